"""Raises the bound of the default method, each phase within its share of the time."""

import itertools
from collections.abc import Callable

from taktline.search.budget import Budget
from taktline.sequencing import exact
from taktline.sequencing.demand import most_nodes, price_demand
from taktline.sequencing.graphs import line_graphs
from taktline.sequencing.incumbent import Incumbent
from taktline.sequencing.lagrangian import Ascent
from taktline.sequencing.relaxations import StationCopies
from taktline.sequencing.run import EARLY
from taktline.sequencing.whole_line import MOST_ARCS, WholeLine

SHORT_RUN, LONG_RUN = 64, 500
ITERATIONS, PATIENCE = 400, 15
FIRST_NODES = 200


def raise_bound(incumbent: Incumbent, budget: Budget) -> None:
    """Single stations are enough to prove most short runs. Long, tight ones need the whole line as one group."""
    run, units = incumbent.run, len(incumbent.order)
    timed = bool(run.window[:, EARLY:].any())
    # A thread that has others beside it can give more of its time.
    share = 0.12 if budget.threads == 1 else 0.2
    timing = _timing_bound(incumbent, budget, share) if timed else 0.0
    if budget.over() or not len(run.room):
        return
    if units <= SHORT_RUN:
        _price_stations(incumbent, budget, share)
    if budget.over():
        return

    line, nodes = WholeLine(run, incumbent.cost - timing), most_nodes(run)
    if nodes and (timed or exact.is_within_reach(run)):
        line.refine(min(nodes, FIRST_NODES) * len(run.excess), _phase(budget, share))
        prices = price_demand(incumbent, line, budget, _phase(budget, 2 * share))
        copies = StationCopies(run, units, [line.graph()])
        if exact.is_within_reach(run):
            copies.multipliers[0] = prices
            _search_exactly(incumbent, copies, Ascent(incumbent, copies, budget, PATIENCE), _phase(budget, share))
    # With windows, prices that are the same in every slot add something only where a run is too long for others.
    if not budget.over() and (not timed or units > LONG_RUN):
        line.refine(MOST_ARCS, _phase(budget, share))
        incumbent.prove(timing + line.bound(_phase(budget, share)))


def _timing_bound(incumbent: Incumbent, budget: Budget, share: float) -> float:
    """The least earliness and tardiness, with the stations left out."""
    ascent = Ascent(incumbent, StationCopies(incumbent.run, 1, []), budget, PATIENCE)
    # With no station to mind, this settles the run, so it may take all the time.
    ascent.climb(1, _phase(budget, share) if len(incumbent.run.room) else budget.over)
    return max(0.0, ascent.steps.bound)


def _price_stations(incumbent: Incumbent, budget: Budget, share: float) -> None:
    copies = StationCopies(incumbent.run, len(incumbent.order), line_graphs(incumbent.run, 1))
    ascent = Ascent(incumbent, copies, budget, PATIENCE)
    if budget.iterations is None:
        ascent.climb(ITERATIONS, _phase(budget, share))
    else:
        ascent.climb(min(ITERATIONS, budget.iterations), budget.over)
    _search_exactly(incumbent, copies, ascent, _phase(budget, share))


def _search_exactly(incumbent: Incumbent, copies: StationCopies, ascent: Ascent, over: Callable[[], bool]) -> None:
    if copies.graphs and exact.is_within_reach(incumbent.run) and not over() and ascent.return_to_best(over):
        exact.ExactSearch(incumbent, copies, ascent.transport).search(over)


def _phase(budget: Budget, share: float) -> Callable[[], bool]:
    """Says when a phase has had its share of the time left. Under an iteration limit, each asking counts as one."""
    if budget.iterations is not None:
        asked = itertools.count()
        return lambda: budget.over(next(asked))
    deadline = budget.elapsed() + share * budget.remaining()
    return lambda: budget.over() or budget.elapsed() >= deadline
