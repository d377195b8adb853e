"""A goal keeps the best balance and the bounds for all threads, and names what to try next."""

import math
import threading
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from taktline.balancing import chance
from taktline.balancing.balance import Balance
from taktline.balancing.bounds import Bounds
from taktline.balancing.draws import DRAWS
from taktline.balancing.evaluate import ROUNDING, Rated, Rater
from taktline.balancing.line import Line
from taktline.balancing.problem import SHORTEST_CYCLE
from taktline.search.budget import Budget

# A cycle time this much shorter is the least that counts as shorter.
HAIR = 5e-8
BISECTIONS = 12


class Target(NamedTuple):
    """A balance at this cycle time, with at most these positions and stations, would be a gain."""

    cycle: float
    positions: int
    stations: int


class Goal:
    def __init__(self, bounds: Bounds, budget: Budget) -> None:
        self.bounds, self.assembly, self._over = bounds, bounds.assembly, budget.over
        self.rater = Rater(self.assembly)
        self.tasks = len(self.assembly.tasks)
        self.most_positions = self.assembly.problem.positions or self.tasks + int(bounds.zoning.earliest.max())
        self.best: Rated | None = None
        self.impossible = False
        self.gains = 0
        level = min(chance.level_with_margin(self.assembly.level), 1 - 1 / DRAWS)
        self._safety = NormalDist().inv_cdf(max(0.5, level))
        self._lock = threading.Lock()

    def line(self, cycle: float, caution: float, *, backward: bool = False) -> Line:
        """The line for a search. `caution` adds standard deviations to what normal times would need."""
        safety = max(0.0, self._safety + caution) if self.assembly.level else 0.0
        return self.bounds.graphs[backward].line._replace(cycle=cycle, safety=safety)

    def offer(self, balance: Balance, cycle: float) -> bool:
        """Keeps a balance if it is a gain. Returns False if it fails the cycle time that it was built for."""
        rated = self.rater.with_mean_times(balance)
        if rated.positions > self.most_positions or not self._is_gain(rated):
            return rated.keeps(cycle)
        limit = self.assembly.cycle or (self.best.cycle if self.best else math.inf)
        stop = self._over if self.best else None
        simulated = self.rater.with_random_times(rated, [chance.COMMON, chance.FRESH], limit, stop)
        if simulated:
            self.keep(simulated)
        return simulated is not None and simulated.keeps(cycle)

    def keep(self, rated: Rated) -> None:
        """The same for a balance that is already rated."""
        if rated.positions <= self.most_positions and rated.keeps(self.assembly.cycle or math.inf):
            with self._lock:
                self._store(rated)

    def _is_gain(self, rated: Rated) -> bool:
        return self.best is None or self.rank(rated) < self.rank(self.best)

    def _store(self, rated: Rated) -> None:
        if self.best is None or self.rank(rated) < self.rank(self.best):
            self.best = rated
            self.gains += 1

    def rank(self, rated: Rated) -> tuple[float, ...]:
        return rated.positions, rated.stations, rated.moved, rated.smoothness

    def targets(self, reach: float = 0.0) -> list[Target]:
        """What is still open. `reach`, from 0 to 1, is how far toward the bound to aim, where that is a choice."""
        raise NotImplementedError

    def refute(self, target: Target) -> None:
        """Takes note of a proof that no balance meets the target."""
        raise NotImplementedError

    def worth(self, best: Rated) -> tuple[float, float, int]:
        """The objective, its bound, and the bound on positions."""
        raise NotImplementedError


