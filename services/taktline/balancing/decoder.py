"""Turns an order of tasks into a balance, position after position (Ghandi Bidgoli and Karimi)."""

import math
from typing import NamedTuple

import numpy as np

from taktline.balancing.line import (
    ABSENT,
    FITS,
    Line,
    Position,
    awaited,
    clear,
    cycle_needed,
    meets_rival,
    partner_side,
    put,
    take,
)
from taktline.search.kernel import Floats, Ints, inner_kernel, kernel, shared_kernel

POSITIONS, STATIONS, SMOOTHNESS, LAST_LOAD, BROKEN = range(5)


class Decoded(NamedTuple):
    order: Ints
    seat: Ints
    """0 for a task not yet placed."""
    pending: Ints
    figures: Floats
    """POSITIONS, STATIONS, SMOOTHNESS, the LAST_LOAD as a part of the cycle, and the tasks with a BROKEN rule."""


def new_decoded(tasks: int) -> Decoded:
    order, seat, pending = np.zeros((3, tasks), np.int64)
    return Decoded(order, seat, pending, np.zeros(5))


@shared_kernel
def try_side(line: Line, here: Position, task: int, side: int) -> bool:
    """Puts the task last in a station, if it fits there."""
    if not line.sides[task] >> side & 1 or meets_rival(line, here, task, side):
        return False
    if cycle_needed(line, here, task, side, awaited(line, here, task, side)) > line.cycle * FITS:
        return False
    put(here, task, side)
    return True


@inner_kernel
def _is_ready(line: Line, out: Decoded, first: int) -> bool:
    """Whether all that the tasks of a block wait for is placed, or in the block."""
    task = first
    while True:
        for arc in range(line.before_at[task], line.before_at[task + 1]):
            if out.seat[line.before[arc]] == 0 and line.block[line.before[arc]] != first:
                return False
        task = line.mate[task]
        if task == first:
            return True


@inner_kernel
def _place_block(line: Line, here: Position, out: Decoded, first: int, position: int, placed: int) -> int:
    """Places a task and its block, or none of them, each on the side that can start it first."""
    task, count = first, placed
    while True:
        begun = partner_side(line, here, task)
        side, start = begun, np.inf
        for candidate in range(2 if begun == ABSENT else 0):
            ready = max(here.load[here.last[candidate]], here.load[awaited(line, here, task, candidate)])
            if ready < start:
                side, start = candidate, ready
        if not try_side(line, here, task, side) and (begun != ABSENT or not try_side(line, here, task, 1 - side)):
            for index in range(count - 1, placed - 1, -1):
                take(here, out.order[index])
                out.seat[out.order[index]] = 0
            return placed
        out.order[count] = task
        out.seat[task] = 2 * position + here.side[task]
        count += 1
        task = line.mate[task]
        if task == first:
            return count


@inner_kernel
def _merge(line: Line, here: Position, out: Decoded, begin: int, end: int) -> None:
    """Gives all of a position's tasks to one station, where they fit."""
    work, sides = 0.0, 3
    for index in range(begin, end):
        work += line.mean[out.order[index]]
        sides &= line.sides[out.order[index]]
    if work > line.cycle * FITS or sides == 0:
        return
    side, merged = 0 if sides & 1 else 1, True
    clear(here)
    for index in range(begin, end):
        merged = merged and try_side(line, here, out.order[index], side)
    clear(here)
    for index in range(begin, end):
        task = out.order[index]
        if merged:
            out.seat[task] += side - out.seat[task] % 2
        try_side(line, here, task, out.seat[task] % 2)


@kernel
def decode(line: Line, here: Position, genes: Ints, out: Decoded) -> None:
    """Fills `out` from `genes`, an order of all tasks that keeps precedence.

    A task that does not fit now never will in this position, so one pass over the genes fills it.
    """
    count = waiting = len(genes)
    last_fixed = 0
    for index in range(count):
        out.seat[index] = 0
        out.pending[index] = genes[index]
        last_fixed = max(last_fixed, line.earliest[index])
    placed = position = stations = broken = 0
    latest = total = squares = last_load = 0.0
    while placed < count:
        position += 1
        begin = placed
        for urgent in (True, False):
            kept = 0
            for index in range(waiting):
                task = out.pending[index]
                due = line.earliest[task] <= position and (not urgent or line.latest[task] <= position)
                room = line.cycle * FITS - min(here.load[here.last[0]], here.load[here.last[1]])
                if due and out.seat[task] == 0 and line.mean[task] <= room and _is_ready(line, out, line.block[task]):
                    placed = _place_block(line, here, out, line.block[task], position, placed)
                if out.seat[task] == 0:
                    out.pending[kept] = task
                    kept += 1
                else:
                    broken += line.latest[task] < position
            waiting = kept
        if placed == begin and position >= last_fixed:
            break
        if here.last[0] != count and here.last[1] != count:
            _merge(line, here, out, begin, placed)
        last_load = here.load[here.last[0]] + here.load[here.last[1]]
        for side in range(2):
            stations += here.last[side] != count
            for model in range(len(line.share)):
                end = here.end[here.last[side], model]
                latest = max(latest, end)
                total += line.share[model] * end
                squares += line.share[model] * end * end
        clear(here)
    out.figures[POSITIONS] = position
    out.figures[STATIONS] = stations
    out.figures[SMOOTHNESS] = math.sqrt(max(0.0, latest * latest + (squares - 2 * latest * total) / max(1, stations)))
    out.figures[LAST_LOAD] = last_load / line.cycle
    out.figures[BROKEN] = broken + count - placed
