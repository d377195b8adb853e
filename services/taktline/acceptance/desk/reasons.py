"""Says why an order is not simply accepted, in dates and the order's own items."""

from collections import Counter

from taktline.acceptance.desk.horizon import Horizon
from taktline.v1.batch_pb2 import OUTCOME_LATE, OUTCOME_RUSH, BatchDecision
from taktline.v1.ledger_pb2 import BookedOrder
from taktline.v1.order_pb2 import Decision, Shortage

FINDINGS = ("reason", "shortage", "earliest_date", "available")


def clear_findings(decision: Decision) -> None:
    for field in FINDINGS:
        decision.ClearField(field)  # type: ignore[arg-type]


def note_shortage(horizon: Horizon, answer: BatchDecision, decision: Decision) -> str:
    """Copies what binds into the decision, and returns it in words. Empty if nothing does."""
    if not answer.HasField("shortage"):
        return ""
    found = answer.shortage
    date = horizon.dates[found.period]
    decision.shortage.CopyFrom(
        Shortage(resource=found.resource, material=found.material, date=date, need=found.need, free=found.free)
    )
    what = f"of material {found.material}" if found.material else f"minutes of regular time on {found.resource}"
    return f"needs {_amount(found.need)} {what} by {date}, and {_amount(found.free)} are free"


def explain(horizon: Horizon, answer: BatchDecision, booked: BookedOrder) -> None:
    """Fills in the findings of an offer or rejection."""
    order, decision = booked.record.order, booked.record.decision
    if answer.HasField("earliest_period"):
        decision.earliest_date = horizon.dates[answer.earliest_period]
    left: Counter[str] = Counter()
    for found in answer.available:
        left[found.model] += found.quantity
    for line, model in zip(order.lines, booked.models, strict=True):
        if units := min(line.quantity, left[model]):
            decision.available.add(item=line.item, quantity=units, price=line.price)
            left[model] -= units

    whole = f"all by {decision.earliest_date}" if decision.earliest_date else f"not all by {horizon.dates[-1]}"
    if order.due_date < horizon.dates[0]:
        causes = [f"is due on {order.due_date}, before the first day that can still be planned, {horizon.dates[0]}"]
        causes.append(
            f"it could be had {whole}" if decision.earliest_date else f"it cannot be had by {horizon.dates[-1]}"
        )
    elif shortage := note_shortage(horizon, answer, decision):
        had, wanted = (sum(line.quantity for line in lines) for lines in (decision.available, order.lines))
        terms = " without a surcharge" if answer.outcome == OUTCOME_RUSH else ""
        causes = [shortage, f"{had:,} of {wanted:,} units could be had in time{terms}, and {whole}"]
    else:
        causes = []
    if answer.loses_money:
        causes.append("loses money: making it costs more than its value and its loss penalty")
    fallback = {
        OUTCOME_RUSH: "overtime or the subcontractor costs less than regular time and holding",
        OUTCOME_LATE: "holding it until it is due costs more than the discount",
    }
    decision.reason = "; ".join(causes) or fallback.get(answer.outcome, "the plant has no regular time for it")


def beyond_horizon(horizon: Horizon, due_date: str) -> str:
    return f"is due on {due_date}, beyond the last day that can be promised, {horizon.dates[-1]}"


def _amount(value: float) -> str:
    return f"{value:,.2f}".rstrip("0").rstrip(".")
