"""Changes what an order asks for. If any part of the change cannot be met, none of it is made."""

from collections.abc import Sequence
from itertools import count

from taktline.acceptance.desk.answering import KEPT, close, ids_of, refusal, shrink, state_of
from taktline.acceptance.desk.book import detached
from taktline.acceptance.desk.change import Change
from taktline.acceptance.desk.deciding import decide, summary
from taktline.acceptance.desk.kept import STANDING, ordered_units, stem
from taktline.acceptance.desk.replanning import recover
from taktline.acceptance.desk.submitting import fingerprint, new_order, set_content
from taktline.acceptance.desk.terms import Terms, charge_spent, improve_terms, surcharge_of, terms_of
from taktline.errors import Conflict
from taktline.plant.faults import Faults, quoted
from taktline.plant.money import format_money
from taktline.plant.orders import normalise_orders
from taktline.v1.batch_pb2 import OUTCOME_LATE, OUTCOME_REJECTED
from taktline.v1.ledger_pb2 import BookedOrder
from taktline.v1.order_pb2 import (
    ORDER_STATE_CANCELLED,
    ORDER_STATE_DONE,
    ORDER_STATE_OFFERED,
    ORDER_STATE_PROMISED,
    Order,
)


def amend(change: Change, wanted: Order, max_surcharge: float = 0) -> list[str]:
    """Makes the orders named by `wanted.id`, or else by its reference, what `wanted` says. Returns their ids."""
    faults = Faults()
    faults.number("max_surcharge", max_surcharge)
    faults.raise_if_any()
    name = wanted.id or wanted.reference
    known = change.find(name)
    given = _without_cancelled_lines(wanted)
    given.id, given.reference = stem(name), known[0].record.order.reference
    dates = {line.due_date or given.due_date for line in given.lines}
    if name != given.id and len(dates) > 1:
        # The dates that this very amendment added before do not answer to the name of one date.
        digest, others = fingerprint(given), {booked.record.order.id: booked for booked in change.find(given.id)}
        for booked in known:
            others.pop(booked.record.order.id, None)
        known += [b for b in others.values() if digest in b.fingerprints and b.record.order.due_date in dates]
    parts = normalise_orders(change.book.horizon.plant, [_at_agreed_prices(given, known)])
    present = [booked for booked in known if state_of(booked) != ORDER_STATE_CANCELLED]
    if not present:
        if all(any(fingerprint(part) in booked.fingerprints for booked in known) for part in parts):
            return ids_of(known)
        raise refusal(known[0], "amended")

    promised = any(state_of(booked) in KEPT for booked in present)
    pairs, dropped = _pair(change, name, present, parts)
    if dropped and all(state_of(b) == ORDER_STATE_DONE for b in present) and any(not old for old, _ in pairs):
        # Moving the date of finished work would have it made a second time.
        raise refusal(dropped[0], "amended")
    named, again, before, standing = [], [], {}, {}
    for booked in dropped:
        if state_of(booked) in STANDING:
            close(change, booked, ORDER_STATE_CANCELLED, "an amendment dropped this date")
            named.append(booked)
    changed = bool(named)
    for old, part in pairs:
        booked = old or _added(change, part, given)
        part.id = booked.record.order.id
        named.append(booked)
        if old and fingerprint(_without_cancelled_lines(old.record.order)) == fingerprint(part):
            continue
        changed, before[part.id] = True, terms_of(change, booked)
        units = ordered_units(booked)
        if old and _amend_in_place(change, booked, part, given, before[part.id]):
            standing[part.id] = units
        else:
            again.append(booked)
    decide(change, again, "")
    for booked in again:
        order = booked.record.order.id
        _conclude(change, change.book.orders[order].read(), before[order], max_surcharge, promised)
    # Better terms come last: they may move another date's lots, or take the room that it needs.
    for order, units in standing.items():
        booked = change.book.orders[order].read()
        if ordered_units(booked) != units:
            improve_terms(change, booked, before[order])
        change.save(booked, "amended", summary(change, booked.record.decision))
    if changed:
        recover(change)
    return ids_of(sorted(named, key=lambda booked: booked.record.order.due_date))


def _without_cancelled_lines(order: Order) -> Order:
    copy, lines = detached(order), [line for line in order.lines if line.quantity]
    if lines:
        del copy.lines[:]
        copy.lines.extend(lines)
    return copy


