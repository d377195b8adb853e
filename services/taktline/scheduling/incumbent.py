"""The best schedule and the best bound so far, shared by all threads."""

import threading

from taktline.scheduling.shop import Lists

# A schedule must be better by this share to be worth a search. Summaries forgive far more.
MARGIN = 1e-9


class Incumbent:
    def __init__(self, lists: Lists, objective: float, bound: float) -> None:
        self.lists, self.objective, self.bound = lists, objective, bound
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
        return self.objective - MARGIN * max(1.0, self.objective)

    def is_proved(self) -> bool:
        return self.bound >= self.cutoff()
