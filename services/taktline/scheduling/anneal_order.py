"""Simulated annealing for a dedicated shop, where the order of the jobs is the only choice."""

import math
from typing import NamedTuple

import numpy as np

from taktline.scheduling.draft import operations_by_job
from taktline.scheduling.moves import near
from taktline.scheduling.shop import Lists, Shop, assemble, setup_time
from taktline.scheduling.traits import home_machines
from taktline.search.kernel import Floats, Ints, Words, inner_kernel, kernel
from taktline.search.random import below, uniform

LONGEST_BLOCK = 12.0


class Trail(NamedTuple):
    """An order, and the shop after each number of its jobs. The last row is the one being worked on."""

    order: Ints
    busy: Floats  # by row and machine
    tooled: Ints  # by row and machine
    carried: Floats  # by row
    assembled: Floats
    cost: Floats
    pressure: Floats  # what the later jobs would save at most if all were one unit of time earlier


class OrderAnnealing:
    """One thread's walk."""

    def __init__(self, shop: Shop, start: Ints, objective: float, random: Words) -> None:
        jobs, machines = len(start), len(shop.free_at)
        self.objective = objective
        self.move_effort = 20 + (len(shop.job) + jobs) // 3
        self.choices = jobs
        self._shop, self._random, self._home = shop, random, home_machines(shop)
        self._best, self._trial = start.copy(), start.copy()
        busy, tooled = np.tile(shop.free_at, (jobs + 2, 1)), np.tile(shop.set_up_for, (jobs + 2, 1))
        self._trail = Trail(start.copy(), busy.reshape(jobs + 2, machines), tooled, *np.zeros((4, jobs + 2)))

    def restart(self, turn: int) -> tuple[Floats, Floats]:
        """Goes back to the best order. Returns each job's completion there, and the tardiness cost to follow."""
        self._trail.order[:] = self._trial[:] = self._best
        _record(self._shop, self._home, self._trail, 0)
        return self._trail.assembled[1:-1][np.argsort(self._best)], self._shop.jobs.tardiness_cost

    def walk(self, moves: int, temperature: float) -> None:
        orders = self._trial, self._best
        self.objective = _walk(
            self._shop, self._home, self._trail, *orders, self._random, moves, temperature, self.objective
        )

    def lists(self) -> Lists:
        return Lists(self._best.copy(), operations_by_job(self._shop, self._best), self._home)


@inner_kernel
def _copy_machines(trail: Trail, source: int, target: int) -> None:
    for machine in range(trail.busy.shape[1]):
        trail.busy[target, machine] = trail.busy[source, machine]
        trail.tooled[target, machine] = trail.tooled[source, machine]


@inner_kernel
def _make(shop: Shop, home: Ints, trail: Trail, row: int, job: int) -> float:
    """Makes a job's parts on the machines of this row. Returns when they are ready."""
    ready: float = shop.jobs.release[job]
    for operation in range(shop.first_operation[job], shop.first_operation[job + 1]):
        machine, part_type = home[operation], shop.part_type[operation]
        time = setup_time(shop.setups, trail.tooled[row, machine], part_type) + shop.work[operation]
        trail.busy[row, machine] += time
        trail.tooled[row, machine] = part_type
        ready = max(ready, trail.busy[row, machine])
    return ready


@kernel
def _record(shop: Shop, home: Ints, trail: Trail, first: int) -> float:
    """Works the trail's order again from this place on. Returns its objective."""
    jobs, count = shop.jobs, len(trail.order)
    for place in range(first, count):
        job = trail.order[place]
        _copy_machines(trail, place, place + 1)
        ready = _make(shop, home, trail, place + 1, job)
        carried, assembled, cost = assemble(jobs, job, ready, trail.carried[place], trail.assembled[place])
        trail.carried[place + 1], trail.assembled[place + 1] = carried, assembled
        trail.cost[place + 1] = trail.cost[place] + cost
    trail.pressure[count] = shop.makespan_cost
    for place in range(count - 1, -1, -1):
        job = trail.order[place]
        late = jobs.tardiness_cost[job] if trail.assembled[place + 1] > jobs.due[job] else 0.0
        trail.pressure[place] = trail.pressure[place + 1] + jobs.completion_cost[job] + late
    objective: float = trail.cost[count] + shop.makespan_cost * trail.assembled[count]
    return objective


@inner_kernel
def _is_within(shop: Shop, home: Ints, trail: Trail, trial: Ints, first: int, end: int, limit: float) -> bool:
    """Whether an order that differs from the trail's in places `first` to `end` - 1 costs at most `limit`."""
    count = len(trial)
    row, old = count + 1, trail.cost[count] + shop.makespan_cost * trail.assembled[count]
    _copy_machines(trail, first, row)
    carried, assembled, total = trail.carried[first], trail.assembled[first], trail.cost[first]
    for place in range(first, count):
        ready = _make(shop, home, trail, row, trial[place])
        carried, assembled, cost = assemble(shop.jobs, trial[place], ready, carried, assembled)
        total += cost
        if total > limit:
            return False
        if place >= end and (place - end) % 4 == 0:
            # The rest is the same jobs. None of them can gain more than the clock that has gained most.
            gain = max(0.0, trail.carried[place + 1] - carried, trail.assembled[place + 1] - assembled)
            alike = True
            for machine in range(trail.busy.shape[1]):
                gain = max(gain, trail.busy[place + 1, machine] - trail.busy[row, machine])
                alike &= trail.tooled[place + 1, machine] == trail.tooled[row, machine]
            if alike and total + old - trail.cost[place + 1] - gain * trail.pressure[place + 1] > limit:
                return False
    within: bool = total + shop.makespan_cost * assembled <= limit
    return within


@inner_kernel
def _change(order: Ints, trial: Ints, random: Words) -> tuple[int, int]:
    """Swaps two jobs, or moves a block of them, which keeps the setups inside it. Returns the places changed."""
    one = below(random, len(order))
    other = near(random, one, len(order)) if below(random, 2) else below(random, len(order))
    first, end = min(one, other), max(one, other) + 1
    way = below(random, 5)
    if way == 0 or end - first < 2:
        trial[first], trial[end - 1] = order[end - 1], order[first]
        return first, end
    block = min(int(LONGEST_BLOCK ** (uniform(random) ** 2)), end - first - 1)
    source = first + block if way % 2 else end - block
    for place in range(first, end):
        trial[place] = order[source]
        source = source + 1 if source + 1 < end else first
    return first, end


@kernel
def _walk(
    shop: Shop,
    home: Ints,
    trail: Trail,
    trial: Ints,
    best: Ints,
    random: Words,
    moves: int,
    temperature: float,
    least: float,
) -> float:
    """Tries this many moves from the trail's order, which `trial` equals. Returns the objective of `best`."""
    count = len(trial)
    objective = _record(shop, home, trail, count)
    for _ in range(moves):
        first, end = _change(trail.order, trial, random)
        limit = objective - temperature * math.log(1.0 - uniform(random))
        if not _is_within(shop, home, trail, trial, first, end, limit):
            for place in range(first, end):
                trial[place] = trail.order[place]
            continue
        for place in range(first, end):
            trail.order[place] = trial[place]
        objective = _record(shop, home, trail, first)
        if objective < least:
            least = objective
            for place in range(count):
                best[place] = trial[place]
    return least
