"""Raises the bound of the default method, each phase within its share of the time."""

import itertools
from collections.abc import Callable

from taktline.search.budget import Budget
from taktline.sequencing import exact
from taktline.sequencing.graphs import line_graphs
from taktline.sequencing.incumbent import Incumbent
from taktline.sequencing.lagrangian import Ascent
from taktline.sequencing.relaxations import StationCopies
from taktline.sequencing.run import EARLY
from taktline.sequencing.whole_line import MOST_ARCS, WholeLine

# Up to this many units, every slot has prices of its own.
SHORT_RUN, LONG_RUN_PERIODS = 64, 32
ITERATIONS, PATIENCE = 400, 15
# Slots x arcs that one iteration on the whole line may cost, for each second of the search, and at most.
WORK_A_SECOND, MOST_WORK = 400_000, 8_000_000


def periods_for(units: int) -> int:
    return units if units <= SHORT_RUN else LONG_RUN_PERIODS


def raise_bound(incumbent: Incumbent, budget: Budget) -> None:
    """Single stations are enough to prove most short runs. Long, tight ones need the whole line as one group."""
    run, units = incumbent.run, len(incumbent.order)
    timed = bool(run.window[:, EARLY:].any())
    # A thread that has others beside it can give more of its time.
    share = 0.12 if budget.threads == 1 else 0.25
    if units <= SHORT_RUN:
        _climb(incumbent, StationCopies(run, units, line_graphs(run, 1)), budget, share)
    timing = _timing_bound(incumbent, budget, share) if timed else 0.0
    if budget.over() or not len(run.room):
        return

    line = WholeLine(run, incumbent.cost - timing)
    work = MOST_WORK if budget.iterations is not None else min(MOST_WORK, WORK_A_SECOND * budget.remaining())
    line.refine(int(work / units), _phase(budget, share))
    if budget.over():
        return
    if timed or exact.is_within_reach(run):
        copies = StationCopies(run, periods_for(units) if timed or units <= SHORT_RUN else 1, [line.graph()])
        copies.multipliers[:] = line.prices()
        _climb(incumbent, copies, budget, 2 * share if timed else share / 2)
    if not budget.over():
        line.refine(MOST_ARCS, _phase(budget, share / 2 if timed else share))
        incumbent.prove(timing + line.bound(_phase(budget, share)))


def _timing_bound(incumbent: Incumbent, budget: Budget, share: float) -> float:
    """The least earliness and tardiness, with the stations left out."""
    ascent = Ascent(incumbent, StationCopies(incumbent.run, 1, []), budget, PATIENCE)
    # With no station to mind, this settles the run, so it may take all the time.
    ascent.climb(1, _phase(budget, share) if len(incumbent.run.room) else budget.over)
    return max(0.0, ascent.bound)


def _climb(incumbent: Incumbent, copies: StationCopies, budget: Budget, share: float) -> None:
    """Finds prices, and lets them prune the exact search."""
    ascent = Ascent(incumbent, copies, budget, PATIENCE)
    if budget.iterations is None:
        ascent.climb(ITERATIONS, _phase(budget, share))
    else:
        ascent.climb(min(ITERATIONS, budget.iterations), budget.over)
    over = _phase(budget, share)
    if copies.graphs and exact.is_within_reach(incumbent.run) and not over() and ascent.return_to_best(over):
        exact.ExactSearch(incumbent, copies, ascent.transport).search(over)


def _phase(budget: Budget, share: float) -> Callable[[], bool]:
    """Says when a phase has had its share of the time left. Under an iteration limit, each asking counts as one."""
    if budget.iterations is not None:
        asked = itertools.count()
        return lambda: budget.over(next(asked))
    deadline = budget.elapsed() + share * budget.remaining()
    return lambda: budget.over() or budget.elapsed() >= deadline
