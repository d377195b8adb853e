"""Judges a balance under random times, by simulation.

Every balance meets the same draws (common random numbers). They depend on a task's id alone, so
a verdict on one model holds in any mix and under any seed.
"""

import math
import zlib
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from taktline.balancing.balance import NOTHING, Step
from taktline.balancing.problem import Assembly
from taktline.v1.line_pb2 import Task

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
    return max(
        float(np.partition(ends, rank)[rank])
        for model in assembly.models
        for ends in fixed_ends(assembly, steps, model, stream)
    )
