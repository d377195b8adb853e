"""Decisions and orders as tables."""

from collections import Counter
from collections.abc import Mapping, Sequence
from decimal import Decimal

from taktline.cli.terminal import say, show_table
from taktline.plant.money import decimals
from taktline.v1.batch_pb2 import OUTCOME_LATE, OUTCOME_REJECTED, OUTCOME_RUSH, Source
from taktline.v1.order_pb2 import ORDER_STATE_OFFERED, ORDER_STATE_PROMISED, Decision, OrderRecord, OrderState

TERMS = {OUTCOME_RUSH: "rush", OUTCOME_LATE: "late"}
MINUTE = "%Y-%m-%d %H:%M UTC"


def show_decisions(title: str, decisions: Sequence[Decision], *, quoted: bool = False) -> None:
    if not decisions:
        say("There are no orders.")
        return
    price = f"Price {max(decision.currency for decision in decisions)}".rstrip()
    show_table(title, ["Order", "State", "Due", "Promised", price, "Reason"], (_row(d, quoted) for d in decisions))
    if quoted:
        say("Nothing is reserved.")
    elif ends := [decision.expires.ToDatetime() for decision in decisions if decision.HasField("expires")]:
        say(f"{'The offer' if len(ends) == 1 else 'The first offer'} ends at {min(ends):{MINUTE}}.")


def show_progress(records: Sequence[OrderRecord], reported: Mapping[str, int]) -> None:
    made = sum((Counter(dict(counts)) for r in records for counts in (r.made, r.surplus)), Counter[str]())
    say(f"Made so far: {', '.join(f'{units:,} {model}' for model, units in sorted(made.items())) or 'nothing'}.")
    for item, units in reported.items():
        if units < made[item]:
            say(f"{item}={units} is below that, and was ignored. Give all units made so far, not only the new ones.")


def show_record(record: OrderRecord) -> None:
    order = record.order
    about = [part for part in (order.customer, "priority" if order.priority else "") if part]
    show_decisions(f"Order {order.id}" + (f" ({', '.join(about)})" if about else ""), [record.decision])
    lines = (
        [number, line.item, line.quantity or "cancelled", Decimal(f"{line.price:.15g}")]
        for number, line in enumerate(order.lines, 1)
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


def _row(decision: Decision, quoted: bool) -> list[object]:
    state = _word(OrderState.Name(decision.state))
    if terms := TERMS.get(decision.outcome):
        state = f"{terms} offer" if decision.state == ORDER_STATE_OFFERED else f"{state}, {terms}"
    elif quoted and decision.state == ORDER_STATE_PROMISED:
        state = "can be promised"
    amount = Decimal(decision.price_minor).scaleb(-decimals(decision.currency))
    price = "" if decision.outcome == OUTCOME_REJECTED else amount
    state += ", at risk" if decision.at_risk else ""
    return [decision.order, state, decision.due_date, decision.date, price, decision.reason]


def _word(constant: str) -> str:
    return constant.rpartition("_")[2].lower()
