"""Schedules a shop: dispatching rules first, then local search on every thread and a tree search on one."""

import sys
import threading
from functools import cache

from taktline.scheduling.bounds import lower_bound
from taktline.scheduling.branch_and_bound import BranchAndBound
from taktline.scheduling.dispatch import first_draft
from taktline.scheduling.draft import lists_of
from taktline.scheduling.incumbent import Incumbent
from taktline.scheduling.local_search import LocalSearch
from taktline.scheduling.lone_machine import IteratedDescent
from taktline.scheduling.priced_bound import PricedBound
from taktline.scheduling.problem import read_shop
from taktline.scheduling.pruning import Pruning
from taktline.scheduling.shop import Shop
from taktline.scheduling.timetable import Timetable
from taktline.search.budget import Budget, choose_method
from taktline.search.parameters import read_parameters
from taktline.search.random import new_state
from taktline.search.summary import solved
from taktline.v1.scheduling_pb2 import Job, ScheduleProblem, ScheduleResult
from taktline.v1.search_pb2 import STATUS_FEASIBLE, SearchOptions
from taktline.v1.shop_pb2 import Machine, PartType

METHODS = ("branch-and-bound", "local-search")

# The tree starts from what this many rounds of local search find.
OPENING_ROUNDS = 3
# Its share of its thread: when it may well end and other threads search, when it is alone, and when it will not end.
SHARE_WITH_OTHERS, SHARE_ALONE, SHARE_HOPELESS = 1.0, 0.7, 0.03
# Pricing ends by itself. Its rounds are several slices long, so this is about a quarter of the time.
SHARE_PRICING = 0.08


def solve(
    problem: ScheduleProblem, options: SearchOptions | None = None, cancel: threading.Event | None = None
) -> ScheduleResult:
    """The best schedule found within the limits, with a bound. Raises InvalidInput."""
    options = options or SearchOptions()
    method, pruning = choose_method(options, METHODS), read_parameters(options, Pruning)
    # Millions of setups take a while to read, so that counts against the limit. Loading the kernels does not.
    budget = Budget(options, cancel)
    shop, timetable = read_shop(problem), Timetable(problem)
    with budget.paused():
        warm_up()
    if not problem.jobs:
        return ScheduleResult(summary=solved(0.0, 0.0, method, budget), machines=timetable.machines.values())
    tree = BranchAndBound(shop, pruning)
    incumbent = _search(shop, tree if method == "branch-and-bound" and tree.is_possible else None, budget)
    result = timetable.finish(shop, incumbent.lists)
    result.nodes_explored, result.nodes_pruned = tree.explored, tree.pruned
    result.summary.CopyFrom(solved(incumbent.objective, incumbent.objective, method, budget))
    if not incumbent.is_proved():
        # A gap that looks like rounding beside a late kit's cost can be minutes of makespan.
        result.summary.status, result.summary.bound = STATUS_FEASIBLE, incumbent.bound
    return result


def _search(shop: Shop, tree: BranchAndBound | None, budget: Budget) -> Incumbent:
    start, objective = first_draft(shop, budget)
    incumbent = Incumbent(shop, lists_of(start), objective, lower_bound(shop, objective))

    def work(thread: int) -> None:
        local, done, owed = LocalSearch(shop, start, objective, budget, thread), 0, 0.0
        while not (budget.over(done) or incumbent.is_proved()):
            most = (budget.iterations or sys.maxsize) - done
            if tree and thread == 0 and local.rounds > OPENING_ROUNDS:
                share = SHARE_ALONE if budget.threads == 1 else SHARE_WITH_OTHERS
                owed += share if tree.is_promising else SHARE_PRICING if tree.is_pricing else SHARE_HOPELESS
            if tree and owed >= 1:
                done, owed = done + tree.step(incumbent, most), owed - 1
            else:
                done += local.step(incumbent, most)

    if not (budget.over() or incumbent.is_proved()):
        budget.on_threads(work)
    if shop.makespan_cost and shop.jobs.tardiness_cost.any() and incumbent.objective < objective:
        # The better the schedule to beat, the less late a job may be, and the more setups are forced.
        incumbent.prove(lower_bound(shop, incumbent.objective))
    return incumbent


@cache
def warm_up() -> None:
    """Compiles or loads every kernel, on a dedicated shop, a parallel one and one that is neither."""
    for same_order, transport in ((True, 0), (False, 0), (False, 1)):
        problem = ScheduleProblem(
            machines=[Machine(id="M")],
            part_types=[PartType(id=name, processing=1, setup=1) for name in "AB"],
            jobs=[Job(id=name, parts={name: 1}, transport=transport, assembly=1) for name in "AB"],
            same_order=same_order,
        )
        shop, budget = read_shop(problem), Budget(SearchOptions(iteration_limit=1))
        start, objective = first_draft(shop, budget)
        incumbent, tree = Incumbent(shop, lists_of(start), objective, 0.0), BranchAndBound(shop, Pruning())
        LocalSearch(shop, start, objective, budget, 0).step(incumbent, 1)
        IteratedDescent(shop, new_state(budget.seed, 0)).kick()
        PricedBound(shop, start.order).step(Incumbent(shop, incumbent.lists, objective, 0.0))
        for _ in range(4):
            tree.step(incumbent, 4)
