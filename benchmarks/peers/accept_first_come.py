"""First come, first served: each order, in the file's sequence, gets the first period in which it fits."""

import numpy as np

from taktline.v1.batch_pb2 import (
    OUTCOME_ACCEPTED,
    OUTCOME_LATE,
    OUTCOME_REJECTED,
    SOURCE_REGULAR,
    SOURCE_STOCK,
    AcceptProblem,
    AcceptResult,
    BatchLot,
    BatchOrder,
)
from taktline.v1.search_pb2 import STATUS_FEASIBLE


class _Plant:
    """What is left of regular time, materials and stock."""

    def __init__(self, problem: AcceptProblem) -> None:
        resources = [resource for resource in problem.resources if resource.regular]
        self.models = {model.id: model for model in problem.models}
        self.load = {m.id: np.array([m.load.get(r.id, 0) for r in resources]) for m in problem.models}
        self.needs = {m.id: np.array([m.materials.get(k.id, 0) for k in problem.materials]) for m in problem.models}
        rates, costs = [r.regular_cost for r in resources], [k.cost for k in problem.materials]
        self.cost = {name: float(self.load[name] @ rates + self.needs[name] @ costs) for name in self.models}
        self.free = np.array([resource.regular for resource in resources])
        self.spare = np.array([k.receipts for k in problem.materials]).reshape(-1, problem.periods).cumsum(axis=1)
        self.stock = {model.id: model.stock for model in problem.models}

    def book(self, order: BatchOrder, delivery: int) -> list[BatchLot]:
        """Takes stock, then the latest regular time. Returns no lots, and takes nothing, if that is not enough."""
        free, spare, stock, lots = self.free.copy(), self.spare.copy(), self.stock.copy(), []
        for line in order.lines:
            load, needs = self.load[line.model], self.needs[line.model]
            drawn = min(line.quantity, stock[line.model])
            stock[line.model] -= drawn
            lots.append(BatchLot(order=order.id, model=line.model, source=SOURCE_STOCK, quantity=drawn))
            left = line.quantity - drawn
            for period in range(delivery, -1, -1):
                limits = [
                    *(free[load > 0, period] / load[load > 0]),
                    *(spare[needs > 0, period:].min(axis=1) / needs[needs > 0]),
                ]
                units = int(min([left, *limits]))
                free[:, period] -= units * load
                spare[:, period:] -= units * needs[:, None]
                lots.append(
                    BatchLot(order=order.id, model=line.model, period=period, source=SOURCE_REGULAR, quantity=units)
                )
                left -= units
            if left:
                return []
        self.free, self.spare, self.stock = free, spare, stock
        return [lot for lot in lots if lot.quantity]


def first_come(problem: AcceptProblem) -> AcceptResult:
    """It has no bound of its own, so it states the value of all orders."""
    plant, result, profit = _Plant(problem), AcceptResult(), 0.0
    for order in problem.orders:
        value = sum(line.quantity * line.price for line in order.lines)
        result.summary.bound += value
        last = min(problem.periods - 1, order.due_period + (0 if order.priority else problem.policy.max_delay))
        for period in range(order.due_period, last + 1):
            if lots := plant.book(order, period):
                price = value * (1 - problem.policy.late_discount * (period - order.due_period))
                outcome = OUTCOME_LATE if period > order.due_period else OUTCOME_ACCEPTED
                result.decisions.add(order=order.id, outcome=outcome, period=period, price=price)
                result.lots.extend(lots)
                profit += price - sum(
                    lot.quantity
                    * (plant.cost[lot.model] + plant.models[lot.model].holding_cost * (period - lot.period))
                    for lot in lots
                    if lot.source == SOURCE_REGULAR
                )
                break
        else:
            result.decisions.add(order=order.id, outcome=OUTCOME_REJECTED)
            profit -= order.loss_penalty
    result.summary.objective, result.summary.status = profit, STATUS_FEASIBLE
    return result
