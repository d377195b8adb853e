"""Judges a balance under random times, by simulation.

Every balance meets the same draws (common random numbers). They depend on a task's id alone, so
a verdict on one model holds in any mix and under any seed.
"""

import math
import zlib
from collections.abc import Callable, Sequence
from functools import lru_cache
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from taktline.balancing.balance import NOTHING, Step
from taktline.balancing.problem import Assembly
from taktline.v1.line_pb2 import Task, TaskTime

DRAWS = 16_384
# The search picks what passes on the common draws, and so would pick lucky misses too. It has to
# clear the level there by this many standard errors, and then reach it on fresh draws.
MARGIN = 3
COMMON, FRESH = 1, 2

Draws = NDArray[np.floating]
Noise = Callable[[str, bool], Draws]


def new_noise(stream: Sequence[int], task: str, normal: bool, draws: int) -> Draws:
    """A task's standard normal draws, or uniform ones from 0 to 1."""
    generator = np.random.default_rng([*stream, zlib.crc32(task.encode())])
    return generator.standard_normal(draws, np.float32) if normal else generator.random(draws, np.float32)


@lru_cache(maxsize=1024)
def _kept_noise(stream: int, task: str, normal: bool) -> Draws:
    return new_noise([stream], task, normal, DRAWS)


def durations(task: Task, model: str, noise: Noise) -> Draws | float:
    if model not in task.times:
        return 0.0
    time = task.times[model]
    match time.WhichOneof("kind"):
        case "normal" if time.normal.sd:
            drawn: Draws = noise(task.id, True) * time.normal.sd
            drawn += time.normal.mean
            np.maximum(drawn, 0, out=drawn)
            return drawn
        case "normal":
            return time.normal.mean
        case "uniform":
            return time.uniform.min + noise(task.id, False).astype(np.float64) * (time.uniform.max - time.uniform.min)
        case "samples":
            values = np.array(time.samples.values)
            return values[(noise(task.id, False).astype(np.float64) * len(values)).astype(np.intp)]
    return time.fixed


def station_ends(assembly: Assembly, steps: Sequence[Step], model: str, noise: Noise, draws: int) -> list[Draws]:
    """Works one position `draws` times. Returns the ends of its stations, left before right."""
    awaited = {step.across for step in steps}
    clocks = {side: np.zeros(draws) for side in sorted({step.side for step in steps})}
    kept: dict[int, Draws] = {}
    for task, side, _, across in steps:
        clock = clocks[side]
        if across != NOTHING:
            np.maximum(clock, kept[across], out=clock)
        clock += durations(assembly.tasks[task], model, noise)
        if task in awaited:
            kept[task] = clock.copy()
    return list(clocks.values())


def fixed_ends(assembly: Assembly, steps: Sequence[Step], model: str, stream: int) -> list[Draws]:
    """`station_ends` on the COMMON or the FRESH draws."""
    return station_ends(assembly, steps, model, lambda task, normal: _kept_noise(stream, task, normal), DRAWS)


def level_with_margin(level: float) -> float:
    return min(1.0, level + MARGIN * math.sqrt(level * (1 - level) / DRAWS))


def position_window(assembly: Assembly, steps: Sequence[Step], stream: int) -> float:
    """The least window in which a position keeps the service level for every model."""
    level = level_with_margin(assembly.level) if stream == COMMON else assembly.level
    rank = max(0, math.ceil(level * DRAWS) - 1)
    window, sides = 0.0, sorted({step.side for step in steps})
    for column, model in enumerate(assembly.models):
        for side, ends in zip(sides, fixed_ends(assembly, steps, model, stream), strict=True):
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
