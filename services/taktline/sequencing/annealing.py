"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983).

Rounds on the whole order grow in length, so that an easy day ends at once. After the longest, two zones of the
best order at a time are heated and cooled again. That keeps each lucky outcome, where a whole round averages them.
"""

import math

import numpy as np

from taktline.search.budget import Budget
from taktline.search.kernel import Ints
from taktline.search.random import new_state
from taktline.sequencing.incumbent import Incumbent
from taktline.sequencing.line import evaluate, new_line
from taktline.sequencing.moves import anneal
from taktline.sequencing.run import is_timed, mean_rise

ITERATION_STEPS = 10_000
SLICE_STEPS = 200_000
FEWEST_SLICES = 24
GROWTH = 6
# Steps for each unit: of a repair, of the first round, of a round in zones, and before zones get any time.
POLISH, FIRST_ROUND, ZONE_ROUND, BEFORE_ZONES = 200, 2_000, 15_000, 150_000
ZONE_SLOTS = (20, 60)
# The share of the budget that is left to zones. Windows make the parts of a day differ, and zones then gain more.
ZONE_SHARE, TIMED_ZONE_SHARE = 0.3, 0.7
# The temperature is steered so that the rise in cost for each move tried, in temperatures, falls from HOT to COLD.
# That needs no knowledge of the size of the costs.
HOT, COLD = 2e-2, 1e-4
QUENCH_FROM = 0.96


class Annealer:
    """The search of one thread."""

    def __init__(self, incumbent: Incumbent, budget: Budget, thread: int = 0) -> None:
        run, self._units = incumbent.run, len(incumbent.order)
        self._incumbent, self._budget = incumbent, budget
        self._line = new_line(run, incumbent.order)
        self._random = new_state(budget.seed, thread)
        self._timed = is_timed(run)
        self._best = incumbent.order.copy()
        self._zones = np.array([[0, self._units]] * 2)
        self._steps = 0
        self._most_steps = math.inf if budget.iterations is None else budget.iterations * ITERATION_STEPS
        self._steps_per_second = 1e7
        self._hot = mean_rise(run) / 3

    def polish(self, order: Ints) -> None:
        """Improves an order by moves that cost nothing."""
        self._line.order[:] = order
        self._slice(0.0, min(SLICE_STEPS, POLISH * self._units))

    def first_round(self) -> None:
        """A quick pass, for methods that need a good cost to aim at."""
        self._round(self._incumbent.order, min(FIRST_ROUND * self._units, self._steps_left() / GROWTH))

    def search(self) -> None:
        """Runs until the budget is over."""
        share = 1 - (TIMED_ZONE_SHARE if self._timed else ZONE_SHARE)
        steps = GROWTH * FIRST_ROUND * self._units
        while 3 * steps < share * self._steps_left():
            self._round(self._incumbent.order, steps)
            steps *= GROWTH
        self._round(self._incumbent.order, max(share * self._steps_left(), BEFORE_ZONES * self._units))

        generator = np.random.default_rng(self._random[0])
        while self._steps_left() > 0:
            slots = np.minimum(generator.integers(*ZONE_SLOTS, size=2), self._units)
            middles = generator.integers(self._units, size=2)
            self._zones[:] = np.column_stack([np.clip(middles - slots // 2, 0, self._units - slots), slots])
            before = self._incumbent.order
            self._round(before, ZONE_ROUND * int(slots.sum()))
            self._incumbent.offer_change(before, self._line.order)

    def _steps_left(self) -> float:
        if self._budget.iterations is None or self._budget.over():
            return self._budget.remaining() * self._steps_per_second
        return self._most_steps - self._steps

    def _round(self, order: Ints, steps: float) -> None:
        """Cools from this order, for so many steps or to the end of the budget, whichever comes first."""
        budget = self._budget
        self._line.order[:] = order
        steps = min(steps, self._most_steps - self._steps)
        slice_steps = max(1, int(min(SLICE_STEPS, min(steps, self._steps_left()) / FEWEST_SLICES)))
        began, seconds, done = budget.elapsed(), budget.remaining(), 0
        temperature = self._hot
        while done < steps and (remaining := budget.remaining()):
            # With an iteration limit the clock only ends the search, so that it repeats exactly.
            progress = max(done / steps, 1 - remaining / seconds if budget.iterations is None else 0.0)
            tried, uphill = self._slice(temperature if progress < QUENCH_FROM else 0.0, slice_steps)
            done += slice_steps
            wanted = tried * HOT * (COLD / HOT) ** progress
            temperature *= min(1.3, max(0.6, ((wanted + 1) / (uphill / temperature + 1)) ** 0.3))
            temperature = min(1e6 * self._hot, max(1e-9 * self._hot, temperature))
        if done:
            self._steps += done
            self._steps_per_second = done / max(1e-6, budget.elapsed() - began)

    def _slice(self, temperature: float, steps: int) -> tuple[int, float]:
        to_beat = self._incumbent.cost
        costs = np.array([evaluate(self._line), to_beat])
        effort = anneal(self._line, self._zones, self._random, temperature, steps, self._timed, costs, self._best)
        if costs[1] < to_beat:
            self._incumbent.offer(self._best)
        return effort
