"""One set of decisions on a batch, and the ways to build and improve it."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np

from taktline.acceptance import placing
from taktline.acceptance.batch import MODEL, PERIOD, REJECTED, SOURCE, UNITS, Bookings
from taktline.acceptance.grace import Grace
from taktline.acceptance.problem import SOURCES, Problem
from taktline.search.budget import Budget
from taktline.search.kernel import Floats, Ints

POLISHING_ROUNDS = 8


class Draft:
    """Bookings that keep every limit at all times. It starts with every order rejected."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.booked = problem.nothing_booked()
        # Whether time ran out before every order was tried.
        self.cut_short = False

    def copy(self) -> "Draft":
        twin = copy.copy(self)
        twin.booked = Bookings._make(array.copy() for array in self.booked)
        return twin

    @property
    def broken_promises(self) -> Ints:
        """The standing promises that have no place yet."""
        return np.flatnonzero(self.problem.batch.promised & (self.booked.period == REJECTED))

    @property
    def gain(self) -> float:
        """What the decisions earn over rejecting all. Minus infinity while a promise is broken."""
        return -np.inf if len(self.broken_promises) else float(self.booked.gain.sum())

    def lots(self) -> tuple[Ints, Ints]:
        """Every lot's order, and the table of lots, by order."""
        begin, end = self.booked.rows.T
        counts = end - begin
        rows = np.repeat(begin - (counts.cumsum() - counts), counts) + np.arange(counts.sum())
        return np.repeat(np.arange(len(counts)), counts), self.booked.lots[rows]

    def output(self) -> Ints:
        """Units by source, model and period."""
        _, lots = self.lots()
        output = np.zeros((4, len(self.problem.stock), self.booked.free.shape[2]), np.int64)
        np.add.at(output, (lots[:, SOURCE], lots[:, MODEL], lots[:, PERIOD]), lots[:, UNITS])
        return output

    def place(self, queue: Ints, grace: Grace | None = None) -> None:
        """Gives each order in turn the best that is left."""
        self.cut_short = not self._run(placing.place, queue, grace)

    def polish(self, queue: Ints, budget: Budget) -> None:
        """Places the orders again and again, until none gains from it."""
        for _ in range(POLISHING_ROUNDS):
            before = self.booked.gain.sum()
            self._run(placing.place, queue, budget)
            if self.booked.gain.sum() <= before:
                return

    def restore_booked(self) -> None:
        """Puts standing promises on the lots that the problem gives for them, where these still fit."""
        message = self.problem.message
        orders = {order.id: index for index, order in enumerate(message.orders)}
        models = {model.id: index for index, model in enumerate(message.models)}
        sources = {name: source for source, name in SOURCES.items()}
        units: dict[tuple[int, int, int, int], int] = {}
        for lot in message.booked:
            key = orders[lot.order], models[lot.model], lot.period, sources[lot.source]
            units[key] = units.get(key, 0) + lot.quantity
        table = np.array(sorted((*key, count) for key, count in units.items()), np.int64).reshape(-1, 5)
        edges = np.searchsorted(table[:, 0], np.arange(len(orders) + 1))
        rows = np.column_stack([edges[:-1], edges[1:]])
        self._run(placing.restore, np.unique(table[:, 0]), None, rows, table[:, 1:].copy())

    def peg(self, delivery: Ints, output: Floats, rank: Ints) -> None:
        """Books these deliveries on an output by source, model and period, which is first rounded.

        In each period, the orders of lowest `rank` are served first. Those that do not fit stay rejected.
        """
        batch, whole = self.problem.batch, np.zeros(output.shape, np.int64)
        queue = np.lexsort((rank, ~batch.priority, ~batch.promised, delivery))
        placing.reserve_output(batch, self.booked, output, np.zeros(output.shape[:2]), whole)
        self._run(placing.peg, queue[delivery[queue] != REJECTED], None, delivery, whole)
        placing.release_output(batch, self.booked, whole)

    def make_room(self) -> None:
        """Makes sure that the table of lots can take any one more order."""
        lots = self.booked.lots
        if self.booked.used[0] + self.problem.most_lots > len(lots):
            self.booked = self.booked._replace(lots=np.concatenate([lots, np.zeros_like(lots)]))

    def _run(self, kernel: Callable[..., int], queue: Ints, limit: Budget | Grace | None, *more: Any) -> bool:
        """Returns whether the kernel came to the end of the queue."""
        done = 0
        while done < len(queue) and not (limit and limit.over()):
            self.make_room()
            part = queue[done : done + self.problem.orders_a_slice]
            done += kernel(self.problem.batch, self.booked, part, self.problem.most_lots, *more)
        return done == len(queue)
