"""What ADMB's text files share: numbers as the C libraries of Linux and Windows print them."""

import math
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from datapoor_parsers.problems import InputError
from datapoor_parsers.text import find_file, read_text

CORRECTED_SUFFIX = "(corrected model)"
# Outputs are far larger than inputs: MCMC.out grows by a gigabyte for each million draws.
_MOST_BYTES = 4 * 2**30

# Three exponent digits can fill a column, so that it touches the next: 1.0e+000-2.0e+000, 1.0e+0002.0e+000.
_SEAM = re.compile(r"(e[-+]\d{2,3}(?=\d\.)|[\dDFNBnf)](?=-))")
# Microsoft's library rounds and pads its words as if they were digits: 1.#QNBe+000, -1.#IND00, 1.#INF.
_WINDOWS_WORD = re.compile(r"([-+]?)(?:1\.#(INF|IND|[QS]NAN|[QS]NB)0*(?:e\+000?)?|nan\(\w*\))")


class Line(NamedTuple):
    """A line that knows where it is. Each run of blanks in `text` is one space, with none at either end."""

    file: str
    number: int
    text: str

    def error(self, message: str) -> InputError:
        return InputError.at(self.file, self.number, message)

    def unexpected(self, wanted: str) -> InputError:
        shown = self.text if len(self.text) <= 60 else self.text[:57] + "..."
        return self.error(f"expected {wanted}, but found {shown!r}.")

    def holding(self, text: str) -> "Line":
        return Line(self.file, self.number, text)

    def numbers(self, count: int | None = None) -> list[float]:
        try:
            values = list(map(float, self.text.split()))
        except ValueError:
            values = [self._awkward_number(word) for word in _SEAM.sub(r"\1 ", self.text).split()]
        if count is not None and len(values) != count:
            raise self.error(f"expected {count} number{'s' * (count != 1)} here, but found {len(values)}.")
        return values

    def value(self) -> float:
        return self.numbers(1)[0]

    def whole(self, value: float) -> int:
        if not float(value).is_integer():
            raise self.error(f"expected a whole number, but found {value:g}.")
        return int(value)

    def _awkward_number(self, word: str) -> float:
        if special := _WINDOWS_WORD.fullmatch(word):
            return float(f"{special[1]}inf") if special[2] == "INF" else math.nan
        try:
            return float(word)
        except ValueError:
            raise self.holding(word).unexpected("a number") from None


def read_lines(path: Path | str) -> list[Line]:
    """The lines that are not blank: at least one."""
    file = str(path)
    texts = read_text(path, _MOST_BYTES).split("\n")
    lines = [Line(file, number, " ".join(text.split())) for number, text in enumerate(texts, 1) if text.strip()]
    if not lines:
        raise InputError.at(file, None, "the file is empty.")
    # Half a number is still a number, so only the line end shows that the last one is whole.
    if lines[-1].text.endswith(tuple("0123456789.")) and not _last_line_is_ended(path):
        raise lines[-1].error("the file stops in mid-line and seems cut short. If it is whole, add a line end.")
    return lines


def _last_line_is_ended(path: Path | str) -> bool:
    """Asked of the bytes, because `read_text` supplies a missing line end."""
    with (find_file(path) or Path(path)).open("rb") as file:
        file.seek(max(0, file.seek(0, os.SEEK_END) - 256))
        return file.read().rstrip(b" \t\0\x1a").endswith((b"\n", b"\r"))


def table(lines: Sequence[Line], width: int | None = None) -> NDArray[np.float64]:
    """Rows of numbers, each of the given width or else as wide as the first."""
    width = len(lines[0].numbers()) if width is None else width
    values = np.empty((len(lines), width))
    for row, line in zip(values, lines, strict=True):
        row[:] = line.numbers(width)
    return values
