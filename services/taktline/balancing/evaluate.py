"""The figures of a balance, and the result message that holds them. Nothing here searches."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from taktline.balancing import chance
from taktline.balancing.balance import (
    Balance,
    balance_of,
    seat_of,
    seats_of,
    side_of,
    stations_of,
    steps_by_position,
    task_ends,
    tasks_by_seat,
)
from taktline.balancing.check import check_zoning
from taktline.balancing.draws import DRAWS
from taktline.balancing.problem import Assembly, assembly_of
from taktline.errors import BrokenRule
from taktline.v1.balancing_pb2 import BalanceFigures, BalanceProblem, BalanceResult, BalanceWeights, StationWork
from taktline.v1.line_pb2 import Station
from taktline.v1.search_pb2 import STATUS_FEASIBLE

# Sums of the same times in another order differ by less than this share.
ROUNDING = 1e-9
# This many pairs of a task and a model take some tens of milliseconds to simulate.
BRIEF_SIMULATION = 2_000
# Reporting one pair takes about this long, and simulating it so many times as long.
SECONDS_A_PAIR, SIMULATED_PAIR = 3e-6, 4
PUBLISHED_WEIGHTS = BalanceWeights(positions=4, stations=2, efficiency=8, smoothness=8)


class Rated(NamedTuple):
    """A balance and what the goals ask of it."""

    balance: Balance
    positions: int
    stations: int
    moved: int
    smoothness: float
    window: float
    """The least window that it keeps."""
    cycle: float
    """The shortest cycle time that it keeps."""

    def keeps(self, cycle: float) -> bool:
        return self.cycle <= cycle * (1 + 2 * ROUNDING)


class Score(NamedTuple):
    """The weighted score as a price for each position, station and unit of smoothness."""

    position: float
    station: float
    smoothness: float

    def of(self, rated: Rated) -> float:
        return self.position * rated.positions + self.station * rated.stations + self.smoothness * rated.smoothness


class Rater:
    """Rates balances of one assembly. It remembers simulated positions, which most balances share."""

    def __init__(self, assembly: Assembly) -> None:
        self.assembly = assembly
        self.home = seats_of(assembly, assembly.problem.current)
        self._windows = lru_cache(maxsize=4096)(lambda steps, stream: chance.position_window(assembly, steps, stream))

    def with_mean_times(self, balance: Balance) -> Rated:
        share, stations = self.assembly.share, tasks_by_seat(balance)
        if not stations:
            return Rated(balance, 0, 0, 0, 0.0, 0.0, 0.0)
        ends = task_ends(self.assembly, balance)[[tasks[-1] for tasks in stations.values()]]
        window = float(ends.max())
        return Rated(
            balance=balance,
            positions=max(stations) // 2,
            stations=len(stations),
            moved=int(np.count_nonzero((self.home != balance.seat) & (self.home > 0))),
            smoothness=math.sqrt(((window - ends) ** 2 * share).sum() / len(stations)),
            window=window,
            cycle=max(float((ends * share).sum(axis=1).max()), window / self.assembly.ratio),
        )

    def with_random_times(
        self, rated: Rated, streams: Sequence[int], limit: float = math.inf, stop: Callable[[], bool] | None = None
    ) -> Rated | None:
        """Lengthens the window and the cycle to what the service level needs on these draws.

        Returns None as soon as the cycle passes `limit`, or `stop` asks a long simulation to end.
        """
        if not self.assembly.level:
            return rated
        positions, simulated = list(steps_by_position(self.assembly, rated.balance)), 0
        for stream in streams:
            for steps in positions:
                if stop and simulated > BRIEF_SIMULATION and stop():
                    return None
                simulated += len(steps) * len(self.assembly.models)
                window = max(rated.window, self._windows(steps, stream))
                rated = rated._replace(window=window, cycle=max(rated.cycle, window / self.assembly.ratio))
                if not rated.keeps(limit):
                    return None
        return rated

    def given(self, stations: Sequence[Station]) -> Rated:
        """Rates stations that no search picked, and that so need no margin."""
        rated = self.with_mean_times(balance_of(self.assembly, stations))
        return self.with_random_times(rated, [chance.FRESH]) or rated


def rate_as_given(problem: BalanceProblem, stations: Sequence[Station]) -> tuple[Assembly, Rated]:
    """Rates stations with all their tasks, needed or not. Raises BrokenRule if they cannot be worked at all."""
    assembly = assembly_of(problem, {task for station in stations for task in station.tasks})
    return assembly, Rater(assembly).given(stations)


def least_window(problem: BalanceProblem, stations: Sequence[Station]) -> float:
    """The least window in which every listed model ends, with mean times and at the service level."""
    assembly, rated = rate_as_given(problem, stations)
    return (Rater(assembly).with_random_times(rated, [chance.COMMON]) or rated).window


def evaluate(problem: BalanceProblem, stations: Sequence[Station]) -> BalanceResult:
    """The result that these stations make, at the problem's cycle time or else at their shortest."""
    assembly, rated = rate_as_given(problem, stations)
    check_zoning(problem, stations)
    cycle = assembly.cycle or rated.cycle
    if fault := too_slow(problem, rated, cycle):
        raise BrokenRule(f"the balance {fault}")
    result = describe(assembly, rated, cycle)
    objective = rated.stations if assembly.cycle else cycle
    result.summary.objective = result.after.score if problem.HasField("weights") else objective
    result.summary.status, result.summary.method = STATUS_FEASIBLE, "given"
    return result


