"""The last stage of the flow: a sequenced day in, its kits and the shop's schedule out."""

import time
from typing import NamedTuple

from taktline import limits
from taktline.runtime.stages import DAY_SECONDS, DayWork
from taktline.scheduling.check import check
from taktline.scheduling.kits import LATE_MINUTE, cut_kits, day_problem, launched_models, orders_at_risk
from taktline.scheduling.solve import solve
from taktline.v1.plan_pb2 import DayPlan, Kit, ShopStage
from taktline.v1.scheduling_pb2 import ScheduleProblem, ScheduleResult
from taktline.v1.search_pb2 import STATUS_OPTIMAL, SearchOptions

# A probe is counted in moves, so that a busy machine makes the same choice of kits as an idle one.
PROBE_MOVES = 60_000
# While a kit is late, one more search may take this many times the limit.
PATIENCE = 4


class _Attempt(NamedTuple):
    kits: list[Kit]
    problem: ScheduleProblem
    result: ScheduleResult

    def is_late(self) -> bool:
        return self.result.mean_tardiness > 0

    def may_be_on_time(self) -> bool:
        """False if the bound shows a whole minute of tardiness that no search can remove."""
        return self.result.summary.bound < LATE_MINUTE


def plan_day(work: DayWork) -> DayPlan:
    """Fills in the day's kits, its shop schedule and the orders that a late kit puts at risk."""
    day, began = work.day, time.monotonic()
    seconds = work.options.time_limit if work.options.HasField("time_limit") else DAY_SECONDS
    best = _choose_kits(work, seconds)
    if best.result.summary.status != STATUS_OPTIMAL:
        best = _better(best, _attempt(work, best.kits, max(seconds / 2, seconds - (time.monotonic() - began)), 1))
    if best.is_late() and best.may_be_on_time() and best.result.summary.status != STATUS_OPTIMAL:
        best = _better(best, _attempt(work, best.kits, min(PATIENCE * seconds, limits.SEARCH_SECONDS), 2))
    best.result.summary.seconds = time.monotonic() - began
    figures = check(best.problem, best.result)
    day.shop.CopyFrom(ShopStage(problem=best.problem, result=best.result))
    day.ClearField("kits")
    day.kits.extend(best.kits)
    day.at_risk[:] = orders_at_risk(day, figures.late_jobs)
    return day


def _choose_kits(work: DayWork, seconds: float) -> _Attempt:
    """Full kits if a short search has them all on time. Otherwise the largest first kits that are, or the least late.

    Every model's first kit is due almost at once, and a smaller one is ready sooner.
    """
    models, full = launched_models(work.day), max(1, work.plant.shop.batch_size)
    best = _attempt(work, cut_kits(models, full, full), seconds, 0, PROBE_MOVES)
    for first_size in sorted({full // 2, full // 4, 1} - {0, full}, reverse=True):
        if not best.is_late():
            break
        kits = cut_kits(models, full, first_size)
        if kits != best.kits and len(kits) <= limits.JOBS:
            best = _better(best, _attempt(work, kits, seconds, 0, PROBE_MOVES))
    return best


def _attempt(work: DayWork, kits: list[Kit], seconds: float, turn: int, moves: int | None = None) -> _Attempt:
    options = SearchOptions()
    options.CopyFrom(work.options)
    options.time_limit, options.seed = seconds, options.seed ^ turn
    if moves is not None:
        options.threads = 1
        options.iteration_limit = min(moves, options.iteration_limit) if options.HasField("iteration_limit") else moves
    problem = day_problem(work.plant, work.day, kits)
    return _Attempt(kits, problem, solve(problem, options, work.cancel))


def _better(one: _Attempt, other: _Attempt) -> _Attempt:
    return other if other.result.summary.objective <= one.result.summary.objective else one
