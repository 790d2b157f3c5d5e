"""ADMB's minimiser: Fletcher's (1970) variable-metric method, with its line search and stopping rules.

Taking the same steps is what leads to the same optimum when there are several, and to the same results
when `-maxfn` or `-crit` stops a fit early.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

Differentiable = Callable[[np.ndarray], tuple[float, np.ndarray]]

EXPECTED_FIRST_FALL = 0.01
MOST_TRIALS = 30
LARGEST_STRETCH = 10.0


@dataclass(frozen=True)
class Minimum:
    x: np.ndarray
    value: float
    gradient: np.ndarray
    evaluations: int

    @property
    def largest_gradient(self) -> float:
        return float(np.abs(self.gradient).max())


class _Trials:
    """Counts evaluations and remembers the best. The start does not compete, as in ADMB."""

    def __init__(self, function: Differentiable, x: np.ndarray, limit: int) -> None:
        self.function, self.limit, self.count = function, limit, 0
        self.best = (x, *function(x))
        self._lowest = 1e100

    def __call__(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = self.function(x)
        self.count += 1
        if value <= self._lowest:
            self._lowest, self.best = value, (x, value, gradient)
        return value, gradient


def minimise(function: Differentiable, x: np.ndarray, criterion: float, limit: int) -> Minimum:
    """Stop when no gradient exceeds `criterion`, after `limit` trials, or when a line search stalls."""
    with np.errstate(all="ignore"):
        trials = _Trials(function, x, limit)
        _, value, gradient = trials.best
        inverse_hessian, fall = np.eye(len(x)), EXPECTED_FIRST_FALL
        while np.abs(gradient).max() > criterion:
            direction = -(inverse_hessian @ gradient)
            slope = float(gradient @ direction)
            if not slope < 0:
                break
            found = _line_search(trials, x, value, slope, direction, min(1.0, -2 * fall / slope))
            if found is None:
                break
            x, length, new_value, new_gradient = found
            _update(inverse_hessian, length * direction, new_gradient - gradient, -length * length * slope)
            fall, value, gradient = value - new_value, new_value, new_gradient
    return Minimum(*trials.best, trials.count)


def _line_search(
    trials: _Trials,
    base: np.ndarray,
    base_value: float,
    first_slope: float,
    direction: np.ndarray,
    length: float,
) -> tuple[np.ndarray, float, float, np.ndarray] | None:
    """The accepted point, the whole length of the step, and the value and gradient there."""
    base_slope, travelled = first_slope, 0.0
    for attempt in range(1, MOST_TRIALS + 2):
        if trials.count >= trials.limit or length == 0:
            break
        x = base + length * direction
        value, gradient = trials(x)
        if attempt > MOST_TRIALS:
            break
        slope = gradient @ direction
        rose = value > base_value
        if not rose and abs(slope / first_slope) <= (0.9 if attempt < 5 else 0.95):
            return x, travelled + length, value, gradient
        if rose or slope > 0:
            z = 3 * (base_value - value) / length + slope + base_slope
            w = math.sqrt(max(0.0, z * z - base_slope * slope))
            stretch = 1 - (slope + w - z) / (2 * w + slope - base_slope)
        else:
            stretch = slope / (base_slope - slope) if base_slope < slope else LARGEST_STRETCH
            base, base_value, base_slope, travelled = x, value, slope, travelled + length
        length *= min(stretch, LARGEST_STRETCH)
    return None


def _update(inverse_hessian: np.ndarray, step: np.ndarray, change: np.ndarray, predicted_curvature: float) -> None:
    """By DFP where the function curved more than was predicted, and otherwise by BFGS."""
    basis = np.array([step, inverse_hessian @ change])
    curvature, metric = basis @ change
    if curvature > predicted_curvature:
        weights = [[1 / curvature, 0.0], [0.0, -1 / metric]]
    else:
        weights = [[(1 + metric / curvature) / curvature, -1 / curvature], [-1 / curvature, 0.0]]
    inverse_hessian += basis.T @ (np.array(weights) @ basis)
