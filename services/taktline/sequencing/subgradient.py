"""Steps that raise a Lagrangian bound.

A step has Polyak's (1969) length, halved whenever the bound stalls. Its direction keeps part of the last one,
which damps zigzags (Camerini, Fratta and Maffioli, 1975).
"""

import math

import numpy as np

from taktline.search.budget import Budget
from taktline.search.kernel import Floats
from taktline.sequencing.incumbent import Incumbent

DEFLECTION = 0.7
SHORTEST = 1e-4


class Steps:
    """Also keeps the best multipliers, and records each iteration with the incumbent."""

    def __init__(self, incumbent: Incumbent, budget: Budget, multipliers: Floats, patience: int) -> None:
        self.bound, self.best = -math.inf, multipliers.copy()
        self._incumbent, self._budget, self._patience = incumbent, budget, patience
        self._direction = np.zeros_like(multipliers)
        self._scale, self._stalled = 1.0, 0

    def are_spent(self) -> bool:
        return self._scale < SHORTEST

    def next(self, multipliers: Floats, value: float, gradient: Floats) -> Floats:
        """The step from multipliers that gave this bound and subgradient."""
        incumbent = self._incumbent
        incumbent.history.append((value, incumbent.cost, self._budget.elapsed()))
        incumbent.prove(value)
        self._stalled += 1
        if value > self.bound + incumbent.tolerance():
            self.bound, self.best, self._stalled = value, multipliers.copy(), 0
        elif self._stalled >= self._patience:
            self._scale, self._stalled = self._scale / 2, 0

        self._direction = gradient + DEFLECTION * self._direction
        # A direction that nearly cancels out must not make the step long.
        norm = max(np.square(self._direction).sum(), np.square(gradient).sum())
        step: Floats = self._scale * (incumbent.cost - value) / norm * self._direction if gradient.any() else gradient
        return step
