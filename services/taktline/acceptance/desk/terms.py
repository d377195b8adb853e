"""What becomes of an order's price and date when the order changes."""

from collections.abc import Iterable
from typing import NamedTuple

from taktline.acceptance.desk.book import detached
from taktline.acceptance.desk.change import Change
from taktline.acceptance.desk.deciding import decide, set_price
from taktline.acceptance.desk.kept import Portion, portions_of
from taktline.plant.money import from_minor, round_money, to_minor
from taktline.plant.orders import list_value
from taktline.v1.batch_pb2 import (
    OUTCOME_LATE,
    OUTCOME_REJECTED,
    OUTCOME_RUSH,
    SOURCE_OVERTIME,
    SOURCE_REGULAR,
    SOURCE_SUBCONTRACT,
)
from taktline.v1.ledger_pb2 import BookedOrder
from taktline.v1.order_pb2 import ORDER_STATE_OFFERED, ORDER_STATE_PROMISED, Decision


class Terms(NamedTuple):
    """What stood before a change."""

    decision: Decision
    value: float  # at the lines' prices
    surcharge: float
    spent: float  # the part of the surcharge for work that has begun


def terms_of(change: Change, booked: BookedOrder) -> Terms:
    surcharge, frozen_until = surcharge_of(change, booked), change.book.frozen_until
    if any(booked.record.made.values()):
        # Units that are made have left their lots, so they count for what the open lots do not explain.
        spent = surcharge - _surcharge_for(change, (p for p in portions_of(booked) if p.date > frozen_until))
    else:
        spent = _surcharge_for(change, (p for p in portions_of(booked) if p.date <= frozen_until))
    # One minor unit may be all that rounding has left.
    spent = min(spent, surcharge) if to_minor(spent, change.book.rated.plant.currency) > 1 else 0.0
    return Terms(detached(booked.record.decision), list_value(booked.record.order), surcharge, spent)


def surcharge_of(change: Change, booked: BookedOrder) -> float:
    decision, currency = booked.record.decision, change.book.rated.plant.currency
    if decision.outcome != OUTCOME_RUSH:
        return 0.0
    return from_minor(max(0, decision.price_minor - to_minor(list_value(booked.record.order), currency)), currency)


def keep_terms(change: Change, booked: BookedOrder, terms: Terms) -> None:
    """Prices new content on the old terms. A discount is a share of the value, and a surcharge is not."""
    value = list_value(booked.record.order)
    if terms.decision.outcome == OUTCOME_LATE and terms.value:
        value *= terms.decision.price / terms.value
    set_price(change, booked.record.decision, round_money(value, change.book.rated.plant.currency) + terms.surcharge)


def charge_spent(change: Change, booked: BookedOrder, terms: Terms) -> None:
    """A new decision prices only the open work, so the surcharge for the work that has begun is added."""
    decision = booked.record.decision
    if terms.spent and booked.record.order.priority and decision.outcome != OUTCOME_REJECTED:
        decision.outcome = OUTCOME_RUSH
        set_price(change, decision, decision.price + terms.spent)


def improve_terms(change: Change, booked: BookedOrder, terms: Terms) -> None:
    """Gives an order that has shrunk a lower surcharge, or a late offer an earlier date. The caller saves it."""
    old = booked.record.decision
    if old.at_risk or not (old.outcome == OUTCOME_RUSH or old.state == ORDER_STATE_OFFERED):
        return
    trial, again = change.branch(), detached(booked)
    trial.set_open_lots(again, [])
    trial.save(again)
    decide(trial, [again], "")
    charge_spent(trial, again, terms)
    new = again.record.decision
    if old.outcome == OUTCOME_RUSH:
        better = new.price < old.price and all(lot.date <= old.date for lot in again.record.lots)
        new.date = old.date
    else:
        better = new.date < old.date
    if better and new.outcome != OUTCOME_REJECTED:
        if old.state == ORDER_STATE_PROMISED and new.state == ORDER_STATE_OFFERED:
            new.state = ORDER_STATE_PROMISED
        change.adopt(trial)
        booked.CopyFrom(again)


def _surcharge_for(change: Change, portions: Iterable[Portion]) -> float:
    horizon, extra = change.book.horizon, 0.0
    for _, source, model, units in portions:
        if source in (SOURCE_OVERTIME, SOURCE_SUBCONTRACT) and model in horizon.model:
            cost = horizon.unit_cost[:, horizon.model[model]]
            extra += units * float(cost[source] - cost[SOURCE_REGULAR])
    return max(0.0, extra) * (1 + horizon.plant.policy.rush_markup)
