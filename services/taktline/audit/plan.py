"""Checks that a plan answers every order by the plant's terms, and that its days keep those promises."""

from collections import Counter
from collections.abc import Sequence
from datetime import date

from taktline.audit.day import check_day
from taktline.audit.rules import about, require, within
from taktline.errors import BrokenRule
from taktline.plant.calendar import DAY, WorkCalendar
from taktline.plant.faults import iso_date, quoted
from taktline.plant.money import from_minor, round_money
from taktline.plant.orders import Catalogue, list_value
from taktline.v1.batch_pb2 import (
    OUTCOME_ACCEPTED,
    OUTCOME_LATE,
    OUTCOME_REJECTED,
    OUTCOME_RUSH,
    SOURCE_OVERTIME,
    SOURCE_STOCK,
    SOURCE_SUBCONTRACT,
)
from taktline.v1.order_pb2 import Decision, Lot, Order
from taktline.v1.plan_pb2 import Plan
from taktline.v1.plant_pb2 import Plant

OUTCOMES = {OUTCOME_ACCEPTED: "accepted", OUTCOME_RUSH: "rush", OUTCOME_LATE: "late", OUTCOME_REJECTED: "rejected"}


def check_plan(plant: Plant, orders: Sequence[Order], plan: Plan) -> dict[str, float]:
    """The figures of a plan for a valid plant and normalised orders. Raises BrokenRule at the first rule broken."""
    calendar, catalogue = WorkCalendar(plant.calendar), Catalogue(plant)
    decisions = _decisions(orders, plan)
    days = [check_day(plant, day) for day in plan.days]
    _check_horizon(calendar, plan)
    _check_supply(plant, plan)
    lots: dict[str, list[tuple[str, Lot]]] = {order.id: [] for order in orders}
    for day in plan.days:
        for lot in day.lots:
            require(lot.order in lots, f"{day.date}: a lot is for {quoted(lot.order)}, which is no order")
            lots[lot.order].append((day.date, lot))
    promised = [order for order in orders if decisions[order.id].outcome != OUTCOME_REJECTED]
    for order in orders:
        with about(f"order {quoted(order.id)}"):
            if decisions[order.id].outcome == OUTCOME_REJECTED:
                require(not lots[order.id], "it is rejected, but has lots")
            else:
                _check_terms(plant, calendar, order, decisions[order.id])
                _check_coverage(catalogue, order, decisions[order.id], lots[order.id])
    outcomes = Counter(decision.outcome for decision in plan.decisions)
    return {
        "orders": len(orders),
        **{name: outcomes[outcome] for outcome, name in OUTCOMES.items()},
        "value_promised": round_money(sum(map(list_value, promised)), plant.currency),
        "days": len(days),
        "units_built": sum(day.units for day in days),
        "orders_at_risk": len({order for day in plan.days for order in day.at_risk}),
    }


def _decisions(orders: Sequence[Order], plan: Plan) -> dict[str, Decision]:
    counts = Counter(decision.order for decision in plan.decisions)
    for order in orders:
        count = counts.pop(order.id, 0)
        require(count == 1, f"order {quoted(order.id)} has {count} decisions, and needs one")
    require(not counts, f"there is a decision on {quoted(next(iter(counts), ''))}, which is no order")
    return {decision.order: decision for decision in plan.decisions}


def _date(text: str, subject: str) -> date:
    try:
        return iso_date(text)
    except ValueError as error:
        raise BrokenRule(f"{subject}: {error}") from None


def _check_horizon(calendar: WorkCalendar, plan: Plan) -> None:
    dates = [day.date for day in plan.days]
    require(dates == sorted(set(dates)), "the days are not in order, or one is listed twice")
    if dates:
        horizon = calendar.working_days(_date(plan.start, "the plan's start"), calendar.horizon_days)
        for text in dates[0], dates[-1]:
            inside = horizon[0] <= date.fromisoformat(text) <= horizon[-1]
            require(inside, f"{text} lies outside the horizon, which runs from {horizon[0]} to {horizon[-1]}")


def _check_supply(plant: Plant, plan: Plan) -> None:
    models = {model.id: model for model in plant.models}
    stock = {model.id: model.stock for model in plant.models}
    used = {material.id: 0.0 for material in plant.materials}
    for day in plan.days:
        for lot in day.lots:
            if lot.source == SOURCE_STOCK:
                stock[lot.model] -= lot.quantity
                require(stock[lot.model] >= 0, f"{day.date}: more {lot.model} is taken from stock than the plant has")
            else:
                for name, amount in models[lot.model].materials.items():
                    used[name] += amount * lot.quantity
        for material in plant.materials:
            need = used[material.id]
            supply = material.stock + sum(each.quantity for each in material.receipts if each.date <= day.date)
            require(within(need, supply), f"{day.date}: {need:g} of {material.id} is used by then, of {supply:g}")


def _check_terms(plant: Plant, calendar: WorkCalendar, order: Order, decision: Decision) -> None:
    require(decision.outcome in OUTCOMES, "its decision has no outcome")
    promise, due = _date(decision.date, "its promise"), date.fromisoformat(order.due_date)
    require(decision.due_date in ("", order.due_date), f"its due date is {due}, but is given as {decision.due_date}")
    is_late = decision.outcome == OUTCOME_LATE
    require((promise > due) == is_late, f"it is {OUTCOMES[decision.outcome]}, but due {due} and promised {promise}")
    require(not (is_late and order.priority), "a priority order may not be late")
    require(order.priority or decision.outcome != OUTCOME_RUSH, "only a priority order may be rushed")
    delay, policy = calendar.count_working_days(due + DAY, promise), plant.policy
    require(delay <= policy.max_delay, f"it is {delay} working days late, and the policy allows {policy.max_delay}")
    price = max(0, list_value(order) * (1 - policy.late_discount * delay))
    rounding = from_minor(1, plant.currency)
    fair = within(price - rounding, decision.price)
    fair &= decision.outcome == OUTCOME_RUSH or within(decision.price, price + rounding)
    require(fair, f"its price is {decision.price:.2f}, but the policy gives {price:.2f} before any surcharge")


def _check_coverage(catalogue: Catalogue, order: Order, decision: Decision, lots: Sequence[tuple[str, Lot]]) -> None:
    wanted: Counter[str] = Counter()
    covered: Counter[str] = Counter()
    for line in order.lines:
        wanted[catalogue.model(line.item).id] += line.quantity
    for day, lot in lots:
        covered[lot.model] += lot.quantity
        require(day <= decision.date, f"it is promised for {decision.date}, but has a lot on {day}")
        extra = lot.source in (SOURCE_OVERTIME, SOURCE_SUBCONTRACT)
        require(order.priority or not extra, "only a priority order may use overtime or the subcontractor")
    for model in wanted | covered:
        require(
            wanted[model] == covered[model], f"it needs {wanted[model]} {model}, but its lots hold {covered[model]}"
        )
