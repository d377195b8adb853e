"""How few stations and positions a cycle time needs.

A weighting gives each task a part of a station, such that no feasible station holds more than 1. Its sum is
then a bound on the stations, for the whole line and for whatever a search has left to place.
"""

import math
from collections.abc import Iterator
from functools import cached_property, lru_cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from taktline.balancing.chance import quantile
from taktline.balancing.graph import Graph
from taktline.balancing.problem import LEFT, NORMAL, RIGHT, SAMPLES, Assembly
from taktline.balancing.zoning import Zoning
from taktline.search.kernel import Floats, Ints

SLACK = 1e-6
HEAVIEST_MODELS = 5
PACKING_ROWS = 3
THRESHOLDS = 12
STEPS = np.arange(1.0, 11.0)[:, None, None]


def round_up(value: float) -> int:
    return math.ceil(value - SLACK)


class Needs(NamedTuple):
    """What one cycle time needs."""

    weights: Floats
    """By task and weighting. The first is the mean time; the last two count only left and right tasks."""
    plain: int
    """How many of the weightings, from the first, are times and not roundings of them."""
    tails: tuple[Ints, Ints]
    """By direction and task, the positions that it takes with all that follow it."""
    positions: int
    stations: int


class Bounds:
    def __init__(self, assembly: Assembly, zoning: Zoning) -> None:
        self.assembly, self.zoning = assembly, zoning
        self.graphs = Graph(assembly, zoning, backward=False), Graph(assembly, zoning, backward=True)
        self.sides = 2 if assembly.two_sided else 1
        self.safety = max(0.0, NormalDist().inv_cdf(assembly.level)) if assembly.level else 0.0
        self.at = lru_cache(maxsize=16)(self._needs)

    @cached_property
    def sure_variance(self) -> Floats:
        """The variance that a proof may count on, which is that of normal times.

        A cut at 0 only lengthens a time, and a uniform's symmetric noise only lowers a chance above one half.
        Readings may be skewed either way, so a model that has any gets none.
        """
        kind = self.assembly.kind
        return np.where((kind == NORMAL) & (kind != SAMPLES).all(axis=0), self.assembly.variance, 0.0)

    @cached_property
    def grain(self) -> float:
        """A time of which every mean time is a multiple, or 0."""
        for scale in 1, 10, 100, 1000, 10_000:
            scaled = self.assembly.time * scale
            if np.allclose(scaled, np.rint(scaled), rtol=1e-12, atol=0):
                return float(np.gcd.reduce(np.rint(scaled).astype(np.int64), axis=None)) / scale
        return 0.0

    @cached_property
    def group_cycles(self) -> Floats:
        """By task, the shortest cycle time at which it fits a station with just its group."""
        assembly, group = self.assembly, self.zoning.group
        time, variance = np.zeros((2, *assembly.time.shape))
        np.add.at(time, group, assembly.time)
        np.add.at(variance, group, self.sure_variance)
        window = (time + self.safety * np.sqrt(variance)).max(axis=1)
        if assembly.level:
            np.maximum.at(window, group, self._own_windows())
        cycles: Floats = np.maximum((time * assembly.share).sum(axis=1), window / assembly.ratio)
        return cycles[group]

    def _own_windows(self) -> Floats:
        """By task, the window that it needs alone to keep the service level."""
        assembly = self.assembly
        windows = assembly.time + NormalDist().inv_cdf(assembly.level) * np.sqrt(assembly.variance)
        for task, column in zip(*np.nonzero(assembly.kind > NORMAL), strict=True):
            windows[task, column] = quantile(assembly.tasks[task].times[assembly.models[column]], assembly.level)
        most: Floats = windows.max(axis=1)
        return most

    def _needs(self, cycle: float) -> Needs:
        assembly, zoning = self.assembly, self.zoning
        sizes = self._sizes(cycle)
        heaviest = sizes[np.argmax(sizes.sum(axis=1))]
        rows = np.vstack([*_packings(heaviest), *self._crowds()])
        rows = np.vstack([sizes, rows[np.argsort(-rows.sum(axis=1), kind="stable")[:PACKING_ROWS]]])
        only = [rows * (zoning.sides == side) * assembly.two_sided for side in (LEFT, RIGHT)]
        left, right = (weights[np.argmax(weights.sum(axis=1))] for weights in only)
        one_side = round_up(left.sum()), round_up(right.sum())
        tails = self._tails(self.graphs[0], cycle), self._tails(self.graphs[1], cycle)
        stations = max(1, round_up(rows.sum(axis=1).max()), sum(one_side))
        along = int((tails[0] + tails[1] - 1).max())
        fixed = int((zoning.earliest + tails[0] - 1).max())
        return Needs(
            weights=np.ascontiguousarray(np.vstack([rows, left, right]).T),
            plain=len(sizes),
            tails=tails,
            positions=max(-(-stations // self.sides), *one_side, along, fixed),
            stations=max(stations, along),
        )

    def _sizes(self, cycle: float) -> Floats:
        """Mean times as parts of the cycle, then the heaviest models' times as parts of the window."""
        assembly, window = self.assembly, cycle * self.assembly.ratio
        mean = self.graphs[0].mean / cycle
        if len(assembly.models) == 1 and not self.safety:
            return mean[None]
        time, variance = assembly.time, self.sure_variance
        # A station's deviation is at most `widest`, so it is at least its variance over that.
        per_time = np.divide(variance, time, out=np.where(variance > 0, np.inf, 0), where=time > 0).max(axis=0)
        widest = np.minimum(np.sqrt(per_time * window), window / max(self.safety, SLACK))
        models = ((time + self.safety * variance / np.where(widest > 0, widest, 1)) / window).T
        return np.vstack([mean, models[np.argsort(-models.sum(axis=1), kind="stable")[:HEAVIEST_MODELS]]])

    def _crowds(self) -> Iterator[Floats]:
        """Each task of an `apart` group takes a station of its own."""
        number = self.assembly.number
        for group in sorted(self.assembly.problem.apart, key=lambda group: -len(group.tasks))[:PACKING_ROWS]:
            row = np.zeros(len(number))
            row[[number[task] for task in group.tasks if task in number]] = 1
            yield row

    def _tails(self, graph: Graph, cycle: float) -> Ints:
        """A task ends before its followers start, and cannot straddle two positions (after Johnson, 1988)."""
        sizes = (graph.mean / cycle).tolist()
        tails: list[float] = (graph.work_after / (cycle * self.sides)).tolist()
        for task in reversed(graph.order):
            rest = max([tails[task], *(tails[other] for other in graph.after[task])])
            whole = round_up(rest)
            tails[task] = (whole if rest + sizes[task] > whole + SLACK else rest) + sizes[task]
        return np.array([max(1, round_up(tail)) for tail in tails])


def _packings(sizes: Floats) -> Iterator[Floats]:
    """Bin-packing weightings: Fekete and Schepers' (2001) dual feasible functions, and counts of long tasks."""
    small = np.unique(sizes[sizes <= 0.5])
    picked = np.linspace(0, len(small) - 1, min(len(small), THRESHOLDS)).astype(np.intp)
    least = np.append(0, small[picked])[:, None]
    cut = np.where(sizes > 1 - least + SLACK, 1.0, np.where(sizes < least, 0.0, sizes))
    scaled = cut * (STEPS + 1)
    exact = np.abs(scaled - np.rint(scaled)) < SLACK / 10
    yield cut
    yield np.where(exact, cut, np.floor(scaled) / STEPS).reshape(-1, len(sizes))

    longest_first = np.argsort(-sizes, kind="stable")
    sums = np.append(0, np.cumsum(sizes[longest_first]))
    for most in range(1, min(6, len(sizes))):
        # Among these longest tasks, even the shortest `most` + 1 overfill a station.
        count = most + np.count_nonzero(sums[most + 1 :] - sums[: -most - 1] > 1 + SLACK)
        row = np.zeros(len(sizes))
        row[longest_first[:count]] = 1 / most
        yield row
