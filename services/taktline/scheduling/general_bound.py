"""What the work that is left in any shop must still cost."""

from typing import NamedTuple

import numpy as np

from taktline.scheduling.shop import ASSEMBLED, CARRIED, MACHINES, NONE, Shop, assemble, job_cost
from taktline.scheduling.traits import least_changes
from taktline.search.kernel import Bools, Floats, Ints, inner_kernel, kernel


class Floor(NamedTuple):
    chosen: Bools  # by job
    made: Bools  # by operation
    preferred: Ints  # the jobs, shortest assembly first
    change: Floats  # by part type: its least setup after another
    unpaid: Bools  # room by part type


def new_floor(shop: Shop) -> Floor:
    chosen, made, unpaid = (np.zeros(len(items), bool) for items in (shop.jobs.due, shop.job, shop.allowed))
    return Floor(chosen, made, np.argsort(shop.jobs.assembly, kind="stable"), least_changes(shop), unpaid)


@kernel
def _earliest_ready(shop: Shop, floor: Floor, state: Floats, tooled: Ints, job: int, lowest: int) -> float:
    """When the job's missing parts could end, each by itself, on the machines from `lowest` on."""
    ready: float = shop.jobs.release[job]
    for operation in range(shop.first_operation[job], shop.first_operation[job + 1]):
        if not floor.made[operation]:
            part_type, start = shop.part_type[operation], np.inf
            for machine in range(lowest, len(tooled)):
                if shop.allowed[part_type, machine]:
                    setup = 0.0 if tooled[machine] == part_type else floor.change[part_type]
                    start = min(start, state[MACHINES + machine] + setup)
            ready = max(ready, start + shop.work[operation])
    return ready


@inner_kernel
def _machines_end(shop: Shop, floor: Floor, state: Floats, tooled: Ints) -> float:
    """When the last part could end if the rest, with a setup for each type, flowed to the idlest machines."""
    for operation in range(len(floor.made)):
        floor.unpaid[shop.part_type[operation]] = True
    for part_type in tooled:
        if part_type != NONE:
            floor.unpaid[part_type] = False
    load = 0.0
    for operation in range(len(floor.made)):
        if not floor.made[operation]:
            part_type = shop.part_type[operation]
            load += shop.work[operation] + floor.change[part_type] * floor.unpaid[part_type]
            floor.unpaid[part_type] = False
    if load == 0:
        return 0.0
    level, previous = np.inf, 0
    while True:
        total, used = load, 0
        for machine in range(len(tooled)):
            if state[MACHINES + machine] <= level:
                total, used = total + state[MACHINES + machine], used + 1
        if used == 0 or used == previous:
            return level
        level, previous = min(level, total / used), used


@inner_kernel
def cost_to_come(shop: Shop, floor: Floor, state: Floats, tooled: Ints, job: int, ready: float, lowest: int) -> float:
    """At least what is added to a state's cost, with the makespan. `job` is next, unless it is NONE."""
    jobs = shop.jobs
    carried, assembled, cost, tail = state[CARRIED], state[ASSEMBLED], 0.0, np.inf
    if job != NONE:
        ready = max(ready, _earliest_ready(shop, floor, state, tooled, job, lowest))
        if ready == np.inf:
            return np.inf
        carried, assembled, cost = assemble(jobs, job, ready, carried, assembled)
        tail = jobs.transport[job] + jobs.assembly[job]
    makespan, first_start, alone = assembled, np.inf, 0.0
    for other in floor.preferred:
        if not floor.chosen[other]:
            ready = _earliest_ready(shop, floor, state, tooled, other, int(np.int64(0)))
            start = max(assembled, max(carried, ready) + jobs.transport[other])
            makespan, first_start = max(makespan, start + jobs.assembly[other]), min(first_start, start)
            alone += job_cost(jobs, other, start + jobs.assembly[other])
            tail = min(tail, jobs.transport[other] + jobs.assembly[other])
    # Shortest first gives the least sum of completions, which counts at the lightest weight.
    queued, lightest = 0.0, 1e300
    for other in floor.preferred:
        if not floor.chosen[other]:
            first_start += jobs.assembly[other]
            queued, lightest = queued + first_start, min(lightest, jobs.completion_cost[other])
            makespan = max(makespan, first_start)
    makespan = max(makespan, _machines_end(shop, floor, state, tooled) + tail)
    return cost + max(alone, lightest * queued) + shop.makespan_cost * makespan
