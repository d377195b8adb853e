"""The random numbers behind simulated task times."""

import zlib
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from taktline.search.kernel import Floats, kernel

DRAWS = 16_384
ROWS = 64

Noise = NDArray[np.float32]


def new_noise(stream: Sequence[int], task: str, normal: bool, draws: int) -> Noise:
    """A task's standard normal draws, or uniform ones from 0 to 1."""
    generator = np.random.default_rng([*stream, zlib.crc32(task.encode())])
    return generator.standard_normal(draws, np.float32) if normal else generator.random(draws, np.float32)


def fixed_noise(stream: int, task: str, normal: bool) -> Noise:
    """The same, but always DRAWS of them, and without drawing anew for each task.

    Tasks share a few rows and begin at different places in them, so those of one unit are still independent.
    """
    start, row = divmod(_scrambled(task) % (ROWS * DRAWS), ROWS)
    return _row(stream, row, normal)[start : start + DRAWS]


def _scrambled(task: str) -> int:
    """A checksum is linear, so alike names would meet more often than by chance."""
    return zlib.crc32(task.encode()) * 0x9E3779B97F4A7C15 % 2**64 >> 32


@lru_cache(maxsize=4 * ROWS)
def _row(stream: int, row: int, normal: bool) -> Noise:
    """Twice over, so that it can be read from any place. Its mean is exact, or errors would add up over tasks."""
    generator = np.random.default_rng([stream, row])
    if normal:
        drawn = generator.standard_normal(DRAWS)
        drawn -= drawn.mean()
    else:
        drawn = (generator.permutation(DRAWS) + 0.5) / DRAWS
    return np.tile(drawn.astype(np.float32), 2)


@kernel
def add_times(clock: Floats, noise: Noise, offset: float, scale: float) -> None:
    """Moves each draw's clock on by its time, which is never negative."""
    for draw in range(len(clock)):
        clock[draw] += max(0.0, offset + scale * noise[draw])
