"""What the work that is left in any shop must still cost."""

from typing import NamedTuple

import numpy as np

from taktline.scheduling.shop import ASSEMBLED, CARRIED, MACHINES, NONE, Shop, assemble
from taktline.scheduling.traits import least_changes
from taktline.search.kernel import Bools, Floats, Ints, inner_kernel, shared_kernel


class Floor(NamedTuple):
    chosen: Bools  # by job
    made: Bools  # by operation
    preferred: Ints  # the jobs, shortest assembly first
    by_ratio: Ints  # least assembly for its completion cost first
    by_due: Ints  # those whose tardiness counts
    change: Floats  # by part type: its least setup after another
    unpaid: Bools  # room by part type


def new_floor(shop: Shop) -> Floor:
    chosen, made, unpaid = (np.zeros(len(items), bool) for items in (shop.jobs.due, shop.job, shop.allowed))
    jobs = shop.jobs
    by_ratio, by_due = np.argsort(jobs.assembly / np.maximum(jobs.completion_cost, 1e-100)), np.argsort(jobs.due)
    by_due = by_due[jobs.tardiness_cost[by_due] > 0]
    return Floor(chosen, made, np.argsort(jobs.assembly, kind="stable"), by_ratio, by_due, least_changes(shop), unpaid)


@shared_kernel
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
def _queue_tardiness(shop: Shop, floor: Floor, clock: float, counted: float) -> float:
    """What a queue for assembly from `clock` on adds to the tardiness `counted` so far, at the lightest weight.

    At best the jobs due first get the completions of the shortest ones.
    """
    lateness, lightest, place = 0.0, 1e100, 0
    for job in floor.by_due:
        if not floor.chosen[job]:
            while floor.chosen[floor.preferred[place]]:
                place += 1
            clock, place = clock + shop.jobs.assembly[floor.preferred[place]], place + 1
            lateness += max(0.0, clock - shop.jobs.due[job])
            lightest = min(lightest, shop.jobs.tardiness_cost[job])
    return lightest * max(0.0, lateness - counted)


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
    makespan, first_start = assembled, np.inf
    completion = tardiness = lateness = 0.0
    for other in floor.preferred:
        if not floor.chosen[other]:
            ready = _earliest_ready(shop, floor, state, tooled, other, 0)
            start = max(assembled, max(carried, ready) + jobs.transport[other])
            end = start + jobs.assembly[other]
            makespan, first_start, late = max(makespan, end), min(first_start, start), max(0.0, end - jobs.due[other])
            completion += jobs.completion_cost[other] * end
            tardiness += jobs.tardiness_cost[other] * late
            lateness += late * (jobs.tardiness_cost[other] > 0)
            tail = min(tail, jobs.transport[other] + jobs.assembly[other])
    # Smith's rule gives the least that completions cost in a queue for assembly.
    queued, end = 0.0, first_start
    for other in floor.by_ratio:
        if not floor.chosen[other]:
            end += jobs.assembly[other]
            queued, makespan = queued + jobs.completion_cost[other] * end, max(makespan, end)
    makespan = max(makespan, _machines_end(shop, floor, state, tooled) + tail)
    tardiness += _queue_tardiness(shop, floor, first_start, lateness)
    return cost + max(completion, queued) + tardiness + shop.makespan_cost * makespan
