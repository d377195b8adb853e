"""Checks every promise and offer after the supply has changed, and keeps as many as it can."""

from collections.abc import Sequence
from dataclasses import replace

from taktline.acceptance.desk.answering import close
from taktline.acceptance.desk.change import Change
from taktline.acceptance.desk.deciding import search_seconds, summary
from taktline.acceptance.desk.kept import Kept
from taktline.acceptance.desk.replanning import cover, rank, release, settle, why_uncovered
from taktline.v1.batch_pb2 import BatchDecision
from taktline.v1.order_pb2 import ORDER_STATE_EXPIRED, ORDER_STATE_OFFERED

# A recheck runs up to six searches, and orders wait for it.
RECHECK_SECONDS = 1.0


def expire(change: Change, offer: Kept, cause: str) -> None:
    booked = offer.read()
    close(change, booked, ORDER_STATE_EXPIRED, f"the {summary(change, booked.record.decision)} {cause}")


def recheck(change: Change, homeless: Sequence[Kept] = ()) -> None:
    """`homeless` orders have been released already."""
    book, released = change.book, {kept.id for kept in homeless}
    frozen_until = book.frozen_until
    orders = [kept for kept in book.open_orders() if kept.id not in released]
    orders = sorted([*homeless, *(kept for kept in orders if kept.unplanned or kept.after(frozen_until))], key=rank)

    supply, displaced = book.supply.copy(), []
    roomy = not supply.overbooked()
    supply.output[:] = 0
    for kept in orders:
        portions = kept.after(frozen_until)
        if kept.at_risk or kept.id in released or not (supply.knows(portions) if roomy else supply.try_add(portions)):
            displaced.append(kept)
    if not displaced:
        return

    # First only the displaced orders are planned again. If some then fail, all are, which may keep more.
    afresh = change.branch()
    failed = _cover_again(change, displaced)
    if failed and len(displaced) < len(orders):
        failed_afresh = _cover_again(afresh, orders)
        if _losses(orders, failed_afresh) < _losses(orders, failed):
            change.adopt(afresh)
            displaced, failed = orders, failed_afresh
    for kept in displaced:
        if kept.id in failed and kept.state == ORDER_STATE_OFFERED:
            cause = why_uncovered(change, change.book.orders[kept.id].read(), failed[kept.id])
            expire(change, change.book.orders[kept.id], f"was withdrawn when the plant changed ({cause})")
    # Late work is placed anew too, since the revision may have brought room forward.
    promises = [kept for kept in displaced if not (kept.id in failed and kept.state == ORDER_STATE_OFFERED)]
    settle(change, [replace(kept, portions=()) for kept in promises], failed)


def _cover_again(change: Change, orders: Sequence[Kept]) -> dict[str, BatchDecision | None]:
    release(change, orders)
    return cover(change, orders, min(RECHECK_SECONDS, 10 * search_seconds(len(orders))))


def _losses(orders: Sequence[Kept], failed: dict[str, BatchDecision | None]) -> list[int]:
    """How many fail of each kind, the kind that matters most first."""
    kinds = [rank(kept)[:2] for kept in orders if kept.id in failed]
    return [kinds.count((offered, normal)) for offered in (False, True) for normal in (False, True)]
