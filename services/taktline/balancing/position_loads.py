"""The loads of the next position of any line: two sides, several models, random times, zoning.

A task that fits at the end of a station in use harms nothing by moving there from a later position. So
only loads that leave no such task are made. Tasks of a group cannot move alone, and do not count.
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
    USED,
    Aim,
    Beam,
    Parent,
    admit,
    appraise,
    jitter,
    spare_time,
)
from taktline.balancing.line import (
    ABSENT,
    FITS,
    Line,
    Position,
    awaited,
    cycle_needed,
    meets_rival,
    partner_side,
    put,
    take,
)
from taktline.search.kernel import Floats, Ints, Words, inner_kernel
from taktline.search.random import next_word

URGENT = 2.0
BEGUN_BLOCK = 1e3


class Moves(NamedTuple):
    """A stack of the tasks that may come next, each with a side. Depth d has those from `cursor[d]` to `top[d]`."""

    move: NDArray[np.int16]
    key: NDArray[np.float32]
    cursor: Ints
    top: Ints
    ready: Ints
    """By depth, how many of the parent's `ready` have become so."""
    open_to: Ints
    """By depth, a bit for each side that a free task was found to fit."""
    work: Floats
    sets: Words
    """By depth, a hash of which task is on which side."""
    across: Ints
    """By task and side, what `awaited` says."""
    stamp: Words
    """By task, a hash of its ends."""
    salts: Floats
    seen: Words


def new_moves(tasks: int, models: int, longest_load: int, nodes: int) -> Moves:
    cursor, top, ready, open_to = np.zeros((4, longest_load + 2), np.int64)
    stack = 2 * tasks * (longest_load + 2)
    return Moves(
        np.empty(stack, np.int16),
        np.empty(stack, np.float32),
        cursor,
        top,
        ready,
        open_to,
        work=np.zeros(longest_load + 2),
        sets=np.zeros(longest_load + 2, np.uint64),
        across=np.zeros((tasks, 2), np.int64),
        stamp=np.zeros(tasks + 1, np.uint64),
        salts=np.random.default_rng(0).uniform(1, 2, (2, models)) * 2.0**40 / models,
        seen=np.zeros(2 << nodes.bit_length(), np.uint64),
    )


@inner_kernel
def _block_can_begin(line: Line, parent: Parent, first: int) -> bool:
    task, free = line.mate[first], True
    while task != first:
        for arc in range(line.before_at[task], line.before_at[task + 1]):
            free &= parent.waiting[line.before[arc]] < 0 or line.block[line.before[arc]] == first
        task = line.mate[task]
    return free


@inner_kernel
def _list_moves(
    line: Line, aim: Aim, here: Position, parent: Parent, moves: Moves, depth: int, position: int, sides: int
) -> None:
    top, salt = moves.cursor[depth], moves.sets[0]
    for index in range(moves.ready[depth]):
        task = parent.ready[index]
        if parent.waiting[task] or line.earliest[task] > position:
            continue
        allowed, key = line.sides[task] & sides, aim.priority[task] + URGENT * (aim.due[task] <= position)
        if line.mate[task] != task:
            begun = partner_side(line, here, task)
            if begun != ABSENT:
                allowed &= 1 << begun
            # A dive is too short to back out of a block that it cannot finish.
            if here.side[line.block[task]] != ABSENT:
                key += BEGUN_BLOCK
            elif aim.dives and (task != line.block[task] or not _block_can_begin(line, parent, task)):
                continue
        for side in range(aim.sides):
            own = here.load[here.last[side]]
            start = max(own, here.load[moves.across[task, side]])
            if allowed >> side & 1 and start + line.mean[task] <= line.cycle * FITS:
                chance = aim.noise * jitter(aim.keys[task] + aim.keys[side - 2], salt)
                moves.move[top] = 2 * task + side
                moves.key[top] = key + chance - aim.pace * own - aim.patience * (start - own)
                top += 1
    moves.top[depth], moves.open_to[depth] = top, 0


@inner_kernel
def _pop_best(moves: Moves, depth: int) -> int:
    first = best = moves.cursor[depth]
    for index in range(first + 1, moves.top[depth]):
        if moves.key[index] > moves.key[best]:
            best = index
    move = np.int64(moves.move[best])
    moves.move[best], moves.key[best] = moves.move[first], moves.key[first]
    moves.cursor[depth] += 1
    return int(move)


@inner_kernel
def _mixed(word: np.uint64) -> np.uint64:
    word = (word ^ (word >> np.uint64(31))) * np.uint64(0x9E3779B97F4A7C15)
    return word ^ (word >> np.uint64(29))


