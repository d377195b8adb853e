"""Which booked lots may make room for an order, and which of them have to."""

import heapq
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from operator import attrgetter

from taktline.acceptance.desk.change import Change
from taktline.acceptance.desk.kept import Kept, Portion
from taktline.acceptance.desk.supply import Supply
from taktline.v1.batch_pb2 import SOURCE_STOCK, BatchOrder

# A search sees this many booked orders, and more for each new one, however many the book holds.
MOVABLE = 24
MOVABLE_PER_ORDER = 4
MOST_MOVABLE = 2_000
MOST_SWAPPED = 16

# By order: its lots on open days, as they are and as they would be.
Moves = dict[str, tuple[list[Portion], list[Portion]]]


def movable_for(change: Change, wanting: Sequence[BatchOrder]) -> list[Kept]:
    """The booked orders that are likeliest to make room, if any can."""
    if not wanting:
        return []
    book = change.book
    frozen_until, dates = book.frozen_until, book.horizon.dates
    first_due = dates[min(order.due_period for order in wanting)]
    last_due = dates[
        min(max(order.due_period for order in wanting) + book.rated.plant.policy.max_delay, len(dates) - 1)
    ]
    models = {line.model for order in wanting for line in order.lines}
    pool = [kept for kept in book.with_leeway.values() if kept.portions[-1].date > frozen_until]

    def tiers() -> Iterator[list[Kept]]:
        """Each is looked for only if those before it leave room."""
        yield [kept for kept in pool if kept.portions[0].date <= first_due < kept.date]
        yield [kept for kept in pool for p in kept.portions if p.source == SOURCE_STOCK and p.model in models]
        yield [kept for kept in pool if kept.portions[0].date <= last_due and (kept.priority or first_due < kept.date)]
        if chosen:
            # These are not in the way themselves, but may leave their place to one that is.
            yield [kept for kept in pool if first_due < kept.date]

    room, chosen = min(MOVABLE + MOVABLE_PER_ORDER * len(wanting), MOST_MOVABLE), dict[str, Kept]()
    for tier in tiers():
        others = (kept for kept in tier if kept.id not in chosen)
        chosen |= {
            kept.id: kept for kept in heapq.nlargest(room - len(chosen), others, key=attrgetter("date", "number"))
        }
        if len(chosen) == room:
            break
    return list(chosen.values())


def needed_moves(supply: Supply, movable: Sequence[Kept], lots: Mapping[str, list[Portion]]) -> Moves:
    """The moves to the `lots` that a search gave new and movable orders, but for those whose old lots still fit."""
    supply, frozen_until = supply.copy(), supply.horizon.frozen_until
    for kept in movable:
        supply.add(kept.portions, -1)
    for portions in lots.values():
        supply.add(portions)
    moves = {kept.id: (kept.after(frozen_until), lots[kept.id]) for kept in movable}
    moves = {order: (old, new) for order, (old, new) in moves.items() if sorted(old) != sorted(new)}
    _take_back(supply, moves)
    return moves


def cut_short(change: Change, moves: Moves) -> bool:
    """Whether an offer would move to a day that freezes before the end that its customer was told."""
    book = change.book
    return any(
        book.horizon.freezes_at(min(new).date).timestamp() < book.offers[order]
        for order, (_, new) in moves.items()
        if order in book.offers
    )


def without_lasting_offers(change: Change, movable: Iterable[Kept]) -> list[Kept]:
    """Those that no move can cut short."""
    return [kept for kept in movable if kept.expires <= change.book.horizon.rolls_at.timestamp()]


def move(change: Change, moves: Moves) -> None:
    for order, (_, new) in moves.items():
        booked = change.book.orders[order].read()
        change.set_open_lots(booked, new)
        change.save(booked)


def _take_back(supply: Supply, moves: Moves) -> None:
    """Drops the moves that are not needed, singly and then in pairs that have merely changed places."""

    def undo(*orders: str) -> None:
        old, new = ([portion for order in orders for portion in moves[order][side]] for side in (0, 1))
        supply.add(new, -1)
        if supply.try_add(old):
            for order in orders:
                del moves[order]
        else:
            supply.add(new)

    for order in 2 * list(moves):
        if order in moves:
            undo(order)
    for first, second in combinations(list(moves)[:MOST_SWAPPED], 2):
        if first in moves and second in moves:
            undo(first, second)
