"""Finding a whole row that is missing from a `.prm` file, or extra in it, with no year column to help."""

from collections.abc import Sequence
from itertools import groupby, pairwise

from datapoor_parsers.alignment import Clue
from datapoor_parsers.problems import InputError
from datapoor_parsers.reading import Reader
from datapoor_parsers.roles import parameter_names

_WIDTH, _PROCESS_WIDTH, _PROCESS_ROWS = 7, 6, 9
# Three for F, then natural mortality, recruitment, growth and the overall variance.
_OTHER_CURVES = 7


def check_row_counts(reader: Reader, count: int, sets: int) -> None:
    """Stop if every line is a whole row, but the rows are not as many as they must be."""
    start, lines, word = reader.position, reader.numbers.lines, reader.numbers.word
    widths = [len(list(line)) for _, line in groupby(lines[start:])]
    runs = [(width, len(list(run))) for width, run in groupby(widths)]
    if [width for width, _ in runs[:2]] != [_WIDTH, _PROCESS_WIDTH] or (word and word.among_numbers):
        return
    found, process_rows = runs[0][1], runs[1][1]
    if len(runs) > 2 and process_rows < _PROCESS_ROWS:
        return  # One line is short or long, which is easier to place.
    rows = range(start, start + _WIDTH * found, _WIDTH)
    if found != count and found + process_rows != count + _PROCESS_ROWS:
        stated = reader.lines["rows",]
        line, remark = _odd_parameter_row(reader, rows, _OTHER_CURVES + sets, extra=found > count) or (stated, "")
        message = f"expected {count} parameter rows of 7 values, as line {stated} says, found {found}{remark}"
        raise InputError.at(reader.document.file, line, message)
    if found == count and process_rows < _PROCESS_ROWS and not word:
        line = _short_process(reader, range(rows.stop, len(lines), _PROCESS_WIDTH))
        message = (
            f"expected 9 rows for the deviations, found {process_rows}: F, recruitment and catchability each "
            "need a correlation, a variance and a deviations row"
        )
        raise InputError.at(reader.document.file, line, message)


def _odd_parameter_row(reader: Reader, rows: range, curves: int, *, extra: bool) -> Clue | None:
    lines, values = reader.numbers.lines, reader.values
    at, interrupted = 0, None
    while at < len(rows):
        nature = values[rows[at]]
        size = len(parameter_names(int(min(abs(nature), 99))))
        curve = rows[at : at + size]
        # A comment within a curve shows the place better, if all curves since then were cut up as well.
        has_comment = any(row in reader.numbers.comments for row in curve[1:])
        interrupted = (interrupted or rows[at]) if has_comment else None
        if [values[row] for row in curve] != [nature] * size:
            return lines[interrupted or rows[at]], f". A curve of nature {nature:g} near here does not have {size} rows"
        at, curves = at + size, curves - 1
    for row in rows[1:] if extra and curves else ():
        if values[row - _WIDTH : row] == values[row : row + _WIDTH]:
            return lines[row], ". This row is the first that repeats the one before"
    return None


def _is_correlation(reader: Reader, row: int) -> bool:
    return max(map(abs, reader.values[row + 1 : row + 3])) <= 1.5


def _short_process(reader: Reader, rows: Sequence[int]) -> int:
    """The first line of the first process that does not have its three rows."""
    heads = [at for at, row in enumerate(rows) if row in reader.numbers.comments]
    if not 1 < len(heads) <= 3:
        heads = [at for at, row in enumerate(rows) if _is_correlation(reader, row)]
    sound = next((n for n, at in enumerate(heads) if at != 3 * n), len(heads))
    return reader.numbers.lines[rows[min(3 * max(sound - 1, 0), len(rows) - 1)]]


def check_left_over(reader: Reader) -> None:
    """Allow spare numbers at the end only if nothing suggests that an extra value or row put them there."""
    alignment, spans, left = reader.alignment(), reader.spans[-_PROCESS_ROWS:], reader.left_over
    values, comments = reader.values, reader.numbers.comments
    if len(left) >= _PROCESS_WIDTH and not alignment.straddles(spans[-1]):
        for at, (before, span) in enumerate(pairwise(spans), 1):
            doubled = values[span.start : span.stop] == values[before.start : before.stop]
            displaced = _is_correlation(reader, span.start) and not _is_correlation(reader, before.start)
            headed = span.start in comments and before.start not in comments
            if doubled or (at % 3 == 1 and (displaced or headed)):
                raise InputError.at(
                    reader.document.file,
                    reader.numbers.lines[span.start if doubled else before.start],
                    "expected 9 rows for the deviations, found more: there is an extra row here or just above",
                )
    usual = not any(span.unusual for span in spans)
    whole_rows = len(left) % _PROCESS_WIDTH == 0 and alignment.at_line_edge(left.start)
    # A line of six values shows nothing if all lines were filled to six, so a row of seven must fit too.
    in_step = alignment.has_own_line(spans[-1]) and not alignment.straddles(reader.spans[-_PROCESS_ROWS - 2])
    reader.settle_left_over(harmless=in_step or (usual and (whole_rows or reader.ends_with_marker())))
