"""Correlations (`.cor`)."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from datapoor_parsers.outputs._standard_errors import read_heading, read_row
from datapoor_parsers.outputs._text import read_lines

_FIRST_WORDS = "The logarithm of the determinant of the hessian ="


@dataclass(frozen=True, eq=False)
class Correlations:
    """The rows of the `.std`, and their symmetric matrix of correlations.

    A quantity with no variance has a correlation of 0 with everything, itself included.
    `log_determinant` is that of the Hessian, on the parameters' natural scale.
    """

    names: tuple[str, ...]
    values: NDArray[np.float64]
    standard_errors: NDArray[np.float64]
    matrix: NDArray[np.float64]
    log_determinant: float
    corrected: bool


def read_cor(path: Path | str) -> Correlations:
    first, *lines = read_lines(path)
    if not first.text.startswith(_FIRST_WORDS):
        raise first.unexpected(f"{_FIRST_WORDS!r}, as in a .cor file")
    log_determinant = first.holding(first.text.removeprefix(_FIRST_WORDS)).value()
    if not lines:
        raise first.error("the file ends here, before its heading: it is cut short.")
    heading, *rows = lines
    size, corrected = read_heading(heading)
    if len(rows) != size or not rows:
        cause = "the file has extra lines" if len(rows) > size else "the file is cut short"
        raise lines[-1].error(f"{cause}: it has {len(rows)} rows under a heading of {size} columns.")
    names, estimates, matrix = [], np.empty((2, size)), np.empty((size, size))
    for row, line in enumerate(rows):
        name, numbers = read_row(line, row + 1, row + 3)
        names.append(name)
        estimates[:, row] = numbers[:2]
        matrix[row, : row + 1] = matrix[: row + 1, row] = numbers[2:]
    return Correlations(tuple(names), estimates[0], estimates[1], matrix, log_determinant, corrected)
