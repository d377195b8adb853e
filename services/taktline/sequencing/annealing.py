"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983), in rounds of growing length.

Short rounds come first, so that an easy day ends at once. The last round takes all the time that is left.
"""

import math

import numpy as np

from taktline.search.budget import Budget
from taktline.search.kernel import Ints
from taktline.search.random import new_state
from taktline.sequencing.incumbent import Incumbent
from taktline.sequencing.line import evaluate, new_line
from taktline.sequencing.moves import anneal
from taktline.sequencing.run import EARLY

ITERATION_STEPS = 10_000
SLICE_STEPS = 200_000
FEWEST_SLICES = 24
FIRST_ROUND_STEPS_PER_UNIT = 2_000
POLISH_STEPS_PER_UNIT = 200
GROWTH = 6
# Longer rounds gain less than more of them.
LONGEST_ROUND_STEPS_PER_UNIT_SQUARED = 100_000
# The temperature is steered so that the rise in cost for each move tried, in temperatures, falls from HOT to COLD.
# That needs no knowledge of the size of the costs.
HOT, COLD = 2e-2, 1e-4
QUENCH_FROM = 0.96


class Annealer:
    """The search of one thread."""

    def __init__(self, incumbent: Incumbent, budget: Budget, thread: int = 0) -> None:
        run = incumbent.run
        self._incumbent, self._budget = incumbent, budget
        self._line = new_line(run, incumbent.order)
        self._random = new_state(budget.seed, thread)
        self._timed = bool(run.window[:, EARLY:].any())
        self._best = incumbent.order.copy()
        self._steps = 0
        self._most_steps = math.inf if budget.iterations is None else budget.iterations * ITERATION_STEPS
        self._round_steps = FIRST_ROUND_STEPS_PER_UNIT * len(self._best)
        self._steps_per_second = 1e7
        steps = run.excess[run.excess > 0] if run.excess.size else run.window[:, EARLY:]
        self._hot = float(steps.mean()) / 3

    def polish(self, order: Ints) -> None:
        """Improves an order by moves that cost nothing."""
        self._line.order[:] = order
        self._slice(0.0, min(SLICE_STEPS, POLISH_STEPS_PER_UNIT * len(order)))

    def first_round(self) -> None:
        """A quick pass, for methods that need a good cost to aim at."""
        self._round(min(self._round_steps, self._steps_left() / GROWTH))

    def search(self) -> None:
        """Runs until the budget is over."""
        longest = LONGEST_ROUND_STEPS_PER_UNIT_SQUARED * len(self._best) ** 2
        while self._steps_left() > 0:
            self._round_steps = min(GROWTH * self._round_steps, longest)
            self._round(self._round_steps if 3 * self._round_steps < self._steps_left() else math.inf)

    def _steps_left(self) -> float:
        if self._budget.iterations is None or self._budget.over():
            return self._budget.remaining() * self._steps_per_second
        return self._most_steps - self._steps

    def _round(self, steps: float) -> None:
        """Cools from the best order so far, for this many steps or else to the end of the budget."""
        budget = self._budget
        self._line.order[:] = self._incumbent.order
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
        effort = anneal(self._line, self._random, temperature, steps, self._timed, costs, self._best)
        if costs[1] < to_beat:
            self._incumbent.offer(self._best)
        return effort
