"""The textbook model of a batch on SCIP: whole units for each order, model, period and source."""

import time
from collections import Counter, defaultdict
from typing import Any

from ortools.linear_solver import pywraplp

from taktline.v1.batch_pb2 import (
    OUTCOME_ACCEPTED,
    OUTCOME_LATE,
    OUTCOME_REJECTED,
    OUTCOME_RUSH,
    SOURCE_OVERTIME,
    SOURCE_REGULAR,
    SOURCE_STOCK,
    SOURCE_SUBCONTRACT,
    AcceptProblem,
    AcceptResult,
    BatchLot,
    BatchOrder,
)
from taktline.v1.search_pb2 import STATUS_FEASIBLE, STATUS_OPTIMAL

FIELDS = {SOURCE_REGULAR: "regular", SOURCE_OVERTIME: "overtime", SOURCE_SUBCONTRACT: "subcontract"}


class _Model:
    def __init__(self, problem: AcceptProblem) -> None:
        self.problem, self.solver = problem, pywraplp.Solver.CreateSolver("SCIP")
        self.models = {model.id: model for model in problem.models}
        self.resources = {resource.id: resource for resource in problem.resources}
        self.material_cost = {material.id: material.cost for material in problem.materials}
        self.objective = self.solver.Objective()
        self.objective.SetMaximization()
        self.objective.SetOffset(-sum(order.loss_penalty for order in problem.orders))
        self.stock = {model.id: self.solver.Constraint(0, model.stock) for model in problem.models}
        self.capacity = {
            (resource.id, source): [self.solver.Constraint(0, limit) for limit in getattr(resource, field)]
            for resource in problem.resources
            for source, field in FIELDS.items()
        }
        self.supply = {
            material.id: [self.solver.Constraint(0, sum(material.receipts[: t + 1])) for t in range(problem.periods)]
            for material in problem.materials
        }
        self.deliveries: dict[str, list[tuple[int, float, Any]]] = defaultdict(list)
        self.lots: list[tuple[BatchLot, Any]] = []
        for order in problem.orders:
            self._add_order(order)

    def _add_order(self, order: BatchOrder) -> None:
        problem, once = self.problem, self.solver.Constraint(0, 1)
        value = sum(line.quantity * line.price for line in order.lines)
        wanted: Counter[str] = Counter()
        for line in order.lines:
            wanted[line.model] += line.quantity
        sources = [s for s, field in FIELDS.items() if any(getattr(row, field) for row in problem.resources)]
        last = min(problem.periods - 1, order.due_period + (0 if order.priority else problem.policy.max_delay))
        for delivery in range(order.due_period, last + 1):
            chosen, price = (
                self.solver.BoolVar(""),
                value * (1 - problem.policy.late_discount * (delivery - order.due_period)),
            )
            self.deliveries[order.id].append((delivery, price, chosen))
            self.objective.SetCoefficient(chosen, price + order.loss_penalty)
            once.SetCoefficient(chosen, 1)
            places = [(s, t) for s in sources if order.priority or s == SOURCE_REGULAR for t in range(delivery + 1)]
            for model, units in wanted.items():
                covered = self.solver.Constraint(0, 0)
                covered.SetCoefficient(chosen, -units)
                for source, period in [(SOURCE_STOCK, delivery), *places]:
                    lot = BatchLot(order=order.id, model=model, period=period, source=source, quantity=units)
                    covered.SetCoefficient(self._add_lot(lot, delivery), 1)

    def _add_lot(self, lot: BatchLot, delivery: int) -> Any:
        units, model = self.solver.IntVar(0, lot.quantity, ""), self.models[lot.model]
        self.lots.append((lot, units))
        if lot.source == SOURCE_STOCK:
            self.stock[lot.model].SetCoefficient(units, 1)
            return units
        cost = model.holding_cost * (delivery - lot.period)
        for name, load in model.load.items():
            if rows := self.capacity[name, lot.source]:
                rows[lot.period].SetCoefficient(units, load)
                cost += load * getattr(self.resources[name], f"{FIELDS[lot.source]}_cost")
        for name, amount in model.materials.items():
            cost += amount * self.material_cost[name]
            for row in self.supply[name][lot.period :]:
                row.SetCoefficient(units, amount)
        self.objective.SetCoefficient(units, -cost)
        return units


def textbook(problem: AcceptProblem, seconds: float) -> AcceptResult | None:
    """SCIP's best within the time, which starts once the model is built. None if it finds nothing."""
    model = _Model(problem)
    model.solver.SetTimeLimit(int(1000 * seconds))
    parameters = pywraplp.MPSolverParameters()
    parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, 0)
    began = time.monotonic()
    status = model.solver.Solve(parameters)
    if status not in (pywraplp.Solver.OPTIMAL, pywraplp.Solver.FEASIBLE):
        return None
    result = AcceptResult()
    summary = result.summary
    summary.seconds, summary.status = (
        time.monotonic() - began,
        STATUS_OPTIMAL if status == pywraplp.Solver.OPTIMAL else STATUS_FEASIBLE,
    )
    summary.objective, summary.bound = model.objective.Value(), model.objective.BestBound()
    for lot, units in model.lots:
        lot.quantity = round(units.solution_value())
    result.lots.extend(lot for lot, _ in model.lots if lot.quantity)
    rushed = {lot.order for lot in result.lots if lot.source in (SOURCE_OVERTIME, SOURCE_SUBCONTRACT)}
    for order in problem.orders:
        decision = result.decisions.add(order=order.id, outcome=OUTCOME_REJECTED)
        for period, price, chosen in model.deliveries[order.id]:
            if chosen.solution_value() > 0.5:
                on_time = OUTCOME_RUSH if order.id in rushed else OUTCOME_ACCEPTED
                decision.outcome = OUTCOME_LATE if period > order.due_period else on_time
                decision.period, decision.price = period, price
    return result
