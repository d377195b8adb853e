"""A line as the kernels see it, and the timing of one position.

Random times enter the search as a mean and a variance. That only steers it: `chance` has the last word.
"""

import math
from typing import NamedTuple

import numpy as np

from taktline.search.kernel import Floats, Ints, inner_kernel

FITS = 1 + 1e-9
ABSENT = -1


class Line(NamedTuple):
    """Tasks are numbered from 0. The lists of task t, such as its predecessors, are `x[x_at[t]:x_at[t + 1]]`."""

    time: Floats
    """By task and model, as is `variance`."""
    variance: Floats
    mean: Floats
    share: Floats
    sides: Ints
    before_at: Ints
    before: Ints
    after_at: Ints
    after: Ints
    rival_at: Ints
    rival: Ints
    partner: Ints
    """The next task in the ring of those that share a station. A free task is its own partner."""
    mate: Ints
    """The same for those that share a position. Each ring runs in precedence order from its `block`."""
    block: Ints
    earliest: Ints
    latest: Ints
    cycle: float
    ratio: float
    safety: float
    """Standard deviations between a station's end and the window."""
    blend: bool
    """Whether a wait blends both ends' variance. Without it no end is overstated, as a proof needs."""
    mirrored: bool
    """Whether a two-sided line is built from its end. A station may then end as late as its position."""


class Position(NamedTuple):
    """The position being filled, by task. One more row, numbered as the count of tasks, is an empty station."""

    end: Floats
    """By model, with mean times."""
    late: Floats
    """By model, the expected end with random times. `spread` is its variance."""
    spread: Floats
    load: Floats
    side: Ints
    rank: Ints
    previous: Ints
    met: Ints
    """The last task across the line that this task's station has waited for."""
    last: Ints
    """By side."""


def new_position(line: Line) -> Position:
    tasks, models = line.time.shape
    end, late, spread = np.zeros((3, tasks + 1, models))
    previous, met = np.full((2, tasks + 1), tasks)
    side, rank = np.full(tasks + 1, ABSENT), np.zeros(tasks + 1, np.int64)
    return Position(end, late, spread, np.zeros(tasks + 1), side, rank, previous, met, np.full(2, tasks))


@inner_kernel
def awaited(line: Line, here: Position, task: int, side: int) -> int:
    """The task's last predecessor on the other side of the position, or the empty row."""
    found = len(line.mean)
    for arc in range(line.before_at[task], line.before_at[task + 1]):
        other = line.before[arc]
        if here.side[other] == 1 - side and here.rank[other] > here.rank[found]:
            found = other
    return found


@inner_kernel
def meets_rival(line: Line, here: Position, task: int, side: int) -> bool:
    met = False
    for arc in range(line.rival_at[task], line.rival_at[task + 1]):
        met |= here.side[line.rival[arc]] == side
    return met


@inner_kernel
def later_of(one: float, one_spread: float, other: float, other_spread: float) -> tuple[float, float]:
    """The mean and variance of the larger of two independent normals (Clark, 1961)."""
    width = math.sqrt(one_spread + other_spread)
    lead = (one - other) / width
    wins = 0.5 * math.erfc(-lead / math.sqrt(2.0))
    bump = width * math.exp(-0.5 * lead * lead) / math.sqrt(2.0 * math.pi)
    mean = (one - other) * wins + bump
    square = ((one - other) ** 2 + one_spread) * wins + other_spread * (1.0 - wins) + (one - other) * bump
    return other + mean, max(0.0, square - mean * mean)


@inner_kernel
def cycle_needed(line: Line, here: Position, task: int, side: int, across: int) -> float:
    """Times the task as the next of a station. Returns the cycle time that the station would then need."""
    previous, empty = here.last[side], len(line.mean)
    if here.rank[across] <= here.rank[here.met[previous]]:
        across = here.met[previous]
        waits_for = empty
    else:
        waits_for = across
    here.met[task] = across
    opposite = here.last[1 - side] if line.mirrored else empty
    load = both = latest = 0.0
    for model in range(len(line.share)):
        end = max(here.end[previous, model], here.end[waits_for, model]) + line.time[task, model]
        here.end[task, model] = end
        load += line.share[model] * end
        both += line.share[model] * max(end, here.end[opposite, model])
        latest = max(latest, end)
    here.load[task] = load
    if line.safety > 0.0:
        for model in range(len(line.share)):
            start, spread = here.late[previous, model], here.spread[previous, model]
            other, other_spread = here.late[waits_for, model], here.spread[waits_for, model]
            close = (start - other) ** 2 < 9.0 * (spread + other_spread)
            if line.blend and close and previous != empty and waits_for != empty:
                start, spread = later_of(start, spread, other, other_spread)
            elif other > start:
                start, spread = other, other_spread
            here.late[task, model] = start + line.time[task, model]
            here.spread[task, model] = spread + line.variance[task, model]
            # A task on its own is always let through: no other station could do better.
            if previous != empty or waits_for != empty:
                latest = max(latest, here.late[task, model] + line.safety * math.sqrt(here.spread[task, model]))
    return max(both, latest / line.ratio)


@inner_kernel
def put(here: Position, task: int, side: int) -> None:
    """Adds a task that `cycle_needed` has just timed."""
    here.side[task] = side
    here.rank[task] = max(here.rank[here.last[0]], here.rank[here.last[1]]) + 1
    here.previous[task] = here.last[side]
    here.last[side] = task


@inner_kernel
def take(here: Position, task: int) -> None:
    """Undoes the `put` of the last task of a station."""
    here.last[here.side[task]] = here.previous[task]
    here.side[task] = ABSENT


@inner_kernel
def clear(here: Position) -> None:
    for side in range(2):
        while here.last[side] != len(here.load) - 1:
            take(here, here.last[side])


@inner_kernel
def partner_side(line: Line, here: Position, task: int) -> int:
    """The side on which the task's group has begun, or ABSENT."""
    other = line.partner[task]
    while other != task and here.side[other] == ABSENT:
        other = line.partner[other]
    return int(here.side[other])
