"""The loads of the next station of a simple line: one side, one time for each task, and no zoning.

Only full loads are made, and a complete search drops those in which a task could give way to one that
dominates it. Some best balance always survives both rules (Jackson, 1956).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.balancing.beam import (
    FILLED,
    LOSSY,
    NODES,
    PRUNED,
    READY,
    Aim,
    Beam,
    Parent,
    admit,
    appraise,
    jitter,
    spare_time,
)
from taktline.balancing.line import FITS, Line
from taktline.search.kernel import Floats, Ints, Words, inner_kernel
from taktline.search.random import next_word

URGENT = 1e3


class Choices(NamedTuple):
    """A stack of the tasks that may come next. Depth d has those from `cursor[d]` to `top[d]`."""

    task: NDArray[np.int16]
    key: Floats
    cursor: Ints
    top: Ints
    room: Floats
    skipped: Floats
    """The shortest task passed over on the way to this depth."""
    dominator_at: Ints
    dominator: Ints


def new_choices(tasks: int, longest_load: int, dominators: tuple[Ints, Ints]) -> Choices:
    cursor, top = np.zeros((2, longest_load + 2), np.int64)
    room, skipped = np.zeros((2, longest_load + 2))
    stack = np.empty(tasks * (longest_load + 2), np.int16)
    return Choices(stack, np.zeros(tasks), cursor, top, room, skipped, *dominators)


@inner_kernel
def _is_dominated(line: Line, parent: Parent, choices: Choices, size: int, room: float) -> bool:
    for index in range(size):
        task = parent.load[index] >> 1
        for arc in range(choices.dominator_at[task], choices.dominator_at[task + 1]):
            other = choices.dominator[arc]
            if line.mean[other] - line.mean[task] > room:
                break
            if parent.waiting[other] == 0:
                return True
    return False


@inner_kernel
def _pop_best(choices: Choices, depth: int) -> int:
    first = best = choices.cursor[depth]
    for index in range(first + 1, choices.top[depth]):
        if choices.key[choices.task[index]] > choices.key[choices.task[best]]:
            best = index
    task = np.int64(choices.task[best])
    choices.task[best] = choices.task[first]
    choices.cursor[depth] += 1
    return int(task)


@inner_kernel
def _key(aim: Aim, task: int, position: int, salt: np.uint64) -> float:
    return float(aim.priority[task] + aim.noise * jitter(aim.keys[task], salt) + URGENT * (aim.due[task] <= position))


@inner_kernel
def _descend(
    line: Line, aim: Aim, parent: Parent, choices: Choices, depth: int, position: int, salt: np.uint64
) -> None:
    """Adds the best choice of this depth to the load, and lists the choices of the next."""
    task = _pop_best(choices, depth)
    room, top = choices.room[depth] - line.mean[task], choices.top[depth]
    parent.load[depth], parent.waiting[task] = 2 * task, -1
    choices.cursor[depth + 1], choices.room[depth + 1], choices.skipped[depth + 1] = top, room, choices.skipped[depth]
    for index in range(choices.cursor[depth], choices.top[depth]):
        choices.task[top] = choices.task[index]
        top += line.mean[choices.task[index]] <= room
    for arc in range(line.after_at[task], line.after_at[task + 1]):
        other = line.after[arc]
        parent.waiting[other] -= 1
        if parent.waiting[other] == 0 and line.mean[other] <= room:
            choices.task[top], choices.key[other] = other, _key(aim, other, position, salt)
            top += 1
    choices.top[depth + 1] = top
    choices.skipped[depth] = min(choices.skipped[depth], line.mean[task])
    if aim.due[task] <= position or line.mean[task] == 0.0:
        # No load without this task is both in time and full.
        choices.cursor[depth] = choices.top[depth]


@inner_kernel
def fill_station(line: Line, aim: Aim, beam: Beam, parent: Parent, choices: Choices, random: Words) -> None:
    """Runs one depth-first search for the parent's children."""
    position, salt = beam.state[FILLED] + 1, next_word(random)
    spare = spare_time(aim, parent, position) * line.cycle
    for index in range(parent.counts[READY]):
        task = parent.ready[index]
        choices.task[index], choices.key[task] = task, _key(aim, task, position, salt)
    choices.cursor[0], choices.top[0] = 0, parent.counts[READY]
    choices.room[0], choices.skipped[0] = line.cycle * FITS, np.inf
    depth = nodes = best_size = 0
    best, stopped = PRUNED, False
    while True:
        if not stopped and choices.cursor[depth] < choices.top[depth]:
            _descend(line, aim, parent, choices, depth, position, salt)
            depth += 1
            nodes += 1
            room = choices.room[depth]
            if choices.cursor[depth] < choices.top[depth]:
                continue
            full = room < choices.skipped[depth] and room <= spare
            if full and (aim.dives or not _is_dominated(line, parent, choices, depth, room)):
                score = appraise(aim, parent, position, depth, 1)
                if score < PRUNED and not aim.dives:
                    admit(aim, beam, parent, parent.load, depth, 1, score)
                elif score < best:
                    best, best_size = score, depth
                    for index in range(depth):
                        parent.best_load[index] = parent.load[index]
            stopped = nodes > aim.nodes
        if depth == 0:
            break
        depth -= 1
        task = parent.load[depth] >> 1
        parent.waiting[task] = 0
        for arc in range(line.after_at[task], line.after_at[task + 1]):
            parent.waiting[line.after[arc]] += 1
    if best < PRUNED:
        admit(aim, beam, parent, parent.best_load, best_size, 1, best)
    beam.state[LOSSY] |= stopped or aim.dives > 0
    beam.state[NODES] += nodes + parent.counts[READY] // 4
