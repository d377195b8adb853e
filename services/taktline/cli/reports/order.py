"""Decisions and orders as tables."""

from collections.abc import Sequence

from taktline.cli.terminal import say, show_table
from taktline.v1.batch_pb2 import OUTCOME_LATE, OUTCOME_REJECTED, OUTCOME_RUSH, Source
from taktline.v1.order_pb2 import ORDER_STATE_OFFERED, Decision, OrderRecord, OrderState

TERMS = {OUTCOME_RUSH: "rush", OUTCOME_LATE: "late"}
MINUTE = "%Y-%m-%d %H:%M UTC"


def show_decisions(title: str, decisions: Sequence[Decision]) -> None:
    if not decisions:
        say("There are no orders.")
        return
    show_table(title, ["Order", "State", "Due", "Promised", "Price", "Reason"], map(_row, decisions))
    if ends := [decision.expires.ToDatetime() for decision in decisions if decision.HasField("expires")]:
        say(f"{'The offer' if len(ends) == 1 else 'The first offer'} ends at {min(ends):{MINUTE}}.")


def show_record(record: OrderRecord) -> None:
    order = record.order
    about = [part for part in (order.customer, "priority" if order.priority else "") if part]
    show_decisions(f"Order {order.id}" + (f" ({', '.join(about)})" if about else ""), [record.decision])
    lines = (
        [number, line.item, line.quantity or "cancelled", line.price] for number, line in enumerate(order.lines, 1)
    )
    show_table("Lines", ["Line", "Item", "Quantity", "Price"], lines)
    if record.made:
        made = ([model, units, record.surplus.get(model) or ""] for model, units in sorted(record.made.items()))
        show_table("Made", ["Model", "Units", "Surplus"], made)
    if record.lots:
        lots = ([lot.date, lot.model, lot.quantity, _word(Source.Name(lot.source))] for lot in record.lots)
        show_table("Lots", ["Date", "Model", "Units", "Source"], lots)
    steps = ([f"{step.time.ToDatetime():{MINUTE}}", step.action, step.detail] for step in record.history)
    show_table("History", ["Time", "Step", "Detail"], steps)


def _row(decision: Decision) -> list[object]:
    state = _word(OrderState.Name(decision.state))
    if terms := TERMS.get(decision.outcome):
        state = f"{terms} offer" if decision.state == ORDER_STATE_OFFERED else f"{state}, {terms}"
    price = "" if decision.outcome == OUTCOME_REJECTED else decision.price
    state += ", at risk" if decision.at_risk else ""
    return [decision.order, state, decision.due_date, decision.date, price, decision.reason]


def _word(constant: str) -> str:
    return constant.rpartition("_")[2].lower()
