"""ADMB 10.1's random-walk sampler. The same seed and covariance give the same chain."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from datapoor.inference.bounds import PENALTY_WEIGHT, moved_inside
from datapoor.inference.problem import OBJECTIVE, Problem
from datapoor.inference.proposal import propose

DEFAULT_SEED = 36519
DEFAULT_ADAPTATION = 2500
STRETCH_LENGTH = 200
# The step is multiplied by the factor of the first acceptance rate that the last stretch exceeded.
WIDENING = ((0.6, 2.0), (0.5, 1.5), (0.4, 1.2))
LOW_ACCEPTANCE, NARROWING = 0.15, 0.2


@dataclass(frozen=True)
class Walk:
    """`covariance` is on the natural scale, and `multiplier` scales the steps themselves."""

    lower: np.ndarray
    upper: np.ndarray
    covariance: np.ndarray
    iterations: int
    seed: int = DEFAULT_SEED
    adapt_before: int = DEFAULT_ADAPTATION
    multiplier: float = 1.0
    resumed: bool = False


@dataclass(frozen=True)
class Stretch:
    """Consecutive iterations, of which `done` came before. `visits` has each one's row of `states`.

    Row 0 is the state in which the stretch began.
    """

    done: int
    states: np.ndarray
    log_densities: np.ndarray
    visits: np.ndarray
    multiplier: float

    @property
    def accepted(self) -> int:
        return len(self.states) - 1

    def saved(self, every: int) -> np.ndarray:
        """The visits of iterations 1, 1 + every, 1 + 2 x every ..."""
        return self.visits[-self.done % every :: every]


def admb_log_density(problem: Problem, values: np.ndarray, *, penalised: bool) -> Callable[[np.ndarray], float]:
    """Of the estimated parameters. While it samples, ADMB drops the bounds' penalty for vectors only."""
    layout, estimated = problem.layout, problem.estimated
    program = problem.program([OBJECTIVE], values)
    lower, upper = layout.lower[estimated], layout.upper[estimated]
    weight = np.where(layout.in_vector[estimated] | (not penalised), 0.0, PENALTY_WEIGHT / (upper - lower))
    offset = float(weight @ np.log(4 / (upper - lower) ** 2))

    def log_density(x: np.ndarray) -> float:
        return offset + float(np.log((x - lower) * (upper - x) + 1e-300).dot(weight)) - program.value(x)

    return log_density


def metropolis(log_density: Callable[[np.ndarray], float], start: np.ndarray, walk: Walk) -> Iterator[Stretch]:
    """Raises `numpy.linalg.LinAlgError` if the covariance is not positive definite."""
    size, multiplier = len(start), walk.multiplier
    columns = np.linalg.cholesky(2.4 / math.sqrt(size) * walk.covariance).T.copy() * multiplier
    generator = np.random.RandomState(-walk.seed % 2**32)

    def uniform(count: int) -> np.ndarray:
        return (generator.randint(0, 2**32, count, dtype=np.uint32) + 0.5) / 2**32

    uniform(3 if walk.resumed else 2)  # ADMB spends these before it starts
    current, proposed, log_ratio = moved_inside(start, walk.lower, walk.upper), np.empty(size), np.empty(1)
    uniforms = np.empty(STRETCH_LENGTH * (size + 1))
    draw = propose.bind(
        size, walk.lower, walk.upper, columns, current, uniforms, np.empty(2 * size), proposed, log_ratio
    )
    density = log_density(current)
    for done in range(0, walk.iterations, STRETCH_LENGTH):
        uniforms[:] = uniform(len(uniforms))
        thresholds = np.log(uniforms[size :: size + 1]).tolist()
        states, densities, visits = [current.copy()], [density], []
        for iteration in range(min(STRETCH_LENGTH, walk.iterations - done)):
            if draw(iteration * (size + 1)):
                proposed[:] = moved_inside(proposed, walk.lower, walk.upper)
            candidate = log_density(proposed)
            if thresholds[iteration] < candidate - density + log_ratio.item() < math.inf:
                current[:], density = proposed, candidate
                states.append(proposed.copy())
                densities.append(density)
            visits.append(len(states) - 1)
        stretch = Stretch(done, np.array(states), np.array(densities), np.array(visits), multiplier)
        yield stretch
        if done + STRETCH_LENGTH + 1 < walk.adapt_before:
            factor = _adaptation(stretch.accepted / STRETCH_LENGTH)
            columns *= factor
            multiplier *= factor


def _adaptation(acceptance: float) -> float:
    if acceptance < LOW_ACCEPTANCE:
        return NARROWING
    return next((factor for rate, factor in WIDENING if acceptance > rate), 1.0)
