"""A no-U-turn chain that can be stopped, retuned and sent to another process."""

import math
from dataclasses import dataclass, replace

import numpy as np

from datapoor.inference.adaptation import StepSize
from datapoor.inference.jumps import Jump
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
    jump: Jump | None = None
    _position: Position | None = None

    def use_factor(self, factor: np.ndarray) -> None:
        self.factor, self._position = factor, None
        self.step_size.settle()

    def _whitened(self, z: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = self.potential(self.factor.dot(z))
        return value, gradient.dot(self.factor)

    def step(self, *, tuning: bool) -> Transition:
        if self._position is None:
            self._position = self._position_at(self.x)
        moved = transition(self._whitened, self._position, self.step_size.value, self.max_depth, self.generator)
        self._position, self.x = moved.position, self.factor.dot(moved.position.z)
        if tuning:
            self.step_size.learn(moved.acceptance)
        if self.jump and (proposal := self.jump.propose(self.x)):
            image, log_jacobian = proposal
            gain = self._position.potential - self.potential(image)[0] + log_jacobian
            if -self.generator.exponential() < gain < math.inf:
                self.x, self._position = image, self._position_at(image)
        return replace(moved, position=self._position)

    def _position_at(self, x: np.ndarray) -> Position:
        z = np.linalg.solve(self.factor, x)
        return Position(z, *self._whitened(z))
