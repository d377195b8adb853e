"""Large generated shops. `python -m benchmarks.large_shops KIND SECONDS` solves one and prints what that took."""

import json
import random
import sys
import time

from benchmarks.memory import peak_megabytes
from benchmarks.peers.schedule import dispatch
from taktline.scheduling.check import check
from taktline.scheduling.solve import solve, warm_up
from taktline.v1.scheduling_pb2 import ScheduleProblem, ScheduleWeights
from taktline.v1.search_pb2 import SearchOptions
from taktline.v1.shop_pb2 import Machine

KINDS = ("parallel", "dedicated", "mixed")
JOBS, MACHINES = 500, 10


def large_shop(kind: str, jobs: int = JOBS, machines: int = MACHINES) -> ScheduleProblem:
    rng = random.Random(1)
    problem = ScheduleProblem(machines=[Machine(id=f"M{index}") for index in range(machines)])
    (_fill_dedicated if kind == "dedicated" else _fill_parallel)(problem, jobs, rng)
    if kind == "mixed":
        for part in problem.part_types:
            part.machines.extend(machine.id for machine in rng.sample(list(problem.machines), rng.randint(1, 4)))
            part.setup_after.update({other.id: rng.randint(1, 60) for other in problem.part_types})
        for job in problem.jobs:
            job.transport, job.due, job.weight = rng.randint(1, 5), rng.randint(100, 14 * jobs), rng.randint(1, 5)
        problem.weights.CopyFrom(ScheduleWeights(makespan=0.2, mean_completion=0.3, mean_tardiness=0.5))
    return problem


def _fill_parallel(problem: ScheduleProblem, jobs: int, rng: random.Random) -> None:
    """Assembly is about as loaded as the machines, so neither settles the makespan alone."""
    for index in range(jobs // 4):
        problem.part_types.add(id=f"P{index}", processing=rng.randint(5, 10), setup=rng.randint(20, 40))
    for index in range(jobs):
        parts = {part.id: rng.randint(1, 3) for part in rng.sample(list(problem.part_types), rng.randint(4, 8))}
        problem.jobs.add(id=f"J{index}", parts=parts, assembly=rng.randint(5, 20))


def _fill_dedicated(problem: ScheduleProblem, jobs: int, rng: random.Random) -> None:
    """Every pair of jobs has its own setup on every machine."""
    for machine in problem.machines:
        names = [f"{index}.{machine.id}" for index in range(jobs)]
        for name in names:
            part = problem.part_types.add(id=name, machines=[machine.id], processing=rng.randint(1, 100), setup=10)
            part.setup_after.update(dict(zip(names, rng.choices(range(1, 21), k=jobs), strict=True)))
    for index in range(jobs):
        parts = {f"{index}.{machine.id}": 1 for machine in problem.machines}
        transport, assembly, due = rng.randint(1, 10), rng.randint(1, 100), rng.randint(100, 50 * jobs)
        problem.jobs.add(id=f"J{index}", parts=parts, transport=transport, assembly=assembly, due=due)
    problem.same_order = True
    problem.weights.CopyFrom(ScheduleWeights(mean_completion=0.4, mean_tardiness=0.6))


def main() -> None:
    problem = large_shop(sys.argv[1])
    warm_up()
    began = time.monotonic()
    result = solve(problem, SearchOptions(time_limit=float(sys.argv[2])))
    figures = {
        "call": time.monotonic() - began,
        "search": result.summary.seconds,
        "megabytes": peak_megabytes(),
        "objective": check(problem, result).objective,
        "bound": result.summary.bound,
        "dispatch": dispatch(problem).summary.objective,
    }
    print(json.dumps(figures))


if __name__ == "__main__":
    main()
