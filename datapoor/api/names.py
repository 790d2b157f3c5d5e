"""From the names and values that a user types to those of the records."""

import difflib
import math
import numbers
import re
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from datapoor.inference.problem import Layout
from datapoor.model.layout import SPR_LEVELS
from datapoor_parsers.problems import DatapoorError

Choice = TypeVar("Choice")
MOST_LISTED = 20
# The codes of a `.dat` file.
F_CODES = {
    "current": -999.0,
    "fmsy": -1.0,
    "fmsy_adult": -0.5,
    "fmax": -2.0,
    "f0.1": -0.1,
    **{f"f{level}": -float(level) for level in SPR_LEVELS},
}


def unknown(kind: str, name: object, known: Iterable[str]) -> DatapoorError:
    known, text = list(known), str(name).lower()
    near = [key for key in known if key.startswith(f"{text}.") or key.endswith(f".{text}")]
    if near := near[:6] or difflib.get_close_matches(text, known):
        return DatapoorError(f"there is no {kind} {name!r}. Did you mean {' or '.join(near)}?")
    listed = ", ".join(known[:MOST_LISTED]) + (", ..." if len(known) > MOST_LISTED else "")
    return DatapoorError(f"there is no {kind} {name!r}. Choose from {listed}")


def choose_from(options: Mapping[str, Choice], name: object, kind: str) -> Choice:
    """Letter case does not count."""
    key = str(name).strip().lower()
    if key not in options:
        raise unknown(kind, name, options)
    return options[key]


def position_of(layout: Layout, name: str, also: Iterable[str] = ()) -> int:
    """By key, or by ADMB's name. `also` holds other names to suggest."""
    for names in (layout.keys, layout.element_names):
        if name in names:
            return names.index(name)
    raise unknown("parameter", name, [*layout.keys, *also])


def real(value: Any, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise DatapoorError(f"expected a finite number for {name}, found {value!r}")
    return float(value)


def whole(value: Any, name: str, least: int | None = None) -> int:
    number = real(value, name)
    if not number.is_integer() or (least is not None and number < least):
        wanted = "" if least is None else f" of at least {least}"
        raise DatapoorError(f"expected a whole number{wanted} for {name}, found {value!r}")
    return int(value)


def f_code(policy: float | str) -> float:
    """A rate, a `.dat` file's negative code, or a name such as "F50%"."""
    if not isinstance(policy, str):
        return real(policy, "F")
    if re.fullmatch(r"\s*-?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*", policy):
        return real(float(policy), "F")
    return choose_from(F_CODES, policy.strip().removesuffix("%"), "F policy")
