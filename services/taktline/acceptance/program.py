"""A batch as a mixed-integer program, with production aggregated by source, model and period.

Each model has two stores. Stock and regular time fill the common one, from which normal orders are served.
Overtime and the subcontractor fill the priority one, which may also draw on the common one. With whole units
in and out, these flows can always be pegged to orders.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from taktline.acceptance.batch import (
    MODEL,
    OVERTIME,
    PERIOD,
    REGULAR,
    REJECTED,
    ROUNDING,
    SOURCE,
    STOCK,
    SUBCONTRACT,
    UNITS,
)
from taktline.acceptance.choices import Choices
from taktline.acceptance.draft import Draft
from taktline.acceptance.greedy import Appraisal
from taktline.acceptance.problem import Problem
from taktline.search.kernel import Floats, Ints

# Branching on one lot moves a unit to a neighbouring period or model at almost no cost, and proves nothing.
# So orders come first, then how many units are rushed, then how many are made up to each period.
CONTINUOUS, LOT, MODEL_SO_FAR, SO_FAR, MODEL_RUSHED, SOURCE_RUSHED, RUSHED, CHOICE = range(-1, 7)
MOST_MARKS = 30
FEW_RECEIPTS = 8


@dataclass(frozen=True)
class Matrix:
    """Maximise `gain @ x` with `0 <= x <= upper` and `least <= rows @ x <= most`."""

    gain: Floats
    upper: Floats
    rows: sparse.csr_matrix
    least: Floats
    most: Floats
    # The most urgent columns are branched on first. CONTINUOUS ones need not be whole.
    urgency: Ints
    # Sums of columns, to be branched on as well.
    tallies: sparse.csr_matrix
    tally_urgency: Ints


class Program:
    """The program of a batch. Its first columns are the choices: one order delivered in one period."""

    def __init__(self, problem: Problem, appraisal: Appraisal) -> None:
        self.problem, batch = problem, problem.batch
        choices = Choices(problem, appraisal)
        self.order, self.period = choices.order, choices.period
        self.periods = int(self.period.max(initial=0)) + 1
        self._columns: list[Floats] = []
        self._limits: list[Floats] = []
        self._entries: list[list[Floats]] = []

        self.choices = self._add_columns(choices.revenue, 1)
        self._wanted = self._most_wanted(appraisal)
        cost = np.vstack([batch.unit_cost, np.zeros_like(batch.holding)])
        self.output = self._add_columns(-cost[:, :, None], self._most_output())
        self._deliver_each_order_once()
        self._serve_orders_from_stores(choices)
        self._keep_to_stock()
        self._count_units_made()
        self._first_supply_row = sum(block.shape[1] for block in self._limits)
        self._keep_to_capacity()
        self._keep_to_receipts()

        gain, upper = np.hstack(self._columns)
        least, most = np.hstack(self._limits)
        row, column, value = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        rows = sparse.csr_matrix((value, (row, column)), shape=(len(least), len(gain)))
        urgency = np.full(len(gain), CONTINUOUS)
        urgency[self.choices], urgency[self.output] = CHOICE, LOT
        self.matrix = Matrix(gain, upper, rows, least, most, urgency, *self._tallies(len(gain)))

    def delivery(self, values: Floats) -> Ints:
        """Each order's period in a solution, or REJECTED if no choice has half of it."""
        delivery = np.full(len(self.problem.value), REJECTED, np.int64)
        chosen = values[self.choices] > 0.5
        delivery[self.order[chosen]] = self.period[chosen]
        return delivery

    def full_output(self, values: Floats) -> Floats:
        """A solution's units by source, model and every period of the problem."""
        later = self.problem.capacity.shape[2] - self.periods
        return np.pad(values[self.output], [(0, 0), (0, 0), (0, later)])

    def tightened(self, units: float) -> Floats:
        """The rows' limits, with room kept for so many units of every resource and material."""
        most, rows = self.matrix.most.copy(), slice(self._first_supply_row, None)
        if len(most[rows]):
            most[rows] = np.maximum(0, most[rows] - units * self.matrix.rows[rows].max(axis=1).toarray().ravel())
        return most

    def values(self, draft: Draft) -> Floats:
        """A draft as a solution."""
        values = np.zeros_like(self.matrix.gain)
        values[self.choices] = draft.booked.period[self.order] == self.period
        owners, lots = draft.lots()
        model, made, source, units = (lots[:, column] for column in (MODEL, PERIOD, SOURCE, UNITS))
        np.add.at(values, self.output[source, model, made], units)
        store, delivered = np.isin(source, (OVERTIME, SUBCONTRACT)).astype(np.int64), draft.booked.period[owners]
        change = np.zeros_like(self._wanted)
        np.add.at(change, (store, model, made), units)
        np.add.at(change, (store, model, delivered), -units)
        values[self._stored] = change.cumsum(axis=2)[:, :, :-1]
        np.add.at(values, self._passed[model, delivered], units * (self.problem.batch.priority[owners] & (store == 0)))
        values[self._made] = values[self.output[:STOCK, self._counted]].sum(axis=0).cumsum(axis=1)
        return values

    def _deliver_each_order_once(self) -> None:
        orders, row = np.unique(self.order, return_inverse=True)
        rows = self._add_rows(np.where(self.problem.batch.promised[orders], 1, -np.inf), 1)
        self._put(rows[row], self.choices, 1)

    def _serve_orders_from_stores(self, choices: Choices) -> None:
        batch, wanted = self.problem.batch, self._wanted
        rows = self._add_rows(np.zeros_like(wanted), 0)
        common, priority = rows
        stored = self._stored = self._add_columns(-batch.holding[:, None], self._store_limits())
        self._put(rows[:, :, :-1], stored, -1)
        self._put(rows[:, :, 1:], stored, 1)
        passed = self._passed = self._add_columns(0, wanted[1])
        self._put(common, passed, -1)
        self._put(priority, passed, 1)
        self._put(common, self.output[[REGULAR, STOCK]], 1)
        self._put(priority, self.output[[OVERTIME, SUBCONTRACT]], 1)
        units = choices.units.tocoo()
        self._put(rows[np.unravel_index(units.col, choices.shape)], self.choices[units.row], -units.data)

    def _store_limits(self) -> Floats:
        """No store holds more than is wanted later."""
        return np.array([self._wanted.sum(axis=0), self._wanted[1]])[:, :, 1:]

    def _keep_to_stock(self) -> None:
        stocked = np.flatnonzero(self.problem.stock)
        self._put(self._add_rows(-np.inf, self.problem.stock[stocked])[:, None], self.output[STOCK, stocked], 1)

    def _count_units_made(self) -> None:
        """With a receipt in every period, summing lots for each would take entries by the square of the periods."""
        total, needs = self._wanted[:, :, 0].sum(axis=0), self.problem.batch.needs
        received = self.problem.received[:, : self.periods]
        # Use only grows, so it is enough to limit it just before each receipt, and at the end.
        self._may_run_out = (np.diff(received, append=np.inf) > 0) & (received < (total @ needs)[:, None])
        self._counted = np.flatnonzero(needs[:, self._may_run_out.sum(axis=1) > FEW_RECEIPTS].any(axis=1))
        made = self._made = self._add_columns(np.zeros(self.periods), total[self._counted, None])
        rows = self._add_rows(np.zeros(made.shape), 0)
        self._put(rows, made, -1)
        self._put(rows[:, 1:], made[:, :-1], 1)
        self._put(rows, self.output[:STOCK, self._counted], 1)

    def _keep_to_capacity(self) -> None:
        load, capacity = self.problem.batch.load, self.problem.capacity[:, :, : self.periods]
        most_output = self._most_output()
        for source in (REGULAR, OVERTIME, SUBCONTRACT):
            for resource, each in enumerate(load[source].T):
                limit = capacity[source, resource] + ROUNDING * each.max(initial=0)
                periods = np.flatnonzero((each[:, None] * most_output[source]).sum(axis=0) > limit)
                rows = self._add_rows(-np.inf, limit[periods] / _unit(each))
                self._put(rows, self.output[source][:, periods], each[:, None] / _unit(each))

    def _keep_to_receipts(self) -> None:
        problem = self.problem
        for each, received, scarce in zip(problem.batch.needs.T, problem.received, self._may_run_out, strict=True):
            ends, users, unit = np.flatnonzero(scarce), np.flatnonzero(each), _unit(each)
            rows = self._add_rows(-np.inf, (received[ends] + ROUNDING * each.max()) / unit)
            if len(ends) > FEW_RECEIPTS:
                self._put(rows, self._made[:, ends], each[self._counted, None] / unit)
                continue
            for row, end in zip(rows, ends, strict=True):
                self._put(row, self.output[:STOCK, users, : end + 1], each[users, None] / unit)

    def _tallies(self, columns: int) -> tuple[sparse.csr_matrix, Ints]:
        rushed = self.output[[OVERTIME, SUBCONTRACT]]
        sums = [(RUSHED, rushed), *((SOURCE_RUSHED, source) for source in rushed)]
        sums += [(MODEL_RUSHED, model) for source in rushed for model in source]
        for end in range(self.periods, 0, -math.ceil(self.periods / MOST_MARKS)):
            so_far = self.output[REGULAR, :, :end]
            sums += [(SO_FAR, so_far), *((MODEL_SO_FAR, model) for model in so_far)]
        summed = np.concatenate([cells.ravel() for _, cells in sums])
        begin = np.cumsum([0, *(cells.size for _, cells in sums)])
        tallies = sparse.csr_matrix((np.ones(len(summed)), summed, begin), shape=(len(sums), columns))
        return tallies, np.array([urgency for urgency, _ in sums])

    def _most_wanted(self, appraisal: Appraisal) -> Floats:
        """The units that normal and priority orders could take from each period on: [priority, model, period]."""
        batch = self.problem.batch
        owner = np.repeat(np.arange(len(batch.last)), np.diff(batch.first_line))
        line = np.flatnonzero(appraisal.wanted[owner])
        wanted = np.zeros((2, len(batch.holding), self.periods))
        where = batch.priority[owner[line]].astype(np.int64), batch.line_model[line], batch.last[owner[line]]
        np.add.at(wanted, where, batch.line_units[line])
        return wanted[:, :, ::-1].cumsum(axis=2)[:, :, ::-1]

    def _most_output(self) -> Floats:
        batch, everyone, priority = self.problem.batch, self._wanted.sum(axis=0), self._wanted[1]
        most = np.array([everyone, priority, priority, np.minimum(everyone, self.problem.stock[:, None])])
        most[:STOCK][~batch.offered] = 0
        for source, resource in zip(*np.nonzero(batch.load.any(axis=1)), strict=True):
            each = batch.load[source, :, resource]
            fitting = self.problem.capacity[source, resource, : self.periods] / each[each > 0, None]
            most[source, each > 0] = np.minimum(most[source, each > 0], np.floor(fitting + ROUNDING))
        return most

    def _add_columns(self, gain: ArrayLike, upper: ArrayLike) -> Ints:
        return _append(self._columns, gain, upper)

    def _add_rows(self, least: ArrayLike, most: ArrayLike) -> Ints:
        return _append(self._limits, least, most)

    def _put(self, rows: Ints, columns: Ints, values: ArrayLike) -> None:
        row, column, value = np.broadcast_arrays(rows, columns, np.asarray(values, float))
        self._entries.append([part[value != 0] for part in (row, column, value)])


def _unit(amounts: Floats) -> float:
    """The unit in which a supply's rows are written. The solvers would take tiny amounts for 0."""
    return min(1.0, float(amounts.max(initial=0))) or 1.0


def _append(blocks: list[Floats], *fields: ArrayLike) -> Ints:
    """Adds a block of columns or rows, and returns their numbers in the shape of its fields."""
    block = np.array(np.broadcast_arrays(*fields), float)
    begin = sum(earlier.shape[1] for earlier in blocks)
    blocks.append(block.reshape(len(fields), -1))
    return np.arange(begin, begin + block[0].size).reshape(block[0].shape)