class FewestStations(Goal):
    def __init__(self, bounds: Bounds, budget: Budget, cycle: float) -> None:
        super().__init__(bounds, budget)
        self.cycle, needs = cycle, bounds.at(cycle)
        self.least_positions, self.least_stations = needs.positions, needs.stations
        self.impossible = needs.positions > self.most_positions
        self._refuted: list[Target] = []

    def stations_within(self, positions: int) -> int:
        """The fewest stations that a balance with at most these positions may have."""
        proved = (target.stations + 1 for target in self._refuted if target.positions >= positions)
        one_each = self.least_positions if not self.bounds.zoning.fixed else 0
        return max(self.least_stations, one_each, *proved)

    def targets(self, reach: float = 0.0) -> list[Target]:
        return self._beyond(self.best)

    def _beyond(self, best: Rated | None) -> list[Target]:
        if best is None:
            return [] if self.impossible else [self._within(self.most_positions, self.tasks)]
        wanted = []
        if best.positions > self.least_positions:
            wanted.append(self._within(best.positions - 1, self.tasks))
        if best.stations > self.stations_within(best.positions):
            wanted.append(self._within(best.positions, best.stations - 1))
        return list(dict.fromkeys(wanted))

    def _within(self, positions: int, stations: int) -> Target:
        positions = positions if self.bounds.zoning.fixed else min(positions, stations)
        return Target(self.cycle, positions, min(stations, positions * self.bounds.sides))

    def refute(self, target: Target) -> None:
        with self._lock:
            self._refuted.append(target)
            if target.stations >= min(self.tasks, target.positions * self.bounds.sides):
                self.least_positions = max(self.least_positions, target.positions + 1)
                self.impossible |= target == self._within(self.most_positions, self.tasks)
            if target.positions >= target.stations and not self.bounds.zoning.fixed:
                # Without fixed tasks no position need be empty, so more positions would not have helped.
                self.least_stations = max(self.least_stations, target.stations + 1)

    def worth(self, best: Rated) -> tuple[float, float, int]:
        return best.stations, self.stations_within(best.positions), self.least_positions


class ShortestCycle(Goal):
    def __init__(self, bounds: Bounds, budget: Budget) -> None:
        super().__init__(bounds, budget)
        assembly = self.assembly
        self.stations = min(self.tasks, self.most_positions * bounds.sides)
        averaged = assembly.level or (len(assembly.models) > 1 and assembly.ratio > 1)
        # A time of which every balance's cycle time is a multiple, or 0.
        self.grain = 0.0 if averaged else bounds.grain
        work = float(bounds.graphs[0].mean.sum())
        # One station could do all the work in this time, whatever is drawn.
        self.longest = 2 * float((assembly.time + 8 * np.sqrt(assembly.variance)).sum(axis=0).max()) or 1.0
        self.least_cycle = self._up(max(float(bounds.group_cycles.max()), work / self.stations))
        self.impossible = not self._may_fit(self.longest)
        if work and not self.impossible and not self._may_fit(self.least_cycle):
            self._raise_bound()

    def _up(self, cycle: float) -> float:
        return math.ceil(cycle / self.grain * (1 - ROUNDING)) * self.grain if self.grain else cycle

    def _may_fit(self, cycle: float) -> bool:
        return self.bounds.at(cycle).positions <= self.most_positions

    def _raise_bound(self) -> None:
        """What is impossible at one cycle time is impossible at any shorter one."""
        low, high = self.least_cycle, self.least_cycle * 1.02
        while not self._may_fit(high):
            low, high = high, min(self.longest, high * (high / self.least_cycle))
        for _ in range(BISECTIONS * 100 // max(100, self.tasks) + 1):
            middle = (low + high) / 2
            low, high = (low, middle) if self._may_fit(middle) else (middle, high)
        self.least_cycle = self._up(low * (1 + 4 * ROUNDING))

    def rank(self, rated: Rated) -> tuple[float, ...]:
        return float(f"{rated.cycle:.9g}"), rated.stations, rated.moved, rated.positions, rated.smoothness

    def targets(self, reach: float = 0.0) -> list[Target]:
        if self.best is None:
            return [] if self.impossible else [Target(self.longest, self.most_positions, self.stations)]
        shorter = self.best.cycle - max(self.grain, self.best.cycle * HAIR)
        if self.best.cycle <= max(SHORTEST_CYCLE, self.least_cycle * (1 + 1.5 * HAIR)):
            return []
        cycle = self._up(shorter - reach * max(0.0, shorter - self.least_cycle))
        return [Target(cycle, self.most_positions, self.stations)]

    def refute(self, target: Target) -> None:
        with self._lock:
            self.impossible |= target.cycle == self.longest
            if target.stations == self.stations:
                self.least_cycle = max(self.least_cycle, target.cycle + self.grain)

    def worth(self, best: Rated) -> tuple[float, float, int]:
        positions = self.bounds.at(best.cycle).positions if best.cycle else 1
        return best.cycle, self.least_cycle, positions
