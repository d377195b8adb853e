"""A beam of partial balances, all filled up to the same position, and the choice of the next beam.

A load is the tasks of one position, each written as twice its number, plus 1 on the right.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.search.kernel import Floats, Ints, Words, inner_kernel

Shorts = NDArray[np.int16]

# The places in `Beam.state`.
FILLED, PARENTS, CURSOR, CHILDREN, TRAIL, NODES, LOSSY, FINISHED = range(8)
# The places in `Parent.counts`.
USED, UNPLACED, DUE, READY = range(4)
SLACK = 1e-6
PROBES = 4
PRUNED = np.inf


class Aim(NamedTuple):
    """What one run of the search is after, and its taste."""

    positions: int
    stations: int
    sides: int
    weights: Floats
    """As in `bounds.Needs`, and so is `plain`."""
    plain: int
    due: Ints
    """By task, the last position that leaves room for all that follow it."""
    value: Floats
    """By task, how much placing it is worth, in stations."""
    priority: Floats
    keys: Words
    peak: float
    """How much the fullest weighting counts, beside `value`."""
    dives: int
    """Randomised searches for a parent's loads, each of which gives its best. 0 is one search that gives all."""
    nodes: int
    """The limit of each such search."""
    noise: float
    pace: float
    """The dislike of the station that is ahead, and `patience` that of a wait, for each unit of time."""
    patience: float


class Parent(NamedTuple):
    """The partial balance whose next position is being filled."""

    waiting: Ints
    """By task, its unplaced predecessors, or -1 once it is placed."""
    ready: Ints
    rest: Floats
    """The unplaced tasks' sum of each weighting, then of `value`."""
    counts: Ints
    key: Words
    load: Ints
    best_load: Ints


class Beam(NamedTuple):
    """Parents are kept by the parity of their position. Children are in a heap, the worst on top."""

    placed: Words
    used: Ints
    record: Ints
    """Where a parent's last load is in `trail`."""
    trail: NDArray[np.int32]
    """Records of the previous record's place, a load's size, and the load."""
    heap: Ints
    score: Floats
    key: Words
    parent: Ints
    stations: Ints
    loads: Shorts
    """By child, the size and then the load."""
    table: NDArray[np.int32]
    state: Ints


