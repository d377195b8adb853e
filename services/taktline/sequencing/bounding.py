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
from taktline.sequencing.run import is_timed
from taktline.sequencing.whole_line import MOST_ARCS, WholeLine

# In units.
SHORT_RUN, LONG_RUN = 64, 500
# For pricing single stations.
ITERATIONS, PATIENCE = 400, 15
# The graph of contexts starts small, as growing it along cheapest paths spends its nodes better.
FIRST_NODES, SMALL_ARCS = 200, 20_000


def raise_bound(incumbent: Incumbent, budget: Budget) -> None:
    """Single stations are enough to prove most short runs. Long, tight ones need the whole line as one group."""
    run, units = incumbent.run, len(incumbent.order)
    timed = is_timed(run)
    # A thread that has others beside it can give more of its time.
    share = 0.12 if budget.threads == 1 else 0.2
    timing = _timing_bound(incumbent, budget, 3 * share) if timed else 0.0
    if budget.over() or not len(run.room):
        return
    if units <= SHORT_RUN:
        _price_stations(incumbent, budget, share)
    if budget.over():
        return

    line = WholeLine(run, incumbent.cost - timing)
    if not timed:
        line.refine(SMALL_ARCS, _phase(budget, share))
        incumbent.prove(line.bound(_phase(budget, share)))
    if most_nodes(run) and (timed or units <= LONG_RUN) and not budget.over():
        _price_demand(incumbent, line, budget, share)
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
    """Finds prices for each station, and lets them prune the exact search."""
    copies = StationCopies(incumbent.run, len(incumbent.order), line_graphs(incumbent.run, 1))
    ascent = Ascent(incumbent, copies, budget, PATIENCE)
    if budget.iterations is None:
        ascent.climb(ITERATIONS, _phase(budget, share))
    else:
        ascent.climb(min(ITERATIONS, budget.iterations), budget.over)
    over = _phase(budget, share)
    if copies.graphs and exact.can_prove(incumbent.run) and not over() and ascent.return_to_best(over):
        exact.Program(incumbent, copies, ascent.transport).prove(over)


def _price_demand(incumbent: Incumbent, line: WholeLine, budget: Budget, share: float) -> None:
    """Finds prices for the whole line, and lets them guide a beam and then prune the exact search."""
    run, units = incumbent.run, len(incumbent.order)
    line.refine(min(most_nodes(run), FIRST_NODES) * len(run.excess), _phase(budget, share))
    prices, pace = price_demand(incumbent, line, budget, _phase(budget, 1.5 * share))
    if units > exact.MOST_UNITS or budget.over():
        return
    copies = StationCopies(run, units, [line.graph()])
    copies.multipliers[0] = prices
    ascent = Ascent(incumbent, copies, budget, PATIENCE)
    if ascent.return_to_best(_phase(budget, share)):
        program = exact.Program(incumbent, copies, ascent.transport)
        program.beam(pace, _phase(budget, 2 * share))
        if exact.can_prove(run):
            program.prove(_phase(budget, share))


def _phase(budget: Budget, share: float) -> Callable[[], bool]:
    """Says when a phase has had its share of the time left. Under an iteration limit, each asking counts as one."""
    if budget.iterations is not None:
        asked = itertools.count()
        return lambda: budget.over(next(asked))
    deadline = budget.elapsed() + share * budget.remaining()
    return lambda: budget.over() or budget.elapsed() >= deadline
