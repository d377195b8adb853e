"""Small shops for tests, and their optima by brute force."""

import random
from functools import cache
from itertools import permutations, product

from google.protobuf.json_format import ParseDict

from taktline.scheduling.problem import read_shop
from taktline.v1.scheduling_pb2 import ScheduleProblem
from taktline.v1.search_pb2 import SearchOptions

OBJECTIVES = {
    "makespan": {"makespan": 1},
    "completion": {"mean_completion": 1},
    "tardiness": {"mean_tardiness": 1},
    "blend": {"makespan": 0.3, "mean_completion": 0.5, "mean_tardiness": 2},
    "on-time-then-short": {"makespan": 1, "mean_tardiness": 1e6},
}


def shop(machines=("M1",), **fields):
    listed = [{"id": machine} if isinstance(machine, str) else machine for machine in machines]
    return ParseDict({"machines": listed, **fields}, ScheduleProblem())


def moves(count=20_000, **options):
    """Options for a search that repeats exactly."""
    return SearchOptions(iteration_limit=count, threads=1, **options)


def two_products():
    """Hosseini and Hassani's worked example. Its optimum is 16."""
    return shop(
        ["M1", "M2"],
        part_types=[
            {"id": "A", "processing": 1, "setup": 3},
            {"id": "B", "processing": 3, "setup": 5},
            {"id": "C", "processing": 2, "setup": 4},
        ],
        jobs=[
            {"id": "1", "parts": {"A": 1, "B": 1}, "assembly": 4},
            {"id": "2", "parts": {"A": 1, "C": 1}, "assembly": 5},
        ],
    )


def _time(rng, low, high, whole):
    return rng.randint(low, high) if whole else rng.uniform(low, high)


def _with_twin(rng, jobs):
    if rng.random() < 0.3:
        jobs[-1] = jobs[0] | {"id": jobs[-1]["id"]}
    return jobs


def _in_mid_day(rng, problem):
    problem.transporter_free_at, problem.assembly_free_at = rng.choice([0, 0, 0, 30]), rng.choice([0, 0, 0, 45])
    return problem


def parallel_shop(seed, objective="makespan", jobs=3, machines=2, types=3):
    rng, whole = random.Random(seed), seed % 3 > 0
    names = [f"P{index}" for index in range(types)]
    listed = [
        {
            "id": f"J{index}",
            "parts": {name: rng.randint(1, 3) for name in rng.sample(names, rng.randint(1, 2))},
            "assembly": _time(rng, 0, 14, whole),
            "due": rng.randint(10, 25 + 6 * jobs),
        }
        for index in range(jobs)
    ]
    return shop(
        [f"M{index}" for index in range(machines)],
        part_types=[{"id": n, "processing": _time(rng, 1, 4, whole), "setup": rng.randint(0, 9)} for n in names],
        jobs=_with_twin(rng, listed),
        weights=OBJECTIVES[objective],
    )


def dedicated_shop(seed, objective="blend", jobs=5, machines=2):
    """Its setups break the triangle inequality, some jobs skip a machine, and some share a type."""
    rng, whole = random.Random(seed), seed % 3 > 0
    types = [
        {
            "id": f"{job}.{machine}",
            "machines": [f"M{machine}"],
            "processing": _time(rng, 1, 20, whole),
            "setup": rng.randint(0, 10),
            "setup_after": {f"{other}.{machine}": rng.choice([0, 1, 5, 25]) for other in range(jobs)},
        }
        for job, machine in product(range(jobs), range(machines))
    ]
    listed = [
        {
            "id": f"J{job}",
            "parts": {f"{max(0, job - (rng.random() < 0.2))}.{m}": 1 for m in range(machines) if rng.random() < 0.9},
            "transport": rng.randint(0, 8),
            "assembly": _time(rng, 0, 20, whole),
            "weight": rng.choice([0, 1, 1, 3]),
        }
        | ({"due": rng.randint(10, 18 * jobs)} if rng.random() < 0.9 else {})
        for job in range(jobs)
    ]
    names = [{"id": f"M{index}", "free_at": rng.choice([0, 0, 15])} for index in range(machines)]
    problem = shop(names, part_types=types, jobs=_with_twin(rng, listed), weights=OBJECTIVES[objective])
    problem.same_order = True
    return _in_mid_day(rng, problem)


