"""One transition of the no-U-turn sampler.

Hoffman and Gelman (2014), with the multinomial choice of point and the turning test of Betancourt (2017).
It works on whitened coordinates, so the metric here is the identity.
"""

import math
from dataclasses import dataclass

import numpy as np

from datapoor.inference.quasi_newton import Differentiable

DIVERGENT_ENERGY = 1000.0


@dataclass(slots=True)
class Position:
    """`potential` is the negative log density."""

    z: np.ndarray
    potential: float
    gradient: np.ndarray


@dataclass(frozen=True)
class Transition:
    position: Position
    acceptance: float
    step_size: float
    depth: int
    leapfrogs: int
    diverged: bool
    energy: float


@dataclass(slots=True)
class _Path:
    """A stretch of trajectory in the order of travel, with its chosen point."""

    first_momentum: np.ndarray
    last_momentum: np.ndarray
    momentum_sum: np.ndarray
    end: Position
    chosen: Position
    chosen_energy: float
    log_weight: float


def _turns(earlier: _Path, later: _Path, total: np.ndarray) -> bool:
    """Tests the joined path, and each half with one point of the other, which catches a turn at the seam."""
    if total.dot(earlier.first_momentum) <= 0 or total.dot(later.last_momentum) <= 0:
        return True
    if later.first_momentum is later.last_momentum:
        return False
    head, tail = earlier.momentum_sum + later.first_momentum, later.momentum_sum + earlier.last_momentum
    return bool(
        head.dot(earlier.first_momentum) <= 0
        or head.dot(later.first_momentum) <= 0
        or tail.dot(earlier.last_momentum) <= 0
        or tail.dot(later.last_momentum) <= 0
    )


class _Trajectory:
    def __init__(self, potential: Differentiable, energy: float, generator: np.random.Generator) -> None:
        self.potential, self.energy, self.generator = potential, energy, generator
        self.leapfrogs, self.acceptance_sum, self.diverged = 0, 0.0, False

    def leapfrog(self, start: Position, momentum: np.ndarray, step: float) -> _Path | None:
        momentum = momentum - (step / 2) * start.gradient
        z = start.z + step * momentum
        end = Position(z, *self.potential(z))
        momentum -= (step / 2) * end.gradient
        energy = end.potential + 0.5 * float(momentum.dot(momentum))
        self.leapfrogs += 1
        if not -math.inf < energy - self.energy < DIVERGENT_ENERGY:
            self.diverged = True
            return None
        self.acceptance_sum += math.exp(min(self.energy - energy, 0.0))
        return _Path(momentum, momentum, momentum, end, end, energy, self.energy - energy)

    def build(self, start: Position, momentum: np.ndarray, step: float, depth: int) -> _Path | None:
        """2 ** depth steps, or None if they diverge or turn back."""
        if depth == 0:
            return self.leapfrog(start, momentum, step)
        earlier = self.build(start, momentum, step, depth - 1)
        later = earlier and self.build(earlier.end, earlier.last_momentum, step, depth - 1)
        if earlier is None or later is None:
            return None
        return None if self.extend(earlier, later, favour_later=False) else earlier

    def extend(self, path: _Path, later: _Path, *, favour_later: bool) -> bool:
        """Add `later` to `path`, and say whether the whole now turns back."""
        total = path.momentum_sum + later.momentum_sum
        turns = _turns(path, later, total)
        high, low = max(path.log_weight, later.log_weight), min(path.log_weight, later.log_weight)
        log_weight = high + math.log1p(math.exp(low - high))
        log_chance = later.log_weight - (path.log_weight if favour_later else log_weight)
        if self.generator.random() < math.exp(min(log_chance, 0.0)):
            path.chosen, path.chosen_energy = later.chosen, later.chosen_energy
        path.last_momentum, path.end, path.momentum_sum, path.log_weight = (
            later.last_momentum,
            later.end,
            total,
            log_weight,
        )
        return turns


def transition(
    potential: Differentiable, start: Position, step_size: float, max_depth: int, generator: np.random.Generator
) -> Transition:
    """A point where the potential or its gradient is not finite counts as a divergence, and is never chosen."""
    momentum = generator.standard_normal(len(start.z))
    energy = start.potential + 0.5 * float(momentum.dot(momentum))
    trajectory = _Trajectory(potential, energy, generator)
    path, other_end, step, depth = _Path(momentum, momentum, momentum, start, start, energy, 0.0), start, step_size, 0
    with np.errstate(all="ignore"):
        while depth < max_depth:
            if generator.random() < 0.5:
                step, path.end, other_end = -step, other_end, path.end
                path.first_momentum, path.last_momentum = path.last_momentum, path.first_momentum
            later = trajectory.build(path.end, path.last_momentum, step, depth)
            if later is None:
                break
            depth += 1
            if trajectory.extend(path, later, favour_later=True):
                break
    acceptance = trajectory.acceptance_sum / trajectory.leapfrogs
    return Transition(
        path.chosen, acceptance, step_size, depth, trajectory.leapfrogs, trajectory.diverged, path.chosen_energy
    )