def _at_agreed_prices(order: Order, known: Sequence[BookedOrder]) -> Order:
    """A line without a price keeps its item's, so that a new list price changes no promise."""
    priced, stated = detached(order), {(line.item, line.price) for line in order.lines if line.HasField("price")}
    agreed: dict[tuple[str, str], float] = {}
    for part in (booked.record.order for booked in known if state_of(booked) in (*STANDING, ORDER_STATE_DONE)):
        for line in part.lines:
            if line.quantity and (line.item, line.price) not in stated:
                agreed[line.item, part.due_date] = agreed[line.item, ""] = line.price
    for line in priced.lines:
        if not line.HasField("price") and (line.item, "") in agreed:
            line.price = agreed.get((line.item, line.due_date or order.due_date), agreed[line.item, ""])
    return priced


def _pair(
    change: Change, name: str, present: Sequence[BookedOrder], parts: Sequence[Order]
) -> tuple[list[tuple[BookedOrder | None, Order]], list[BookedOrder]]:
    """Which order each date of the amendment continues, and the orders that none does."""
    left, pairs = list(present), {}
    for part in parts:
        if same := next((booked for booked in left if booked.record.order.due_date == part.due_date), None):
            pairs[part.due_date] = same
            left.remove(same)

    def follows_its_date(booked: BookedOrder) -> bool:
        """An id that names a date ends with it, unless it was asked for by name or has work to keep."""
        order = booked.record.order.id
        begun = change.book.orders[order].until(change.book.frozen_until) or any(booked.record.made.values())
        return state_of(booked) != ORDER_STATE_DONE and (order in (name, stem(order)) or bool(begun))

    moving = [booked for booked in left if follows_its_date(booked)]
    for part, booked in zip([part for part in parts if part.due_date not in pairs], moving, strict=False):
        pairs[part.due_date] = booked
        left.remove(booked)
    return [(pairs.get(part.due_date), part) for part in parts], left


def _added(change: Change, part: Order, given: Order) -> BookedOrder:
    """The order for a new date. An id is never used twice, so a date that comes back gets a number."""
    dated = f"{given.id}@{part.due_date}"
    ids = (dated if number == 1 else f"{dated}#{number}" for number in count(1))
    part.id = next(order for order in ids if order not in change.book.orders)
    return new_order(change, part, given)


def _amend_in_place(change: Change, booked: BookedOrder, part: Order, given: Order, terms: Terms) -> bool:
    """Takes the new content. Returns whether the decision stands; if not, the order is left without open lots."""
    if state_of(booked) == ORDER_STATE_DONE:
        raise refusal(booked, "amended")
    old, units = detached(booked.record.order), ordered_units(booked)
    set_content(change, booked, part, given)
    if state_of(booked) not in STANDING:
        return False
    shrink(change, booked, terms)
    if (old.due_date, old.priority) == (part.due_date, part.priority) and ordered_units(booked) <= units:
        change.save(booked)
        return True
    change.set_open_lots(booked, [])
    change.save(booked)
    return False


def _conclude(change: Change, booked: BookedOrder, terms: Terms, max_surcharge: float, promised: bool) -> None:
    """Saves a new decision if it will do. A promise never becomes an offer, so its terms must be agreed already."""
    charge_spent(change, booked, terms)
    before, after = terms.decision, booked.record.decision
    stays = f"order {quoted(after.order)} stays as it was, as the change"
    # A date that is added to a promise is held to the same.
    binds = after.state == ORDER_STATE_OFFERED and (before.state == ORDER_STATE_PROMISED if before.state else promised)
    late_as_agreed = before.outcome == OUTCOME_LATE and after.date <= max(before.date, after.due_date)
    if after.outcome == OUTCOME_REJECTED or (binds and after.outcome == OUTCOME_LATE and not late_as_agreed):
        raise Conflict(f"{stays} cannot be met. {after.reason}")
    if binds and (surcharge := surcharge_of(change, booked)) > (agreed := max(terms.surcharge, max_surcharge)):
        needed, known, price = (
            format_money(x, change.book.rated.plant.currency) for x in (surcharge, agreed, after.price)
        )
        raise Conflict(
            f"{stays} needs a rush surcharge of {needed}, and {known} is agreed. The order would cost {price}."
            f" To accept that, amend it again with a max surcharge of {surcharge:.15g}"
        )
    if binds:
        after.state = ORDER_STATE_PROMISED
    change.save(booked, "amended", summary(change, after))
