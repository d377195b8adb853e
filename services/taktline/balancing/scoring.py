"""The goal of the lowest weighted score, and its bound."""

import heapq
import math

from taktline.balancing.bounds import SLACK, Bounds
from taktline.balancing.evaluate import ROUNDING, Rated, Score
from taktline.balancing.goals import FewestStations, Target
from taktline.balancing.smoothness import SmoothnessBound
from taktline.search.budget import Budget

# The bound looks at the smoothness of this many sizes of line, and takes that of dearer ones as 0.
MOST_SIZES = 40
# A cycle time is worth a proof if it is at most this share of the shortest found.
SHORTER = 0.999

# Positions and stations.
Size = tuple[int, int]


class LowestScore(FewestStations):
    """The best score may lie with the fewest positions or the fewest stations, so both are sought."""

    def __init__(self, bounds: Bounds, budget: Budget, cycle: float, score: Score) -> None:
        super().__init__(bounds, budget, cycle)
        self.score = score
        # For each size, the balance that keeps the shortest cycle.
        self.leanest: dict[Size, Rated] = {}
        self._smoothness = SmoothnessBound(bounds)
        self._too_short: list[Target] = []

    def rank(self, rated: Rated) -> tuple[float, ...]:
        return round(self.score.of(rated), 9), rated.moved

    def _is_gain(self, rated: Rated) -> bool:
        return super()._is_gain(rated) or self._is_leanest(rated)

    def _is_leanest(self, rated: Rated) -> bool:
        known = self.leanest.get((rated.positions, rated.stations))
        return known is None or (not self.assembly.level and rated.cycle < known.cycle)

    def _store(self, rated: Rated) -> None:
        super()._store(rated)
        if self._is_leanest(rated):
            self.leanest = self.leanest | {(rated.positions, rated.stations): rated}

    def targets(self, reach: float = 0.0) -> list[Target]:
        found = self.leanest
        if not found:
            return self._beyond(None)
        wanted, fewest = self._beyond(found[min(found)]), min(stations for _, stations in found)
        if fewest > self.stations_within(self.most_positions):
            wanted.append(self._within(self.most_positions, fewest - 1))
        return list(dict.fromkeys(wanted))

    def shorter_cycle(self, reach: float) -> list[Target]:
        """A target for the size that holds the bound down. A proof raises the bound; a balance is often smoother.

        With a service level, a cycle time that is too short says nothing about the ends with mean times.
        """
        size = self._weakest(self.best)[1] if self.best and not self.assembly.level else None
        if size is None:
            return []
        cycles = [rated.cycle for known, rated in self.leanest.items() if known[0] <= size[0] and known[1] <= size[1]]
        low, high, grain = self._latest_end(*size), SHORTER * min(cycles, default=0), self.bounds.grain
        cycle = high - reach * (high - low)
        cycle = math.floor(cycle / grain + SLACK) * grain if grain else cycle
        return [Target(cycle, *size)] if low < high else []

    def refute(self, target: Target) -> None:
        if target.cycle == self.cycle:
            super().refute(target)
        else:
            self._too_short.append(target)

    def worth(self, best: Rated) -> tuple[float, float, int]:
        return self.score.of(best), self._weakest(best)[0], self.least_positions

    def _latest_end(self, positions: int, stations: int) -> float:
        """What the latest end is at least. A balance keeps any cycle time that is no shorter than that end."""
        cycles = (
            short.cycle + (self.bounds.grain or short.cycle * ROUNDING)
            for short in self._too_short
            if short.positions >= positions and short.stations >= stations
        )
        return max([self._smoothness.latest_end(stations), *cycles])

    def _weakest(self, best: Rated) -> tuple[float, Size | None]:
        """The bound, and the size of line that may reach it. Sizes are tried by what they cost before smoothness."""
        score, sides, fixed = self.score, self.bounds.sides, self.bounds.zoning.fixed
        bound, weakest, pending = score.of(best), None, list[tuple[float, int, int]]()

        def add(positions: int, stations: int) -> None:
            # Only a fixed task is a reason to leave a position empty.
            if positions <= self.most_positions and stations <= self.tasks and (fixed or positions <= stations):
                heapq.heappush(pending, (score.position * positions + score.station * stations, positions, stations))

        def shortest(stations: int) -> int:
            return max(self.least_positions, -(-stations // sides))

        fewest = self.stations_within(self.most_positions)
        add(shortest(fewest), fewest)
        for _ in range(MOST_SIZES):
            if not pending or pending[0][0] >= bound:
                break
            price, positions, stations = heapq.heappop(pending)
            add(positions + 1, stations)
            if positions == shortest(stations):
                add(shortest(stations + 1), stations + 1)
            if stations >= self.stations_within(positions):
                manned = -(-stations // sides) if fixed else positions
                uneven = self._smoothness.at(manned, stations, self._latest_end(positions, stations))
                if price + score.smoothness * uneven < bound - ROUNDING:
                    bound, weakest = price + score.smoothness * uneven, (positions, stations)
        return min([bound, *(price for price, _, _ in pending)]), weakest
