"""Finds everything that is wrong with a scheduling problem."""

from taktline import limits
from taktline.plant.faults import Faults, quoted
from taktline.plant.validation import check_part_types
from taktline.v1.scheduling_pb2 import ScheduleProblem

OPERATIONS = 200_000
TABLE_CELLS = 25_000_000


def validate(problem: ScheduleProblem) -> None:
    """Raises InvalidInput with the place and cause of each fault."""
    limits.require_at_most("jobs", len(problem.jobs), limits.JOBS, "jobs")
    limits.require_at_most("jobs", sum(len(job.parts) for job in problem.jobs), OPERATIONS, "operations")
    pairs = len(problem.part_types) * len(problem.machines)
    limits.require_at_most("part_types", pairs, TABLE_CELLS, "pairs of a part type and a machine")
    faults = Faults()
    check_part_types(faults, "", problem.machines, problem.part_types)
    _check_start_state(faults, problem)
    _check_jobs(faults, problem)
    _check_pinned(faults, problem)
    for term in ("makespan", "mean_completion", "mean_tardiness"):
        faults.number(f"weights.{term}", getattr(problem.weights, term))
    faults.raise_if_any()


def _check_start_state(faults: Faults, problem: ScheduleProblem) -> None:
    faults.number("transporter_free_at", problem.transporter_free_at)
    faults.number("assembly_free_at", problem.assembly_free_at)
    types = {part.id: part for part in problem.part_types}
    for machine in problem.machines:
        place, name = f"machines[{quoted(machine.id)}]", machine.set_up_for
        faults.number(f"{place}.free_at", machine.free_at)
        known = name and faults.known(f"{place}.set_up_for", name, types, "part type")
        if known and types[name].machines and machine.id not in types[name].machines:
            faults.add(f"{place}.set_up_for", f"{quoted(name)} cannot be made on this machine")


def _check_jobs(faults: Faults, problem: ScheduleProblem) -> None:
    faults.ids("jobs", (job.id for job in problem.jobs))
    types = {part.id for part in problem.part_types}
    for job in problem.jobs:
        place = f"jobs[{quoted(job.id)}]"
        for field in ("transport", "assembly", "due", "weight"):
            faults.number(f"{place}.{field}", getattr(job, field))
        for name in sorted(job.parts):
            faults.known(f"{place}.parts", name, types, "part type")
            faults.number(f"{place}.parts[{quoted(name)}]", job.parts[name])


def _check_pinned(faults: Faults, problem: ScheduleProblem) -> None:
    machines = {machine.id for machine in problem.machines}
    jobs, types = {job.id: job for job in problem.jobs}, {part.id: part for part in problem.part_types}
    seen = set()
    for index, pin in enumerate(problem.pinned):
        place, part = f"pinned[{index}]", quoted(pin.part_type)
        faults.number(f"{place}.start", pin.start)
        known = faults.known(f"{place}.machine", pin.machine, machines, "machine") and pin.part_type in types
        if known and pin.machine not in (types[pin.part_type].machines or machines):
            faults.add(f"{place}.machine", f"{part} cannot be made on {quoted(pin.machine)}")
        if faults.known(f"{place}.job", pin.job, jobs, "job") and pin.part_type not in jobs[pin.job].parts:
            hint = faults.suggestion(pin.part_type, jobs[pin.job].parts)
            faults.add(f"{place}.part_type", f"job {quoted(pin.job)} has no part {part}{hint}")
        if (pin.job, pin.part_type) in seen:
            faults.add(place, f"{part} of job {quoted(pin.job)} is pinned twice")
        seen.add((pin.job, pin.part_type))
