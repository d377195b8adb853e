"""What the jobs that are left in a dedicated shop must still cost."""

from typing import NamedTuple

import numpy as np

from taktline.scheduling.shop import ASSEMBLED, MACHINES, Jobs, Shop
from taktline.scheduling.traits import home_machines, own_setups
from taktline.search.kernel import Bools, Floats, Ints, inner_kernel


class Ranks(NamedTuple):
    """The jobs sorted in every way that the bound reads them."""

    least: Floats  # by machine and job: its work there and a setup that it cannot avoid
    by_least: Ints  # by machine
    by_assembly: Ints
    by_weight: Ints  # heaviest first
    by_due: Ints
    by_slack: Ints  # due time less transport and assembly
    ready: Floats  # room for a time for each place
    complete: Floats


def new_ranks(shop: Shop) -> Ranks:
    jobs = shop.jobs
    least = np.zeros((len(shop.free_at), len(jobs.due)))
    least[home_machines(shop), shop.job] = shop.work + own_setups(shop)
    return Ranks(
        least=least,
        by_least=np.argsort(least),
        by_assembly=np.argsort(jobs.assembly),
        by_weight=np.argsort(-jobs.completion_cost),
        by_due=np.argsort(jobs.due),
        by_slack=np.argsort(jobs.due - jobs.transport - jobs.assembly),
        ready=np.zeros(len(jobs.due)),
        complete=np.zeros(len(jobs.due)),
    )


@inner_kernel
def _earliest_places(jobs: Jobs, ranks: Ranks, done: Bools, state: Floats, left: int) -> None:
    """When the k-th of the jobs left can be ready, and complete: each resource takes its shortest jobs first."""
    for place in range(left):
        ranks.ready[place] = 0.0
    for machine in range(len(ranks.least)):
        clock, place = state[MACHINES + machine], 0
        for job in ranks.by_least[machine]:
            if not done[job]:
                clock += ranks.least[machine, job]
                if ranks.least[machine, job] > 0:
                    ranks.ready[place] = max(ranks.ready[place], clock)
                place += 1
    clock, place = max(state[ASSEMBLED], ranks.ready[0]), 0
    for job in ranks.by_assembly:
        if not done[job]:
            clock += jobs.assembly[job]
            ranks.complete[place] = clock
            place += 1


@inner_kernel
def _tardiness(jobs: Jobs, order: Ints, done: Bools, times: Floats, tail: float) -> float:
    """Gives the earliest times to the jobs due first. With a `tail` of 1, transport and assembly follow them."""
    total, place = 0.0, 0
    for job in order:
        if not done[job] and jobs.tardiness_cost[job] > 0:
            total += max(0.0, times[place] + tail * (jobs.transport[job] + jobs.assembly[job]) - jobs.due[job])
            place += 1
    return total


@inner_kernel
def cost_to_come(shop: Shop, ranks: Ranks, done: Bools, state: Floats, left: int) -> float:
    """At least what the `left` jobs that are not done add to a state's cost, with the makespan."""
    jobs = shop.jobs
    _earliest_places(jobs, ranks, done, state, left)
    by_machines = by_assembly = 0.0
    place, shortest_tail, lightest = 0, np.inf, 1e300
    for job in ranks.by_weight:
        if not done[job]:
            tail = jobs.transport[job] + jobs.assembly[job]
            by_machines += jobs.completion_cost[job] * (ranks.ready[place] + tail)
            by_assembly += jobs.completion_cost[job] * ranks.complete[place]
            shortest_tail = min(shortest_tail, tail)
            if jobs.tardiness_cost[job] > 0:
                lightest = min(lightest, jobs.tardiness_cost[job])
            place += 1
    late = max(
        _tardiness(jobs, ranks.by_slack, done, ranks.ready, 1.0),
        _tardiness(jobs, ranks.by_due, done, ranks.complete, 0.0),
    )
    makespan = max(ranks.ready[left - 1] + shortest_tail, ranks.complete[left - 1])
    cost: float = max(by_machines, by_assembly) + lightest * late + shop.makespan_cost * makespan
    return cost
