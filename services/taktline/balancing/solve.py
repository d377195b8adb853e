"""Balances a line: picks the goal and the method, and reports the result with its bounds."""

import threading
from contextlib import suppress
from functools import cache

import numpy as np

from taktline.balancing import genetic, greedy, hybrid
from taktline.balancing.balance import Balance
from taktline.balancing.bounds import Bounds
from taktline.balancing.check import check_zoning
from taktline.balancing.draws import add_times
from taktline.balancing.evaluate import ROUNDING, Rater, describe, rate_as_given, score_against, seconds_to_describe
from taktline.balancing.goals import FewestStations, Goal, ShortestCycle
from taktline.balancing.problem import Assembly, assembly_of, validate
from taktline.balancing.scoring import LowestScore
from taktline.balancing.zoning import named, zoning_of
from taktline.errors import BrokenRule, InvalidInput
from taktline.search.budget import Budget, choose_method, validate_options
from taktline.search.parameters import read_parameters
from taktline.search.summary import solved, unsolved
from taktline.v1.balancing_pb2 import BalanceProblem, BalanceResult
from taktline.v1.search_pb2 import STATUS_FEASIBLE, SearchOptions

METHODS = "hybrid", "genetic", "greedy"


def solve(
    problem: BalanceProblem, options: SearchOptions | None = None, cancel: threading.Event | None = None
) -> BalanceResult:
    """Finds the best balance that the limits allow. Raises InvalidInput for a faulty problem or option."""
    options = options or SearchOptions()
    validate_options(options)
    method, settings = choose_method(options, METHODS), read_parameters(options, genetic.Settings)
    validate(problem)
    assembly = assembly_of(problem)
    if not assembly.tasks:
        return _nothing_to_do(assembly, method, Budget(options))
    bounds = Bounds(assembly, zoning_of(assembly))
    warm_up()
    budget = Budget(options, cancel)
    budget.seconds = max(0.0, budget.seconds - seconds_to_describe(assembly))
    goal = _goal(bounds, budget)
    with suppress(BrokenRule):
        check_zoning(problem, problem.current)
        goal.keep(goal.rater.given(problem.current))
    goal.impossible |= bool(_too_long(bounds))
    if not goal.impossible:
        greedy.run(goal)
        if method != "greedy":
            (genetic if method == "genetic" else hybrid).run(goal, budget, settings)
    return _result(goal, method, budget)


@cache
def warm_up() -> None:
    """Compiles or loads every kernel."""
    problem = BalanceProblem(cycle_time=5)
    problem.models.add(id="model", share=1)
    for index, time in enumerate((3, 3, 2, 2, 4)):
        problem.tasks.add(id=str(index)).times["model"].fixed = time
    assembly = assembly_of(problem)
    goal = _goal(Bounds(assembly, zoning_of(assembly)), Budget(SearchOptions()))
    greedy.run(goal)
    hybrid.exercise(goal)
    add_times(np.zeros(1), np.zeros(1, np.float32), 0.0, 0.0)


def _goal(bounds: Bounds, budget: Budget) -> Goal:
    problem, cycle = bounds.assembly.problem, bounds.assembly.cycle
    if cycle is None:
        return ShortestCycle(bounds, budget)
    if not problem.HasField("weights"):
        return FewestStations(bounds, budget, cycle)
    try:
        _, before = rate_as_given(problem, problem.current)
    except BrokenRule as fault:
        raise InvalidInput(f"current: the weighted score needs a balance that can be worked, but {fault}") from None
    return LowestScore(bounds, budget, cycle, score_against(problem, before, cycle))


def _too_long(bounds: Bounds) -> str:
    """Names the task or group that no station could hold, if there is one."""
    assembly, worst = bounds.assembly, int(np.argmax(bounds.group_cycles))
    needed = bounds.group_cycles[worst]
    if assembly.cycle is None or needed <= assembly.cycle * (1 + ROUNDING):
        return ""
    group = np.flatnonzero(bounds.zoning.group == bounds.zoning.group[worst])
    names = named(assembly, group)
    what = f"task {names} needs" if len(group) == 1 else f"tasks {names}, which must share a station, need"
    level = f" at a service level of {assembly.level:.4g}" if assembly.level else ""
    return f"{what} a cycle time of at least {needed:.6g}{level}, and the cycle time is {assembly.cycle:.6g}"


def _result(goal: Goal, method: str, budget: Budget) -> BalanceResult:
    if goal.best is None:
        return BalanceResult(summary=unsolved(_cause(goal), method, budget, proved=goal.impossible))
    objective, bound, positions_bound = goal.worth(goal.best)
    # Bounds hold for the true chances, so a balance that passed its simulation by luck could lie under them.
    bound, positions_bound = min(bound, objective), min(positions_bound, goal.best.positions)
    result = describe(goal.assembly, goal.best, goal.assembly.cycle or goal.best.cycle)
    summary = solved(objective, bound, method, budget)
    if type(goal) is FewestStations and positions_bound < goal.best.positions:
        summary.status = STATUS_FEASIBLE
    result.summary.CopyFrom(summary)
    result.positions_bound = positions_bound
    return result


def _cause(goal: Goal) -> str:
    problem, cycle = goal.assembly.problem, goal.assembly.cycle
    if cause := _too_long(goal.bounds):
        return cause
    if cycle and (needed := goal.bounds.at(cycle).positions) > problem.positions > 0:
        return f"a cycle time of {cycle:.6g} needs at least {needed} positions, and the line has {problem.positions}"
    fixed = [index for index, task in enumerate(goal.assembly.tasks) if task.HasField("position")]
    given = {
        f"a cycle time of {cycle or 0:.6g}": cycle,
        f"{problem.positions} positions": problem.positions,
        f"a service level of {goal.assembly.level:.4g}": goal.assembly.level,
        f"the fixed positions of {named(goal.assembly, fixed[:10])}{', ...' if fixed[10:] else ''}": fixed,
        f"the together rules{_fullest_block(goal.bounds)}": problem.together,
        "the apart rules": problem.apart,
    }
    rules = "; ".join(rule for rule, applies in given.items() if applies)
    return f"no balance {'can keep' if goal.impossible else 'was found that keeps'} all of these: {rules}"


def _fullest_block(bounds: Bounds) -> str:
    """Names the tasks with the most work that must share a position. Precedence may have added some to a group."""
    block = bounds.zoning.block
    work = np.bincount(block, bounds.graphs[0].mean) * (np.bincount(block) > 1)
    tasks = np.flatnonzero(block == work.argmax())
    names = named(bounds.assembly, tasks[:10]) + (", ..." if len(tasks) > 10 else "")
    return f", which with precedence put {names} in one position" if len(tasks) > 1 else ""


def _nothing_to_do(assembly: Assembly, method: str, budget: Budget) -> BalanceResult:
    nothing = np.zeros(0, np.int64)
    result = describe(assembly, Rater(assembly).with_mean_times(Balance(nothing, nothing)), assembly.cycle or 0.0)
    result.summary.CopyFrom(solved(0, 0, method, budget))
    return result
