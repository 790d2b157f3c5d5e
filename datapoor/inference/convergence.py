"""R-hat and effective sample sizes as Vehtari et al. (2021) define them, for arrays of chain by draw.

ArviZ has the same; it is the tests' reference, and too heavy to install for three functions.
"""

import functools
import math

import numpy as np
from scipy.special import ndtri

FEWEST_DRAWS = 4


def _split(draws: np.ndarray) -> np.ndarray:
    half = draws.shape[1] // 2
    return np.vstack([draws[:, :half], draws[:, -half:]])


@functools.lru_cache(maxsize=1)
def _scores_by_twice_the_rank(count: int) -> np.ndarray:
    return ndtri((np.arange(2 * count + 1) / 2 - 3 / 8) / (count + 1 / 4))


def _normal_scores(draws: np.ndarray) -> np.ndarray:
    """Ties share their mean rank. Importing SciPy's `rankdata` would take longer than all of this."""
    _, places, counts = np.unique(draws.ravel(), return_inverse=True, return_counts=True)
    return _scores_by_twice_the_rank(draws.size)[2 * np.cumsum(counts) - counts + 1][places].reshape(draws.shape)


def _is_usable(draws: np.ndarray) -> bool:
    return draws.shape[1] >= FEWEST_DRAWS and bool(np.isfinite(draws).all())


def rhat(draws: np.ndarray) -> float:
    """The worse of the rank-normalised split R-hats of location and of spread. NaN for a constant."""
    if not _is_usable(draws) or np.ptp(draws) == 0:
        return math.nan
    halves = _split(draws)
    ratios = []
    for scores in map(_normal_scores, (halves, np.abs(halves - np.median(halves)))):
        with np.errstate(all="ignore"):
            ratios.append(scores.mean(axis=1).var(ddof=1) / scores.var(axis=1, ddof=1).mean())
    return math.sqrt(np.fmax(*ratios) + 1 - 1 / halves.shape[1])


def bulk_ess(draws: np.ndarray) -> float:
    return _ess(_normal_scores(_split(draws))) if _is_usable(draws) else math.nan


def tail_ess(draws: np.ndarray) -> float:
    if not _is_usable(draws):
        return math.nan
    return min(_ess(_split(draws <= limit).astype(float)) for limit in np.quantile(draws, [0.05, 0.95]))


def _ess(draws: np.ndarray) -> float:
    """By Geyer's initial monotone sequence."""
    if np.ptp(draws) == 0:
        return float(draws.size)
    length = draws.shape[1]
    spectrum = np.fft.rfft(draws - draws.mean(axis=1, keepdims=True), 2 * length)
    covariance = np.fft.irfft(np.square(np.abs(spectrum)))[:, :length].mean(axis=0) / length
    pooled = covariance[0] + draws.mean(axis=1).var(ddof=1)
    correlation = 1 - (covariance[0] * length / (length - 1) - covariance) / pooled
    correlation[0] = 1
    count = max((length - 1) // 2, 1)
    pairs = correlation[0 : 2 * count : 2] + correlation[1 : 2 * count : 2]
    last = int(np.argmax(np.append(pairs[:-1], -1) <= 0))
    time = 2 * np.minimum.accumulate(pairs[:last]).sum() - 1 + max(correlation[2 * last], 0)
    return float(draws.size / max(time, 1 / math.log10(draws.size)))
