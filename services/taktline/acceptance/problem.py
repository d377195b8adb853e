"""Turns a batch's message into arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from taktline.acceptance.batch import OVERTIME, REGULAR, REJECTED, STOCK, SUBCONTRACT, Batch, Bookings
from taktline.search.kernel import Floats, Ints
from taktline.v1.batch_pb2 import (
    SOURCE_OVERTIME,
    SOURCE_REGULAR,
    SOURCE_STOCK,
    SOURCE_SUBCONTRACT,
    AcceptProblem,
    BatchOrder,
    BatchPolicy,
)

# A kernel is called for so many orders that it takes at most about this many steps.
STEPS_A_SLICE = 50_000_000
SOURCES = {REGULAR: SOURCE_REGULAR, OVERTIME: SOURCE_OVERTIME, SUBCONTRACT: SOURCE_SUBCONTRACT, STOCK: SOURCE_STOCK}


@dataclass(frozen=True)
class Problem:
    """A valid batch, as its message and as arrays."""

    message: AcceptProblem
    batch: Batch
    capacity: Floats  # [source, resource, period]
    received: Floats  # [material, period], up to the period
    stock: Ints  # [model]
    value: Floats  # [order], at list prices
    penalties: float  # of all orders: the objective is the orders' gains less this
    most_lots: int  # that one order can have

    @cached_property
    def orders_a_slice(self) -> int:
        """How many orders a kernel may work on between two looks at the clock."""
        batch, (_, resources, periods) = self.batch, self.capacity.shape
        fills = (np.diff(batch.first_line) * (1 + batch.last - batch.first)).max(initial=1)
        return int(np.clip(STEPS_A_SLICE // (fills * periods * (1 + resources + len(self.received))), 1, 256))

    def nothing_booked(self) -> Bookings:
        orders = len(self.value)
        return Bookings(
            free=self.capacity.copy(),
            spare=self.received.copy(),
            stock=self.stock.copy(),
            period=np.full(orders, REJECTED, np.int64),
            gain=np.zeros(orders),
            rows=np.zeros((orders, 2), np.int64),
            lots=np.zeros((2 * self.most_lots + 4 * len(self.batch.line_model), 4), np.int64),
            used=np.zeros(1, np.int64),
        )


def read_problem(message: AcceptProblem) -> Problem:
    """The arrays of a message that has been validated."""
    periods, models, orders = max(1, message.periods), message.models, message.orders
    capacity = np.zeros((3, len(message.resources), periods))
    listed, rate = np.zeros((2, 3, len(message.resources)))
    for index, resource in enumerate(message.resources):
        rate[:, index] = resource.regular_cost, resource.overtime_cost, resource.subcontract_cost
        for source, values in enumerate((resource.regular, resource.overtime, resource.subcontract)):
            if values:
                capacity[source, index], listed[source, index] = values[:], 1
    receipts = np.array([row.receipts[:] or [0.0] for row in message.materials]).reshape(-1, periods)
    load = listed[:, None, :] * _by_model(message, "load", [row.id for row in message.resources])
    needs = _by_model(message, "materials", [row.id for row in message.materials])
    material_cost = (needs * [row.cost for row in message.materials]).sum(axis=1)

    first_line, line_model, line_units = _lines(message)
    value = np.array([sum(line.quantity * line.price for line in order.lines) for order in orders], float)
    penalty = np.array([order.loss_penalty for order in orders], float)
    delay = _longest_delay(message.policy)
    due, first, last = np.array([_window(order, delay, periods) for order in orders], np.int64).reshape(-1, 3).T.copy()
    batch = Batch(
        offered=np.array(listed.any(axis=1)),
        load=load,
        needs=needs,
        unit_cost=(load * rate[:, None, :]).sum(axis=2) + material_cost,
        holding=np.array([model.holding_cost for model in models], float),
        first_line=first_line,
        line_model=line_model,
        line_units=line_units,
        priority=np.array([order.priority for order in orders], bool),
        promised=np.array([order.HasField("promised_period") for order in orders], bool),
        due=due,
        first=first,
        last=last,
        worth=value + penalty,
        discount=value * message.policy.late_discount,
    )
    # A line has a lot for each source and period, and again as many when it is topped up.
    line_lots = np.minimum(line_units, 8 * periods)
    most_lots = int(np.add.reduceat(line_lots, first_line[:-1]).max()) if orders else 0
    stock = np.array([model.stock for model in models], np.int64)
    return Problem(message, batch, capacity, receipts.cumsum(axis=1), stock, value, float(penalty.sum()), most_lots)


def _by_model(message: AcceptProblem, field: str, names: list[str]) -> Floats:
    column = {name: index for index, name in enumerate(names)}
    table = np.zeros((len(message.models), len(names)))
    for row, model in zip(table, message.models, strict=True):
        amounts = getattr(model, field)
        for name in amounts:
            row[column[name]] = amounts[name]
    return table


def _lines(message: AcceptProblem) -> tuple[Ints, Ints, Ints]:
    number = {model.id: index for index, model in enumerate(message.models)}
    first_line, models, units = [0], list[int](), list[int]()
    for order in message.orders:
        merged: dict[int, int] = {}
        for line in order.lines:
            merged[number[line.model]] = merged.get(number[line.model], 0) + line.quantity
        models += merged
        units += merged.values()
        first_line.append(len(models))
    return np.array(first_line, np.int64), np.array(models, np.int64), np.array(units, np.int64)


def _longest_delay(policy: BatchPolicy) -> int:
    """No offer is so late that its discount exceeds its price."""
    if policy.late_discount * policy.max_delay <= 1:
        return policy.max_delay
    return int(1 / policy.late_discount + 1e-9)


def _window(order: BatchOrder, longest_delay: int, periods: int) -> tuple[int, int, int]:
    """An order's due period, and the first and last in which it may be delivered."""
    due = order.due_period - order.overdue
    if order.HasField("promised_period"):
        return due, order.promised_period, order.promised_period
    return due, order.due_period, min(due + (0 if order.priority else longest_delay), periods - 1)
