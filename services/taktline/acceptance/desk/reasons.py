"""Says why an order is not simply accepted, in dates and the order's own items."""

from collections import Counter
from collections.abc import Sequence

from taktline.acceptance.desk.horizon import Horizon
from taktline.acceptance.desk.kept import Portion, portions_of
from taktline.acceptance.desk.supply import Supply
from taktline.v1.batch_pb2 import OUTCOME_LATE, OUTCOME_RUSH, SOURCE_STOCK, BatchDecision
from taktline.v1.ledger_pb2 import BookedOrder
from taktline.v1.order_pb2 import Decision

FINDINGS = ("reason", "shortage", "earliest_date", "available")


def clear_findings(decision: Decision) -> None:
    for field in FINDINGS:
        decision.ClearField(field)  # type: ignore[arg-type]


def note_shortage(supply: Supply, answer: BatchDecision, booked: BookedOrder) -> str:
    """Copies what binds into the decision, and returns it in words. Empty if nothing does.

    What is free comes from the supply, so that it agrees with the load view whatever has moved since the search.
    """
    if not answer.HasField("shortage"):
        return ""
    found, shortage = answer.shortage, booked.record.decision.shortage
    free = supply.free_by(found.period, found.resource, found.material, portions_of(booked))
    shortage.resource, shortage.material, shortage.need = found.resource, found.material, found.need
    shortage.date, shortage.free = supply.horizon.dates[found.period], free if free < found.need else found.free
    shortage.scattered = round(free - shortage.free, 6)
    what = f"of material {found.material}" if found.material else f"minutes of regular time on {found.resource}"
    words = f"needs {_amount(found.need)} {what} by {shortage.date}, with {_amount(shortage.free)} free"
    return (
        f"{words} and {_amount(shortage.scattered)} more in pieces that it cannot use" if shortage.scattered else words
    )


def explain(supply: Supply, answer: BatchDecision, booked: BookedOrder) -> None:
    """Fills in the findings of an offer or rejection. The supply has the offer's lots booked."""
    horizon, order, decision = supply.horizon, booked.record.order, booked.record.decision
    if answer.HasField("earliest_period"):
        decision.earliest_date = horizon.dates[answer.earliest_period]
    left: Counter[str] = Counter()
    for found in answer.available:
        left[found.model] += found.quantity
    for line, model in zip(order.lines, booked.models, strict=True):
        if units := min(line.quantity, left[model]):
            decision.available.add(item=line.item, quantity=units, price=line.price)
            left[model] -= units

    first, last, earliest = horizon.dates[0], horizon.dates[-1], decision.earliest_date
    terms = " without a surcharge" if answer.outcome == OUTCOME_RUSH else ""
    whole = f"the whole order could be made by {earliest}" if earliest else f"it cannot all be made by {last}"
    causes = []
    if order.due_date < first:
        causes = [f"is due on {order.due_date}, before the first day that can still be planned, {first}", whole]
    elif shortage := note_shortage(supply, answer, booked):
        had, wanted = (sum(line.quantity for line in lines) for lines in (decision.available, order.lines))
        some = f"{had:,} of its {wanted:,} units" if had else "nothing"
        causes = [shortage, f"{some} could be made in time{terms}", whole + terms]
    if answer.loses_money:
        causes.append("it loses money: making it costs more than its value and its loss penalty")
    fallback = {
        OUTCOME_RUSH: "overtime or the subcontractor costs less than regular time and holding",
        OUTCOME_LATE: "holding it until it is due costs more than the discount",
    }
    decision.reason = sentences(*causes or [fallback.get(answer.outcome, "the plant has no regular time for it")])


def sentences(*clauses: str) -> str:
    return " ".join(f"{clause[0].upper()}{clause[1:]}." for clause in clauses)


def why_accepted(portions: Sequence[Portion]) -> str:
    from_stock = {portion.source == SOURCE_STOCK for portion in portions}
    if from_stock == {True}:
        return "Comes from stock."
    return "Fits in stock and regular time." if True in from_stock else "Fits in regular time."


def beyond_horizon(horizon: Horizon, due_date: str) -> str:
    return f"Is due on {due_date}, beyond the last day that can be promised, {horizon.dates[-1]}."


def _amount(value: float) -> str:
    return f"{value:,.2f}".rstrip("0").rstrip(".")
