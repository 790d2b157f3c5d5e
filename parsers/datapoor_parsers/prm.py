"""The `.prm` file: a starting value, bounds, a phase and a prior for each parameter."""

from collections.abc import Sequence
from dataclasses import astuple
from itertools import groupby

from datapoor_parsers import limits
from datapoor_parsers.alignment import Span
from datapoor_parsers.problems import InputError
from datapoor_parsers.reading import Reader, read_input
from datapoor_parsers.records import Parameters, Process, Row
from datapoor_parsers.roles import PRIORS, assign_roles, parameter_names
from datapoor_parsers.text import AnyPath
from datapoor_parsers.writing import section

PROCESSES = {"f_process": "F", "recruitment_process": "recruitment", "catchability_process": "catchability"}
PROCESS_ROWS = ("correlation", "variance", "deviations")
_SETS = ("catchability_sets", "selectivity_sets", "variance_sets")
_COLUMNS = ("nature", "best guess", "lower bound", "upper bound", "phase", "prior", "spread")


def read_prm(path: AnyPath) -> Parameters:
    return read_input(path, _interpret)


def _interpret(reader: Reader) -> Parameters:
    span = reader.take("the number of parameter rows")
    count = reader.integer(span, 0, "rows")
    if not 0 < count <= limits.PARAMETER_ROWS:
        reader.refuse(span, 0, f"1 to the limit of {limits.PARAMETER_ROWS:,}")
    span = reader.take("the numbers of sets", 3, [key.removesuffix("_sets") for key in _SETS])
    sets = [reader.integer(span, offset, key) for offset, key in enumerate(_SETS)]
    for offset, number in enumerate(sets):
        if not 0 <= number <= limits.SETS:
            reader.refuse(span, offset, f"0 to the limit of {limits.SETS}")
    reader.explain_shift = lambda: _miscounted_rows(reader, count)
    rows = tuple(_read_row(reader, f"parameter row {at + 1}", _COLUMNS, "rows", at) for at in range(count))
    f, recruitment, catchability = (
        Process(
            *(_read_row(reader, f"the {name} {part} row", _COLUMNS[1:], key, part) for part in PROCESS_ROWS)
        )
        for key, name in PROCESSES.items()
    )
    reader.check_layout()
    if reader.left_over:
        _check_left_over(reader)
    return Parameters(sets[0], sets[1], sets[2], rows, f, recruitment, catchability, reader.source())


def _read_row(reader: Reader, name: str, columns: Sequence[str], *path: str | int) -> Row:
    span = reader.take(name, len(columns), columns)
    at = len(columns) - 6
    nature = reader.code(span, 0, *path, "nature") if at else 0
    guess, lower, upper = (
        reader.real(span, at + n, *path, key) for n, key in enumerate(("guess", "lower", "upper"))
    )
    phase, prior = reader.code(span, at + 3, *path, "phase"), reader.code(span, at + 4, *path, "prior")
    reader.expect(span, at + 2, upper >= lower, f"{lower:g} or more")
    reader.expect(span, at + 4, prior in PRIORS, "0 to 6")
    return Row(guess, lower, upper, phase, prior, reader.real(span, at + 5, *path, "spread"), nature)


def _miscounted_rows(reader: Reader, count: int) -> tuple[int, str] | None:
    """Say so if every line is whole, but there are more or fewer of them than the file states."""
    widths = [len(list(line)) for _, line in groupby(reader.numbers.lines[4:])]
    runs = [(width, len(list(run))) for width, run in groupby(widths)]
    if len(runs) < 2 or runs[0][0] != 7 or runs[1][0] != 6 or runs[0][1] == count:
        return None
    found = runs[0][1]
    if runs[1][1] + found == count + 9 or (len(runs) > 2 and runs[2][0] == 7):
        return None  # The lines are all there, and one of them is short or long.
    stated = reader.lines["rows",]
    message = f"expected {count} parameter rows of 7 values, as line {stated} says, found {found}"
    natures = [int(min(abs(value), 99)) for value in reader.values[4 : 4 + 7 * found : 7]]
    at = 0
    while at < found:
        size = len(parameter_names(natures[at]))
        if natures[at : at + size] != [natures[at]] * size:
            cause = f"The curve that starts here, of nature {natures[at]}, does not have its {size} rows"
            return reader.numbers.lines[4 + 7 * at], f"{message}. {cause}"
        at += size
    return stated, message


def _check_left_over(reader: Reader) -> None:
    """Allow spare numbers at the end only if nothing suggests that an extra value or row pushed them there."""
    alignment, spans, lines = reader.alignment(), reader.spans[-9:], reader.numbers.lines
    left = reader.left_over

    def values(span: Span) -> list[float]:
        return reader.values[span.start : span.stop]

    def fits_correlation(span: Span) -> bool:
        return max(map(abs, values(span)[1:3])) <= 1.5

    if len(left) >= 6 and alignment.has_own_line(spans[-1]):
        comments = reader.numbers.comments
        for at, span in enumerate(spans[1:], 1):
            doubled = values(span) == values(spans[at - 1])
            displaced = at % 3 == 1 and fits_correlation(span) and not fits_correlation(spans[at - 1])
            headed = at % 3 == 1 and span.start in comments and spans[at - 1].start not in comments
            if doubled or displaced or headed:
                raise InputError.at(
                    reader.document.file,
                    lines[span.start if doubled else spans[at - 1].start],
                    f"expected 9 rows for the deviations, found more, and {span.name} is out of place: "
                    "there is an extra row here or just above",
                )
    clean = not any(span.unusual for span in spans)
    whole = alignment.has_own_line(spans[-1]) or (clean and reader.ends_with_marker())
    reader.settle_left_over(
        harmless=whole or (clean and len(left) % 6 == 0 and alignment.at_line_edge(left.start))
    )


def format_prm(parameters: Parameters) -> str:
    """The text of a `.prm` file that ADMB reads too."""
    rows = [(row.nature, *astuple(row)[:6]) for row in parameters.rows]
    try:
        groups = [(curve.label, curve.rows) for curve in assign_roles(parameters).curves]
    except InputError:
        groups = [("parameters", range(len(rows)))]
    if groups[-1][1].stop < len(rows):
        groups.append(("rows with no role", range(groups[-1][1].stop, len(rows))))
    return "".join(
        [
            section("number of parameter rows", [len(rows)]),
            section(
                "numbers of sets: catchability, selectivity, index variance",
                [getattr(parameters, key) for key in _SETS],
            ),
            section(", ".join(_COLUMNS)),
            section("phase: negative to fix. spread: a variance, or minus a CV"),
            section("prior: " + ", ".join(f"{code} {name}" for code, name in PRIORS.items())),
            *(section(label, *rows[taken.start : taken.stop]) for label, taken in groups),
            section(", ".join(_COLUMNS[1:])),
            *(
                section(
                    f"{name} deviations: {', '.join(PROCESS_ROWS)}",
                    *(row[:6] for row in astuple(getattr(parameters, key))),
                )
                for key, name in PROCESSES.items()
            ),
        ]
    )
