"""Whether the values of a file are in step with its fields, and if not, where they went out of step.

ADMB takes numbers one after another, so a missing or extra value shifts all that follow. Line ends, comments
and year columns mean nothing to it, but they show what the author meant.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

from datapoor_parsers.scanning import Numbers


@dataclass(slots=True)
class Span:
    """The positions of values that are usually written on one line. `year` is the label it should end with."""

    name: str
    start: int
    stop: int
    columns: Sequence[str] = ()
    year: int | None = None
    # What is unusual about its values, if anything: no fault in itself, but a sign of a shift.
    unusual: str = ""

    @property
    def width(self) -> int:
        return self.stop - self.start

    def field(self, position: int) -> str:
        if self.columns:
            return f"{self.name} ({self.columns[position - self.start]})"
        return self.name


def count_of(count: int, noun: str = "value") -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


class Alignment:
    """The spans taken so far, held against the lines of the file."""

    def __init__(self, numbers: Numbers, values: Sequence[float], spans: Sequence[Span]) -> None:
        self.numbers, self.lines, self.values = numbers, numbers.lines, values
        self.spans = [span for span in spans if span.width and span.start < len(values)]
        self.edges = {0, *(span.stop for span in spans)}

    def at_line_edge(self, position: int) -> bool:
        return not 0 < position < len(self.lines) or self.lines[position - 1] != self.lines[position]

    def line_around(self, position: int) -> range:
        line = self.lines[position]
        return range(bisect_left(self.lines, line), bisect_right(self.lines, line))

    def has_own_line(self, span: Span) -> bool:
        return self.line_around(span.start) == range(span.start, span.stop)

    def straddles(self, span: Span) -> bool:
        """Whether it ends within a line, and that line is not just several whole spans joined."""
        if self.at_line_edge(span.stop):
            return False
        line = self.line_around(span.stop)
        return line.start not in self.edges or line.stop not in self.edges

    def label(self, span: Span) -> float | None:
        return self.values[span.stop - 1] if span.year is not None and span.stop <= len(self.values) else None

    def mislabelled(self, span: Span) -> bool:
        return self.label(span) not in (None, span.year)

    def well_labelled(self, span: Span) -> bool:
        return span.year is not None and self.label(span) == span.year

    def first_displaced_year(self) -> Span | None:
        """The first row with a wrong label whose years can be seen in another column."""
        for span in filter(self.mislabelled, self.spans):
            row = self.values[span.start : span.stop - 1]
            below = self.values[span.stop : span.stop + span.width - 1]
            near = [year for year in row if abs(year - (span.year or 0)) <= 5]
            if any(year in near and after == year + 1 for year, after in zip(row, below, strict=False)):
                return span
            if self.straddles(span) and span.year in (*row, *below):
                return span
        return None

    def origin(self, last: Span | None = None) -> tuple[int, str] | None:
        """The line at which a shift that shows by `last` most likely starts, and what is seen there."""
        spans = self.spans[: self.spans.index(last) + 1] if last in self.spans else self.spans
        sound = max((at + 1 for at, span in enumerate(spans) if self.well_labelled(span)), default=0)
        shaped = self._has_shape(spans[:sound])
        years_count = sound > 0 or not shaped
        first_hint = None
        for at, span in enumerate(spans[sound:], sound):
            if shaped and self.straddles(span):
                return first_hint or self._wrong_count(span)
            if self.mislabelled(span) and (
                years_count or abs((self.label(span) or 0) - (span.year or 0)) < 50
            ):
                return first_hint or self._wrong_year(span)
            if span.width > 2 and self.has_own_line(span):
                first_hint = None
            elif not first_hint:
                first_hint = self._hint(spans, at, shaped)
        return first_hint

    def _has_shape(self, sound: Sequence[Span]) -> bool:
        """False if the lines were filled without regard to rows."""
        if not self.lines or sum(map(self.straddles, sound)) > 2:
            return False
        width = len(self.line_around(0))
        starts = range(0, min(len(self.lines), 8 * width), width)
        return not all(
            self.line_around(start) == range(start, min(start + width, len(self.lines))) for start in starts
        )

    def _hint(self, spans: Sequence[Span], at: int, shaped: bool) -> tuple[int, str] | None:
        """A layout or value that is allowed, but suspect once the file is known to be out of step."""
        span, comments = spans[at], self.numbers.comments
        if shaped and span.stop <= len(self.lines):
            interrupted = any(position in comments for position in range(span.start + 1, span.stop))
            joined = not self.at_line_edge(span.stop) and self.at_line_edge(span.start)
            if interrupted or (
                joined and all(self.at_line_edge(other.start) for other in spans[max(at - 9, 0) : at])
            ):
                return self._wrong_count(span)
            headed = all(
                other.start in comments for other in spans[max(at - 2, 0) : at] if other.year is None
            )
            if (
                headed
                and comments
                and at
                and span.year is None
                and span.width <= 2
                and span.start not in comments
            ):
                return self.lines[span.start], (
                    f"expected a comment and then {span.name}, found another value after {spans[at - 1].name}"
                )
        return (self.lines[span.start], span.unusual) if span.unusual else None

    def _wrong_count(self, span: Span) -> tuple[int, str]:
        last_line = self.line_around(min(span.stop, len(self.lines)) - 1)
        breaks = [
            position for position in range(span.start + 1, span.stop) if position in self.numbers.comments
        ]
        if breaks:
            stop = breaks[0]
        elif span.start < last_line.start and span.stop - last_line.start <= last_line.stop - span.stop:
            stop = last_line.start
        else:
            stop = last_line.stop
        first, last = self.lines[span.start], self.lines[stop - 1]
        message = f"expected {count_of(span.width)} for {span.name}, found {stop - span.start}"
        if last > first:
            message += f" on lines {first} to {last}"
        if span.width == 1 or abs(stop - span.stop) > 1 or span.year is None:
            message += " (if these are right, a line above is missing or extra, or a count is wrong)"
        return first, message

    def _wrong_year(self, span: Span) -> tuple[int, str]:
        found = self.numbers.texts[span.stop - 1]
        cause = "a row is missing or extra, or the years at the top are wrong"
        if not self.has_own_line(span):
            cause = "a value is missing or extra in this row or just before it"
        return self.lines[
            span.stop - 1
        ], f"expected the year {span.year} to end {span.name}, found {found}: {cause}"
