"""A shop schedule as tables."""

from collections.abc import Iterator
from itertools import groupby

from taktline.cli.terminal import number, quality, say, show_table
from taktline.v1.scheduling_pb2 import (
    WAIT_CAUSE_ASSEMBLY,
    WAIT_CAUSE_PARTS,
    WAIT_CAUSE_TRANSPORTER,
    JobSchedule,
    MachineSchedule,
    ScheduleProblem,
    ScheduleResult,
)


def show_schedule(problem: ScheduleProblem, result: ScheduleResult) -> None:
    if result.jobs:
        batches = (row for machine in result.machines for row in _batches(machine))
        show_table("Machine lists", ["Machine", "Part type", "Jobs", "Setup", "Start", "End"], batches)
        loads = ([m.id, m.work, m.setup, f"{m.utilisation:.0%}"] for m in result.machines)
        show_table("Machines", ["Machine", "Work", "Setups", "Utilisation"], loads)
        _show_jobs(problem, result)
    summary, late = result.summary, sum(job.tardiness > 0 for job in result.jobs)
    say(
        f"Makespan {number(result.makespan)}, mean completion {number(result.mean_completion)}, "
        f"mean tardiness {number(result.mean_tardiness)}; {late} of {len(result.jobs)} jobs late."
    )
    say(f"Objective {number(summary.objective)}, bound {number(summary.bound)}: {quality(summary)}.")
    nodes = f", {result.nodes_explored:,} nodes explored and {result.nodes_pruned:,} pruned"
    say(f"Method {summary.method}, {summary.seconds:.2f} s{nodes if result.nodes_explored else ''}.")


def _batches(machine: MachineSchedule) -> Iterator[list[object]]:
    """One row for each run of a part type."""
    for (part_type, pinned), run in groupby(machine.operations, lambda step: (step.part_type, step.pinned)):
        steps = list(run)
        jobs = ", ".join(step.job for step in steps) + (" (pinned)" if pinned else "")
        yield [machine.id, part_type, jobs, steps[0].setup, steps[0].start, steps[-1].end]


def _show_jobs(problem: ScheduleProblem, result: ScheduleResult) -> None:
    due = {job.id: job.due for job in problem.jobs if job.HasField("due")}
    header = ["Job", "Parts ready", "Transport", "Assembly", "Complete"]
    rows: list[list[object]] = []
    for job in result.jobs:
        rows.append([job.id, job.ready, job.transport_start, job.assembly_start, job.completion])
        if due:
            rows[-1] += [due.get(job.id, ""), job.tardiness or "", _waited_for(job) if job.tardiness else ""]
    show_table("Jobs", header + (["Due", "Late by", "Waited for"] if due else []), rows)


def _waited_for(job: JobSchedule) -> str:
    wait = job.waited_for
    if wait.cause == WAIT_CAUSE_PARTS:
        return f"{wait.part_type} from {wait.machine}"
    why = f"busy with {wait.job}" if wait.job else f"not free until {number(wait.until)}"
    if wait.cause == WAIT_CAUSE_TRANSPORTER:
        return f"the transporter, {why}"
    return f"assembly, {why}" if wait.cause == WAIT_CAUSE_ASSEMBLY else "nothing: it is due too soon"
