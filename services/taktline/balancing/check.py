"""What a balance is worth, and whether it keeps the rules. It shares nothing with the search."""

import math
import zlib
from collections.abc import Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

import numpy as np

from taktline.errors import BrokenRule
from taktline.v1.balancing_pb2 import BalanceProblem, BalanceResult
from taktline.v1.line_pb2 import LAYOUT_TWO_SIDED, SIDE_LEFT, SIDE_RIGHT, Station, Task, TaskTime
from taktline.v1.search_pb2 import STATUS_OPTIMAL

TOLERANCE = 1e-6
DRAWS = 10_000
# Two honest simulations differ by chance. This many standard errors are beyond chance.
STANDARD_ERRORS = 6

Waits = dict[str, list[str]]


class Figures(NamedTuple):
    positions: int
    stations: int
    cycle_time: float
    efficiency: float
    smoothness: float
    ends: dict[str, list[float]]
    """By model, when each station ends with mean times."""


def check(problem: BalanceProblem, result: BalanceResult) -> Figures:
    """Raises BrokenRule if the result breaks a rule of the problem or misstates its worth."""
    cycle = _given_cycle(problem)
    _require(cycle is None or _close(cycle, result.cycle_time), "the cycle time is not the problem's")
    _require(all(station.tasks for station in result.stations), "a station has no task")
    figures = check_stations(problem, result.stations, result.cycle_time)
    _require(result.positions in (0, figures.positions), f"{figures.positions} positions are in use")
    _require(len(result.work) in (0, figures.stations), "the work is not listed once for each station")
    for index, work in enumerate(result.work):
        for model in work.models:
            stated = model.model in figures.ends and _close(model.end, figures.ends[model.model][index])
            _require(stated, f'the end of model "{model.model}" at {_named(result.stations[index])} is misstated')

    summary, worth = result.summary, _objective(problem, figures)
    _require(_close(summary.objective, worth), f"the objective is stated as {summary.objective:g}, but is {worth:g}")
    _require(_within(summary.bound, worth), f"the bound {summary.bound:g} is above the objective {worth:g}")
    _require(result.positions_bound <= figures.positions, "the bound on positions is above the positions in use")
    if summary.status == STATUS_OPTIMAL:
        counts_positions = cycle is not None and not problem.HasField("weights")
        met = _close(summary.bound, worth) and (not counts_positions or result.positions_bound == figures.positions)
        _require(met, "the balance is called optimal, but does not meet its bounds")
    return figures


def check_stations(problem: BalanceProblem, stations: Sequence[Station], cycle: float) -> Figures:
    """Raises BrokenRule unless the line can work these stations at this cycle time."""
    stations = [station for station in stations if station.tasks]
    waits = work_order(problem, stations)
    check_zoning(problem, stations)
    figures = _measure(problem, stations, waits, cycle)
    if problem.HasField("positions"):
        _require(figures.positions <= problem.positions, f"the line has only {problem.positions} positions")
    window, shares = cycle * (problem.window_ratio or 1), _shares(problem)
    for index, station in enumerate(stations):
        for model, ends in figures.ends.items():
            late = f'model "{model}" ends at {ends[index]:g} at {_named(station)}, after the window of {window:g}'
            _require(_within(ends[index], window), late)
        load = sum(share * figures.ends[model][index] for model, share in shares.items())
        _require(_within(load, cycle), f"the load of {load:g} at {_named(station)} exceeds the cycle time {cycle:g}")
    if problem.service_level:
        _check_service_level(problem, stations, waits, window)
    return figures


