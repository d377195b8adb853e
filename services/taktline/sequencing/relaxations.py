"""Two ways to price the stations apart from the transportation problem of lots to slots."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from taktline.search.kernel import Floats, Ints
from taktline.sequencing.graphs import Graph, cheapest_path
from taktline.sequencing.run import Run

MOST_PRICES = 1_000_000


class Relaxation(Protocol):
    """Slots of one period share their prices, which makes long days cheaper to price."""

    periods: int
    multipliers: Floats

    def prices(self) -> Floats:
        """What each model costs in each period of the transportation problem."""

    def solve(self, period: Ints, counts: Floats, over: Callable[[], bool]) -> tuple[float, Floats] | None:
        """The stations' part of the bound, and its subgradient against the transportation problem's `counts`.

        None if the time was `over` first.
        """

    def move(self, step: Floats) -> None:
        """Moves the multipliers, as far as they may go."""


class StationCopies:
    """Each group of stations picks a sequence of its own, and pays for disagreeing with the common one.

    This is Lagrangian decomposition (Guignard and Kim, 1987).
    """

    def __init__(self, run: Run, periods: int, graphs: list[Graph]) -> None:
        units, models = int(run.quantity.sum()), len(run.excess)
        self.graphs = graphs
        self.periods = max(1, min(periods, MOST_PRICES // max(1, len(self.graphs) * models)))
        self.multipliers = np.zeros((len(self.graphs), self.periods, models))
        self._to_go = np.empty((units + 1, max((len(graph.closing) for graph in self.graphs), default=0)))

    def prices(self) -> Floats:
        prices: Floats = -self.multipliers.sum(axis=0)
        return prices

    def solve(self, period: Ints, counts: Floats, over: Callable[[], bool]) -> tuple[float, Floats] | None:
        value, gradient = 0.0, np.zeros_like(self.multipliers)
        for index, graph in enumerate(self.graphs):
            if over():
                return None
            value += cheapest_path(graph, period, self.multipliers[index], self._to_go, gradient[index])
        return value, gradient - counts

    def move(self, step: Floats) -> None:
        self.multipliers += step

    def costs_to_go(self, period: Ints) -> list[Floats]:
        """For each group, `[slot, node]` at the present prices."""
        tables = [np.empty((len(period) + 1, len(graph.closing))) for graph in self.graphs]
        for graph, prices, to_go in zip(self.graphs, self.multipliers, tables, strict=True):
            cheapest_path(graph, period, prices, to_go, np.zeros_like(prices))
        return tables


class OffsetRecursion:
    """The classic relaxation, of `next offset >= offset + excess - overflow`. It reaches the linear program's bound.

    Overflow costs 1, so a multiplier lies from 0 to 1. Each offset then goes to 0 or to the end of its room.
    """

    def __init__(self, run: Run, periods: int) -> None:
        self._run = run
        self.periods = max(1, min(periods, MOST_PRICES // max(run.excess.shape)))
        self.multipliers = np.zeros((self.periods, len(run.room)))

    def prices(self) -> Floats:
        return self.multipliers @ self._run.excess.T

    def solve(self, period: Ints, counts: Floats, over: Callable[[], bool]) -> tuple[float, Floats] | None:
        run, multipliers = self._run, self.multipliers
        rise = np.vstack([multipliers[1:], run.closing]) - multipliers
        after = run.room * (rise < 0)
        gradient = np.vstack([run.start, after[:-1]]) + counts @ run.excess - after
        gradient[((multipliers <= 0) & (gradient < 0)) | ((multipliers >= 1) & (gradient > 0))] = 0
        return float(multipliers[0] @ run.start + (rise * after).sum()), gradient

    def move(self, step: Floats) -> None:
        self.multipliers = np.clip(self.multipliers + step, 0, 1)
