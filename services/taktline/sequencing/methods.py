"""The methods, each put together from the bounds and searches of this package."""

import itertools
from collections.abc import Callable

from taktline.search.budget import Budget
from taktline.sequencing import exact
from taktline.sequencing.annealing import Annealer
from taktline.sequencing.incumbent import Incumbent
from taktline.sequencing.lagrangian import Ascent, polishing
from taktline.sequencing.level import level_order
from taktline.sequencing.relaxations import OffsetRecursion, StationCopies
from taktline.sequencing.run import Run
from taktline.sequencing.settings import Settings
from taktline.v1.search_pb2 import SearchOptions

MOST_ITERATIONS = 20_000
# Up to this many units, every slot has prices of its own.
SHORT_RUN, LONG_RUN_PERIODS = 64, 16
QUICK_ITERATIONS, QUICK_PATIENCE = 400, 15


def level(incumbent: Incumbent, budget: Budget, settings: Settings) -> None:
    """The search starts from the level sequence, so there is nothing to do."""


def lagrangian(incumbent: Incumbent, budget: Budget, settings: Settings) -> None:
    run, periods = incumbent.run, min(settings.periods, len(incumbent.order)) or _periods(incumbent)
    classic = settings.relaxation == "recursion"
    relaxation = OffsetRecursion(run, periods) if classic else StationCopies(run, periods, settings.group)
    ascent = Ascent(incumbent, relaxation, budget, settings.patience)
    iterations = MOST_ITERATIONS if budget.iterations is None else min(budget.iterations, 10 * MOST_ITERATIONS)
    ascent.climb(iterations, budget.over, polishing(ascent, Annealer(incumbent, budget)))


def combined(incumbent: Incumbent, budget: Budget, settings: Settings) -> None:
    """Every thread anneals. The first also works on the bound, which on a short run ends in a proof."""

    def work(thread: int) -> None:
        annealer = Annealer(incumbent, budget, thread)
        annealer.first_round()
        if thread == 0 and not budget.over():
            _raise_bound(incumbent, budget)
        annealer.search()

    budget.on_threads(work)


def use_every_kernel(run: Run) -> None:
    """Takes one step of each search, whether or not the run needs it."""
    budget = Budget(SearchOptions())
    incumbent = Incumbent(run, level_order(run), 0.0, budget)
    copies = StationCopies(run, periods=1, group_size=1)
    ascent = Ascent(incumbent, copies, budget, patience=1)
    ascent.climb(1, lambda: False, polishing(ascent, Annealer(incumbent, budget)))
    exact.ExactSearch(incumbent, copies, ascent.transport).search(lambda: False)


def _raise_bound(incumbent: Incumbent, budget: Budget) -> None:
    # A thread that has others beside it can give more of its time.
    share = 0.15 if budget.threads == 1 else 0.3
    copies = StationCopies(incumbent.run, _periods(incumbent), group_size=1)
    ascent = Ascent(incumbent, copies, budget, QUICK_PATIENCE)
    iterations = QUICK_ITERATIONS if budget.iterations is None else min(budget.iterations, QUICK_ITERATIONS)
    ascent.climb(iterations, budget.over if budget.iterations else _phase(budget, share), repair=lambda: None)

    over = _phase(budget, 2 * share)
    if copies.graphs and len(incumbent.order) <= exact.MOST_UNITS and not over() and ascent.return_to_best(over):
        exact.ExactSearch(incumbent, copies, ascent.transport).search(over)


def _periods(incumbent: Incumbent) -> int:
    units = len(incumbent.order)
    return units if units <= SHORT_RUN else LONG_RUN_PERIODS


def _phase(budget: Budget, share: float) -> Callable[[], bool]:
    """Says when a phase has had its share of the time left. Under an iteration limit, each asking counts as one."""
    if budget.iterations is not None:
        asked = itertools.count()
        return lambda: budget.over(next(asked))
    deadline = budget.elapsed() + share * budget.remaining()
    return lambda: budget.over() or budget.elapsed() >= deadline
