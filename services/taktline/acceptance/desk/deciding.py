"""Decides a batch: its priority orders first, so that nobody pays a surcharge for room given to a normal order."""

import math
from collections import Counter
from collections.abc import Sequence

from taktline.acceptance.desk import reasons
from taktline.acceptance.desk.allotting import MOST_ORDERS, Allotment, Answers, allot, allot_greedily, batch_order
from taktline.acceptance.desk.change import Change
from taktline.acceptance.desk.kept import ordered_units, portions_of, units_of
from taktline.acceptance.validation import LARGEST
from taktline.plant.money import format_money, from_minor, to_minor
from taktline.plant.orders import list_value
from taktline.v1.batch_pb2 import OUTCOME_ACCEPTED, OUTCOME_REJECTED, OUTCOME_RUSH, BatchOrder
from taktline.v1.ledger_pb2 import BookedOrder
from taktline.v1.order_pb2 import (
    ORDER_STATE_DONE,
    ORDER_STATE_OFFERED,
    ORDER_STATE_PROMISED,
    ORDER_STATE_REJECTED,
    Decision,
)

# How long the search of a list may take when the greedy answer leaves an order wanting.
SECONDS_PER_ORDER = 0.05
MOST_SECONDS = 5.0


def search_seconds(orders: int) -> float:
    return min(MOST_SECONDS, SECONDS_PER_ORDER * orders)


def decide(change: Change, orders: Sequence[BookedOrder], action: str, *, quickly: bool = False) -> None:
    """Gives each order a decision and its lots, and saves it. None may have lots on open days."""
    horizon, groups = change.book.horizon, list[list[BookedOrder]]()
    for priority in (True, False):
        group = []
        for booked in orders:
            order = booked.record.order
            if order.priority != priority:
                continue
            booked.record.decision.CopyFrom(
                Decision(order=order.id, reference=order.reference, due_date=order.due_date)
            )
            if order.due_date >= horizon.beyond:
                _reject(booked, reasons.beyond_horizon(horizon, order.due_date))
            elif unplanned_units(booked):
                group.append(booked)
            else:
                _promise_finished_work(change, booked)
            if booked.record.decision.state:
                change.save(booked, action, summary(change, booked.record.decision))
        groups += [group[start : start + MOST_ORDERS] for start in range(0, len(group), MOST_ORDERS)]

    rejected = []
    for group in groups:
        wanted = [_wanted(change, booked) for booked in group]
        answers = allot(change, wanted, 0 if quickly else search_seconds(len(group)))
        rejected += _take_answers(change, group, answers, action)
    # Later groups and moves have changed what is free, and a reason has to agree with the book as it ends up.
    if rejected and len(orders) > 1:
        groups, rejected = [rejected[start : start + MOST_ORDERS] for start in range(0, len(rejected), MOST_ORDERS)], []
        for group in groups:
            answers = allot_greedily(change, [_wanted(change, booked) for booked in group])
            rejected += _take_answers(change, group, answers, action)
    for booked in rejected:
        change.save(booked, action, summary(change, booked.record.decision))


def unplanned_units(booked: BookedOrder) -> Counter[str]:
    """By model: what is neither made nor in a lot."""
    return ordered_units(booked) - Counter(dict(booked.record.made)) - units_of(portions_of(booked))


def set_price(change: Change, decision: Decision, amount: float) -> None:
    decision.currency = currency = change.book.rated.plant.currency
    decision.price_minor = to_minor(amount, currency)
    decision.price = from_minor(decision.price_minor, currency)


def summary(change: Change, decision: Decision) -> str:
    """A decision in a few words, for the order's history."""
    if decision.outcome == OUTCOME_REJECTED:
        return f"rejected. {decision.reason.removesuffix('.')}"
    terms = f"{decision.date} at {format_money(decision.price, change.book.rated.plant.currency)}"
    if decision.state == ORDER_STATE_PROMISED:
        return f"promised for {terms}"
    return f"{'rush' if decision.outcome == OUTCOME_RUSH else 'late'} offer for {terms}"


def _take_answers(change: Change, group: Sequence[BookedOrder], answers: Answers, action: str) -> list[BookedOrder]:
    """Saves the orders that get room, and returns the others."""
    rejected = []
    for booked in group:
        _take_answer(change, booked, answers[booked.record.order.id])
        if booked.record.decision.state == ORDER_STATE_REJECTED:
            rejected.append(booked)
        else:
            change.save(booked, action, summary(change, booked.record.decision))
    for booked in group:
        answer = answers[booked.record.order.id].decision
        if answer.outcome != OUTCOME_ACCEPTED:
            reasons.explain(change.book.supply, answer, booked)
        if booked.record.decision.state == ORDER_STATE_OFFERED:
            change.save(booked)
    return rejected


def _wanted(change: Change, booked: BookedOrder) -> BatchOrder:
    horizon, order, units = change.book.horizon, booked.record.order, unplanned_units(booked)
    price = list_value(order) / sum(line.quantity for line in order.lines)
    wanted = batch_order(order.id, order.priority, max(0, horizon.last_period_by(order.due_date)), units, price)
    policy = horizon.plant.policy
    share = policy.priority_loss_share if order.priority else policy.loss_share
    wanted.loss_penalty = min(share * price * units.total(), LARGEST)
    wanted.overdue = horizon.overdue(order.due_date)
    return wanted


def _take_answer(change: Change, booked: BookedOrder, allotment: Allotment) -> None:
    horizon, answer = change.book.horizon, allotment.decision
    order, decision = booked.record.order, booked.record.decision
    reasons.clear_findings(decision)
    if answer.outcome == OUTCOME_ACCEPTED:
        decision.reason = reasons.why_accepted(allotment.portions)
    if answer.outcome == OUTCOME_REJECTED:
        _reject(booked, "")
        return
    policy = horizon.plant.policy
    decision.outcome, decision.date = answer.outcome, horizon.dates[answer.period]
    decision.state = ORDER_STATE_PROMISED if answer.outcome == OUTCOME_ACCEPTED else ORDER_STATE_OFFERED
    delay = answer.period - max(0, horizon.last_period_by(order.due_date)) + horizon.overdue(order.due_date)
    set_price(change, decision, list_value(order) * max(0.0, 1 - policy.late_discount * delay) + answer.surcharge)
    if decision.state == ORDER_STATE_OFFERED and policy.offer_minutes:
        decision.expires.seconds = math.ceil(change.now.timestamp() + 60 * policy.offer_minutes)
    change.set_open_lots(booked, allotment.portions)


def _reject(booked: BookedOrder, reason: str) -> None:
    decision = booked.record.decision
    decision.outcome, decision.state, decision.reason = OUTCOME_REJECTED, ORDER_STATE_REJECTED, reason


def _promise_finished_work(change: Change, booked: BookedOrder) -> None:
    """An amended order may need nothing that is not made or under way."""
    order, decision = booked.record.order, booked.record.decision
    ready = max((lot.date for lot in booked.record.lots), default="")
    if order.due_date < ready:
        _reject(booked, f"Its work has begun, and ends on {ready}.")
    else:
        decision.outcome, decision.date = OUTCOME_ACCEPTED, order.due_date
        decision.reason = "All its units are made or under way."
        decision.state = ORDER_STATE_PROMISED if ready else ORDER_STATE_DONE
        set_price(change, decision, list_value(order))
