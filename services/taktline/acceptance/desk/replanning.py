"""Finds new lots for promises that have lost theirs, and marks those that cannot be kept."""

from collections.abc import Sequence

from taktline.acceptance.desk import reasons
from taktline.acceptance.desk.allotting import MOST_ORDERS, allot, allot_greedily, batch_order
from taktline.acceptance.desk.change import Change
from taktline.acceptance.desk.deciding import unplanned_units
from taktline.acceptance.desk.kept import Kept, units_of
from taktline.plant.faults import quoted
from taktline.v1.batch_pb2 import OUTCOME_REJECTED, BatchDecision, BatchOrder, BatchPolicy
from taktline.v1.ledger_pb2 import BookedOrder
from taktline.v1.order_pb2 import ORDER_STATE_OFFERED, Decision

# How many orders at risk get another try whenever room is freed.
RETRIED = 100
# A promise counts for this many times the dearest order, so the solver keeps as many as it can at any cost.
WEIGHT = 100
MOST_WEIGHT = 1e11


def rank(kept: Kept) -> tuple[bool, bool, str, int]:
    """Who gets room first: promises before offers, then priority orders, then by date."""
    return kept.state == ORDER_STATE_OFFERED, not kept.priority, kept.date, kept.number


def release(change: Change, orders: Sequence[Kept]) -> None:
    """Frees the orders' lots on open days."""
    for kept in orders:
        booked = kept.read()
        change.set_open_lots(booked, [])
        change.save(booked)


def cover(change: Change, orders: Sequence[Kept], seconds: float) -> dict[str, BatchDecision | None]:
    """Gives released orders lots by their promised dates. Returns those that get none, with the solver's answer."""
    horizon, failed = change.book.horizon, dict[str, BatchDecision | None]()
    for kind in sorted({rank(kept)[:2] for kept in orders}):
        group = {kept.id: change.book.orders[kept.id].read() for kept in orders if rank(kept)[:2] == kind}
        wanted = []
        for order, booked in group.items():
            period = horizon.last_period_by(booked.record.decision.date)
            if period < 0 or _missing_model(change, booked):
                failed[order] = None
            else:
                wanted.append(_wanted(booked, period, booked.record.order.priority))
        for start in range(0, len(wanted), MOST_ORDERS):
            some = _weighted(change, wanted[start : start + MOST_ORDERS])
            for order, (answer, portions) in allot(change, some, seconds, BatchPolicy()).items():
                if answer.outcome == OUTCOME_REJECTED:
                    failed[order] = answer
                else:
                    change.set_open_lots(group[order], portions)
                    change.save(group[order])
    return failed


def settle(change: Change, orders: Sequence[Kept], failed: dict[str, BatchDecision | None]) -> None:
    """Plans the promises that `cover` failed as soon as it can, and announces every change of risk.

    `orders` are as they were before they were released.
    """
    book = change.book
    late = sorted((kept for kept in orders if kept.id in failed), key=rank)
    # Work that is late already stays where it is, or every freed minute would shuffle it.
    waiting = [kept for kept in late if not (kept.at_risk and _restore(change, kept, whole=True))]
    unplaced = _plan_late(change, waiting)
    for kept in waiting:
        if kept.id in unplaced:
            _restore(change, kept, whole=False)
    for kept in orders:
        booked = book.orders[kept.id].read()
        if kept.id in failed:
            _mark(change, booked, failed[kept.id])
        elif kept.at_risk:
            clear_risk(booked.record.decision)
            change.save(booked, "covered", f"the promise for {kept.date} can be kept again")


def replan(change: Change, orders: Sequence[Kept]) -> None:
    """Plans all the open work of some promises again."""
    release(change, orders)
    settle(change, orders, cover(change, orders, 0))


def recover(change: Change) -> None:
    """Gives room that has come free to the promises at risk, before any new order can take it."""
    book = change.book
    frozen_until = book.frozen_until
    hopeful = [kept for kept in book.at_risk.values() if kept.unplanned or kept.date > frozen_until]
    if hopeful:
        replan(change, sorted(hopeful, key=rank)[:RETRIED])


