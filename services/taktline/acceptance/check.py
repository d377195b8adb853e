"""What a batch's result is worth, and whether it keeps the rules. It shares nothing with the search."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass

from taktline.errors import BrokenRule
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
    BatchDecision,
    BatchOrder,
)
from taktline.v1.search_pb2 import STATUS_OPTIMAL

TOLERANCE = 1e-6
HALF_A_CENT = 0.005
FIELDS = {SOURCE_REGULAR: "regular", SOURCE_OVERTIME: "overtime", SOURCE_SUBCONTRACT: "subcontract"}

# Units by source, period and model.
Output = Counter[tuple[int, int, str]]


@dataclass(frozen=True)
class Figures:
    """The objective and its terms."""

    value: float  # of the promised orders, at list prices
    discounts: float
    production: float  # the cost of resources and materials
    holding: float
    penalties: float

    @property
    def profit(self) -> float:
        return self.value - self.discounts - self.production - self.holding - self.penalties


def check(problem: AcceptProblem, result: AcceptResult) -> Figures:
    """The figures of a result. Raises BrokenRule if it breaks a rule or misstates its worth."""
    decisions = {decision.order: decision for decision in result.decisions}
    if len(decisions) < len(result.decisions) or decisions.keys() != {order.id for order in problem.orders}:
        raise BrokenRule("every order needs exactly one decision")
    _check_lots_make_up_promises(problem, result, decisions)
    rushed = {lot.order for lot in result.lots if lot.source in (SOURCE_OVERTIME, SOURCE_SUBCONTRACT)}
    value = discounts = penalties = 0.0
    for order in problem.orders:
        decision = decisions[order.id]
        if decision.outcome == OUTCOME_REJECTED:
            if order.HasField("promised_period"):
                raise BrokenRule(f'order "{order.id}" is promised, and cannot be rejected')
            penalties += order.loss_penalty
            continue
        listed = sum(line.quantity * line.price for line in order.lines)
        discount = listed * problem.policy.late_discount * _checked_delay(problem, order, decision)
        _check_terms(order, decision, listed - discount, order.id in rushed)
        value, discounts = value + listed, discounts + discount

    output, holding = _checked_output(problem, result, decisions)
    production = _resource_cost(problem, output) + _material_cost(problem, output)
    figures = Figures(value, discounts, production, holding, penalties)
    summary = result.summary
    # The objective is a difference, so its rounding error goes with the size of its terms.
    error = TOLERANCE * max(1.0, abs(figures.profit)) + 1e-12 * (value + sum(o.loss_penalty for o in problem.orders))
    if not abs(summary.objective - figures.profit) <= error:
        raise BrokenRule(f"the summary states {summary.objective:.10g}, but the result is worth {figures.profit:.10g}")
    if not summary.bound >= figures.profit - error:
        raise BrokenRule(f"the bound {summary.bound:.10g} is below the result's own worth")
    if summary.status == STATUS_OPTIMAL and summary.bound > figures.profit + error:
        raise BrokenRule("the result is called optimal, but does not meet its bound")
    return figures


def _exceeds(amount: float, limit: float) -> bool:
    return amount > limit + TOLERANCE * max(1.0, limit)


def _check_lots_make_up_promises(
    problem: AcceptProblem, result: AcceptResult, decisions: dict[str, BatchDecision]
) -> None:
    owed: Counter[tuple[str, str]] = Counter()
    for order in problem.orders:
        if decisions[order.id].outcome != OUTCOME_REJECTED:
            for line in order.lines:
                owed[order.id, line.model] += line.quantity
    for lot in result.lots:
        if lot.quantity < 1:
            raise BrokenRule(f'order "{lot.order}" has a lot of {lot.quantity} units')
        owed[lot.order, lot.model] -= lot.quantity
    for (name, model), units in owed.items():
        if units:
            fault = "too few" if units > 0 else "too many"
            raise BrokenRule(f'the lots of order "{name}" hold {abs(units)} {fault} of model "{model}"')


def _checked_delay(problem: AcceptProblem, order: BatchOrder, decision: BatchDecision) -> int:
    delay = decision.period - order.due_period + order.overdue
    if order.HasField("promised_period") and decision.period != order.promised_period:
        raise BrokenRule(f'order "{order.id}" is promised for period {order.promised_period}, not {decision.period}')
    longest = 0 if order.priority else problem.policy.max_delay
    if not (0 <= delay <= longest and 0 <= decision.period < problem.periods):
        raise BrokenRule(f'order "{order.id}" cannot be delivered in period {decision.period}')
    if decision.outcome not in ((OUTCOME_LATE,) if delay else (OUTCOME_ACCEPTED, OUTCOME_RUSH)):
        raise BrokenRule(f'the outcome of order "{order.id}" does not fit a delay of {delay} periods')
    return delay


def _check_terms(order: BatchOrder, decision: BatchDecision, price: float, rushed: bool) -> None:
    rush = decision.outcome == OUTCOME_RUSH
    if (rushed or rush) and not order.priority:
        raise BrokenRule(f'order "{order.id}" is rushed, but has no priority')
    if order.HasField("promised_period"):
        return
    if rushed != rush:
        raise BrokenRule(f'order "{order.id}" is a rush exactly if it uses overtime or a subcontractor')
    fair = math.isclose(decision.price, price, rel_tol=1e-9, abs_tol=HALF_A_CENT)
    if not (fair or (rush and decision.price > price)):
        raise BrokenRule(f'order "{order.id}" is quoted {decision.price:.2f}, and its price is {price:.2f}')


def _checked_output(
    problem: AcceptProblem, result: AcceptResult, decisions: dict[str, BatchDecision]
) -> tuple[Output, float]:
    """What is made, and the cost of holding it."""
    models = {model.id: model for model in problem.models}
    offered = {source for source, field in FIELDS.items() if any(getattr(row, field) for row in problem.resources)}
    output: Output = Counter()
    drawn: Counter[str] = Counter()
    holding = 0.0
    for lot in result.lots:
        if lot.source == SOURCE_STOCK:
            drawn[lot.model] += lot.quantity
            if drawn[lot.model] > models[lot.model].stock:
                raise BrokenRule(f'more of model "{lot.model}" is taken from stock than there is')
            continue
        if lot.source not in offered:
            raise BrokenRule(f'order "{lot.order}" has a lot from a source that no resource offers')
        if not 0 <= lot.period <= decisions[lot.order].period:
            raise BrokenRule(f'order "{lot.order}" cannot be delivered with a lot made in period {lot.period}')
        output[lot.source, lot.period, lot.model] += lot.quantity
        holding += lot.quantity * (decisions[lot.order].period - lot.period) * models[lot.model].holding_cost
    return output, holding


def _resource_cost(problem: AcceptProblem, output: Output) -> float:
    models, resources = {row.id: row for row in problem.models}, {row.id: row for row in problem.resources}
    loads: defaultdict[tuple[int, int, str], float] = defaultdict(float)
    for (source, period, model), units in output.items():
        for name, load in models[model].load.items():
            loads[source, period, name] += units * load
    cost = 0.0
    for (made_from, period, name), load in loads.items():
        field = FIELDS[made_from]  # type: ignore[index]
        if capacity := getattr(resources[name], field):
            if _exceeds(load, capacity[period]):
                raise BrokenRule(f'resource "{name}" is overbooked in period {period} ({field}): {load:g}')
            cost += load * getattr(resources[name], f"{field}_cost")
    return cost


def _material_cost(problem: AcceptProblem, output: Output) -> float:
    models = {model.id: model for model in problem.models}
    use: defaultdict[str, defaultdict[int, float]] = defaultdict(lambda: defaultdict(float))
    for (_, period, model), units in output.items():
        for name, amount in models[model].materials.items():
            use[name][period] += units * amount
    cost = 0.0
    for material in problem.materials:
        used = 0.0
        for period, amount in sorted(use[material.id].items()):
            used += amount
            if _exceeds(used, sum(material.receipts[: period + 1])):
                raise BrokenRule(f'material "{material.id}" runs out in period {period}')
        cost += used * material.cost
    return cost
