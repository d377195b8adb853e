"""Turns a draft into decisions and lots, with the reason for every offer and rejection."""

import numpy as np

from taktline.acceptance import probing
from taktline.acceptance.batch import MODEL, OVERTIME, REGULAR, REJECTED, SOURCE, SUBCONTRACT, UNITS
from taktline.acceptance.draft import Draft
from taktline.acceptance.grace import Grace
from taktline.acceptance.probing import NOTHING, Findings
from taktline.acceptance.problem import SOURCES, Problem
from taktline.search.kernel import Bools, Floats, Ints
from taktline.v1.batch_pb2 import (
    OUTCOME_ACCEPTED,
    OUTCOME_LATE,
    OUTCOME_REJECTED,
    OUTCOME_RUSH,
    AcceptResult,
    BatchDecision,
    BatchOrder,
)

MOST_IN_A_LOT = 2**31 - 1
OUT_OF_TIME = "the time limit ran out before this order was examined in full"


def answer(draft: Draft, grace: Grace) -> AcceptResult:
    """The result of a draft, without its summary."""
    problem, batch, period = draft.problem, draft.problem.batch, draft.booked.period
    owners, lots = draft.lots()
    rushed, surcharge = _surcharges(problem, owners, lots)
    outcome = np.where(period > batch.due, OUTCOME_LATE, np.where(rushed, OUTCOME_RUSH, OUTCOME_ACCEPTED))
    outcome[period == REJECTED] = OUTCOME_REJECTED
    price = problem.value - batch.discount * (period - batch.due) + surcharge
    result, orders = AcceptResult(), problem.message.orders
    for order, kind, delivery, quoted, extra in zip(
        orders, outcome.tolist(), period.tolist(), price.tolist(), surcharge.tolist(), strict=True
    ):
        if kind == OUTCOME_REJECTED:
            result.decisions.add(order=order.id, outcome=kind)
        else:
            result.decisions.add(order=order.id, outcome=kind, period=delivery, price=quoted, surcharge=extra)

    units: dict[tuple[int, int, int, int], int] = {}
    for owner, (model, made, source, count) in zip(owners.tolist(), lots.tolist(), strict=True):
        units[owner, made, model, source] = units.get((owner, made, model, source), 0) + count
    models = [model.id for model in problem.message.models]
    for (owner, made, model, source), count in sorted(units.items()):
        for left in range(count, 0, -MOST_IN_A_LOT):
            lot = result.lots.add(order=orders[owner].id, model=models[model], period=made, source=SOURCES[source])
            lot.quantity = min(left, MOST_IN_A_LOT)

    unexplained = np.flatnonzero((outcome != OUTCOME_ACCEPTED) & ~batch.promised)
    if len(unexplained):
        _add_reasons(draft, unexplained, grace, result)
    return result


def _add_reasons(draft: Draft, queue: Ints, grace: Grace, result: AcceptResult) -> None:
    """A draft that was cut short gets none: it may turn away orders that fit and pay."""
    problem, found = draft.problem, _no_findings(draft.problem)
    draft.make_room()
    for begin in range(0, len(queue), problem.orders_a_slice):
        part = queue[begin : begin + problem.orders_a_slice]
        if draft.cut_short or grace.over():
            for index in part.tolist():
                result.decisions[index].reason = OUT_OF_TIME
            continue
        probing.explain(problem.batch, draft.booked, part, found)
        for index in part.tolist():
            _add_findings(problem, index, found, result.decisions[index])


def why_broken(draft: Draft) -> str:
    """Names a standing promise for which a draft has no place."""
    index = int(draft.broken_promises[0])
    batch, found = draft.problem.batch, _no_findings(draft.problem)
    draft.make_room()
    # The shortage that matters here is the one at the promised period.
    probing.explain(batch._replace(due=batch.first), draft.booked, np.array([index]), found)
    order, decision = draft.problem.message.orders[index], BatchDecision()
    _add_findings(draft.problem, index, found, decision)
    decision.shortage.period = order.promised_period
    cause = f": {_shortage(decision)}" if found.supply[index] != NOTHING else ""
    return f'order "{order.id}" is promised for period {order.promised_period} and finds no room{cause}'


