"""A Lagrangian bound for a dedicated shop with too many jobs for a table, after Abdul-Razaq and Potts.

It keeps the busiest machine with its real setups, and drops the rule that each job is made once. Making one earns
its price instead. The cheapest run of jobs then follows from (time, last job) alone, and with all prices added it
bounds every schedule. Subgradient steps raise the price of a job that the run leaves out, and lower a repeated one's.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.scheduling.incumbent import Incumbent
from taktline.scheduling.shop import Jobs, Shop
from taktline.scheduling.traits import home_machines, setups_between, time_grain
from taktline.search.kernel import Floats, Ints, kernel

Singles = NDArray[np.float32]

MOST_JOBS = 150
# One round weighs every pair of jobs at every tick. These keep it to some tens of milliseconds.
MOST_TICKS, MOST_CELLS, MOST_STRETCHES = 20_000, 100_000_000, 6_000_000
FIRST_STRIDE, LAST_STRIDE, SHRINK, PATIENCE = 1.0, 0.02, 0.6, 6
MOMENTUM = 0.8
# Single precision doubles the speed. Each job on a run may err by this share of the largest sum.
ROUNDING = 3e-7
HUGE = 1e30


class Runs(NamedTuple):
    """Times are whole ticks from when the machine is free, rounded down. The last row of `step` is for the start."""

    step: Ints  # by job before and job: setup and work
    cost: Singles  # by job and the tick at which the machine ends it
    closing: Singles  # by tick: the cost of ending there
    price: Floats  # by job
    onward: Singles  # by job and tick: the least cost from there on, its own included
    room: Singles
    made: Floats  # by job: how often the cheapest run makes it


class PricedBound:
    def __init__(self, shop: Shop, order: Ints) -> None:
        """The first prices are what each job costs in `order`, with the delay to those after it."""
        self.is_open, self._stride, self._best, self._failures = False, FIRST_STRIDE, -math.inf, 0
        home = home_machines(shop)
        machine = np.bincount(home, shop.work + shop.setups.usual[shop.part_type], 1).argmax()
        own = np.flatnonzero(home == machine)
        if not 0 < len(own) <= MOST_JOBS:
            return
        own = own[np.argsort(np.argsort(order)[shop.job[own]])]
        types, jobs = shop.part_type[own], Jobs(*(column[shop.job[own], None] for column in shop.jobs))
        times = setups_between(shop, np.append(types, shop.set_up_for[machine]), types) + shop.work[own]
        others = np.eye(len(own) + 1, len(own)) == 0
        longest, grain = float(times.max(axis=0).sum()), time_grain(shop)
        tick = max(longest / min(MOST_TICKS, MOST_CELLS / times.size), 1e-9)
        tick = grain * math.ceil(tick / grain) if grain else tick
        step = np.floor(times / tick * (1 + 1e-12)).astype(np.int64)
        ticks, shortest = int(step.max(axis=0).sum()) + 1, step.min(axis=0, where=others, initial=MOST_TICKS)
        if ticks * step.size > MOST_STRETCHES * shortest.min():
            return
        completion = np.maximum(shop.free_at[machine] + tick * np.arange(ticks), jobs.release)
        completion += jobs.transport + jobs.assembly
        cost = jobs.completion_cost * completion + jobs.tardiness_cost * np.maximum(0.0, completion - jobs.due)
        closing = shop.makespan_cost * completion.min(axis=0)
        if max(cost.max(), closing.max()) > 1e-6 * HUGE:
            return
        places = np.arange(len(own))
        taken = step[places - 1, places]
        ends = np.cumsum(taken)
        slope = jobs.completion_cost + jobs.tardiness_cost * (completion > jobs.due)
        pressure = np.cumsum(slope[places, ends][::-1])[::-1] - slope[places, ends] + shop.makespan_cost
        price = cost[places, ends] + pressure * taken * tick
        closing[: shortest.sum()] = HUGE
        onward = np.full((len(own), ticks + step.max()), HUGE, np.float32)
        singles = cost.astype(np.float32), closing.astype(np.float32)
        self._runs = Runs(step, *singles, price, onward, np.zeros(ticks, np.float32), np.zeros(len(own)))
        self._stretch, self._direction, self.is_open = int(shortest.min()), np.zeros(len(own)), True

    def step(self, incumbent: Incumbent) -> None:
        """Proves the bound of the present prices, and moves them. It closes once its strides are too short to tell."""
        runs = self._runs
        bound = _cheapest_run(runs, self._stretch) + float(runs.price.sum())
        largest = incumbent.objective + float(np.abs(runs.price).sum())
        incumbent.prove(bound - ROUNDING * len(runs.price) * largest)
        self._failures = 0 if bound > self._best else self._failures + 1
        self._best = max(self._best, bound)
        if self._failures >= PATIENCE:
            self._stride, self._failures = self._stride * SHRINK, 0
        self._direction = MOMENTUM * self._direction + 1 - runs.made
        self.is_open = self._stride > LAST_STRIDE and bool((runs.made != 1).any())
        length = max(1.0, float(self._direction @ self._direction))
        runs.price[:] += self._stride * (incumbent.objective - self._best) / length * self._direction


@kernel
def _cheapest_run(runs: Runs, stretch: int) -> float:
    """The least cost of a run, less what it earns. No step is shorter than `stretch`, so that many ticks go at once."""
    jobs, room = len(runs.price), runs.room
    for high in range(len(room), 0, -stretch):
        low = max(0, high - stretch)
        for last in range(jobs):
            closing, cost, onward = runs.closing[low:high], runs.cost[last, low:high], runs.onward[last, low:high]
            for tick in range(len(closing)):
                room[tick] = closing[tick]
            for job in range(jobs):
                if job != last:
                    later = runs.onward[job, low + runs.step[last, job] :]
                    for tick in range(len(closing)):
                        room[tick] = min(room[tick], later[tick])
            for tick in range(len(closing)):
                onward[tick] = room[tick] + cost[tick] - runs.price[last]
    for job in range(jobs):
        runs.made[job] = 0
    now, last, total = 0, jobs, 0.0
    while True:
        least, best = runs.closing[now], last
        for job in range(jobs):
            if job != last and runs.onward[job, now + runs.step[last, job]] < least:
                least, best = runs.onward[job, now + runs.step[last, job]], job
        total = least if last == jobs else total
        if best == last:
            return total
        now, last = now + runs.step[last, best], best
        runs.made[best] += 1
