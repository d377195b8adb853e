"""Validates a balancing problem, and turns it into arrays."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter

import numpy as np
from numpy.typing import NDArray

from taktline import limits
from taktline.plant.faults import Faults, quoted
from taktline.plant.validation import check_groups, check_service_level, check_tasks
from taktline.v1.balancing_pb2 import BalanceProblem
from taktline.v1.line_pb2 import LAYOUT_TWO_SIDED, SIDE_LEFT, SIDE_RIGHT, Layout, Side, Station, Task, TaskTime

TASK_TIMES = 1_000_000
ZONED_PAIRS = 1_000_000
SHORTEST_CYCLE = 1e-9
# A task's sides as bits: side 0 is the left, and the only one of a one-sided line.
LEFT, RIGHT, EITHER = 1, 2, 3
FIXED, NORMAL, UNIFORM, SAMPLES = range(4)
KINDS = {"normal": NORMAL, "uniform": UNIFORM, "samples": SAMPLES}


@dataclass(frozen=True)
class Assembly:
    """The tasks to place, numbered so that each comes after its predecessors."""

    problem: BalanceProblem
    tasks: list[Task]
    number: dict[str, int]
    models: list[str]
    predecessors: list[list[int]]
    share: NDArray[np.float64]
    time: NDArray[np.float64]
    """Mean times, by task and model."""
    variance: NDArray[np.float64]
    kind: NDArray[np.int8]
    """FIXED for every time that does not vary."""
    sides: NDArray[np.int64]
    two_sided: bool
    cycle: float | None
    ratio: float
    level: float
    """The service level, or 0 if there is none or no time is random."""


def validate(problem: BalanceProblem, *, needs_goal: bool = True) -> None:
    """Raises InvalidInput with every fault of the problem."""
    faults = Faults()
    if problem.layout not in Layout.values():
        faults.add("layout", f"{problem.layout} is not a layout")
    _check_pace(faults, problem)
    _check_models(faults, problem)
    check_tasks(faults, "tasks", problem.tasks)
    faults.count("tasks", len(problem.tasks) * len(problem.models), TASK_TIMES, "pairs of a task and a model")
    known = {task.id for task in problem.tasks}
    check_groups(faults, "together", problem.together, known)
    check_groups(faults, "apart", problem.apart, known)
    faults.count("apart", sum(len(group.tasks) ** 2 for group in problem.apart), ZONED_PAIRS, "pairs of tasks")
    check_stations(faults, "current", problem.current, problem)
    if needs_goal:
        _check_goal(faults, problem)
    faults.raise_if_any()


def check_stations(faults: Faults, place: str, stations: Sequence[Station], problem: BalanceProblem) -> None:
    """The stations at `place` are well formed. Whether they can be worked is for `check` to say."""
    two_sided, known = problem.layout == LAYOUT_TWO_SIDED, {task.id for task in problem.tasks}
    seats: dict[tuple[int, int], int] = {}
    placed = set()
    for index, station in enumerate(stations):
        here = f"{place}[{index}]"
        faults.number(f"{here}.position", station.position, least=1, most=limits.TASKS + limits.STATIONS)
        if station.side not in ((SIDE_LEFT, SIDE_RIGHT) if two_sided else Side.values()):
            faults.add(f"{here}.side", "a station is on SIDE_LEFT or SIDE_RIGHT")
        first = seats.setdefault((station.position, station.side if two_sided else 0), index)
        if first != index:
            hint = "" if two_sided else " of a one-sided line"
            faults.add(here, f"{place}[{first}] already stands at this place{hint}")
        for task in station.tasks:
            if faults.known(f"{here}.tasks", task, known, "task") and task in placed:
                faults.add(f"{here}.tasks", f"task {quoted(task)} is listed twice")
            placed.add(task)


def assembly_of(problem: BalanceProblem, also: Collection[str] = ()) -> Assembly:
    """The arrays of a valid problem. Tasks that no listed model needs are left out, unless named in `also`."""
    models = [model.id for model in problem.models]
    column = {model: index for index, model in enumerate(models)}
    by_id = {task.id: task for task in problem.tasks}
    tasks: list[Task] = []
    predecessors: list[list[int]] = []
    number: dict[str, int] = {}
    passed_on: dict[str, set[int]] = {}
    for name in TopologicalSorter({name: task.predecessors for name, task in by_id.items()}).static_order():
        task = by_id[name]
        before = set().union(*(passed_on[other] for other in task.predecessors))
        if name in also or any(model in column for model in task.times):
            number[name] = len(tasks)
            tasks.append(task)
            predecessors.append(sorted(before))
        passed_on[name] = {number[name]} if name in number else before

    time, variance = np.zeros((2, len(tasks), len(models)))
    kind = np.zeros(time.shape, np.int8)
    for row, task in enumerate(tasks):
        for model, given in task.times.items():
            if model in column:
                cell = row, column[model]
                time[cell], variance[cell] = moments(given)
                kind[cell] = KINDS.get(given.WhichOneof("kind") or "", FIXED)
    kind[variance == 0] = FIXED
    parts = np.array([model.demand if model.HasField("demand") else model.share for model in problem.models])
    two_sided = problem.layout == LAYOUT_TWO_SIDED
    bits = {SIDE_LEFT: LEFT, SIDE_RIGHT: RIGHT}
    return Assembly(
        problem=problem,
        tasks=tasks,
        number=number,
        models=models,
        predecessors=predecessors,
        share=parts / (parts.sum() or 1),
        time=time,
        variance=variance,
        kind=kind,
        sides=np.array([bits.get(task.side, EITHER) if two_sided else LEFT for task in tasks], np.int64),
        two_sided=two_sided,
        cycle=given_cycle(problem),
        ratio=problem.window_ratio or 1.0,
        level=problem.service_level if variance.any() else 0.0,
    )


def given_cycle(problem: BalanceProblem) -> float | None:
    if problem.HasField("available_time"):
        return problem.available_time / sum(model.demand for model in problem.models)
    return problem.cycle_time if problem.HasField("cycle_time") else None


def moments(time: TaskTime) -> tuple[float, float]:
    """A time's mean and variance. A normal's are those before its cut at 0."""
    match time.WhichOneof("kind"):
        case "normal":
            return time.normal.mean, time.normal.sd**2
        case "uniform":
            return (time.uniform.min + time.uniform.max) / 2, (time.uniform.max - time.uniform.min) ** 2 / 12
        case "samples":
            values = time.samples.values
            mean = math.fsum(values) / len(values)
            return mean, math.fsum((value - mean) ** 2 for value in values) / len(values)
    return time.fixed, 0.0


def _check_pace(faults: Faults, problem: BalanceProblem) -> None:
    for field in "cycle_time", "available_time":
        if problem.HasField(field):
            faults.number(field, getattr(problem, field), above=0, least=SHORTEST_CYCLE)
    if problem.HasField("cycle_time") and problem.HasField("available_time"):
        faults.add("available_time", "give either this or cycle_time, not both")
    if problem.HasField("positions"):
        faults.number("positions", problem.positions, least=1, most=limits.STATIONS)
    if problem.HasField("window_ratio"):
        faults.number("window_ratio", problem.window_ratio, least=1, most=100)
    if problem.HasField("service_level"):
        check_service_level(faults, "service_level", problem.service_level)


def _check_models(faults: Faults, problem: BalanceProblem) -> None:
    faults.count("models", len(problem.models), limits.MODELS, "models")
    faults.ids("models", (model.id for model in problem.models))
    by_demand = problem.HasField("available_time") or any(model.HasField("demand") for model in problem.models)
    field = "demand" if by_demand else "share"
    timed = {model for task in problem.tasks for model in task.times}
    listed = {model.id for model in problem.models}
    for model in problem.models:
        here = f"models[{quoted(model.id)}]"
        faults.number(f"{here}.{field}", getattr(model, field))
        if by_demand and not model.HasField("demand"):
            faults.add(f"{here}.demand", "is needed, since available_time or another model's demand is given")
        elif by_demand and model.share:
            faults.add(here, "give either a share or a demand, not both")
        # With times for unlisted models about, a listed one without any is all but surely misspelt.
        if model.id not in timed and timed - listed:
            faults.add(here, f"no task has a time for this model{faults.suggestion(model.id, timed - listed)}")
    has_work = problem.tasks or problem.models or by_demand
    if has_work and not any(getattr(model, field) for model in problem.models):
        faults.add("models", f"at least one model with a {field} above 0 is needed")


def _check_goal(faults: Faults, problem: BalanceProblem) -> None:
    paced = problem.HasField("cycle_time") or problem.HasField("available_time")
    if problem.tasks and not paced and not problem.HasField("positions"):
        faults.add("cycle_time", "give a cycle_time for the fewest stations, or positions for the shortest cycle")
    if problem.HasField("weights"):
        for field in "positions", "stations", "efficiency", "smoothness":
            faults.number(f"weights.{field}", getattr(problem.weights, field))
        if not paced:
            faults.add("weights", "the weighted score needs a cycle_time")
        if not any(station.tasks for station in problem.current):
            faults.add("weights", "the weighted score needs a current balance to compare with")
