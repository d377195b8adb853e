"""The methods, each put together from the bounds and searches of this package."""

from taktline.search.budget import Budget
from taktline.sequencing.annealing import Annealer
from taktline.sequencing.bounding import SHORT_RUN, raise_bound
from taktline.sequencing.exact import Program
from taktline.sequencing.graphs import line_graphs
from taktline.sequencing.incumbent import Incumbent
from taktline.sequencing.lagrangian import Ascent
from taktline.sequencing.level import level_order
from taktline.sequencing.relaxations import OffsetRecursion, Relaxation, StationCopies
from taktline.sequencing.run import Run
from taktline.sequencing.settings import Settings
from taktline.sequencing.whole_line import WholeLine
from taktline.v1.search_pb2 import SearchOptions

# The result records every iteration, so their number is limited.
USUAL_ITERATIONS, MOST_ITERATIONS = 20_000, 200_000
LONG_RUN_PERIODS = 32


def level(incumbent: Incumbent, budget: Budget, settings: Settings) -> None:
    """Every search starts from the level sequence, so there is nothing to do."""


def lagrangian(incumbent: Incumbent, budget: Budget, settings: Settings) -> None:
    """Each iterate's sequence is repaired by a short descent."""
    run, units = incumbent.run, len(incumbent.order)
    periods = min(settings.periods, units) or (units if units <= SHORT_RUN else LONG_RUN_PERIODS)
    relaxation: Relaxation
    if settings.relaxation == "recursion":
        relaxation = OffsetRecursion(run, periods)
    else:
        relaxation = StationCopies(run, periods, line_graphs(run, settings.group))
    iterations = USUAL_ITERATIONS if budget.iterations is None else min(budget.iterations, MOST_ITERATIONS)
    ascent = Ascent(incumbent, relaxation, budget, settings.patience)
    ascent.climb(iterations, budget.over, repair=Annealer(incumbent, budget).polish)


def combined(incumbent: Incumbent, budget: Budget, settings: Settings) -> None:
    """Every thread anneals. The first also works on the bound, which on a short run ends in a proof."""

    def work(thread: int) -> None:
        annealer = Annealer(incumbent, budget, thread)
        annealer.first_round()
        if thread == 0 and not budget.over():
            raise_bound(incumbent, budget)
        annealer.search()

    budget.on_threads(work)


def use_every_kernel(run: Run) -> None:
    """Takes one step of each search, whether or not the run needs it."""
    budget = Budget(SearchOptions())
    incumbent = Incumbent(run, level_order(run), 0.0, budget)
    line = WholeLine(run, incumbent.cost)
    line.refine(8, lambda: False)
    line.bound(lambda: False)
    copies = StationCopies(run, 1, line_graphs(run, 1))
    ascent = Ascent(incumbent, copies, budget, patience=1)
    ascent.climb(1, lambda: False, repair=Annealer(incumbent, budget).polish)
    Program(incumbent, copies, ascent.transport).prove(lambda: False)
