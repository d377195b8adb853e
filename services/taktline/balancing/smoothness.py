"""How smooth a balance with a given size can be at best.

Smoothness measures each end's distance to the latest end. A model's ends sum to at most its work and its waits.
What they lack to the latest end is spread over the stations, at best evenly. It only grows with the latest end, so
the least possible one gives the bound.
"""

import math
from functools import cached_property

import numpy as np

from taktline.balancing.bounds import SLACK, Bounds
from taktline.search.kernel import Floats

HEAVIEST_MODELS = 3
CROWDS = 8


class SmoothnessBound:
    def __init__(self, bounds: Bounds) -> None:
        self._assembly, self._grain = bounds.assembly, bounds.grain
        grouped = np.zeros_like(self._assembly.time)
        np.add.at(grouped, bounds.zoning.group, self._assembly.time)
        # By model, the work of the longest 0, 1, 2, ... groups of tasks.
        self._longest = np.vstack([grouped[0] * 0, np.sort(grouped, axis=0)[::-1].cumsum(axis=0)])

    def at(self, positions: int, stations: int, latest: float) -> float:
        """For balances with at least so many manned positions, and a latest end no earlier than `latest`."""
        share, ends = self._assembly.share, self._longest[-1]
        if pairs := stations - positions:
            # One station of a pair waits only while the other works, so their waits together fit in one end.
            ends = np.minimum(ends + pairs * latest, self._most_ends(stations * latest))
        short = np.maximum(0.0, stations * latest - ends)
        squares = share * self._spread(short, stations)
        # One model ends at the latest end somewhere, and has a station less over which to spread.
        extra = (share * self._spread(short, stations - 1) - squares).min() if stations > 1 else 0.0
        return math.sqrt((squares.sum() + extra) / stations)

    def latest_end(self, stations: int) -> float:
        """What the latest end is at least. Of the longest k × stations + 1 groups, some station has k + 1."""
        longest = self._longest
        latest = float(longest[-1].max()) / stations
        for crowd in range(CROWDS):
            if (count := crowd * stations + 1) < len(longest):
                latest = max(latest, float((longest[count] - longest[count - crowd - 1]).max()))
        return math.ceil(latest / self._grain - SLACK) * self._grain if self._grain else latest

    def _spread(self, short: Floats, stations: int) -> Floats:
        """The least sum of squares of so many distances, each in whole grains."""
        if not self._grain:
            return short**2 / stations
        each, larger = np.divmod(np.ceil(short / self._grain - SLACK), stations)
        squares: Floats = (stations * each**2 + larger * (2 * each + 1)) * self._grain**2
        return squares

    def _most_ends(self, room: float) -> Floats:
        """By model, the most that the ends can sum to, if no model's sum to more than `room`.

        An end is the length of a chain of tasks, and no chain is longer than the latest end on any other model.
        So for each other model, this is a knapsack.
        """
        most: Floats = np.min([[np.interp(room, *curve) for curve in curves] for curves in self._knapsacks], axis=0)
        return most

    @cached_property
    def _knapsacks(self) -> list[list[tuple[Floats, Floats]]]:
        """By heavy model and model: the running sums of both one's times, the best ratio first."""
        # A task may lie in the chain of its own station, and in that of the one across.
        time = 2 * self._assembly.time
        knapsacks = []
        for heavy in time.T[np.argsort(-self._longest[-1], kind="stable")[:HEAVIEST_MODELS]]:
            free, weights, values = time[heavy == 0].sum(axis=0), heavy[heavy > 0], time[heavy > 0]
            order = np.argsort(-values / weights[:, None], axis=0)
            taken = np.pad(weights[order].cumsum(axis=0), [(1, 0), (0, 0)])
            gained = free + np.pad(np.take_along_axis(values, order, axis=0).cumsum(axis=0), [(1, 0), (0, 0)])
            knapsacks.append(list(zip(taken.T, gained.T, strict=True)))
        return knapsacks
