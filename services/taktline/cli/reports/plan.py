"""A plan as two short tables: the orders and the days."""

from collections import Counter
from datetime import date
from decimal import Decimal

from taktline.cli.terminal import gap_shown, say, show_table
from taktline.plant.calendar import WorkCalendar
from taktline.plant.money import decimals, format_money
from taktline.v1.batch_pb2 import OUTCOME_ACCEPTED, OUTCOME_REJECTED, Outcome
from taktline.v1.order_pb2 import ORDER_STATE_OFFERED, Decision
from taktline.v1.plan_pb2 import DayPlan, Plan
from taktline.v1.plant_pb2 import Plant
from taktline.v1.search_pb2 import STATUS_OPTIMAL, Summary


def show_plan(plant: Plant, plan: Plan) -> None:
    if not plan.decisions:
        say("There are no orders, so the plan is empty.")
        return
    orders = (_order_row(decision, decimals(plant.currency)) for decision in plan.decisions)
    show_table("Orders", ["Order", "Outcome", "Due", "Promised", "Price", "Reason"], orders)
    header = ["Date", "Units", "Cycle", "Operators", "gap", "Overload", "gap", "Shop ends", "gap", "At risk"]
    show_table("Days", header, (_day_row(plant, day) for day in plan.days))
    say("Units are those on the line. Cycle and overload (work for a helper) are in minutes.")
    say('A gap is how far a search may be from the best, and "best" is proved.\n')

    counts = Counter(_outcome(decision) for decision in plan.decisions)
    value = sum(decision.price for decision in plan.decisions if decision.outcome != OUTCOME_REJECTED)
    at_risk = {order for day in plan.days for order in day.at_risk} | {d.order for d in plan.decisions if d.at_risk}
    outcomes = ", ".join(f"{count:,} {outcome}" for outcome, count in counts.most_common())
    say(f"Orders: {outcomes}. Promised: {format_money(value, plant.currency)}. At risk: {len(at_risk) or 'none'}.")


def _outcome(decision: Decision) -> str:
    name = Outcome.Name(decision.outcome).removeprefix("OUTCOME_").lower()
    return f"{name} offer" if decision.state == ORDER_STATE_OFFERED else name


def _order_row(decision: Decision, places: int) -> list[object]:
    price = "" if decision.outcome == OUTCOME_REJECTED else Decimal(f"{decision.price:.{places}f}")
    reason = decision.reason or ("Fits in regular time." if decision.outcome == OUTCOME_ACCEPTED else "")
    return [decision.order, _outcome(decision), decision.due_date, decision.date, price, reason]


def _day_row(plant: Plant, day: DayPlan) -> list[object]:
    if not day.HasField("shop"):
        return [day.date, "failed" if day.HasField("failure") else 0, *[""] * 8]
    balance, sequence, shop = day.balance.result, day.sequence.result, day.shop.result
    minute = shop.makespan - plant.shop.head_start
    ends = WorkCalendar(plant.calendar).clock_time(date.fromisoformat(day.date), minute, end=True)
    return [
        day.date,
        len(sequence.sequence),
        Decimal(f"{balance.cycle_time:.2f}"),
        len(balance.stations),
        _gap(balance.summary),
        Decimal(f"{sequence.utility_work:.1f}"),
        _gap(sequence.summary),
        f"{ends:%a %H:%M}",
        _gap(shop.summary),
        ", ".join(day.at_risk),
    ]


def _gap(summary: Summary) -> str:
    return "best" if summary.status == STATUS_OPTIMAL else f"{gap_shown(summary):.1%}"
