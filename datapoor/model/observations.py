"""The end of DATA_SECTION: effort and indices as the model uses them."""

import numpy as np

from datapoor.model.densities import LOGNORMAL
from datapoor_parsers.records import Data, Index

UNSCALED_EFFORT = -1
SMALLEST_POSITIVE_CAP = 1000.0


def scaled_effort(data: Data) -> np.ndarray:
    effort = np.array(data.effort) if data.effort_option else np.ones(len(data.past_years))
    return effort if data.effort_option == UNSCALED_EFFORT else effort / effort.max()


def scaled_observations(index: Index) -> np.ndarray:
    """The series as it is fitted, with NaN where it is missing."""
    observed = np.array(index.observations, float)
    present = observed >= 0
    observed[~present] = np.nan
    if index.pdf == LOGNORMAL:
        observed[observed == 0] = observed[observed > 0].min(initial=SMALLEST_POSITIVE_CAP) / 1000
    if index.units < 9 and index.divide_by_mean > 0 and present.any():
        with np.errstate(invalid="ignore"):
            observed /= observed[present].mean()
    return observed
