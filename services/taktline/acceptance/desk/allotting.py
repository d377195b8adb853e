"""Finds room for orders with the batch solver. Booked lots move only if that wins an order."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from taktline import limits
from taktline.acceptance.answers import OUT_OF_TIME
from taktline.acceptance.check import check
from taktline.acceptance.desk import moving
from taktline.acceptance.desk.change import Change
from taktline.acceptance.desk.kept import Kept, Portion, units_of
from taktline.acceptance.desk.squeezing import squeeze
from taktline.acceptance.desk.supply import Supply
from taktline.acceptance.solve import solve
from taktline.search.summary import has_solution
from taktline.v1.batch_pb2 import (
    OUTCOME_ACCEPTED,
    OUTCOME_LATE,
    OUTCOME_REJECTED,
    SOURCE_STOCK,
    AcceptProblem,
    AcceptResult,
    BatchDecision,
    BatchOrder,
    BatchPolicy,
)
from taktline.v1.search_pb2 import SearchOptions

MOST_ORDERS = limits.BATCH_ORDERS - moving.MOST_MOVABLE
# Of the orders of one batch that lack room, so many are squeezed in, the dearest first.
MOST_SQUEEZED = 8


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


Answers = dict[str, Allotment]
Solver = Callable[[AcceptProblem], AcceptResult | None]


def allot_greedily(change: Change, orders: Sequence[BatchOrder], policy: BatchPolicy | None = None) -> Answers:
    """Answers orders from what is free. Nothing moves, and the caller books them."""
    if not orders:
        return {}
    # An iteration limit lifts the default time limit, so that every order is examined.
    options = SearchOptions(method="greedy", iteration_limit=0, threads=1)
    greedy = partial(solve, options=options, cancel=change.cancel)
    answers = _Search(change, change.book.supply, orders, policy).run(greedy, [])
    assert answers is not None, "only standing promises can leave a batch without a solution"
    return answers


def allot(change: Change, orders: Sequence[BatchOrder], seconds: float, policy: BatchPolicy | None = None) -> Answers:
    """Answers orders, and makes the moves that the answers rest on. The caller books them.

    `seconds` are for a search that weighs several orders against each other. Nothing else looks at the clock.
    """
    answers = allot_greedily(change, orders, policy)
    if seconds and len(orders) > 1 and any(a.decision.outcome != OUTCOME_ACCEPTED for a in answers.values()):
        limit = seconds if change.time_limit is None else change.time_limit
        options = SearchOptions(time_limit=limit, threads=1, parameters={"outcomes_only": "true"})
        search = _Search(change, change.book.supply, orders, policy)
        answers |= search.improve(partial(solve, options=options, cancel=change.cancel), answers)
    wanting = [order for order in orders if _lacks_room(answers[order.id].decision)]
    for order in sorted(wanting, key=_value, reverse=True)[:MOST_SQUEEZED]:
        supply, had = change.book.supply.copy(), answers[order.id].decision
        supply.add(portion for other, answer in answers.items() if other != order.id for portion in answer.portions)
        before = had.period if had.outcome == OUTCOME_LATE else limits.PERIODS
        search = _Search(change, supply, [order], policy)
        answers |= search.improve(partial(squeeze, before=before, cancel=change.cancel), answers)
    return answers


def _lacks_room(decision: BatchDecision) -> bool:
    return decision.outcome in (OUTCOME_LATE, OUTCOME_REJECTED) and decision.HasField("shortage")


def _value(order: BatchOrder) -> float:
    return order.loss_penalty + sum(line.quantity * line.price for line in order.lines)


@dataclass(frozen=True)
class _Search:
    change: Change
    supply: Supply
    orders: Sequence[BatchOrder]
    policy: BatchPolicy | None

    def improve(self, solver: Solver, known: Answers) -> Answers:
        """Answers that are better than those known, with their moves made. Empty if it finds none."""
        change = self.change
        movable = moving.movable_for(change, [order for order in self.orders if _lacks_room(known[order.id].decision)])
        # With nothing to move, the greedy answer to a single line is the best there is.
        while movable or sum(len(order.lines) for order in self.orders) > 1:
            best = self.run(solver, movable)
            if best is None or any(decision.reason == OUT_OF_TIME for decision, _ in best.values()):
                break
            if movable and self._worth(best) <= self._worth(known) * (1 + 1e-9):
                break
            moves = moving.needed_moves(self.supply, movable, {order: lots for order, (_, lots) in best.items()})
            if not moving.cut_short(change, moves):
                moving.move(change, moves)
                return {order.id: best[order.id] for order in self.orders}
            movable = moving.without_lasting_offers(change, movable)
        return {}

    def run(self, solver: Solver, movable: Sequence[Kept]) -> Answers | None:
        problem = self._problem(movable)
        if (result := solver(problem)) is None:
            return None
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
        supply, horizon = self.supply.copy(), book.horizon
        for kept in movable:
            supply.add(kept.portions, -1)
        problem = supply.problem()
        if self.policy is not None:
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

    def _worth(self, answers: Answers) -> float:
        """What the outcomes are worth, whatever their lots cost: a cheaper plan is no reason to move anything."""
        worth = 0.0
        for order in self.orders:
            decision = answers[order.id].decision
            if decision.outcome != OUTCOME_REJECTED:
                worth += decision.price - decision.surcharge + order.loss_penalty
        return worth
