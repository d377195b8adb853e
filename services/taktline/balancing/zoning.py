"""Tasks that must share a station, tasks that must not, and fixed positions, with all that follows from them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from taktline.balancing.problem import Assembly
from taktline.errors import InvalidInput
from taktline.plant.faults import quoted

ANYWHERE = 2**30


@dataclass(frozen=True)
class Zoning:
    """All by task."""

    group: NDArray[np.int64]
    """Equal for tasks that share a station."""
    block: NDArray[np.int64]
    """Equal for tasks that share a position: a group, and whatever precedence puts between its tasks."""
    rivals: list[list[int]]
    sides: NDArray[np.int64]
    earliest: NDArray[np.int64]
    latest: NDArray[np.int64]

    @property
    def fixed(self) -> bool:
        return bool((self.latest < ANYWHERE).any())

    @property
    def grouped(self) -> bool:
        return len(np.unique(self.group)) < len(self.group)

    @property
    def free(self) -> bool:
        return not (self.fixed or self.grouped or any(self.rivals))


def zoning_of(assembly: Assembly) -> Zoning:
    """Raises InvalidInput naming the rules that contradict each other."""
    count = len(assembly.tasks)
    pairs = [pair for group in assembly.problem.together for pair in _neighbours(_numbers(assembly, group.tasks))]
    group = block = np.arange(count)
    if pairs:
        precedence = [(before, task) for task in range(count) for before in assembly.predecessors[task]]
        block = _components(count, pairs + precedence)
        group = _components(count, pairs) if assembly.two_sided else block
    faults: list[str] = []
    zoning = Zoning(
        group,
        block,
        _rivals(assembly, group, faults),
        _shared_sides(assembly, group, faults),
        *_reach(assembly, block, faults),
    )
    if faults:
        raise InvalidInput(*dict.fromkeys(faults))
    return zoning


def members(labels: NDArray[np.int64]) -> list[list[int]]:
    """By task, the tasks that have its label."""
    by_label: dict[int, list[int]] = {}
    for task, label in enumerate(labels.tolist()):
        by_label.setdefault(label, []).append(task)
    return [by_label[label] for label in labels.tolist()]


def named(assembly: Assembly, tasks: Iterable[int]) -> str:
    return ", ".join(quoted(assembly.tasks[task].id) for task in tasks)


def _numbers(assembly: Assembly, tasks: Iterable[str]) -> list[int]:
    return sorted({assembly.number[task] for task in tasks if task in assembly.number})


def _neighbours(tasks: list[int]) -> list[tuple[int, int]]:
    """Arcs that join the tasks in a ring."""
    return list(zip(tasks, tasks[1:] + tasks[:1], strict=True))


def _components(count: int, arcs: list[tuple[int, int]]) -> NDArray[np.int64]:
    # Importing scipy takes longer than balancing most lines, so only lines with groups pay for it.
    from scipy.sparse import coo_array, csgraph

    graph = coo_array((np.ones(len(arcs)), tuple(np.array(arcs).T)), shape=(count, count))
    return np.array(csgraph.connected_components(graph, connection="strong")[1], np.int64)


def _rivals(assembly: Assembly, group: NDArray[np.int64], faults: list[str]) -> list[list[int]]:
    rivals: list[set[int]] = [set() for _ in assembly.tasks]
    for index, rule in enumerate(assembly.problem.apart):
        tasks = _numbers(assembly, rule.tasks)
        first: dict[int, int] = {}
        for task in tasks:
            rivals[task].update(tasks)
            if (other := first.setdefault(int(group[task]), task)) != task:
                shared = named(assembly, np.flatnonzero(group == group[task]))
                faults.append(
                    f"apart[{index}]: tasks {named(assembly, [other, task])} must not share a station, "
                    f"but together and precedence put {shared} in one"
                )
    return [sorted(others - {task}) for task, others in enumerate(rivals)]


def _shared_sides(assembly: Assembly, group: NDArray[np.int64], faults: list[str]) -> NDArray[np.int64]:
    shared = np.full(len(group), 3)
    np.bitwise_and.at(shared, group, assembly.sides)
    for label in np.flatnonzero(shared == 0):
        left, right = (named(assembly, np.flatnonzero((group == label) & (assembly.sides == bit))) for bit in (1, 2))
        faults.append(f"together: {left} on the left and {right} on the right cannot share a station")
    return shared[group]


def _reach(
    assembly: Assembly, block: NDArray[np.int64], faults: list[str]
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The first and last position that the fixed tasks leave to each task."""
    count, problem = len(assembly.tasks), assembly.problem
    fixed = sorted((task.position, index) for index, task in enumerate(assembly.tasks) if task.HasField("position"))
    earliest, latest = np.ones(count, np.int64), np.full(count, ANYWHERE)
    if not fixed:
        return earliest, latest
    mates = members(block)
    ring = [[tasks[tasks.index(task) - 1]] for task, tasks in enumerate(mates)]
    not_later = [before + mate for before, mate in zip(assembly.predecessors, ring, strict=True)]
    not_earlier: list[list[int]] = [[] for _ in range(count)]
    for task, others in enumerate(not_later):
        for other in others:
            not_earlier[other].append(task)
    for task, (position, _) in _spread(fixed, not_later).items():
        latest[task] = position
    for task, (position, source) in _spread(fixed[::-1], not_earlier).items():
        earliest[task] = position
        own, place = assembly.tasks[task].position, f"tasks[{named(assembly, [task])}].position"
        if 0 < own < position:
            rule = "shares its position" if block[task] == block[source] else "cannot stand after it"
            faults.append(f"{place}: is {own}, but {named(assembly, [source])} {rule} and is fixed to {position}")
        if problem.HasField("positions") and own > problem.positions:
            faults.append(f"{place}: is {own}, but the line has {problem.positions} positions")
    return earliest, latest


def _spread(fixed: list[tuple[int, int]], arcs: list[list[int]]) -> dict[int, tuple[int, int]]:
    """For each task, the first of the (position, task) pairs in `fixed` that reaches it."""
    reached: dict[int, tuple[int, int]] = {}
    for source in fixed:
        pending = [source[1]]
        while pending:
            task = pending.pop()
            if task not in reached:
                reached[task] = source
                pending += arcs[task]
    return reached
