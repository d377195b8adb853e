"""Confirming, declining and cancelling. Each may be repeated, and then changes nothing."""

from collections.abc import Sequence

from taktline.acceptance.desk import reasons
from taktline.acceptance.desk.change import Change, set_lots
from taktline.acceptance.desk.deciding import summary
from taktline.acceptance.desk.kept import STANDING, ordered_units, portions_of
from taktline.acceptance.desk.replanning import clear_risk, recover
from taktline.acceptance.desk.terms import Terms, improve_terms, keep_terms, terms_of
from taktline.errors import Conflict, InvalidInput
from taktline.plant.faults import quoted
from taktline.v1.batch_pb2 import OUTCOME_REJECTED, SOURCE_STOCK
from taktline.v1.ledger_pb2 import BookedOrder
from taktline.v1.order_pb2 import (
    ORDER_STATE_CANCELLED,
    ORDER_STATE_DECLINED,
    ORDER_STATE_DONE,
    ORDER_STATE_OFFERED,
    ORDER_STATE_PROMISED,
    OrderState,
)

KEPT = (ORDER_STATE_PROMISED, ORDER_STATE_DONE)


def state_of(booked: BookedOrder) -> OrderState.ValueType:
    return booked.record.decision.state


def state_name(state: OrderState.ValueType) -> str:
    return OrderState.Name(state).removeprefix("ORDER_STATE_").lower()


def refusal(booked: BookedOrder, verb: str) -> Conflict:
    order = quoted(booked.record.order.id)
    return Conflict(f"order {order} is {state_name(state_of(booked))}, and cannot be {verb}")


def ids_of(orders: Sequence[BookedOrder]) -> list[str]:
    return list(dict.fromkeys(booked.record.order.id for booked in orders))


def confirm(change: Change, names: Sequence[str]) -> list[str]:
    """Turns the named offers into promises, or none of them. Returns the ids of the named orders."""
    named = []
    for name in names:
        orders = change.find(name)
        if not any(state_of(booked) in (ORDER_STATE_OFFERED, *KEPT) for booked in orders):
            raise refusal(orders[0], "confirmed")
        for booked in orders:
            if state_of(booked) == ORDER_STATE_OFFERED:
                booked.record.decision.state = ORDER_STATE_PROMISED
                change.save(booked, "confirmed", summary(change, booked.record.decision))
        named += orders
    return ids_of(named)


def decline(change: Change, names: Sequence[str]) -> list[str]:
    named, freed = [], False
    for name in names:
        orders = change.find(name)
        if all(state_of(booked) in KEPT for booked in orders):
            raise refusal(orders[0], "declined")
        for booked in orders:
            if state_of(booked) == ORDER_STATE_OFFERED:
                close(
                    change, booked, ORDER_STATE_DECLINED, f"the {summary(change, booked.record.decision)} was declined"
                )
                freed = True
        named += orders
    if freed:
        recover(change)
    return ids_of(named)


def cancel(change: Change, name: str, line: int | None = None) -> list[str]:
    """Cancels the named orders, or one line, counted from 1."""
    orders = change.find(name)
    if line is not None:
        orders = [_only(name, orders)]
    if all(state_of(booked) == ORDER_STATE_DONE for booked in orders) and not _is_cancelled(orders[0], line):
        raise refusal(orders[0], "cancelled")
    standing = [booked for booked in orders if not _is_cancelled(booked, line) and state_of(booked) in STANDING]
    for booked in standing:
        if line is None:
            close(change, booked, ORDER_STATE_CANCELLED, "the order was cancelled")
        else:
            _cancel_line(change, booked, line)
    if standing:
        recover(change)
    return ids_of(orders)


def close(change: Change, booked: BookedOrder, state: OrderState.ValueType, reason: str) -> None:
    """Ends an offer or a promise, and frees its lots. Those of frozen days are being made, and stay."""
    decision = booked.record.decision
    reasons.clear_findings(decision)
    decision.state, decision.outcome, decision.reason = state, OUTCOME_REJECTED, reasons.sentences(reason)
    decision.date, decision.price, decision.price_minor, decision.at_risk = "", 0, 0, False
    change.set_open_lots(booked, [])
    change.save(booked, state_name(state), reason)


def shrink(change: Change, booked: BookedOrder, terms: Terms) -> None:
    """Fits the lots and the price to an order that asks for no more than it did, on the same terms."""
    record, owed = booked.record, ordered_units(booked)
    for model, made in record.made.items():
        if made > owed[model]:
            raise Conflict(f"order {quoted(record.order.id)}: {made:,} of model {quoted(model)} are made already")
        owed[model] -= made
    finished, kept = not owed.total(), []
    # Work that has begun stays first, and then stock, which takes no capacity.
    frozen_until = change.book.frozen_until
    for portion in sorted(portions_of(booked), key=lambda p: (p.date > frozen_until, p.source != SOURCE_STOCK, p)):
        kept.append(portion._replace(units=min(portion.units, owed[portion.model])))
        owed[portion.model] -= kept[-1].units
    set_lots(booked, kept)
    keep_terms(change, booked, terms)
    if not owed.total() and all(lot.date <= record.decision.date for lot in record.lots):
        clear_risk(record.decision)
    if finished:
        record.decision.state = ORDER_STATE_DONE


def _only(name: str, orders: Sequence[BookedOrder]) -> BookedOrder:
    exact = [booked for booked in orders if booked.record.order.id == name] or orders
    if len(exact) > 1:
        raise InvalidInput(f"order: {quoted(name)} has several dates; name one of {', '.join(ids_of(orders))}")
    return exact[0]


def _is_cancelled(booked: BookedOrder, line: int | None) -> bool:
    if line is None:
        return False
    lines = booked.record.order.lines
    if not 1 <= line <= len(lines):
        raise InvalidInput(f"line: order {quoted(booked.record.order.id)} has lines 1 to {len(lines)}, not {line}")
    return not lines[line - 1].quantity


def _cancel_line(change: Change, booked: BookedOrder, number: int) -> None:
    order = booked.record.order
    line, terms = order.lines[number - 1], terms_of(change, booked)
    detail = f"line {number}, {line.quantity:,} of {line.item}, was cancelled"
    if sum(other.quantity for other in order.lines) == line.quantity:
        close(change, booked, ORDER_STATE_CANCELLED, detail)
        return
    line.quantity = 0
    shrink(change, booked, terms)
    improve_terms(change, booked, terms)
    rest = summary(change, booked.record.decision)
    change.save(booked, "line cancelled", f"{detail}. The rest: {rest}")
