"""A simple line as a dynamic program, solved by didppy's complete anytime beam search (Kuroiwa and Beck)."""

from typing import Any

import didppy as dp

from taktline.v1.balancing_pb2 import BalanceProblem, BalanceResult
from taktline.v1.search_pb2 import STATUS_FEASIBLE, STATUS_OPTIMAL, STATUS_UNKNOWN

OPEN = "open a station"


def solve(problem: BalanceProblem, seconds: float) -> BalanceResult:
    """Fewest stations, on one thread."""
    solution = dp.CABS(_model(problem), time_limit=seconds, quiet=True).search()
    result = BalanceResult(cycle_time=problem.cycle_time)
    result.summary.status, result.summary.seconds = STATUS_UNKNOWN, solution.time
    if solution.cost is None:
        return result
    for transition in solution.transitions:
        if transition.name == OPEN:
            result.stations.add(position=len(result.stations) + 1)
        else:
            result.stations[-1].tasks.append(problem.tasks[int(transition.name)].id)
    result.summary.objective = result.positions = solution.cost
    result.summary.bound = result.positions_bound = solution.cost if solution.is_optimal else solution.best_bound or 0
    result.summary.status = STATUS_OPTIMAL if solution.is_optimal else STATUS_FEASIBLE
    return result


def _model(problem: BalanceProblem) -> Any:
    """A state is the tasks left and the room in the open station. A station opens only when no task fits."""
    cycle, number = round(problem.cycle_time), {task.id: index for index, task in enumerate(problem.tasks)}
    times = [round(task.times[problem.models[0].id].fixed) for task in problem.tasks]
    model = dp.Model()
    tasks = model.add_object_type(number=len(times))
    left = model.add_set_var(object_type=tasks, target=list(range(len(times))))
    room = model.add_int_resource_var(target=0, less_is_better=False)
    time = model.add_int_table(times)
    before = model.add_set_table(
        [[number[name] for name in task.predecessors] for task in problem.tasks], object_type=tasks
    )
    model.add_base_case([left.is_empty()])
    blocked = []
    for task, length in enumerate(times):
        conditions = [left.contains(task), room >= length, left.isdisjoint(before[task])]
        effects = [(left, left.remove(task)), (room, room - length)]
        model.add_transition(dp.Transition(str(task), dp.IntExpr.state_cost(), conditions, effects))
        blocked.append(~conditions[0] | ~conditions[1] | ~conditions[2])
    model.add_transition(dp.Transition(OPEN, dp.IntExpr.state_cost() + 1, blocked, [(room, cycle)]), forced=True)

    model.add_dual_bound((time[left] - room + cycle - 1) // cycle)
    halves = model.add_int_table([2 if 2 * t > cycle else int(2 * t == cycle) for t in times])
    model.add_dual_bound((halves[left] + 1) // 2 - (2 * room >= cycle).if_then_else(1, 0))
    thirds = [
        6 if 3 * t > 2 * cycle else 4 if 3 * t == 2 * cycle else 3 if 3 * t > cycle else 2 * (3 * t == cycle)
        for t in times
    ]
    model.add_dual_bound((model.add_int_table(thirds)[left] + 5) // 6 - (3 * room >= cycle).if_then_else(1, 0))
    return model
