"""What the writers of input files share."""

import math
from collections.abc import Iterable


def format_number(value: float) -> str:
    """The shortest text that reads back as this value. ADMB cannot read `0.0` as an integer, so it is `0`."""
    value = float(value)
    if not math.isfinite(value):
        raise ValueError(f"an input file cannot hold {value}")
    return repr(value).removesuffix(".0")


def format_row(values: Iterable[float]) -> str:
    return " ".join(map(format_number, values))


def section(comment: str, *rows: Iterable[float]) -> str:
    """A comment line and the rows that it explains."""
    return "".join(f"{line}\n" for line in (f"# {comment}", *map(format_row, rows)) if line)
