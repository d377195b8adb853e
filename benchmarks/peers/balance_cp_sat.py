"""A two-sided, single-model line as a CP-SAT model: each side is one machine, and position p is its p-th cycle."""

from ortools.sat.python import cp_model

from taktline.v1.balancing_pb2 import BalanceProblem, BalanceResult
from taktline.v1.line_pb2 import SIDE_EITHER, SIDE_LEFT, SIDE_RIGHT
from taktline.v1.search_pb2 import STATUS_FEASIBLE, STATUS_OPTIMAL, STATUS_UNKNOWN

SIDES = SIDE_LEFT, SIDE_RIGHT


def solve(problem: BalanceProblem, seconds: float, first: BalanceResult) -> BalanceResult:
    """Fewest positions, then fewest stations, on two workers. The `first` balance is its hint and its limit."""
    most_positions = first.positions
    cycle, model = round(problem.cycle_time), cp_model.CpModel()
    time = {task.id: round(task.times[problem.models[0].id].fixed) for task in problem.tasks}
    seats = [(position, side) for position in range(most_positions) for side in SIDES]
    used = {seat: model.new_bool_var("") for seat in seats}
    positions = model.new_int_var(1, most_positions, "")
    start = {task: model.new_int_var(0, most_positions * cycle, "") for task in time}
    at = {}
    work: dict[int, list[cp_model.IntervalVar]] = {side: [] for side in SIDES}
    for task in problem.tasks:
        sides = SIDES if task.side in (0, SIDE_EITHER) else [task.side]
        own = at[task.id] = {seat: model.new_bool_var("") for seat in seats if seat[1] in sides}
        model.add_exactly_one(own.values())
        opens = sum(cycle * position * chosen for (position, _), chosen in own.items())
        model.add_linear_constraint(start[task.id] - opens, 0, cycle - time[task.id])
        for side in sides:
            there = model.new_bool_var("")
            model.add(there == sum(own[position, side] for position in range(most_positions)))
            work[side].append(model.new_optional_fixed_size_interval_var(start[task.id], time[task.id], there, ""))
        for other in task.predecessors:
            model.add(start[other] + time[other] <= start[task.id])
    for side in SIDES:
        model.add_no_overlap(work[side])
    for seat in seats:
        model.add(sum(time[task] * at[task][seat] for task in time if seat in at[task]) <= cycle * used[seat])
        model.add(positions >= (seat[0] + 1) * used[seat])
    model.add(sum(used.values()) <= 2 * positions)
    model.add(cycle * sum(used.values()) >= sum(time.values()))
    model.minimize(len(seats) * positions + sum(used.values()))
    for station, timed in zip(first.stations, first.work, strict=True):
        for timing in timed.models[0].tasks:
            model.add_hint(start[timing.task], (station.position - 1) * cycle + round(timing.start))
            for seat, chosen in at[timing.task].items():
                model.add_hint(chosen, seat == (station.position - 1, station.side))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 2
    status = solver.solve(model)
    result = BalanceResult(cycle_time=cycle)
    result.summary.status, result.summary.seconds = STATUS_UNKNOWN, solver.wall_time
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return result
    for seat in seats:
        if tasks := [task for task in time if seat in at[task] and solver.value(at[task][seat])]:
            tasks.sort(key=lambda task: solver.value(start[task]))
            result.stations.add(position=seat[0] + 1, side=seat[1], tasks=tasks)
    result.positions, result.summary.objective = result.stations[-1].position, len(result.stations)
    result.summary.status = STATUS_FEASIBLE
    if status == cp_model.OPTIMAL:
        result.summary.status = STATUS_OPTIMAL
        result.positions_bound, result.summary.bound = result.positions, len(result.stations)
    return result