def _surcharges(problem: Problem, owners: Ints, lots: Ints) -> tuple[Bools, Floats]:
    """Which orders are rushed, and what each pays for it. A standing promise keeps its price."""
    batch, orders = problem.batch, len(problem.value)
    extra = ((lots[:, SOURCE] == OVERTIME) | (lots[:, SOURCE] == SUBCONTRACT)) & ~batch.promised[owners]
    lots, owners = lots[extra], owners[extra]
    dearer = batch.unit_cost[lots[:, SOURCE], lots[:, MODEL]] - batch.unit_cost[REGULAR, lots[:, MODEL]]
    cost = np.maximum(np.bincount(owners, dearer * lots[:, UNITS], orders), 0.0)
    return np.bincount(owners, minlength=orders) > 0, cost * (1 + problem.message.policy.rush_markup)


def _no_findings(problem: Problem) -> Findings:
    batch, orders = problem.batch, len(problem.value)
    return Findings(
        supply=np.full(orders, NOTHING, np.int64),
        need=np.zeros(orders),
        free=np.zeros(orders),
        loses_money=np.zeros(orders, bool),
        earliest=np.full(orders, NOTHING, np.int64),
        available=np.zeros_like(batch.line_units),
    )


def _add_findings(problem: Problem, index: int, found: Findings, decision: BatchDecision) -> None:
    message, batch = problem.message, problem.batch
    order, supply = message.orders[index], int(found.supply[index])
    if supply != NOTHING:
        shortage = decision.shortage
        if supply < len(message.resources):
            shortage.resource = message.resources[supply].id
        else:
            shortage.material = message.materials[supply - len(message.resources)].id
        shortage.period = order.due_period
        shortage.need, shortage.free = round(float(found.need[index]), 6), round(float(found.free[index]), 6)
    decision.loses_money = bool(found.loses_money[index])
    known = [int(found.earliest[index]), decision.period if decision.outcome == OUTCOME_LATE else NOTHING]
    if max(known) != NOTHING:
        decision.earliest_period = min(period for period in known if period != NOTHING)
    lines = range(batch.first_line[index], batch.first_line[index + 1])
    left = {message.models[batch.line_model[line]].id: int(found.available[line]) for line in lines}
    for line in order.lines:
        if units := min(line.quantity, left[line.model]):
            decision.available.add(model=line.model, quantity=units, price=line.price)
            left[line.model] -= units
    decision.reason = _reason(decision, order, message.periods)


def _amount(value: float) -> str:
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def _shortage(decision: BatchDecision) -> str:
    shortage = decision.shortage
    name = f"material {shortage.material}" if shortage.material else f"regular time on {shortage.resource}"
    return f"needs {_amount(shortage.need)} of {name} by period {shortage.period}, and {_amount(shortage.free)} is free"


def _reason(decision: BatchDecision, order: BatchOrder, periods: int) -> str:
    if order.due_period >= periods:
        return f"is due in period {order.due_period}, beyond the last period, {periods - 1}"
    short = decision.HasField("shortage")
    causes = ["was due before period 0"] if order.overdue else [_shortage(decision)] if short else []
    if decision.loses_money:
        causes.append("loses money: making it would cost more than its price and its loss penalty together")
    if not causes:
        causes.append(
            {
                OUTCOME_RUSH: "overtime or a subcontractor costs less than regular time and holding",
                OUTCOME_LATE: "making it early enough would cost more in holding than the discount does",
            }.get(decision.outcome, "no resource offers regular time")
        )
    if short or order.overdue:
        terms = " without a surcharge" if decision.outcome == OUTCOME_RUSH else ""
        had, wanted = sum(line.quantity for line in decision.available), sum(line.quantity for line in order.lines)
        whole = f"all by period {decision.earliest_period}"
        whole = whole if decision.HasField("earliest_period") else "the rest not within the horizon"
        causes.append(f"{had:,} of {wanted:,} units could be had in time{terms}, and {whole}")
    return "; ".join(causes)
