"""What each row of a `.prm` file is for. The file does not say: it follows from the order and the natures."""

from dataclasses import dataclass

from datapoor_parsers.problems import InputError
from datapoor_parsers.records import Parameters

CONSTANT_NATURES = (1, 13, 14, 50)
# The name of each curve and of its parameters, by nature.
NATURES: dict[int, tuple[str, tuple[str, ...]]] = {
    **dict.fromkeys(CONSTANT_NATURES, ("constant", ("value",))),
    2: ("linear", ("intercept", "slope")),
    3: ("quadratic", ("intercept", "slope", "quadratic")),
    4: ("cubic", ("intercept", "slope", "quadratic", "cubic")),
    5: ("knife-edge", ("age",)),
    6: ("logistic", ("a50", "width")),
    7: ("gamma", ("mode", "cv")),
    8: ("Chapman-Richards", ("linf", "k", "t0", "shape", "weight_coefficient", "weight_exponent")),
    9: ("Gompertz", ("asymptote", "k", "t0")),
    10: ("Beverton-Holt", ("alpha_minus_1",)),
    11: ("Ricker", ("alpha_minus_1",)),
    12: ("power", ("coefficient", "exponent")),
}
PRIORS = {0: "none", 1: "lognormal", 2: "normal", 3: "uniform", 4: "log-uniform", 5: "gamma", 6: "beta"}


def parameter_names(nature: int) -> tuple[str, ...]:
    """One name for each row that a curve of this nature takes."""
    names = NATURES.get(abs(nature), NATURES[1])[1]
    if nature < 0:
        return ("multiplier", *(f"unused_{row}" for row in range(2, len(names) + 1)))
    return names


@dataclass(frozen=True)
class Curve:
    """Consecutive rows that describe one thing. `key` names it in code and `label` in prose."""

    key: str
    label: str
    nature: int
    rows: range

    @property
    def names(self) -> tuple[str, ...]:
        return parameter_names(self.nature)


@dataclass(frozen=True)
class Roles:
    historical_f: Curve
    modern_f: Curve
    changed_f: Curve
    natural_mortality: Curve
    recruitment: Curve
    growth: Curve
    catchability: tuple[Curve, ...]
    selectivity: tuple[Curve, ...]
    index_variance: tuple[Curve, ...]
    overall_variance: Curve

    @property
    def curves(self) -> tuple[Curve, ...]:
        """In file order."""
        return (
            self.historical_f,
            self.modern_f,
            self.changed_f,
            self.natural_mortality,
            self.recruitment,
            self.growth,
            *self.catchability,
            *self.selectivity,
            *self.index_variance,
            self.overall_variance,
        )


def assign_roles(parameters: Parameters) -> Roles:
    """Deal the rows out to the curves. Rows left over at the end have no role, as in the original."""
    rows, source = parameters.rows, parameters.source
    taken = 0

    def take(key: str, label: str, *, single: bool = False) -> Curve:
        nonlocal taken
        nature = 1 if single or taken >= len(rows) else rows[taken].nature
        curve = Curve(key, label, nature, range(taken, taken + len(parameter_names(nature))))
        if curve.rows.stop > len(rows):
            raise InputError.at(
                source.file,
                source.line("rows", len(rows) - 1, "nature"),
                f"the {len(rows)} parameter rows run out at {label}: the natures and set counts call for "
                f"at least {curve.rows.stop}",
            )
        taken = curve.rows.stop
        return curve

    def take_sets(key: str, count: int, *, single: bool = False) -> tuple[Curve, ...]:
        label = key.replace("_", " ")
        return tuple(take(f"{key}_{n}", f"{label} {n}", single=single) for n in range(1, count + 1))

    return Roles(
        take("historical_f", "historical F"),
        take("modern_f", "modern F"),
        take("changed_f", "F after the change"),
        take("natural_mortality", "natural mortality"),
        take("recruitment", "recruitment"),
        take("growth", "growth"),
        take_sets("catchability", parameters.catchability_sets),
        take_sets("selectivity", parameters.selectivity_sets),
        take_sets("index_variance", parameters.variance_sets, single=True),
        take("overall_variance", "overall variance", single=True),
    )
