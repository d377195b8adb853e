"""Puts times to a schedule's lists, and says what each late job waited for."""

import math

from taktline.errors import InvalidInput
from taktline.scheduling.shop import Lists, Shop
from taktline.v1.scheduling_pb2 import (
    WAIT_CAUSE_ASSEMBLY,
    WAIT_CAUSE_NOTHING,
    WAIT_CAUSE_PARTS,
    WAIT_CAUSE_TRANSPORTER,
    JobSchedule,
    MachineSchedule,
    ScheduleProblem,
    ScheduleResult,
    Wait,
)

ROUNDING = 1e-9


def is_after(time: float, limit: float) -> bool:
    """Whether a time passes a limit by more than sums of floats can err."""
    return time > limit and not math.isclose(time, limit, rel_tol=ROUNDING, abs_tol=ROUNDING)


class Timetable:
    """The machines' lists as they grow. It starts with the pinned operations, and refuses any that overlap."""

    def __init__(self, problem: ScheduleProblem) -> None:
        self.machines = {machine.id: MachineSchedule(id=machine.id) for machine in problem.machines}
        self.free_at = {machine.id: machine.free_at for machine in problem.machines}
        self.set_up_for = {machine.id: machine.set_up_for for machine in problem.machines}
        self.last_part = {job.id: Wait(cause=WAIT_CAUSE_NOTHING) for job in problem.jobs}
        self._problem = problem
        self._jobs = {job.id: job for job in problem.jobs}
        self._types = {part.id: part for part in problem.part_types}
        for index, pin in enumerate(problem.pinned):
            busy = self._busy_until(pin.machine)
            if pin.HasField("start") and is_after(busy, pin.start):
                raise InvalidInput(
                    f'pinned[{index}].start: {pin.start:g} is before {busy:g}, when "{pin.machine}" ends the pinned '
                    "operation listed before it"
                )
            self._add(pin.machine, pin.job, pin.part_type, pin.start if pin.HasField("start") else None)
            self.machines[pin.machine].operations[-1].pinned = True

    def finish(self, shop: Shop, lists: Lists) -> ScheduleResult:
        """Adds the other operations, then transport and assembly. The result has no summary yet."""
        problem = self._problem
        for operation in lists.operations:
            machine, job = problem.machines[lists.machine[operation]], problem.jobs[shop.job[operation]]
            self._add(machine.id, job.id, problem.part_types[shop.part_type[operation]].id, None)
        result = ScheduleResult()
        ahead = JobSchedule(transport_end=problem.transporter_free_at, completion=problem.assembly_free_at)
        for index in lists.order:
            job = problem.jobs[index]
            ahead = self._assemble(job.id, ahead)
            share = (job.weight if job.HasField("weight") else 1.0) / len(problem.jobs)
            result.mean_completion += share * ahead.completion
            result.mean_tardiness += share * ahead.tardiness
            result.jobs.append(ahead)
        result.makespan = ahead.completion
        for listed in self.machines.values():
            listed.utilisation = min(1.0, (listed.work + listed.setup) / result.makespan) if result.makespan else 0.0
            result.machines.append(listed)
        return result

    def _busy_until(self, machine: str) -> float:
        operations = self.machines[machine].operations
        return operations[-1].end if operations else 0.0

    def _add(self, machine: str, job: str, part_type: str, start: float | None) -> None:
        part, previous, listed = self._types[part_type], self.set_up_for[machine], self.machines[machine]
        setup = 0.0 if previous == part_type else part.setup_after.get(previous, part.setup)
        if start is None:
            start = self.free_at[machine] + setup
        else:
            # Work that has started was set up, however little time that seems to have left.
            setup = max(0.0, min(setup, start - self._busy_until(machine)))
        work = part.processing * self._jobs[job].parts[part_type]
        end = start + work
        listed.operations.add(job=job, part_type=part_type, start=start, end=end, setup=setup)
        listed.work += work
        listed.setup += setup
        self.free_at[machine], self.set_up_for[machine] = max(self.free_at[machine], end), part_type
        if end > self.last_part[job].until:
            self.last_part[job] = Wait(cause=WAIT_CAUSE_PARTS, part_type=part_type, machine=machine, until=end)

    def _assemble(self, name: str, ahead: JobSchedule) -> JobSchedule:
        job, wait = self._jobs[name], self.last_part[name]
        timed = JobSchedule(id=name, ready=wait.until, transport_start=max(wait.until, ahead.transport_end))
        timed.transport_end = timed.transport_start + job.transport
        timed.assembly_start = max(timed.transport_end, ahead.completion)
        timed.completion = timed.assembly_start + job.assembly
        if job.HasField("due") and is_after(timed.completion, job.due):
            if is_after(timed.assembly_start, timed.transport_end):
                wait = Wait(cause=WAIT_CAUSE_ASSEMBLY, job=ahead.id, until=timed.assembly_start)
            elif is_after(timed.transport_start, timed.ready):
                wait = Wait(cause=WAIT_CAUSE_TRANSPORTER, job=ahead.id, until=timed.transport_start)
            timed.tardiness = timed.completion - job.due
            timed.waited_for.CopyFrom(wait)
        return timed