def work_order(problem: BalanceProblem, stations: Sequence[Station]) -> Waits:
    """What each task waits for in its position, in an order that can be worked. Raises BrokenRule if none can."""
    tasks = {task.id: task for task in problem.tasks}
    position = _positions(problem, tasks, stations)
    waits: Waits = {}
    for task, before in _placed_predecessors(tasks, position):
        for other in before:
            _require(position[other] <= position[task], f'task "{task}" stands before its predecessor "{other}"')
        waits[task] = [other for other in before if position[other] == position[task]]
    for station in stations:
        for earlier, later in zip(station.tasks, station.tasks[1:], strict=False):
            waits[later].append(earlier)
    try:
        return {task: waits[task] for task in TopologicalSorter(waits).static_order()}
    except CycleError as error:
        stuck = ", ".join(f'"{task}"' for task in error.args[1][1:])
        raise BrokenRule(f"tasks {stuck} wait for each other") from None


def check_zoning(problem: BalanceProblem, stations: Sequence[Station]) -> None:
    """Raises BrokenRule if a fixed position, `together` or `apart` is not kept."""
    seat = {task: index for index, station in enumerate(stations) for task in station.tasks}
    for task in problem.tasks:
        if task.HasField("position") and task.id in seat:
            kept = stations[seat[task.id]].position == task.position
            _require(kept, f'task "{task.id}" is fixed to position {task.position}')
    for group in problem.together:
        seats = {seat[task] for task in group.tasks if task in seat}
        _require(len(seats) <= 1, f"tasks {', '.join(group.tasks)} must share a station")
    for group in problem.apart:
        placed = [seat[task] for task in set(group.tasks) if task in seat]
        _require(len(set(placed)) == len(placed), f"no two of tasks {', '.join(group.tasks)} may share a station")


def _positions(problem: BalanceProblem, tasks: Mapping[str, Task], stations: Sequence[Station]) -> dict[str, int]:
    two_sided = problem.layout == LAYOUT_TWO_SIDED
    position: dict[str, int] = {}
    seats = set()
    for station in stations:
        seat = station.position, two_sided and station.side
        _require(station.position >= 1, "positions count from 1")
        _require(seat not in seats, f"two stations stand at {_named(station)}")
        _require(not two_sided or station.side in (SIDE_LEFT, SIDE_RIGHT), f"{_named(station)} has no side")
        seats.add(seat)
        for task in station.tasks:
            _require(task in tasks, f'task "{task}" is not in the problem')
            _require(task not in position, f'task "{task}" is done twice')
            wrong_side = two_sided and tasks[task].side in (SIDE_LEFT, SIDE_RIGHT) and tasks[task].side != station.side
            _require(not wrong_side, f'task "{task}" stands on the wrong side')
            position[task] = station.position
    models = {model.id for model in problem.models}
    for name, unplaced in tasks.items():
        _require(name in position or models.isdisjoint(unplaced.times), f'task "{name}" stands in no station')
    return position


def _placed_predecessors(tasks: Mapping[str, Task], placed: Mapping[str, int]) -> Iterator[tuple[str, list[str]]]:
    """A task that is left out passes its predecessors on to its successors."""
    before: dict[str, set[str]] = {}
    for name in TopologicalSorter({name: task.predecessors for name, task in tasks.items()}).static_order():
        direct = tasks[name].predecessors
        before[name] = set().union(*({other} if other in placed else before[other] for other in direct))
        if name in placed:
            yield name, sorted(before[name])


def _measure(problem: BalanceProblem, stations: Sequence[Station], waits: Waits, cycle: float) -> Figures:
    shares, tasks = _shares(problem), {task.id: task for task in problem.tasks}
    ends, work = {}, 0.0
    for model, share in shares.items():
        end: dict[str, float] = {}
        for task, awaited in waits.items():
            time = _mean(tasks[task].times[model]) if model in tasks[task].times else 0.0
            end[task] = max((end[other] for other in awaited), default=0.0) + time
            work += share * time
        ends[model] = [end[station.tasks[-1]] for station in stations]
    latest = max((end for row in ends.values() for end in row), default=0.0)
    squares = sum(shares[model] * (latest - end) ** 2 for model, row in ends.items() for end in row)
    return Figures(
        positions=max((station.position for station in stations), default=0),
        stations=len(stations),
        cycle_time=cycle,
        efficiency=work / (len(stations) * cycle) if work and cycle else 0.0,
        smoothness=math.sqrt(squares / len(stations)) if stations else 0.0,
        ends=ends,
    )


