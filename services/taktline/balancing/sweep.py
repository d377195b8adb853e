"""Moves a beam down the line, a slice of work at a time."""

import numpy as np

from taktline.balancing.beam import (
    CURSOR,
    DUE,
    FILLED,
    FINISHED,
    NODES,
    PARENTS,
    READY,
    UNPLACED,
    USED,
    Aim,
    Beam,
    Parent,
    promote,
)
from taktline.balancing.line import Line, Position
from taktline.balancing.position_loads import Moves, fill_position
from taktline.balancing.station_loads import Choices, fill_station
from taktline.search.kernel import Words, inner_kernel, kernel
from taktline.search.random import below


@inner_kernel
def _unpack(line: Line, aim: Aim, beam: Beam, parent: Parent) -> None:
    """Fills `parent` from the beam's parent at the cursor."""
    parity, index, count = beam.state[FILLED] & 1, beam.state[CURSOR], len(line.mean)
    unplaced = due = ready = 0
    key, value = np.uint64(0), 0.0
    for row in range(len(parent.rest)):
        parent.rest[row] = 0.0
    for task in range(count):
        parent.waiting[task] = -np.int64(beam.placed[parity, index, task >> 6] >> np.uint64(task & 63) & np.uint64(1))
    for task in range(count):
        if parent.waiting[task] < 0:
            key += aim.keys[task]
            continue
        waiting = 0
        for arc in range(line.before_at[task], line.before_at[task + 1]):
            waiting += parent.waiting[line.before[arc]] >= 0
        parent.waiting[task], parent.ready[ready] = waiting, task
        ready += waiting == 0
        unplaced += 1
        due += aim.due[task] <= beam.state[FILLED] + 1
        value += aim.value[task]
        for row in range(aim.weights.shape[1]):
            parent.rest[row] += aim.weights[task, row]
    parent.rest[-1], parent.key[0] = value, key
    parent.counts[USED], parent.counts[UNPLACED] = beam.used[parity, index], unplaced
    parent.counts[DUE], parent.counts[READY] = due, ready
    beam.state[NODES] += count // 8 + 4


@inner_kernel
def _goes_on(beam: Beam, until: int) -> bool:
    return bool(beam.state[PARENTS] and not beam.state[FINISHED] and beam.state[NODES] < until)


@inner_kernel
def _next_parent(beam: Beam) -> None:
    beam.state[CURSOR] += 1
    if beam.state[CURSOR] == beam.state[PARENTS] or beam.state[FINISHED]:
        promote(beam)


@kernel
def sweep_stations(
    line: Line, aim: Aim, beam: Beam, parent: Parent, choices: Choices, until: int, random: Words
) -> None:
    """Searches a simple line until the beam finishes or dies out, or has counted `until` nodes."""
    while _goes_on(beam, until):
        _unpack(line, aim, beam, parent)
        for _ in range(max(1, aim.dives)):
            fill_station(line, aim, beam, parent, choices, random)
        _next_parent(beam)


@kernel
def sweep_positions(
    line: Line, aim: Aim, beam: Beam, parent: Parent, here: Position, moves: Moves, until: int, random: Words
) -> None:
    """The same for any line."""
    while _goes_on(beam, until):
        _unpack(line, aim, beam, parent)
        # A dive fills both sides if it may, so some are held to one while stations are scarcer than places.
        scarce = aim.sides == 2 and aim.stations - parent.counts[USED] < 2 * (aim.positions - beam.state[FILLED])
        for dive in range(max(1, aim.dives)):
            sides = 1 + below(random, aim.sides) if scarce and dive % 3 == 2 else 3
            fill_position(line, aim, beam, parent, here, moves, sides, random)
        _next_parent(beam)
