"""The best order and the best bound so far, shared by every method and thread."""

import math
import threading

import numpy as np

from taktline.search.budget import Budget
from taktline.search.kernel import Ints
from taktline.sequencing.run import Run, cost_of, cost_step

ROUNDING = 1e-9
# A bound that passes a multiple of the cost step by less than this share of it is not rounded up.
DOUBT = 1e-3


class Incumbent:
    """Costs are those of the run; with `constant` added they are the problem's.

    It stops the budget as soon as the cost is within `gap`, a share of it, of the bound.
    """

    def __init__(self, run: Run, order: Ints, full_cost: float, budget: Budget, gap: float = 0.0) -> None:
        self.run = run
        self.order = order
        self.cost = cost_of(run, order)
        self.constant = full_cost - self.cost
        self.bound = 0.0
        # The lower bound, upper bound and seconds of each Lagrangian iteration.
        self.history: list[tuple[float, float, float]] = []
        self._budget = budget
        self._gap = max(gap, ROUNDING)
        self._step = cost_step(run)
        self._to_beat = math.inf
        self._lock = threading.Lock()
        # The work that does not fit into the run must end in the last offsets.
        overload = run.start + run.quantity @ run.excess[run.model]
        self.prove(self.cost if len(run.quantity) < 2 else float(run.closing @ np.maximum(overload, 0)))

    def offer(self, order: Ints) -> float:
        """Keeps a copy of the order if it is as good as the best, which lets a search drift. Returns its cost."""
        cost = cost_of(self.run, order)
        with self._lock:
            if cost <= self.cost:
                self.order, self.cost = order.copy(), cost
                self._stop_if_settled()
        return cost

    def offer_change(self, before: Ints, after: Ints) -> None:
        """Offers the same change to the best order, which another thread may have improved elsewhere meanwhile."""
        best, changed = self.order, before != after
        if np.array_equal(best[changed], before[changed]):
            self.offer(np.where(changed, after, best))

    def prove(self, bound: float) -> None:
        if self._step and math.isfinite(bound):
            bound = max(bound, self._step * math.ceil(bound / self._step - DOUBT))
        with self._lock:
            self.bound = max(self.bound, bound)
            self._stop_if_settled()

    def defend(self, order: Ints, margin: float) -> None:
        """Offers an order that another must beat by `margin`. The search ends once the bound shows that none can."""
        self._to_beat = self.offer(order) - margin
        self._stop_if_settled()

    def is_worth_a_change(self) -> bool:
        """Whether the best order beats the defended one by its margin."""
        return self.cost < self._to_beat - self.tolerance()

    def proving_bound(self) -> float:
        """The lowest bound that proves the best order optimal."""
        return self.cost - max(self.tolerance() / 2, self._step * (1 - 2 * DOUBT))

    def tolerance(self) -> float:
        """The difference in cost that is only rounding."""
        return ROUNDING * max(1.0, self.cost + self.constant)

    def _stop_if_settled(self) -> None:
        enough = max(self.tolerance(), self._gap * (self.cost + self.constant))
        if self.cost - self.bound <= enough or self.bound >= self._to_beat:
            self._budget.stop()