def clear_risk(decision: Decision) -> None:
    if decision.at_risk:
        reasons.clear_findings(decision)
        decision.at_risk, decision.reason = False, "Is no longer at risk."


def _missing_model(change: Change, booked: BookedOrder) -> str:
    return next((model for model in unplanned_units(booked) if model not in change.book.horizon.model), "")


def _wanted(booked: BookedOrder, period: int, priority: bool) -> BatchOrder:
    order = booked.record.order
    price = booked.record.decision.price / sum(line.quantity for line in order.lines)
    return batch_order(order.id, priority, period, unplanned_units(booked), min(price, MOST_WEIGHT))


def _weighted(change: Change, orders: list[BatchOrder]) -> list[BatchOrder]:
    horizon = change.book.horizon
    holding = max(model.holding_cost for model in horizon.plant.models) * len(horizon.dates)
    unit_cost = float(horizon.unit_cost.max()) + holding
    dearest = max(sum(line.quantity * (line.price + unit_cost) for line in order.lines) for order in orders)
    for order in orders:
        order.loss_penalty = min(WEIGHT * (dearest + 1), MOST_WEIGHT)
    return orders


def _restore(change: Change, before: Kept, *, whole: bool) -> bool:
    """Gives a released order its former lots back, if they fit."""
    booked, portions = change.book.orders[before.id].read(), before.after(change.book.frozen_until)
    if not portions or (whole and units_of(portions) != unplanned_units(booked)):
        return False
    if not change.book.supply.copy().try_add(portions):
        return False
    change.set_open_lots(booked, portions)
    change.save(booked)
    return True


def _plan_late(change: Change, orders: Sequence[Kept]) -> set[str]:
    """Places released orders in regular time as soon as there is room. Returns those for which there is none."""
    horizon, unplaced = change.book.horizon, {kept.id for kept in orders}
    periods = len(horizon.dates)
    policy = BatchPolicy(max_delay=periods, late_discount=1 / periods)
    for priority in (True, False):
        group = {kept.id: change.book.orders[kept.id].read() for kept in orders if kept.priority == priority}
        wanted = [
            _wanted(booked, max(0, horizon.last_period_by(booked.record.decision.date)), priority=False)
            for booked in group.values()
            if not _missing_model(change, booked)
        ]
        for start in range(0, len(wanted), MOST_ORDERS):
            some = _weighted(change, wanted[start : start + MOST_ORDERS])
            for order, (answer, portions) in allot_greedily(change, some, policy).items():
                if answer.outcome != OUTCOME_REJECTED:
                    change.set_open_lots(group[order], portions)
                    change.save(group[order])
                    unplaced.remove(order)
    return unplaced


def why_uncovered(change: Change, booked: BookedOrder, answer: BatchDecision | None) -> str:
    decision = booked.record.decision
    if answer is not None:
        return reasons.note_shortage(change.book.supply, answer, booked) or f"finds no room by {decision.date}"
    if model := _missing_model(change, booked):
        return f"the plant no longer makes model {quoted(model)}"
    return f"no day up to {decision.date} can still be planned"


def _mark(change: Change, booked: BookedOrder, answer: BatchDecision | None) -> None:
    decision = booked.record.decision
    ready = "" if unplanned_units(booked) else max(lot.date for lot in booked.record.lots)
    if ready and ready <= decision.date:
        # Placing it late has found the room that the first search missed.
        was_at_risk = decision.at_risk
        clear_risk(decision)
        change.save(booked, "covered" if was_at_risk else "", f"the promise for {decision.date} can be kept again")
        return
    if decision.at_risk and decision.earliest_date == ready:
        return
    reasons.clear_findings(decision)
    outlook = f"it is now planned for {ready}" if ready else f"it cannot be made by {change.book.horizon.dates[-1]}"
    decision.reason = reasons.sentences(why_uncovered(change, booked, answer), outlook)
    decision.at_risk, decision.earliest_date = True, ready
    change.save(booked, "at risk", decision.reason)
