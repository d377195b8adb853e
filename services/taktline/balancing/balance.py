"""A balance as arrays, and its timing."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.balancing.check import work_order
from taktline.balancing.problem import Assembly
from taktline.v1.line_pb2 import SIDE_EITHER, SIDE_LEFT, SIDE_RIGHT, Side, Station

NOTHING = -1


class Balance(NamedTuple):
    order: NDArray[np.int64]
    """The tasks, position by position, in an order in which they can be worked."""
    seat: NDArray[np.int64]
    """By task: twice its position, plus 1 on the right."""


class Step(NamedTuple):
    """A task, and the two that it waits for in its position. Either may be NOTHING."""

    task: int
    side: int
    previous: int
    across: int


def balance_of(assembly: Assembly, stations: Sequence[Station]) -> Balance:
    """Raises BrokenRule if the stations cannot be worked at any cycle time."""
    seat = seats_of(assembly, stations)
    worked = [assembly.number[task] for task in work_order(assembly.problem, stations) if task in assembly.number]
    order = np.array(worked, np.int64)
    return Balance(order[np.argsort(seat[order] // 2, kind="stable")], seat)


def seats_of(assembly: Assembly, stations: Sequence[Station]) -> NDArray[np.int64]:
    """Each task's seat in these stations, or 0."""
    seat = np.zeros(len(assembly.tasks), np.int64)
    for station in stations:
        numbers = [assembly.number[task] for task in station.tasks if task in assembly.number]
        seat[numbers] = seat_of(assembly, station)
    return seat


def seat_of(assembly: Assembly, station: Station) -> int:
    return 2 * station.position + (assembly.two_sided and station.side == SIDE_RIGHT)


def side_of(assembly: Assembly, seat: int) -> Side.ValueType:
    return (SIDE_LEFT, SIDE_RIGHT)[seat % 2] if assembly.two_sided else SIDE_EITHER


def tasks_by_seat(balance: Balance) -> dict[int, list[int]]:
    """The stations in use: by position, left before right."""
    stations: dict[int, list[int]] = {}
    for task, seat in zip(balance.order.tolist(), balance.seat[balance.order].tolist(), strict=True):
        stations.setdefault(seat, []).append(task)
    return dict(sorted(stations.items()))


def stations_of(assembly: Assembly, balance: Balance) -> list[Station]:
    return [
        Station(position=seat // 2, side=side_of(assembly, seat), tasks=[assembly.tasks[task].id for task in tasks])
        for seat, tasks in tasks_by_seat(balance).items()
    ]


def steps_by_position(assembly: Assembly, balance: Balance) -> Iterator[tuple[Step, ...]]:
    """Of a task's predecessors across the line only the last counts, since it ends after the others."""
    seats, rank = balance.seat.tolist(), np.argsort(balance.order).tolist()
    steps: list[Step] = []
    last: dict[int, int] = {}
    for task in balance.order.tolist():
        seat = seats[task]
        if steps and seats[steps[-1].task] // 2 != seat // 2:
            yield tuple(steps)
            steps = []
        opposite = [other for other in assembly.predecessors[task] if seats[other] == seat ^ 1]
        across = max(opposite, key=rank.__getitem__) if opposite else NOTHING
        steps.append(Step(task, seat % 2, last.get(seat, NOTHING), across))
        last[seat] = task
    if steps:
        yield tuple(steps)


def task_ends(assembly: Assembly, balance: Balance) -> NDArray[np.float64]:
    """When each task ends on each model, with mean times."""
    # The extra row is where NOTHING points.
    end = np.zeros((len(assembly.tasks) + 1, len(assembly.models)))
    for steps in steps_by_position(assembly, balance):
        for task, _, previous, across in steps:
            start = end[previous] if across == NOTHING else np.maximum(end[previous], end[across])
            end[task] = start + assembly.time[task]
    return end[:-1]
