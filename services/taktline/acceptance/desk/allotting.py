"""Finds room for orders with the batch solver. Booked lots move only if that wins an order."""

import heapq
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from operator import attrgetter
from typing import NamedTuple

from taktline import limits
from taktline.acceptance.check import check
from taktline.acceptance.desk.change import Change
from taktline.acceptance.desk.kept import Kept, Portion, units_of
from taktline.acceptance.desk.supply import Supply
from taktline.acceptance.solve import solve
from taktline.search.summary import has_solution
from taktline.v1.batch_pb2 import (
    OUTCOME_ACCEPTED,
    OUTCOME_LATE,
    OUTCOME_REJECTED,
    SOURCE_STOCK,
    AcceptProblem,
    BatchDecision,
    BatchOrder,
    BatchPolicy,
)
from taktline.v1.search_pb2 import SearchOptions

# For a single order, whose caller is waiting.
QUICK_SECONDS = 0.012
# A search sees this many booked orders, and more for each new one, however many the book holds.
MOVABLE = 24
MOVABLE_PER_ORDER = 4
MOST_MOVABLE = 2_000
MOST_ORDERS = limits.BATCH_ORDERS - MOST_MOVABLE
MOST_SWAPPED = 16


class Allotment(NamedTuple):
    """The solver's answer to an order."""

    decision: BatchDecision
    portions: list[Portion]


def batch_order(order: str, priority: bool, period: int, units: Mapping[str, int], price: float) -> BatchOrder:
    """An order for the solver, with `price` for each unit."""
    wanted = BatchOrder(id=order, priority=priority, due_period=period)
    for model, count in units.items():
        for start in range(0, count, limits.LINE_QUANTITY):
            wanted.lines.add(model=model, quantity=min(count - start, limits.LINE_QUANTITY), price=price)
    return wanted


def allot(
    change: Change, orders: Sequence[BatchOrder], seconds: float, policy: BatchPolicy | None = None
) -> dict[str, Allotment]:
    """Answers orders from what is free, and makes the moves that the answers rest on. The caller books them.

    With 0 seconds the answers are the greedy ones, and nothing moves.
    """
    if not orders:
        return {}
    search = _Search(change, orders, policy or change.book.horizon.empty.policy)
    quick = search.run([], 0)
    assert quick is not None, "only standing promises can leave a batch without a solution"
    if not seconds or all(answer.decision.outcome == OUTCOME_ACCEPTED for answer in quick.values()):
        return quick
    movable = _movable(change, [order for order in orders if _lacks_room(quick[order.id].decision)])
    if not movable and len(orders) == 1:
        return quick
    if change.time_limit is not None:
        # An operator's long limit is for batches. It must not hold up every single order.
        seconds = change.time_limit if seconds > QUICK_SECONDS else min(seconds, change.time_limit)
    best = search.run(movable, seconds)
    if best is None or (movable and search.worth(best) <= search.worth(quick) * (1 + 1e-9)):
        return quick
    _move(change, movable, best)
    return {order.id: best[order.id] for order in orders}


def _lacks_room(decision: BatchDecision) -> bool:
    return decision.outcome in (OUTCOME_LATE, OUTCOME_REJECTED) and decision.HasField("shortage")


@dataclass(frozen=True)
class _Search:
    change: Change
    orders: Sequence[BatchOrder]
    policy: BatchPolicy

    def run(self, movable: Sequence[Kept], seconds: float) -> dict[str, Allotment] | None:
        problem = self._problem(movable)
        options = SearchOptions(method="greedy", threads=1)
        if seconds:
            options = SearchOptions(time_limit=seconds, threads=1, parameters={"outcomes_only": "true"})
        result = solve(problem, options, self.change.cancel)
        self.change.searches.append(result.summary)
        if not has_solution(result.summary):
            return None
        check(problem, result)
        dates = self.change.book.horizon.dates
        answers = {decision.order: Allotment(decision, []) for decision in result.decisions}
        for lot in result.lots:
            decision, portions = answers[lot.order]
            period = decision.period if lot.source == SOURCE_STOCK else lot.period
            portions.append(Portion(dates[period], lot.source, lot.model, lot.quantity))
        return answers

    def _problem(self, movable: Sequence[Kept]) -> AcceptProblem:
        book = self.change.book
        supply, horizon = book.supply.copy(), book.horizon
        for kept in movable:
            supply.add(kept.portions, -1)
        problem = supply.problem()
        problem.policy.CopyFrom(self.policy)
        for kept in movable:
            portions, period = kept.after(book.frozen_until), horizon.last_period_by(kept.date)
            promise = batch_order(kept.id, kept.priority, period, units_of(portions), 0.0)
            promise.promised_period = period
            problem.orders.append(promise)
            for day, source, model, units in portions:
                problem.booked.add(
                    order=kept.id, model=model, period=horizon.period[day], source=source, quantity=units
                )
        problem.orders.extend(self.orders)
        return problem

    def worth(self, answers: Mapping[str, Allotment]) -> float:
        """What the outcomes are worth, whatever their lots cost: a cheaper plan is no reason to move anything."""
        worth = 0.0
        for order in self.orders:
            decision = answers[order.id].decision
            if decision.outcome != OUTCOME_REJECTED:
                worth += decision.price - decision.surcharge + order.loss_penalty
        return worth


def _movable(change: Change, wanting: Sequence[BatchOrder]) -> list[Kept]:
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


def _move(change: Change, movable: Sequence[Kept], answers: Mapping[str, Allotment]) -> None:
    """Moves the booked orders as the solver did, but for those whose old lots still fit."""
    supply, frozen_until = change.book.supply.copy(), change.book.frozen_until
    for kept in movable:
        supply.add(kept.portions, -1)
    for answer in answers.values():
        supply.add(answer.portions)
    moves = {kept.id: (kept.after(frozen_until), answers[kept.id].portions) for kept in movable}
    moves = {order: (old, new) for order, (old, new) in moves.items() if sorted(old) != sorted(new)}
    _take_back(supply, moves)
    for order, (_, new) in moves.items():
        booked = change.book.orders[order].read()
        change.set_open_lots(booked, new)
        change.save(booked)


def _take_back(supply: Supply, moves: dict[str, tuple[list[Portion], list[Portion]]]) -> None:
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
