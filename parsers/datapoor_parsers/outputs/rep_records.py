"""What a report holds. `rep.read_rep` fills these in."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Components:
    """The terms of the objective. An array has one term for each index series, or for each set."""

    index_errors: Array
    f_process: float
    r_process: float
    q_process: Array
    historical_f_prior: float
    modern_f_prior: float
    m_prior: float
    recruitment_prior: float
    r_process_prior: float
    growth_prior: float
    q_priors: Array
    q_process_prior: float
    selectivity_priors: Array
    index_variance_priors: Array
    overall_variance_prior: float
    bounds_penalty: float
    equilibrium_penalty: float
    projection_penalty: float


@dataclass(frozen=True)
class Benchmark:
    """The equilibrium at one fishing mortality. Biomass and recruitment are relative to unfished."""

    f: float
    yield_per_recruit: float
    ssb: float
    spr: float
    recruitment: float


@dataclass(frozen=True)
class Condition:
    f: float
    ssb: float


@dataclass(frozen=True, eq=False)
class IndexFit:
    """`observed` and `variance` are NaN in a year with no observation. An unused series has no years."""

    series: int
    years: tuple[int, ...]
    observed: Array
    predicted: Array
    variance: Array
    catchability: Array


@dataclass(frozen=True, eq=False)
class Report:
    """One phase's report. Before the last phase, most benchmarks and ratios are not yet worked out.

    `abundance`, `fishing_mortality` and `weight` are `years` by `ages`; the years include projections.
    `natural_mortality` is by age, but the 2006 edition gives the first age only.
    `benchmarks` and `status` are keyed by the printed labels, such as "MSY fleet" and "50% SPR".
    `status` is `current` over each benchmark, and `ssb_over_reference` is `ssb` over what `reference` names.
    None stands for what was not printed, and for the `recovery_year` of a stock that does not recover.
    """

    edition: str
    corrected: bool
    aic: float
    aicc: float | None
    objective: float
    components: Components
    overall_cv_percent: float | None
    overall_variance: float | None
    alpha: float
    natural_mortality: Array
    cumulative_m: float | None
    mean_m: float | None
    recovery_year: int | None
    benchmarks: Mapping[str, Benchmark]
    current: Condition
    status: Mapping[str, Condition]
    years: tuple[int, ...]
    ages: tuple[int, ...]
    abundance: Array
    fishing_mortality: Array
    weight: Array
    ssb: Array
    reference: str
    ssb_over_reference: Array
    indices: tuple[IndexFit, ...]
    phase_evaluations: int
    total_evaluations: int
    started: str | None
    finished: str | None
    duration: str | None
