"""Simulated annealing for a dedicated shop, where the order of the jobs is the only choice."""

import math
from typing import NamedTuple

import numpy as np

from taktline.scheduling.draft import operations_by_job
from taktline.scheduling.shop import Lists, Shop, assemble, job_cost, setup_time
from taktline.scheduling.traits import home_machines, is_lone_machine
from taktline.search.kernel import Floats, Ints, Words, inner_kernel, kernel
from taktline.search.random import below, uniform

BLOCK_LENGTHS = (1, 1, 1, 1, 1, 1, 2, 2, 2, 3, 3, 4, 5, 6, 8, 11)
SWEEP = 12

# Places in the order: the jobs from the first to the second trade with those from the third to the fourth.
Blocks = tuple[int, int, int, int]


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
        self.choices = jobs
        self._shop, self._random, self._home = shop, random, home_machines(shop)
        self._lone_machine = is_lone_machine(shop)
        self.move_effort = 15 + (jobs // 15 if self._lone_machine else (len(shop.job) + jobs) // 4)
        self._best, self._trial = start.copy(), start.copy()
        busy, tooled = np.tile(shop.free_at, (jobs + 2, 1)), np.tile(shop.set_up_for, (jobs + 2, 1))
        self._trail = Trail(start.copy(), busy.reshape(jobs + 2, machines), tooled, *np.zeros((4, jobs + 2)))
        self._trail.assembled[0] = shop.assembly_free_at

    def restart(self, turn: int) -> tuple[Floats, Floats]:
        """Goes back to the best order. Returns each job's completion there, and the tardiness cost to follow."""
        self._trail.order[:] = self._trial[:] = self._best
        _record(self._shop, self._home, self._trail, 0)
        return self._trail.assembled[1:-1][np.argsort(self._best)], self._shop.jobs.tardiness_cost

    def walk(self, moves: int, temperature: float) -> None:
        orders = self._trial, self._best
        self.objective = _walk(
            self._shop,
            self._home,
            self._trail,
            *orders,
            self._lone_machine,
            self._random,
            moves,
            temperature,
            self.objective,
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
def _blocks(one: int, other: int, own: int, its: int) -> Blocks:
    """The `own` jobs from place `one` trade with `its` jobs at `other`, or pass all up to there if that is 0."""
    if other > one:
        gap = min(one + own, other)
        return one, gap, max(other + 1 - its, gap) if its else gap, other + 1
    resume = max(one + 1 - own, other + 1)
    return other, min(other + its, resume) if its else resume, resume, one + 1


@inner_kernel
def _delay(shop: Shop, trail: Trail, place: int, after: int, delay: float) -> float:
    """How much later a lone machine ends the job at `place`, if it follows row `after`, itself delayed this much."""
    job = trail.order[place]
    start = trail.busy[after, 0] + delay + setup_time(shop.setups, trail.tooled[after, 0], shop.part_type[job])
    later: float = start + shop.work[job] - trail.busy[place + 1, 0]
    return later


@inner_kernel
def _may_gain(shop: Shop, trail: Trail, blocks: Blocks, allowance: float) -> bool:
    """On a lone machine, whether trading the blocks adds at most `allowance` to the objective.

    Each stretch of jobs moves by one amount. Its cost is convex in that, so its present slope bounds the change,
    which rules out most moves in constant time.
    """
    first, gap, resume, end = blocks
    pressure, count = trail.pressure, len(trail.order)
    right = _delay(shop, trail, resume, first, 0.0)
    middle = _delay(shop, trail, gap, end, right) if gap < resume else right
    left = _delay(shop, trail, first, resume if gap < resume else end, middle)
    rest = _delay(shop, trail, end, gap, left) if end < count else trail.busy[gap, 0] + left - trail.busy[count, 0]
    least = left * (pressure[first] - pressure[gap]) + middle * (pressure[gap] - pressure[resume])
    if least + right * (pressure[resume] - pressure[end]) + rest * pressure[end] > allowance:
        return False
    change = shop.makespan_cost * rest + trail.cost[first] - trail.cost[count]
    for place in range(first, count):
        delay = left if place < gap else middle if place < resume else right if place < end else rest
        change += job_cost(shop.jobs, trail.order[place], trail.assembled[place + 1] + delay)
    gains: bool = change <= allowance
    return gains


@inner_kernel
def _trade(order: Ints, trial: Ints, blocks: Blocks) -> None:
    first, gap, resume, end = blocks
    place = first
    for start, stop in ((resume, end), (gap, resume), (first, gap)):
        for source in range(start, stop):
            trial[place] = order[source]
            place += 1


@kernel
def _walk(
    shop: Shop,
    home: Ints,
    trail: Trail,
    trial: Ints,
    best: Ints,
    lone_machine: bool,
    random: Words,
    moves: int,
    temperature: float,
    least: float,
) -> float:
    """Tries this many moves from the trail's order, which `trial` equals. Returns the objective of `best`."""
    count = len(trial)
    objective = _record(shop, home, trail, count)
    sweep = min(count, SWEEP)
    while moves > 0:
        # One block tries a run of places, which shares the random draws and keeps branches predictable.
        one, own = below(random, count), BLOCK_LENGTHS[below(random, len(BLOCK_LENGTHS))]
        its = BLOCK_LENGTHS[below(random, len(BLOCK_LENGTHS))] if below(random, 4) == 0 else 0
        centre = one if below(random, 2) else below(random, count)
        lowest, turn = min(max(centre - below(random, sweep), 0), count - sweep), below(random, sweep)
        allowance, accepted = -temperature * math.log(1.0 - uniform(random)), False
        first = end = 0
        for step in range(turn, turn + sweep):
            moves -= 1
            other = lowest + (step if step < sweep else step - sweep)
            blocks = _blocks(one, other, own, its)
            if other == one or (lone_machine and not _may_gain(shop, trail, blocks, allowance)):
                continue
            first, _, _, end = blocks
            _trade(trail.order, trial, blocks)
            accepted = lone_machine or _is_within(shop, home, trail, trial, first, end, objective + allowance)
            if accepted:
                break
            for place in range(first, end):
                trial[place] = trail.order[place]
        if not accepted:
            continue
        for place in range(first, end):
            trail.order[place] = trial[place]
        objective = _record(shop, home, trail, first)
        if objective < least:
            least = objective
            for place in range(count):
                best[place] = trial[place]
    return least
