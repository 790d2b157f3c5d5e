"""A no-U-turn chain that can be stopped, retuned and sent to another process."""

from dataclasses import dataclass

import numpy as np

from datapoor.inference.adaptation import StepSize
from datapoor.inference.nuts import Position, Transition, transition
from datapoor.inference.quasi_newton import Differentiable


@dataclass
class Chain:
    """`potential` is the negative log density of x. `factor` times its transpose is the metric's covariance."""

    potential: Differentiable
    x: np.ndarray
    factor: np.ndarray
    step_size: StepSize
    max_depth: int
    generator: np.random.Generator
    _position: Position | None = None

    def use_factor(self, factor: np.ndarray) -> None:
        self.factor, self._position = factor, None
        self.step_size.settle()

    def _whitened(self, z: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = self.potential(self.factor.dot(z))
        return value, gradient.dot(self.factor)

    def step(self, *, tuning: bool) -> Transition:
        if self._position is None:
            z = np.linalg.solve(self.factor, self.x)
            self._position = Position(z, *self._whitened(z))
        moved = transition(self._whitened, self._position, self.step_size.value, self.max_depth, self.generator)
        self._position, self.x = moved.position, self.factor.dot(moved.position.z)
        if tuning:
            self.step_size.learn(moved.acceptance)
        return moved
