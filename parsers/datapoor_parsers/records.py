"""The contents of the input files, as written: nothing is scaled or replaced.

Records are equal when their values are, wherever they were read from.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from datapoor_parsers.problems import Problem

FieldPath = tuple[str | int, ...]


@dataclass(frozen=True)
class Source:
    """Where a record came from.

    `lines` is keyed by the path of attributes and zero-based positions that leads to a value, such as
    `("indices", 2, "observations", 40)` or `("rows", 3, "lower")`.
    """

    file: str = ""
    sha256: str = ""
    lines: Mapping[FieldPath, int] = field(default_factory=dict)
    warnings: tuple[Problem, ...] = ()

    def line(self, *path: str | int) -> int | None:
        return self.lines.get(path)


@dataclass(frozen=True)
class Index:
    """One abundance series. Set numbers count from 1, and a negative observation is a missing one."""

    pdf: int
    units: int
    month: float
    divide_by_mean: int
    variance_set: int
    catchability_set: int
    selectivity_set: int
    observations: tuple[float, ...]
    variance_terms: tuple[float, ...]


@dataclass(frozen=True)
class Data:
    """A `.dat` file. Its year columns are only labels, so they are checked on reading and not kept."""

    first_year: int
    last_historical_year: int
    last_data_year: int
    last_year: int
    change_year: int
    first_age: int
    last_age: int
    variance_scale: int
    variance_modify: int
    spawning_month: float
    maturity: tuple[float, ...]
    fecundity: tuple[float, ...]
    indices: tuple[Index, ...]
    effort_option: int
    effort: tuple[float, ...]
    reference_selectivity: int
    reference_biomass: float
    projection_variance: float
    projected_f: tuple[float, ...]
    projected_f_error: tuple[float, ...]
    source: Source = field(default=Source(), compare=False, repr=False)

    @property
    def ages(self) -> range:
        return range(self.first_age, self.last_age + 1)

    @property
    def years(self) -> range:
        return range(self.first_year, self.last_year + 1)

    @property
    def past_years(self) -> range:
        return range(self.first_year, self.last_data_year + 1)

    @property
    def historical_years(self) -> range:
        return range(self.first_year, self.last_historical_year + 1)

    @property
    def modern_years(self) -> range:
        return range(self.last_historical_year + 1, self.last_data_year + 1)

    @property
    def projected_years(self) -> range:
        return range(self.last_data_year + 1, self.last_year + 1)

    @property
    def first_changed_year(self) -> int:
        """The first year under the new regulations; the year after the data if they never changed."""
        return self.change_year if 0 <= self.change_year <= self.last_data_year else self.last_data_year + 1

    @property
    def f_deviation_years(self) -> range:
        return range(self.last_historical_year + 1, self.first_changed_year)


@dataclass(frozen=True)
class Row:
    """One line of a `.prm` file. The lines of a `Process` have no nature column, and hold 0 there."""

    guess: float
    lower: float
    upper: float
    phase: int
    prior: int
    spread: float
    nature: int = 0


@dataclass(frozen=True)
class Process:
    """Autocorrelated yearly deviations."""

    correlation: Row
    variance: Row
    deviations: Row


@dataclass(frozen=True)
class Parameters:
    """A `.prm` file."""

    catchability_sets: int
    selectivity_sets: int
    variance_sets: int
    rows: tuple[Row, ...]
    f_process: Process
    recruitment_process: Process
    catchability_process: Process
    source: Source = field(default=Source(), compare=False, repr=False)


@dataclass(frozen=True)
class InitialValues:
    """A `.pin` file or its binary twin: values in declaration order."""

    values: tuple[float, ...]
    source: Source = field(default=Source(), compare=False, repr=False)
