"""The Lagrangian method: stations and the transportation problem, priced until they agree."""

from collections.abc import Callable

import numpy as np

from taktline.search.budget import Budget
from taktline.search.kernel import Floats, Ints
from taktline.sequencing.incumbent import Incumbent
from taktline.sequencing.relaxations import Relaxation
from taktline.sequencing.subgradient import Steps
from taktline.sequencing.transport import fill_slots, new_transport, tally

SLICE_STEPS = 1_000_000


class Ascent:
    """Every iterate gives a bound, and its transportation problem gives a sequence."""

    def __init__(self, incumbent: Incumbent, relaxation: Relaxation, budget: Budget, patience: int) -> None:
        self.transport = new_transport(incumbent.run, relaxation.periods)
        self.steps = Steps(incumbent, budget, relaxation.multipliers, patience)
        self._incumbent, self._relaxation = incumbent, relaxation

    def climb(self, iterations: int, over: Callable[[], bool], repair: Callable[[Ints], None] | None = None) -> None:
        """Stops after these iterations, when the time is `over`, or when the steps have become too short to matter."""
        for _ in range(iterations):
            if self.steps.are_spent() or over() or (solved := self._solve(over)) is None:
                return
            self._incumbent.offer(self.transport.order)
            if repair:
                repair(self.transport.order)
            self._relaxation.move(self.steps.next(self._relaxation.multipliers, *solved))

    def return_to_best(self, over: Callable[[], bool]) -> bool:
        """Sets the relaxation and the transportation problem to the best prices, if there is time."""
        self._relaxation.multipliers = self.steps.best.copy()
        return self._solve(over) is not None

    def _solve(self, over: Callable[[], bool]) -> tuple[float, Floats] | None:
        transport, slot = self.transport, 0
        transport.prices[:] = self._relaxation.prices()
        while (slot := fill_slots(transport, slot, SLICE_STEPS)) < len(transport.order):
            if over():
                return None
        counts = np.zeros_like(transport.prices)
        common = tally(transport, counts)
        stations = self._relaxation.solve(transport.period, counts, over)
        return stations and (common + stations[0], stations[1])
