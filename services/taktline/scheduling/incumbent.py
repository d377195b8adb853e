"""The best schedule and the best bound so far, shared by all threads."""

import math
import threading

from taktline.scheduling.shop import Lists, Shop

# A schedule must be better by this share to be worth a search. Less is rounding.
MARGIN = 1e-9
# Heavily weighted tardiness can make that share whole minutes of makespan. This much of it always counts.
FINEST_MAKESPAN = 1e-4


class Incumbent:
    def __init__(self, shop: Shop, lists: Lists, objective: float, bound: float) -> None:
        self.lists, self.objective, self.bound = lists, objective, bound
        breaks_ties = shop.makespan_cost and shop.jobs.tardiness_cost.any()
        self._widest_margin = FINEST_MAKESPAN * shop.makespan_cost if breaks_ties else math.inf
        self._lock = threading.Lock()

    def offer(self, lists: Lists, objective: float) -> None:
        with self._lock:
            if objective < self.objective:
                self.lists, self.objective = lists, objective

    def prove(self, bound: float) -> None:
        with self._lock:
            self.bound = max(self.bound, min(bound, self.objective))

    def cutoff(self) -> float:
        """Only a schedule below this is better."""
        return self.objective - min(MARGIN * max(1.0, self.objective), self._widest_margin)

    def is_proved(self) -> bool:
        return self.bound >= self.cutoff()
