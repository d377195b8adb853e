"""What a schedule is worth, worked out from the messages alone."""

import math
from collections import Counter
from dataclasses import dataclass

from taktline.errors import BrokenRule
from taktline.v1.scheduling_pb2 import MachineSchedule, ScheduleProblem, ScheduleResult, ScheduleWeights
from taktline.v1.search_pb2 import STATUS_OPTIMAL
from taktline.v1.shop_pb2 import Machine

TOLERANCE = 1e-6


@dataclass(frozen=True)
class Figures:
    objective: float
    makespan: float
    mean_completion: float
    mean_tardiness: float
    late_jobs: tuple[str, ...]


def check(problem: ScheduleProblem, result: ScheduleResult) -> Figures:
    """The figures of a result. Raises BrokenRule, naming the rule, if it cannot be worked as it says."""
    _check_coverage(problem, result)
    lists = {listed.id: listed for listed in result.machines}
    ready = {job.id: 0.0 for job in problem.jobs}
    floor = _Floor(problem, result)
    for machine in problem.machines:
        listed = lists.get(machine.id, MachineSchedule())
        floor.check_order(machine, listed)
        for job, end in floor.work_through(machine, listed):
            ready[job] = max(ready[job], end)
    figures = _assemble(problem, result, ready)
    summary = result.summary
    _same(summary.objective, figures.objective, "the objective is")
    if not _close(summary.bound, figures.objective):
        _require(summary.bound < figures.objective, f"the bound {summary.bound:g} is above the objective")
        _require(summary.status != STATUS_OPTIMAL, f"optimal is claimed with a bound of only {summary.bound:g}")
    return figures


def _require(holds: object, rule: str) -> None:
    if not holds:
        raise BrokenRule(f"schedule: {rule}")


def _close(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=TOLERANCE, abs_tol=TOLERANCE)


def _same(stated: float, true: float, what: str) -> None:
    _require(_close(stated, true), f"{what} {true:g}, not {stated:g}")


def _check_coverage(problem: ScheduleProblem, result: ScheduleResult) -> None:
    machines = Counter(machine.id for machine in problem.machines)
    for name in Counter(listed.id for listed in result.machines) - machines:
        _require(False, f'machine "{name}" is listed twice, or is not in the shop')
    wanted, assembled = Counter(job.id for job in problem.jobs), Counter(job.id for job in result.jobs)
    for name in (wanted - assembled) + (assembled - wanted):
        _require(False, f'job "{name}" is assembled {assembled[name]} times, not {wanted[name]}')
    needed = Counter((job.id, part) for job in problem.jobs for part in job.parts)
    made = Counter((step.job, step.part_type) for listed in result.machines for step in listed.operations)
    for job, part in (needed - made) + (made - needed):
        _require(False, f'"{part}" for job "{job}" is made {made[job, part]} times, not {needed[job, part]}')


class _Floor:
    """The machines' rules."""

    def __init__(self, problem: ScheduleProblem, result: ScheduleResult) -> None:
        self._jobs = {job.id: job for job in problem.jobs}
        self._types = {part.id: part for part in problem.part_types}
        self._ranks = {job.id: rank for rank, job in enumerate(result.jobs)}
        self._problem = problem
        self._starts = {(pin.job, pin.part_type): pin.start for pin in problem.pinned if pin.HasField("start")}

    def check_order(self, machine: Machine, listed: MachineSchedule) -> None:
        pins = [(pin.job, pin.part_type) for pin in self._problem.pinned if pin.machine == machine.id]
        steps = [(step.job, step.part_type) for step in listed.operations]
        _require(steps[: len(pins)] == pins, f'"{machine.id}" does not begin with its pinned operations')
        if self._problem.same_order:
            ranks = [self._ranks[job] for job, _ in steps[len(pins) :]]
            _require(ranks == sorted(ranks), f'"{machine.id}" does not follow the order of assembly')

    def work_through(self, machine: Machine, listed: MachineSchedule) -> list[tuple[str, float]]:
        """The job and end of each operation."""
        ends, end, tooled = [], 0.0, machine.set_up_for
        for step in listed.operations:
            part, what = self._types[step.part_type], f'"{step.part_type}" for job "{step.job}"'
            _require(not part.machines or machine.id in part.machines, f'{what} cannot be made on "{machine.id}"')
            if (step.job, part.id) in self._starts:
                start = self._starts[step.job, part.id]
                _require(start > end or _close(start, end), f"{what} overlaps the operation before it")
            else:
                start = max(end, machine.free_at)
                if tooled != part.id:
                    start += part.setup_after.get(tooled, part.setup)
            end, tooled = start + self._jobs[step.job].parts[part.id] * part.processing, part.id
            _same(step.start, start, f"{what} starts at")
            _same(step.end, end, f"{what} ends at")
            ends.append((step.job, end))
        return ends


def _assemble(problem: ScheduleProblem, result: ScheduleResult, ready: dict[str, float]) -> Figures:
    jobs = {job.id: job for job in problem.jobs}
    transporter, station = problem.transporter_free_at, problem.assembly_free_at
    makespan = completion = tardiness = 0.0
    late = []
    for stated in result.jobs:
        job = jobs[stated.id]
        transporter = job.transport + max(transporter, ready[job.id])
        makespan = station = job.assembly + max(station, transporter)
        _same(stated.completion, station, f'job "{job.id}" completes at')
        weight = job.weight if job.HasField("weight") else 1.0
        completion += weight * station / len(jobs)
        if job.HasField("due") and station > job.due:
            tardiness += weight * (station - job.due) / len(jobs)
            late += [] if _close(station, job.due) else [job.id]
    weights = problem.weights if problem.HasField("weights") else ScheduleWeights(makespan=1)
    objective = weights.makespan * makespan + weights.mean_completion * completion + weights.mean_tardiness * tardiness
    return Figures(objective, makespan, completion, tardiness, tuple(late))
