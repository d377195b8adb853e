"""Iterated local search for a lone machine with setups by sequence, after Subramanian, Battarra and Potts."""

import math
from typing import NamedTuple

import numpy as np

from taktline.scheduling.draft import operations_by_job
from taktline.scheduling.shop import Lists, Shop
from taktline.scheduling.traits import home_machines, setups_between
from taktline.search.kernel import Floats, Ints, Words, inner_kernel, kernel, shared_kernel
from taktline.search.random import below, uniform

# Annealing settles fewer jobs. A descent takes time with the cube of the jobs, and cannot be interrupted.
FEWEST_JOBS, MOST_JOBS = 25, 80
LONGEST_KICK = 15
# Kicks for each job that may fail in a row before the search starts afresh.
PATIENCE = 30
# A descent that ends worse by this share is kept about one time in three, to cross into the next valley.
TOLERANCE = 0.008
# A descent skips trades whose new setups exceed the old by more than a random part of this share of the mean setup.
SLACK = 0.5


class Line(NamedTuple):
    """An order between two idle jobs, numbered last, which stand for the start and the makespan."""

    step: Floats  # by job before and job: setup and work
    setup: Floats
    due: Floats  # by job
    completion_cost: Floats
    tardiness_cost: Floats
    order: Ints  # by place
    end: Floats
    pressure: Floats  # what one unit of delay costs from this place on
    spare: Ints


class IteratedDescent:
    """One thread's kicks and descents."""

    def __init__(self, shop: Shop, random: Words) -> None:
        jobs, count = shop.jobs, len(shop.job)
        step = np.zeros((count + 1, count + 1))
        step[:, :count] = setups_between(shop, np.append(shop.part_type, shop.set_up_for[0]), shop.part_type)
        setup = step.copy()
        self._slack = SLACK * float(setup.mean())
        step[:, :count] += shop.work
        step[count, :count] += shop.free_at[0]
        self._kept = np.append(count, np.arange(count + 1))
        due = np.append(np.where(jobs.tardiness_cost > 0, jobs.due, 0.0), 0.0)
        costs = np.append(jobs.completion_cost, shop.makespan_cost), np.append(jobs.tardiness_cost, 0.0)
        end, pressure = np.zeros(count + 2), np.zeros(count + 2)
        self._line = Line(step, setup, due, *costs, self._kept.copy(), end, pressure, self._kept.copy())
        self._shop, self._random, self._best = shop, random, self._kept[1:-1].copy()
        self.objective = self._kept_objective = self._least = np.inf
        self._failures = 0

    def kick(self) -> None:
        """Upsets the order that it keeps, and descends from there."""
        count = len(self._best)
        if self._failures >= PATIENCE * count:
            self._kept_objective = self._least = np.inf
        self._line.order[:] = self._kept
        objective = _descend(self._line, self._random, count if self._kept_objective == np.inf else 1, self._slack)
        self._failures = 0 if objective < self._least else self._failures + 1
        self._least = min(self._least, objective)
        if objective <= self._kept_objective * (1 - TOLERANCE * math.log(1 - _chance(self._random))):
            self._kept[:], self._kept_objective = self._line.order, objective
        if objective < self.objective:
            self._best[:], self.objective = self._line.order[1:-1], objective

    def lists(self) -> Lists:
        return Lists(self._best.copy(), operations_by_job(self._shop, self._best), home_machines(self._shop))


@kernel
def _chance(random: Words) -> float:
    chance: float = uniform(random)
    return chance


@shared_kernel
def _trade(line: Line, first: int, gap: int, resume: int, end: int) -> float:
    """Trades the jobs from `first` up to `gap` with those from `resume` up to `end`. Returns the objective."""
    order, place, objective, pressure = line.order, first, 0.0, 0.0
    for start, stop in ((resume, end), (gap, resume), (first, gap)):
        for source in range(start, stop):
            line.spare[place] = order[source]
            place += 1
    for place in range(first, end):
        order[place] = line.spare[place]
    for place in range(1, len(order)):
        line.end[place] = line.end[place - 1] + line.step[order[place - 1], order[place]]
    for place in range(len(order) - 1, 0, -1):
        job = order[place]
        late = line.tardiness_cost[job] if line.end[place] > line.due[job] else 0.0
        objective += line.completion_cost[job] * line.end[place] + late * (line.end[place] - line.due[job])
        pressure += line.completion_cost[job] + late
        line.pressure[place] = pressure
    return objective


@inner_kernel
def _delay(line: Line, place: int, after: int, delay: float) -> float:
    """How much later the job at `place` ends if it follows the one at `after`, itself delayed this much."""
    later: float = line.end[after] + delay + line.step[line.order[after], line.order[place]] - line.end[place]
    return later


@inner_kernel
def _gains(line: Line, first: int, gap: int, resume: int, end: int, margin: float) -> bool:
    """Whether the trade saves more than `margin`. Slopes bound the change; jobs that cross a due time add to it."""
    pressure = line.pressure
    right = _delay(line, resume, first - 1, 0.0)
    middle = _delay(line, gap, end - 1, right) if gap < resume else right
    left = _delay(line, first, resume - 1 if gap < resume else end - 1, middle)
    rest = _delay(line, end, gap - 1, left)
    change = margin + left * (pressure[first] - pressure[gap]) + middle * (pressure[gap] - pressure[resume])
    change += right * (pressure[resume] - pressure[end]) + rest * pressure[end]
    place = first
    while change < 0 and place < len(pressure):
        job = line.order[place]
        delay = left if place < gap else middle if place < resume else right if place < end else rest
        late = line.end[place] - line.due[job]
        change += line.tardiness_cost[job] * max(0.0, -late - delay if late > 0 else late + delay)
        place += 1
    gains: bool = change < 0
    return gains


@kernel
def _descend(line: Line, random: Words, kicks: int, slack: float) -> float:
    """Trades random blocks, then swaps jobs and neighbouring blocks while that gains. Returns the objective."""
    count, objective = len(line.order) - 2, 0.0
    for _ in range(kicks):
        longest = min(LONGEST_KICK, count // 2)
        own, its = 1 + below(random, longest), 1 + below(random, longest)
        first = 1 + below(random, count - own - its + 1)
        resume = first + own + below(random, count - first - own - its + 2)
        objective = _trade(line, first, first + own, resume, resume + its)
    first, quiet, slack = below(random, count), 0, slack * uniform(random)
    order, setup = line.order, line.setup
    while quiet < count:
        first, quiet = first % count + 1, quiet + 1
        margin = 1e-9 * line.pressure[1] * line.end[count]
        for gap in range(first + 1, count + 1):
            if _gains(line, first, first + 1, gap, gap + 1, margin + 1e-12):
                objective, quiet = _trade(line, first, first + 1, gap, gap + 1), 0
            longest = slack + max(setup[order[first - 1], order[first]], setup[order[gap - 1], order[gap]])
            if setup[order[first - 1], order[gap]] > longest:
                continue
            for end in range(gap + 1, count + 2):
                added = max(setup[order[end - 1], order[first]], setup[order[gap - 1], order[end]])
                if added > longest + setup[order[end - 1], order[end]]:
                    continue
                if _gains(line, first, gap, gap, end, margin + 1e-12):
                    objective, quiet = _trade(line, first, gap, gap, end), 0
    return objective
