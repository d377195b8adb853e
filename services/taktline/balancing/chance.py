"""Judges a balance under random times, by simulation.

Every balance meets the same draws (common random numbers). They depend on a task's id alone, so
a verdict on one model holds in any mix and under any seed.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache, partial
from statistics import NormalDist

import numpy as np

from taktline.balancing.balance import NOTHING, Step
from taktline.balancing.draws import DRAWS, Noise, add_times, fixed_noise
from taktline.balancing.problem import FIXED, NORMAL, UNIFORM, Assembly
from taktline.search.kernel import Floats
from taktline.v1.line_pb2 import TaskTime

# The search picks what passes on the common draws, and so would pick lucky misses too. It has to
# clear the level there by this many standard errors, and then reach it on fresh draws.
MARGIN = 3
COMMON, FRESH = 1, 2

# Given a task's id, and whether its time is normal.
NoiseOf = Callable[[str, bool], Noise]


def _work(clock: Floats, assembly: Assembly, task: int, column: int, noise: NoiseOf) -> None:
    """Moves the clock on by one task of one model."""
    kind, mean, given = assembly.kind.item(task, column), assembly.time.item(task, column), assembly.tasks[task]
    if kind == NORMAL:
        add_times(clock, noise(given.id, True), mean, math.sqrt(assembly.variance.item(task, column)))
    elif kind == UNIFORM:
        span = given.times[assembly.models[column]].uniform
        add_times(clock, noise(given.id, False), span.min, span.max - span.min)
    elif kind != FIXED:
        values = np.array(given.times[assembly.models[column]].samples.values[:])
        clock += values.take((noise(given.id, False) * np.float64(len(values))).astype(np.intp))
    elif mean:
        clock += mean


def station_ends(assembly: Assembly, steps: Sequence[Step], column: int, noise: NoiseOf, draws: int) -> list[Floats]:
    """Works one position `draws` times on one model. Returns the ends of its stations, left before right."""
    awaited = {step.across for step in steps}
    clocks = {side: np.zeros(draws) for side in sorted({step.side for step in steps})}
    kept: dict[int, Floats] = {}
    for task, side, _, across in steps:
        clock = clocks[side]
        # A station that has waited for a task once is past it.
        if across in kept:
            np.maximum(clock, kept.pop(across), out=clock)
        _work(clock, assembly, task, column, noise)
        if task in awaited:
            kept[task] = clock.copy()
    return list(clocks.values())


def fixed_draws(stream: int) -> NoiseOf:
    """The COMMON or the FRESH draws, for one position."""
    return cache(partial(fixed_noise, stream))


def level_with_margin(level: float) -> float:
    return min(1.0, level + MARGIN * math.sqrt(level * (1 - level) / DRAWS))


def position_window(assembly: Assembly, steps: Sequence[Step], stream: int) -> float:
    """The least window in which a position keeps the service level for every model."""
    level = level_with_margin(assembly.level) if stream == COMMON else assembly.level
    rank = max(0, math.ceil(level * DRAWS) - 1)
    window, sides, noise = 0.0, sorted({step.side for step in steps}), fixed_draws(stream)
    for column in range(len(assembly.models)):
        for side, ends in zip(sides, station_ends(assembly, steps, column, noise, DRAWS), strict=True):
            # Counting is far quicker than ranking, and most ends leave the window as it is.
            if np.count_nonzero(ends <= window) > rank:
                continue
            exact = _exact_window(assembly, [step for step in steps if step.side == side], column)
            # The lesser of the two, so that a station which passes still does when a mix leaves tasks out.
            window = max(window, min(exact, float(np.partition(ends, rank)[rank])))
    return window


def quantile(time: TaskTime, level: float) -> float:
    """The least time that is not exceeded with this chance."""
    match time.WhichOneof("kind"):
        case "normal":
            return max(0.0, time.normal.mean + time.normal.sd * NormalDist().inv_cdf(level))
        case "uniform":
            return time.uniform.min + level * (time.uniform.max - time.uniform.min)
        case "samples":
            values = sorted(time.samples.values)
            return values[max(0, math.ceil(level * len(values) - 1e-9) - 1)]
    return time.fixed


def _exact_window(assembly: Assembly, station: Sequence[Step], column: int) -> float:
    """A station with one random time and no wait needs no margin: 19 readings of 20 do meet a level of 95%."""
    tasks = [step.task for step in station]
    uncertain = [task for task in tasks if assembly.variance[task, column]]
    if len(uncertain) != 1 or any(step.across != NOTHING for step in station):
        return math.inf
    certain = math.fsum(assembly.time[task, column] for task in tasks if task != uncertain[0])
    return certain + quantile(assembly.tasks[uncertain[0]].times[assembly.models[column]], assembly.level)
