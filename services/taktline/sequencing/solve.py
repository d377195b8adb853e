"""Finds the launch order of a paced, mixed-model line."""

import threading
from functools import cache

from taktline.errors import InvalidInput
from taktline.search.budget import Budget, choose_method, validate_options
from taktline.search.parameters import read_parameters
from taktline.search.summary import solved
from taktline.sequencing import methods
from taktline.sequencing.incumbent import Incumbent
from taktline.sequencing.level import level_order
from taktline.sequencing.problem import Day
from taktline.sequencing.resequence import fit_in, moved_units, surviving
from taktline.sequencing.result import add_details, price
from taktline.sequencing.settings import Settings
from taktline.v1.search_pb2 import SearchOptions
from taktline.v1.sequencing_pb2 import SequenceProblem, SequenceResult

SEARCHES = {"combined": methods.combined, "lagrangian": methods.lagrangian, "level": methods.level}
METHODS = tuple(SEARCHES)


def solve(
    problem: SequenceProblem, options: SearchOptions | None = None, cancel: threading.Event | None = None
) -> SequenceResult:
    """The best sequence found within the limits, with a bound. Every valid problem has one."""
    options = options or SearchOptions()
    method, settings = choose_method(options, METHODS), read_parameters(options, Settings)
    validate_options(options)
    if method != "lagrangian" and settings != Settings(gap=settings.gap):
        raise InvalidInput(f'parameters: method "{method}" takes only gap; the others are for method "lagrangian"')
    day = Day(problem)
    warm_up()
    return _solve(day, method, settings, Budget(options, cancel))


@cache
def warm_up() -> None:
    """Compiles or loads every kernel."""
    problem = SequenceProblem(launch_interval=6, previous=["a", "b"])
    problem.stations.add(id="1", length=9, utility_cost=1)
    for name, time in (("a", 8), ("b", 4)):
        problem.models.add(id=name, times=[time])
        problem.lots.add(id=name, model=name, quantity=2)
    day = Day(problem)
    fit_in(day, surviving(day), lambda: False)
    price(day, day.lots_of(level_order(day.run)))
    methods.use_every_kernel(day.run)


def _solve(day: Day, method: str, settings: Settings, budget: Budget) -> SequenceResult:
    old = surviving(day)
    kept = fit_in(day, old, lambda: budget.remaining() <= budget.elapsed()) if len(old) else None
    order = level_order(day.run)
    incumbent = Incumbent(day.run, order, price(day, day.lots_of(order))[0], budget, settings.gap)
    if kept is not None:
        incumbent.defend(day.kind[kept], day.problem.reshuffle_cost)
    if not budget.over():
        SEARCHES[method](incumbent, budget, settings)
    lots = day.lots_of(incumbent.order) if kept is None or incumbent.is_worth_a_change() else kept

    cost, result = price(day, lots)
    bound = max(0.0, min(cost, incumbent.constant + incumbent.bound))
    result.summary.CopyFrom(solved(cost, bound, method, budget))
    add_details(day, lots, result)
    result.moved = moved_units(old, lots) if len(old) else 0
    # Only method lagrangian is all iterations. After the others, one more entry says where they ended.
    if method != "lagrangian" or not incumbent.history:
        incumbent.history.append((incumbent.bound, incumbent.cost, result.summary.seconds))
    for lower, upper, seconds in incumbent.history:
        result.iterations.add(lower=incumbent.constant + lower, upper=incumbent.constant + upper, seconds=seconds)
    return result
