"""Raises the Lagrangian bound by subgradient steps, and repairs a sequence from every iterate.

A step has Polyak's (1969) length, halved whenever the bound stalls. Its direction keeps part of the last one,
which damps zigzags (Camerini, Fratta and Maffioli, 1975).
"""

import math
from collections.abc import Callable

import numpy as np

from taktline.search.budget import Budget
from taktline.search.kernel import Floats, Ints
from taktline.sequencing.incumbent import Incumbent
from taktline.sequencing.relaxations import Relaxation
from taktline.sequencing.transport import fill_slots, new_transport, tally

DEFLECTION = 0.7
SHORTEST_STEP = 1e-4
SLICE_STEPS = 1_000_000


class Ascent:
    """The subgradient method on one relaxation."""

    def __init__(self, incumbent: Incumbent, relaxation: Relaxation, budget: Budget, patience: int) -> None:
        self.relaxation = relaxation
        self.transport = new_transport(incumbent.run, relaxation.periods)
        self.bound = -math.inf
        self._incumbent, self._budget, self._patience = incumbent, budget, patience
        self._best = relaxation.multipliers.copy()

    def climb(self, iterations: int, over: Callable[[], bool], repair: Callable[[Ints], None] | None = None) -> None:
        """Stops after these iterations, when the time is `over`, or when the steps have become too short to matter."""
        incumbent, relaxation = self._incumbent, self.relaxation
        direction, scale, stalled = np.zeros_like(relaxation.multipliers), 1.0, 0
        for _ in range(iterations):
            if scale < SHORTEST_STEP or over() or (solved := self._solve(over)) is None:
                break
            value, gradient = solved
            incumbent.offer(self.transport.order)
            if repair:
                repair(self.transport.order)
            incumbent.history.append((value, incumbent.cost, self._budget.elapsed()))
            incumbent.prove(value)

            stalled += 1
            if value > self.bound + incumbent.tolerance():
                self.bound, self._best, stalled = value, relaxation.multipliers.copy(), 0
            elif stalled >= self._patience:
                scale, stalled = scale / 2, 0
            if not gradient.any():
                break
            direction = gradient + DEFLECTION * direction
            # A direction that nearly cancels out must not make the step long.
            norm = max(np.square(direction).sum(), np.square(gradient).sum())
            relaxation.move(scale * (incumbent.cost - value) / norm * direction)

    def return_to_best(self, over: Callable[[], bool]) -> bool:
        """Sets the relaxation and the transportation problem to the best prices, if there is time."""
        self.relaxation.multipliers = self._best.copy()
        return self._solve(over) is not None

    def _solve(self, over: Callable[[], bool]) -> tuple[float, Floats] | None:
        transport, slot = self.transport, 0
        transport.prices[:] = self.relaxation.prices()
        while (slot := fill_slots(transport, slot, SLICE_STEPS)) < len(transport.order):
            if over():
                return None
        counts = np.zeros_like(transport.prices)
        common = tally(transport, counts)
        stations = self.relaxation.solve(transport.period, counts, over)
        return stations and (common + stations[0], stations[1])
