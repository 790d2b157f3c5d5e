"""ADMB's profile of a derived quantity: a penalised refit at each of 17 targets."""

from dataclasses import dataclass

import numpy as np

from datapoor.inference.phases import Estimate, Surface
from datapoor.inference.quasi_newton import Differentiable, minimise

# In standard errors from the estimate.
OFFSETS = (0.25, 0.75, 1.5, 2.5, 3.5, 4.25, 5.5, 6.75)
PENALTY_WEIGHTS = (120.0, 120.0**2, 120.0**3)
NEGLIGIBLE_RISE = 40.0
# ADMB keeps resetting its count of evaluations during these fits, so its usual limit seldom binds.
LIMIT_FACTOR = 5


@dataclass(frozen=True)
class ProfilePoint:
    """`steepness` is the length of the quantity's gradient, and `values` holds the active parameters."""

    offset: float
    reached: float
    objective: float
    steepness: float
    values: np.ndarray


class _Profiler:
    def __init__(self, estimate: Estimate, name: str, sd: float) -> None:
        self.surface = Surface(estimate.problem, estimate.values, estimate.phase, estimate.settings, [name])
        self.sd, self.mode = sd, estimate.values[estimate.active]
        self.centre = self.surface.program(self.mode)[1]
        self.criterion = estimate.settings.criterion(estimate.phase)
        self.limit = LIMIT_FACTOR * estimate.settings.limit(estimate.phase)

    def _held(self, target: float, weight: float) -> Differentiable:
        bounds, program = self.surface.bounds, self.surface.program

        def function(x: np.ndarray) -> tuple[float, np.ndarray]:
            objective, quantity = program(bounds.natural(x)).tolist()
            miss = quantity - target
            gradient = program.weighted_gradient([1.0, 2 * weight * miss])
            penalty, slope = bounds.penalty(x)
            return objective + penalty + weight * miss * miss, gradient * bounds.scale(x) + slope

        return function

    def point(self, offset: float, values: np.ndarray) -> ProfilePoint:
        bounds, program = self.surface.bounds, self.surface.program
        for weight in PENALTY_WEIGHTS:
            function = self._held(self.centre + offset * self.sd, weight / self.sd**2)
            minimum = minimise(function, bounds.internal(values), self.criterion, self.limit)
            values = bounds.natural(minimum.x)
        reached = program(values)[1]
        steepness = float(np.linalg.norm(program.weighted_gradient([0.0, 1.0])))
        return ProfilePoint(offset, reached, minimum.value, steepness, values)

    def side(self, middle: ProfilePoint, sign: int) -> list[ProfilePoint]:
        points, last = [], middle
        for offset in (sign * step for step in OFFSETS):
            if last.objective - middle.objective <= NEGLIGIBLE_RISE:
                last = self.point(offset, last.values)
            else:
                target = self.centre + offset * self.sd
                last = ProfilePoint(offset, target, last.objective + 2, last.steepness, last.values)
            points.append(last)
        return points


def profile_quantity(estimate: Estimate, name: str, sd: float) -> list[ProfilePoint]:
    """From the lowest target to the highest."""
    profiler = _Profiler(estimate, name, sd)
    middle = profiler.point(0.0, profiler.mode)
    return [*reversed(profiler.side(middle, -1)), middle, *profiler.side(middle, 1)]
