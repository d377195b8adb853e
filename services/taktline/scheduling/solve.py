"""Schedules a shop."""

import sys
import threading
from functools import cache

from taktline.scheduling.bounds import lower_bound
from taktline.scheduling.dispatch import first_draft
from taktline.scheduling.draft import lists_of
from taktline.scheduling.incumbent import Incumbent
from taktline.scheduling.local_search import LocalSearch
from taktline.scheduling.problem import read_shop
from taktline.scheduling.shop import Shop
from taktline.scheduling.timetable import Timetable
from taktline.search.budget import Budget, choose_method
from taktline.search.summary import solved
from taktline.v1.scheduling_pb2 import Job, ScheduleProblem, ScheduleResult
from taktline.v1.search_pb2 import SearchOptions
from taktline.v1.shop_pb2 import Machine, PartType

METHODS = ("branch-and-bound", "local-search")


def solve(
    problem: ScheduleProblem, options: SearchOptions | None = None, cancel: threading.Event | None = None
) -> ScheduleResult:
    """The best schedule found within the limits, with a bound. Raises InvalidInput."""
    options = options or SearchOptions()
    method = choose_method(options, METHODS)
    shop = read_shop(problem)
    warm_up()
    budget = Budget(options, cancel)
    if not problem.jobs:
        result = ScheduleResult(machines=Timetable(problem).machines.values())
        result.summary.CopyFrom(solved(0.0, 0.0, method, budget))
        return result
    incumbent = _search(shop, budget)
    result = Timetable(problem).finish(shop, incumbent.lists)
    result.summary.CopyFrom(solved(incumbent.objective, min(incumbent.bound, incumbent.objective), method, budget))
    return result


def _search(shop: Shop, budget: Budget) -> Incumbent:
    start, objective = first_draft(shop, budget)
    incumbent = Incumbent(lists_of(start), objective, lower_bound(shop, objective))

    def work(thread: int) -> None:
        search, done = LocalSearch(shop, start, objective, budget, thread), 0
        while not (budget.over(done) or incumbent.is_proved()):
            done += search.step(incumbent, (budget.iterations or sys.maxsize) - done)

    budget.on_threads(work)
    incumbent.prove(lower_bound(shop, incumbent.objective))
    return incumbent


@cache
def warm_up() -> None:
    """Compiles or loads every kernel."""
    for same_order in (False, True):
        problem = ScheduleProblem(
            machines=[Machine(id="M")],
            part_types=[PartType(id=name, processing=1, setup=1) for name in "AB"],
            jobs=[Job(id=name, parts={name: 1}, assembly=1) for name in "AB"],
            same_order=same_order,
        )
        shop, budget = read_shop(problem), Budget(SearchOptions(iteration_limit=1))
        start, objective = first_draft(shop, budget)
        LocalSearch(shop, start, objective, budget, 0).step(Incumbent(lists_of(start), objective, 0.0), 1)