def _objective(problem: BalanceProblem, after: Figures) -> float:
    if not problem.HasField("weights"):
        return after.cycle_time if _given_cycle(problem) is None else after.stations
    current = [station for station in problem.current if station.tasks]
    before = _measure(problem, current, work_order(problem, current), after.cycle_time)
    # A perfectly even current balance gives no scale, so the cycle time stands in.
    even = before.smoothness <= TOLERANCE * after.cycle_time
    return (
        problem.weights.positions * after.positions
        + problem.weights.stations * after.stations
        + problem.weights.efficiency * after.stations / before.stations
        + problem.weights.smoothness * after.smoothness / (after.cycle_time if even else before.smoothness)
    )


def _check_service_level(problem: BalanceProblem, stations: Sequence[Station], waits: Waits, window: float) -> None:
    level, tasks = problem.service_level, {task.id: task for task in problem.tasks}
    least = level - STANDARD_ERRORS * math.sqrt(level * (1 - level) / DRAWS) - 1 / DRAWS
    for position in sorted({station.position for station in stations}):
        mated = [station for station in stations if station.position == position]
        here = {task for station in mated for task in station.tasks}
        order = [task for task in waits if task in here]
        for model in problem.models:
            end: dict[str, Any] = {}
            for task in order:
                start = np.zeros(DRAWS)
                for other in waits[task]:
                    np.maximum(start, end[other], out=start)
                end[task] = start + _draw(tasks[task], model.id)
            for station in mated:
                in_time = float(np.mean(end[station.tasks[-1]] <= window * (1 + TOLERANCE)))
                cause = f'model "{model.id}" ends in time on {in_time:.1%} of cycles at {_named(station)}'
                _require(in_time >= least, f"{cause}, below the service level of {level:.1%}")


def _mean(time: TaskTime) -> float:
    match time.WhichOneof("kind"):
        case "normal":
            return time.normal.mean
        case "uniform":
            return (time.uniform.min + time.uniform.max) / 2
        case "samples":
            return sum(time.samples.values) / len(time.samples.values)
    return time.fixed


def _draw(task: Task, model: str) -> Any:
    """Seeded by the task alone, so that a verdict on one model holds in any mix."""
    time = task.times[model] if model in task.times else TaskTime(fixed=0)
    if time.HasField("fixed"):
        return time.fixed
    generator = np.random.default_rng(zlib.crc32(task.id.encode()))
    if time.HasField("normal"):
        return np.maximum(0, generator.normal(time.normal.mean, time.normal.sd, DRAWS))
    if time.HasField("uniform"):
        return generator.uniform(time.uniform.min, time.uniform.max, DRAWS)
    return generator.choice(list(time.samples.values), DRAWS)


def _shares(problem: BalanceProblem) -> dict[str, float]:
    parts = {model.id: model.demand if model.HasField("demand") else model.share for model in problem.models}
    total = sum(parts.values())
    return {model: part / total for model, part in parts.items()}


def _given_cycle(problem: BalanceProblem) -> float | None:
    if problem.HasField("available_time"):
        return problem.available_time / sum(model.demand for model in problem.models)
    return problem.cycle_time if problem.HasField("cycle_time") else None


def _named(station: Station) -> str:
    return f"position {station.position}" + {SIDE_LEFT: " left", SIDE_RIGHT: " right"}.get(station.side, "")


def _close(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=TOLERANCE, abs_tol=1e-12)


def _within(value: float, limit: float) -> bool:
    return value <= limit or _close(value, limit)


def _require(holds: bool, rule: str) -> None:
    if not holds:
        raise BrokenRule(rule)