def new_beam(width: int, tasks: int, longest_load: int, trail: int) -> Beam:
    beam = Beam(
        placed=np.zeros((2, width, tasks // 64 + 1), np.uint64),
        used=np.zeros((2, width), np.int64),
        record=np.zeros((2, width), np.int64),
        trail=np.empty(trail, np.int32),
        heap=np.empty(width, np.int64),
        score=np.empty(width),
        key=np.empty(width, np.uint64),
        parent=np.empty(width, np.int64),
        stations=np.empty(width, np.int64),
        loads=np.empty((width, longest_load + 1), np.int16),
        table=np.zeros(4 << width.bit_length(), np.int32),
        state=np.zeros(8, np.int64),
    )
    beam.state[PARENTS], beam.record[0, 0] = 1, -1
    return beam


def new_parent(tasks: int, weightings: int) -> Parent:
    waiting, ready, load, best_load = np.zeros((4, tasks + 1), np.int64)
    rest, counts, key = np.zeros(weightings + 1), np.zeros(4, np.int64), np.zeros(1, np.uint64)
    return Parent(waiting, ready, rest, counts, key, load, best_load)


@inner_kernel
def jitter(key: np.uint64, salt: np.uint64) -> float:
    """A number from 0 to 1 that is the same whenever the key and the salt are."""
    return float(np.int64((key * salt) >> np.uint64(40))) * 2.0**-24


@inner_kernel
def spare_time(aim: Aim, parent: Parent, position: int) -> float:
    """The idle time, in cycles, that this position and all later ones can afford."""
    stations = min(aim.stations - parent.counts[USED], aim.sides * (aim.positions - position + 1))
    return float(stations - parent.rest[0] + SLACK)


@inner_kernel
def appraise(aim: Aim, parent: Parent, position: int, size: int, opened: int) -> float:
    """Scores the child that `parent.load` makes, the lower the better. PRUNED if it cannot reach the aim."""
    positions = aim.positions - position
    stations = min(aim.stations - parent.counts[USED] - opened, aim.sides * positions)
    if size == parent.counts[UNPLACED]:
        return -PRUNED if stations >= 0 else PRUNED
    due, value, rows = parent.counts[DUE], parent.rest[-1], aim.weights.shape[1]
    for index in range(size):
        due -= aim.due[parent.load[index] >> 1] <= position
        value -= aim.value[parent.load[index] >> 1]
    if due or stations <= 0:
        return PRUNED
    fullest = one_sided = 0.0
    for row in range(rows if aim.sides == 2 else rows - 2):
        rest = parent.rest[row]
        for index in range(size):
            rest -= aim.weights[parent.load[index] >> 1, row]
        if row >= rows - 2:
            one_sided += np.ceil(rest - SLACK)
            if rest > positions + SLACK or one_sided > stations:
                return PRUNED
            fullest = max(fullest, rest + stations - positions)
        elif rest > stations + SLACK:
            return PRUNED
        elif row < aim.plain:
            fullest = max(fullest, rest)
    return float(value + aim.peak * fullest - (1.0 + aim.peak) * stations)


@inner_kernel
def _cell_for(beam: Beam, key: np.uint64) -> int:
    """A cell of the table to note a new child in, or -1 if the child is there already.

    Cells are never cleared: one whose child has been replaced no longer points to a key that belongs there.
    """
    mask = len(beam.table) - 1
    home = free = np.int64(key >> np.uint64(1)) & mask
    for probe in range(PROBES):
        cell = (home + probe) & mask
        child = beam.table[cell]
        if child >= beam.state[CHILDREN] or (cell - np.int64(beam.key[child] >> np.uint64(1))) & mask >= PROBES:
            free = cell
        elif beam.key[child] == key:
            return -1
    return int(free)


@inner_kernel
def _make_room(beam: Beam, score: float) -> int:
    """Returns the slot for a child of this score: a new one, or the worst child's."""
    heap, count = beam.heap, beam.state[CHILDREN]
    if count < len(heap):
        slot = at = count
        beam.state[CHILDREN] += 1
        while at and beam.score[heap[(at - 1) // 2]] < score:
            heap[at] = heap[(at - 1) // 2]
            at = (at - 1) // 2
    else:
        slot, at = heap[0], 0
        while 2 * at + 1 < count:
            worse = 2 * at + 1
            if worse + 1 < count and beam.score[heap[worse + 1]] > beam.score[heap[worse]]:
                worse += 1
            if beam.score[heap[worse]] <= score:
                break
            heap[at] = heap[worse]
            at = worse
    heap[at] = slot
    return int(slot)


@inner_kernel
def admit(aim: Aim, beam: Beam, parent: Parent, load: Ints, size: int, opened: int, score: float) -> None:
    """Adds a child to the next beam, unless it is known or the beam is full of better ones."""
    full = beam.state[CHILDREN] == len(beam.heap)
    if full and score >= beam.score[beam.heap[0]]:
        beam.state[LOSSY] = 1
        return
    stations = parent.counts[USED] + opened
    key = parent.key[0] + np.uint64(stations) * aim.keys[-1]
    for index in range(size):
        key += aim.keys[load[index] >> 1]
    cell = _cell_for(beam, key)
    if cell < 0:
        return
    beam.state[LOSSY] |= full
    slot = _make_room(beam, score)
    beam.table[cell] = slot
    beam.score[slot], beam.key[slot] = score, key
    beam.parent[slot], beam.stations[slot] = beam.state[CURSOR], stations
    beam.loads[slot, 0] = size
    for index in range(size):
        beam.loads[slot, index + 1] = load[index]
    if score == -PRUNED:
        beam.state[FINISHED] = slot + 1


@inner_kernel
def promote(beam: Beam) -> None:
    """Makes the children the parents of the next position."""
    old = beam.state[FILLED] & 1
    new, count, at = 1 - old, 0, beam.state[TRAIL]
    for child in range(beam.state[CHILDREN]):
        if beam.state[FINISHED] and beam.state[FINISHED] != child + 1:
            continue
        parent, size = beam.parent[child], beam.loads[child, 0]
        if at + size + 2 > len(beam.trail):
            beam.state[LOSSY] = 1
            break
        for word in range(beam.placed.shape[2]):
            beam.placed[new, count, word] = beam.placed[old, parent, word]
        beam.used[new, count], beam.record[new, count] = beam.stations[child], at
        beam.trail[at], beam.trail[at + 1] = beam.record[old, parent], size
        for index in range(size):
            entry = beam.loads[child, index + 1]
            beam.trail[at + 2 + index] = entry
            beam.placed[new, count, entry >> 7] |= np.uint64(1) << np.uint64(entry >> 1 & 63)
        at += size + 2
        count += 1
    beam.state[FILLED] += 1
    beam.state[PARENTS], beam.state[TRAIL] = count, at
    beam.state[CURSOR] = beam.state[CHILDREN] = 0