def lone_machine(seed, objective, jobs):
    problem = dedicated_shop(seed, objective, jobs=jobs, machines=1)
    problem.machines[0].free_at, problem.transporter_free_at, problem.assembly_free_at = seed, 0, 0
    problem.machines[0].set_up_for = "1.0" if seed % 2 else ""
    for index, job in enumerate(problem.jobs):
        job.transport = job.assembly = 0
        job.parts.clear()
        job.parts[f"{index % (jobs - 1)}.0"] = 1
    return problem


def mixed_shop(seed, objective="blend", jobs=3):
    """Machine lists, setups by sequence, start states and pins, with or without `same_order`."""
    rng, problem = random.Random(-seed), parallel_shop(seed, objective, jobs)
    problem.same_order = rng.random() < 0.4
    for part in problem.part_types:
        part.machines.extend(rng.choice([[], [], ["M0"], ["M1"]]))
        part.setup_after.update(
            {other.id: rng.choice([0, 1, 20]) for other in problem.part_types if rng.random() < 0.4}
        )
    for machine in problem.machines:
        machine.free_at, part = rng.choice([0, 0, 6, 60]), rng.choice(problem.part_types)
        if rng.random() < 0.4 and machine.id in (part.machines or [machine.id]):
            machine.set_up_for = part.id
    for job in problem.jobs:
        job.transport, job.weight = rng.choice([0, 3, 9]), rng.choice([0.5, 1, 1, 2])
    if rng.random() < 0.4:
        job = rng.choice(problem.jobs)
        part = next(part for part in problem.part_types if part.id == min(job.parts))
        machine = rng.choice(part.machines or ["M0", "M1"])
        problem.pinned.add(machine=machine, job=job.id, part_type=part.id, start=rng.choice([None, 2]))
    return _in_mid_day(rng, problem)


KINDS = {"parallel": parallel_shop, "dedicated": dedicated_shop, "mixed": mixed_shop}


def _ends(problem, machine, steps):
    """The end of each job's last part on a machine that does its pins and then these (job, type) steps."""
    types, jobs = {p.id: p for p in problem.part_types}, {job.id: job for job in problem.jobs}
    pins = [pin for pin in problem.pinned if pin.machine == machine.id]
    starts = {(pin.job, pin.part_type): pin.start for pin in pins if pin.HasField("start")}
    clock, last, ends = 0, machine.set_up_for, {}
    for job, name in [*((pin.job, pin.part_type) for pin in pins), *steps]:
        setup = 0 if name == last else types[name].setup_after.get(last, types[name].setup)
        clock = starts.get((job, name), max(clock, machine.free_at) + setup)
        clock += types[name].processing * jobs[job].parts[name]
        ends[job], last = clock, name
    return ends


def _worth(problem, order, ready):
    carried, done, total = problem.transporter_free_at, problem.assembly_free_at, 0
    weights = problem.weights
    for job in order:
        carried = max(carried, ready[job.id]) + job.transport
        done = max(done, carried) + job.assembly
        late = max(0, done - job.due) if job.HasField("due") else 0
        weight = job.weight if job.HasField("weight") else 1
        total += weight * (weights.mean_completion * done + weights.mean_tardiness * late) / len(order)
    return total + weights.makespan * done


def _ready_times(problem, steps, rank=None):
    """Every distinct outcome of sharing the steps among the machines, in any order or in that of `rank`."""
    names, machines = [job.id for job in problem.jobs], problem.machines
    able = {part.id: part.machines or [m.id for m in machines] for part in problem.part_types}
    outcomes = set()
    for places in product(*(able[name] for _, name in steps)):
        choices = []
        for machine in machines:
            own = [step for step, place in zip(steps, places, strict=True) if place == machine.id]
            lists = permutations(own)
            if rank:
                by_job = [permutations(step for step in own if step[0] == job) for job in rank]
                lists = (sum(parts, ()) for parts in product(*by_job))
            choices.append([_ends(problem, machine, listed) for listed in lists])
        outcomes |= {tuple(max(ends.get(name, 0) for ends in choice) for name in names) for choice in product(*choices)}
    return [dict(zip(names, outcome, strict=True)) for outcome in outcomes]


def brute_force(problem):
    pinned = {(pin.job, pin.part_type) for pin in problem.pinned}
    steps = [(job.id, name) for job in problem.jobs for name in job.parts if (job.id, name) not in pinned]
    free = [] if problem.same_order else _ready_times(problem, steps)
    return min(
        _worth(problem, order, ready)
        for order in permutations(problem.jobs)
        for ready in free or _ready_times(problem, steps, [job.id for job in order])
    )


@cache
def solved_shop(kind, objective, seed):
    problem = KINDS[kind](seed, objective)
    return read_shop(problem), brute_force(problem)
