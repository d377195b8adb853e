"""The textbook model of a launch sequence, on CP-SAT. Times must be whole numbers."""

from ortools.sat.python import cp_model

from taktline.sequencing.check import measure
from taktline.v1.search_pb2 import STATUS_FEASIBLE, STATUS_OPTIMAL, Summary
from taktline.v1.sequencing_pb2 import SequenceLot, SequenceProblem, SequenceResult

weighted = cp_model.LinearExpr.weighted_sum


def solve(problem: SequenceProblem, seconds: float, threads: int) -> SequenceResult | None:
    """Its seconds leave out building the model. None if it found no sequence."""
    model, lots, interval = cp_model.CpModel(), list(problem.lots), round(problem.launch_interval)
    slots = [[model.new_bool_var("") for _ in lots] for _ in range(sum(lot.quantity for lot in lots))]
    for number, lot in enumerate(lots):
        model.add(sum(slot[number] for slot in slots) == lot.quantity)
    costs = []
    for index, slot in enumerate(slots):
        model.add_exactly_one(slot)
        costs.append(weighted(slot, [_timing(lot, problem.line_time + index * interval) for lot in lots]))

    times = {entry.id: entry.times for entry in problem.models}
    for number, station in enumerate(problem.stations):
        work, length, offset = [round(times[lot.model][number]) for lot in lots], round(station.length), 0
        for slot in slots:
            utility, idle = model.new_int_var(0, max(work) + length, ""), model.new_int_var(0, interval, "")
            room = 0 if problem.return_to_start and slot is slots[-1] else max(0, length - interval)
            end, following = offset + weighted(slot, work) - utility, model.new_int_var(0, room, "")
            model.add(end <= length)
            model.add(following == end + idle - interval)
            costs.append(station.utility_cost * utility + station.idle_cost * idle)
            offset = following
    model.minimize(cp_model.LinearExpr.sum(costs))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, threads
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    sequence = [lot.id for slot in slots for lot, chosen in zip(lots, slot, strict=True) if solver.value(chosen)]
    # Short of the optimum, the model may count helpers that the sequence does not need.
    cost = measure(problem, sequence).cost
    summary = Summary(
        status=STATUS_OPTIMAL if status == cp_model.OPTIMAL else STATUS_FEASIBLE,
        objective=cost,
        bound=solver.best_objective_bound,
        seconds=solver.wall_time,
    )
    return SequenceResult(summary=summary, sequence=sequence)


def _timing(lot: SequenceLot, leaves: float) -> float:
    late = max(0.0, leaves - lot.latest) if lot.HasField("latest") else 0.0
    return lot.earliness_cost * max(0.0, lot.earliest - leaves) + lot.tardiness_cost * late