def too_slow(problem: BalanceProblem, rated: Rated, cycle: float) -> str:
    """Why a workable balance does not suit the line, or nothing."""
    if problem.HasField("positions") and rated.positions > problem.positions:
        return f"takes {rated.positions} positions, and the line has {problem.positions}"
    return "" if rated.keeps(cycle) else f"needs a cycle time of {rated.cycle:.6g}, not {cycle:.6g}"


def score_against(problem: BalanceProblem, before: Rated, cycle: float) -> Score:
    """The work is the same before and after, so the ratio of efficiencies is that of the stations."""
    weights = problem.weights if problem.HasField("weights") else PUBLISHED_WEIGHTS
    scale = before.smoothness if before.smoothness > 1e-6 * cycle else cycle
    per_station = weights.stations + weights.efficiency / max(1, before.stations)
    return Score(weights.positions, per_station, weights.smoothness / (scale or 1))


def seconds_to_describe(assembly: Assembly) -> float:
    """About how long `describe` takes."""
    pairs = assembly.time.size + SIMULATED_PAIR * int(np.count_nonzero(assembly.variance))
    return pairs * SECONDS_A_PAIR * (4 if assembly.problem.current else 1)


def describe(assembly: Assembly, rated: Rated, cycle: float) -> BalanceResult:
    """The result message for a balance, all but its summary and bounds."""
    result = BalanceResult(
        cycle_time=cycle,
        stations=stations_of(assembly, rated.balance),
        positions=rated.positions,
        work=_work(assembly, rated.balance, cycle).values(),
        after=_figures(assembly, rated, cycle),
    )
    if assembly.problem.current:
        _list_moves(assembly, rated.balance, result)
        try:
            _compare(assembly.problem, rated, result)
        except BrokenRule as fault:
            result.current_fault = str(fault)
    return result


def _compare(problem: BalanceProblem, after: Rated, result: BalanceResult) -> None:
    assembly, before = rate_as_given(problem, problem.current)
    cycle = assembly.cycle or before.cycle
    score, work = score_against(problem, before, cycle), _work(assembly, before.balance, cycle)
    result.before.CopyFrom(_figures(assembly, before, cycle))
    result.work_before.extend(work.get(seat_of(assembly, station), StationWork()) for station in problem.current)
    if assembly.cycle:
        result.before.score, result.after.score = score.of(before), score.of(after)
    check_zoning(problem, problem.current)
    if fault := too_slow(problem, before, cycle):
        result.current_fault = f"it {fault}"


def _list_moves(assembly: Assembly, balance: Balance, result: BalanceResult) -> None:
    home = seats_of(assembly, assembly.problem.current).tolist()
    for seat, tasks in tasks_by_seat(balance).items():
        for task in (task for task in tasks if home[task] != seat):
            move = result.moved.add(task=assembly.tasks[task].id, to_position=seat // 2)
            move.to_side = side_of(assembly, seat)
            if home[task]:
                move.from_position, move.from_side = home[task] // 2, side_of(assembly, home[task])


def _figures(assembly: Assembly, rated: Rated, cycle: float) -> BalanceFigures:
    work = float((assembly.time * assembly.share).sum())
    return BalanceFigures(
        positions=rated.positions,
        stations=rated.stations,
        efficiency=work / (rated.stations * cycle) if work else 0.0,
        smoothness=rated.smoothness,
        shortest_cycle=rated.cycle,
    )


def _work(assembly: Assembly, balance: Balance, cycle: float) -> dict[int, StationWork]:
    end = task_ends(assembly, balance)
    ends, starts = end.tolist(), np.maximum(0, end - assembly.time).tolist()
    window = cycle * assembly.ratio * (1 + 2 * ROUNDING)
    overruns = _overrun_chances(assembly, balance, window) if assembly.variance.any() else {}
    work, ids = {}, [task.id for task in assembly.tasks]
    for seat, tasks in tasks_by_seat(balance).items():
        station = work[seat] = StationWork(load=float((end[tasks[-1]] * assembly.share).sum()))
        for column, name in enumerate(assembly.models):
            last = ends[tasks[-1]][column]
            model = station.models.add(model=name, end=last, overrun_chance=overruns.get((seat, name), last > window))
            for task in tasks:
                model.tasks.add(task=ids[task], start=starts[task][column], end=ends[task][column])
    return work


def _overrun_chances(assembly: Assembly, balance: Balance, window: float) -> dict[tuple[int, str], float]:
    chances = {}
    for steps in steps_by_position(assembly, balance):
        seats = sorted({int(balance.seat[step.task]) for step in steps})
        noise = chance.fixed_draws(chance.FRESH)
        for column, model in enumerate(assembly.models):
            for seat, ends in zip(seats, chance.station_ends(assembly, steps, column, noise, DRAWS), strict=True):
                chances[seat, model] = int(np.count_nonzero(ends > window)) / DRAWS
    return chances