@inner_kernel
def _is_new(line: Line, aim: Aim, here: Position, parent: Parent, moves: Moves, depth: int, task: int) -> bool:
    """Whether no other order of the same tasks has led to the same ends, as far as they can still matter."""
    stamp, side, empty = 0.0, here.side[task], len(line.mean)
    for model in range(len(line.share)):
        stamp += (
            moves.salts[0, model] * here.end[task, model]
            + moves.salts[1, model] * here.spread[task, model] / line.cycle
        )
    moves.stamp[task] = np.uint64(np.int64(stamp / line.cycle))
    key = moves.sets[depth + 1] = moves.sets[depth] + aim.keys[task] * np.uint64(1 + 2 * side)
    for side in range(aim.sides):
        task, opposite = here.last[side], here.last[1 - side]
        key += _mixed(moves.stamp[task] + aim.keys[side - 2])
        while aim.sides == 2 and task != empty:
            may_delay = may_be_awaited = False
            for model in range(len(line.share)):
                may_delay |= here.end[task, model] > here.end[opposite, model]
            if not may_delay:
                break
            for arc in range(line.after_at[task], line.after_at[task + 1]):
                may_be_awaited |= parent.waiting[line.after[arc]] >= 0 and line.sides[line.after[arc]] != 1 << side
            if may_be_awaited:
                key += _mixed(moves.stamp[task] + aim.keys[task])
            task = here.previous[task]
    cell = np.int64(key >> np.uint64(20)) & (len(moves.seen) - 1)
    new = moves.seen[cell] != key
    moves.seen[cell] = key
    return bool(new)


@inner_kernel
def _release(line: Line, here: Position, parent: Parent, moves: Moves, depth: int, task: int) -> None:
    """Readies the successors of a task just put at this depth."""
    ready = moves.ready[depth]
    for arc in range(line.after_at[task], line.after_at[task + 1]):
        other = line.after[arc]
        parent.waiting[other] -= 1
        if parent.waiting[other] == 0:
            parent.ready[ready] = other
            ready += 1
            for side in range(2):
                moves.across[other, side] = awaited(line, here, other, side)
    moves.ready[depth + 1], moves.cursor[depth + 1] = ready, moves.top[depth]
    moves.work[depth + 1] = moves.work[depth] + line.mean[task]


@inner_kernel
def _groups_are_whole(line: Line, here: Position, parent: Parent, size: int) -> bool:
    whole = True
    for index in range(size):
        whole &= here.side[line.partner[parent.load[index] >> 1]] != ABSENT
    return whole


@inner_kernel
def fill_position(
    line: Line, aim: Aim, beam: Beam, parent: Parent, here: Position, moves: Moves, sides: int, random: Words
) -> None:
    """Runs one depth-first search for the parent's children, on the `sides` that have their bit set."""
    position, empty = beam.state[FILLED] + 1, len(line.mean)
    spare, last_station = spare_time(aim, parent, position) * line.cycle, aim.stations - parent.counts[USED] == 1
    may_stay_empty = False
    for task in range(empty):
        may_stay_empty |= line.earliest[task] > position
        moves.across[task, 0] = moves.across[task, 1] = empty
    moves.cursor[0], moves.ready[0], moves.sets[0] = 0, parent.counts[READY], next_word(random)
    depth = nodes = best_size = best_opened = 0
    best, stopped, entered = PRUNED, False, True
    while True:
        in_use = (here.last[0] != empty) + 2 * (here.last[1] != empty)
        if entered:
            _list_moves(line, aim, here, parent, moves, depth, position, in_use if last_station and in_use else sides)
        exhausted = stopped or moves.cursor[depth] == moves.top[depth]
        move = 0 if exhausted else _pop_best(moves, depth)
        task, side = move >> 1, move & 1
        full = exhausted and not stopped and moves.open_to[depth] & in_use == 0
        # A dive also notes what it has before it risks a block.
        wary = aim.dives > 0 and not exhausted and line.mate[task] != task
        if (full or wary) and (depth or may_stay_empty) and _groups_are_whole(line, here, parent, depth):
            opened = (in_use + 1) // 2
            score = appraise(aim, parent, position, depth, opened)
            if score < PRUNED and not aim.dives:
                admit(aim, beam, parent, parent.load, depth, opened, score)
            elif score < best:
                best, best_size, best_opened = score, depth, opened
                for index in range(depth):
                    parent.best_load[index] = parent.load[index]
        entered = False
        if exhausted:
            if depth == 0:
                break
            stopped = nodes > aim.nodes
            depth -= 1
            task = parent.load[depth] >> 1
            for arc in range(line.after_at[task], line.after_at[task + 1]):
                parent.waiting[line.after[arc]] += 1
        else:
            nodes += 1
            if meets_rival(line, here, task, side):
                continue
            if cycle_needed(line, here, task, side, moves.across[task, side]) > line.cycle * FITS:
                continue
            moves.open_to[depth] |= (line.partner[task] == task) << side
            put(here, task, side)
            parent.waiting[task] = -1
            waited = here.load[task] + here.load[here.last[1 - side]] - moves.work[depth] - line.mean[task]
            entered = waited <= spare and _is_new(line, aim, here, parent, moves, depth, task)
        if entered:
            parent.load[depth] = move
            _release(line, here, parent, moves, depth, task)
            depth += 1
        else:
            take(here, task)
            parent.waiting[task] = 0
    if best < PRUNED:
        admit(aim, beam, parent, parent.best_load, best_size, best_opened, best)
    beam.state[LOSSY] |= stopped or aim.dives > 0
    beam.state[NODES] += nodes * (4 + len(line.share) // 2 + parent.counts[READY] // 8) + empty // 32
