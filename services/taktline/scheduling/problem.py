"""Validates a scheduling problem and turns it into arrays."""

import numpy as np

from taktline import limits
from taktline.scheduling.shop import NONE, Jobs, Setups, Shop
from taktline.scheduling.timetable import Timetable
from taktline.scheduling.validation import TABLE_CELLS, validate
from taktline.search.kernel import Bools, Ints
from taktline.v1.scheduling_pb2 import ScheduleProblem, ScheduleWeights


def weights_of(problem: ScheduleProblem) -> ScheduleWeights:
    return problem.weights if problem.HasField("weights") else ScheduleWeights(makespan=1)


def read_shop(problem: ScheduleProblem) -> Shop:
    """The shop that the pinned operations leave. Raises InvalidInput."""
    validate(problem)
    start = Timetable(problem)
    types = {part.id: index for index, part in enumerate(problem.part_types)}
    pinned = {(pin.job, pin.part_type) for pin in problem.pinned}
    # A map has no order of its own, and a seeded search must repeat.
    operations = sorted(
        (index, types[name], quantity)
        for index, job in enumerate(problem.jobs)
        for name, quantity in job.parts.items()
        if (job.id, name) not in pinned
    )
    job, part_type, quantity = np.array(operations, np.int64).reshape(-1, 3).T.copy()
    allowed = _allowed(problem)
    return Shop(
        jobs=_jobs(problem, start),
        setups=_setups(problem, types, allowed),
        first_operation=np.searchsorted(job, np.arange(len(problem.jobs) + 1)).astype(np.int64),
        job=job,
        part_type=part_type,
        work=quantity * np.array([part.processing for part in problem.part_types], float)[part_type],
        allowed=allowed,
        free_at=np.array(list(start.free_at.values()), float),
        set_up_for=np.array([types.get(name, NONE) for name in start.set_up_for.values()], np.int64),
        assembly_free_at=problem.assembly_free_at,
        makespan_cost=weights_of(problem).makespan,
        same_order=problem.same_order,
    )


def _jobs(problem: ScheduleProblem, start: Timetable) -> Jobs:
    weights, jobs = weights_of(problem), problem.jobs
    share = np.array([job.weight if job.HasField("weight") else 1.0 for job in jobs], float) / max(1, len(jobs))
    due = np.array([job.due if job.HasField("due") else np.inf for job in jobs], float)
    return Jobs(
        release=np.array([max(start.last_part[job.id].until, problem.transporter_free_at) for job in jobs], float),
        transport=np.array([job.transport for job in jobs], float),
        assembly=np.array([job.assembly for job in jobs], float),
        due=due,
        completion_cost=weights.mean_completion * share,
        tardiness_cost=weights.mean_tardiness * share * np.isfinite(due),
    )


def _allowed(problem: ScheduleProblem) -> Bools:
    machines = {machine.id: index for index, machine in enumerate(problem.machines)}
    allowed = np.zeros((len(problem.part_types), len(machines)), bool)
    for row, part in zip(allowed, problem.part_types, strict=True):
        row[[machines[name] for name in part.machines] or slice(None)] = True
    return allowed


def _families(allowed: Bools) -> Ints:
    """A number for each part type, equal for any two that a chain of shared machines links."""
    family = np.arange(len(allowed))
    for made_here in allowed.T:
        if made_here.any():
            family[np.isin(family, family[made_here])] = family[made_here].min()
    return family


def _setups(problem: ScheduleProblem, types: dict[str, int], allowed: Bools) -> Setups:
    usual = np.array([part.setup for part in problem.part_types], float)
    family = _families(allowed)
    sizes, column = np.zeros(len(types), np.int64), np.zeros(len(types), np.int64)
    for index, group in enumerate(family):
        column[index] = sizes[group]
        sizes[group] += 1
    width = sizes[family] * np.array([bool(part.setup_after) for part in problem.part_types], bool)
    limits.require_at_most("part_types", int(width.sum()), TABLE_CELLS, "pairs of types with setups by sequence")
    row, table = np.where(width > 0, np.cumsum(width) - width, NONE), np.repeat(usual, width)
    for index in np.flatnonzero(width).tolist():
        listed = problem.part_types[index].setup_after
        names = list(listed)
        before = np.fromiter(map(types.__getitem__, names), np.int64, len(names))
        times = np.fromiter(map(listed.__getitem__, names), float, len(names))
        possible = (family[before] == family[index]) & (before != index)
        table[row[index] + column[before[possible]]] = times[possible]
    return Setups(usual, row, column, table)
