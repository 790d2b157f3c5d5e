"""The numbers of one fit, in one form whether it is fresh or was read from files."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from datapoor.fitting import Assessment
from datapoor.version import __version__
from datapoor_parsers.outputs.rep_records import Report


@dataclass(frozen=True, eq=False)
class Outputs:
    """The mappings go by ADMB's names and hold flat arrays. They are empty where a file is lacking.

    `parameters` is what a `.par` file holds, and `quantities` and `sd` are what a `.std` file holds.
    """

    report: Report | None = None
    parameters: Mapping[str, np.ndarray] = field(default_factory=dict)
    quantities: Mapping[str, np.ndarray] = field(default_factory=dict)
    sd: Mapping[str, np.ndarray] = field(default_factory=dict)
    objective: float = math.nan
    largest_gradient: float = math.nan
    converged: bool | None = None
    corrected: bool = False
    program_version: str | None = None

    @property
    def values(self) -> np.ndarray:
        """The parameter vector."""
        return np.concatenate([np.zeros(0), *self.parameters.values()])

    def error_of(self, name: str) -> float:
        """The standard error of a single number."""
        return float(self.sd[name][0]) if name in self.sd else math.nan


def grouped(names: list[str], values: np.ndarray) -> dict[str, np.ndarray]:
    labels = np.array(names)
    return {name: values[labels == name] for name in dict.fromkeys(names)}


def outputs_of_fit(assessment: Assessment) -> Outputs:
    estimate, uncertainty = assessment.estimate, assessment.uncertainty
    return Outputs(
        assessment.report,
        grouped(assessment.model.layout.names, assessment.values),
        assessment.derived,
        grouped(uncertainty.names, uncertainty.sd) if uncertainty else {},
        estimate.objective,
        estimate.minimum.largest_gradient,
        estimate.converged,
        assessment.model.inputs.corrected,
        __version__,
    )
