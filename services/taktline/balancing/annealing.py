"""Simulated annealing over whole balances: move a task or swap two, and time the positions that change.

A station may overrun on the way, at a price. Only balances that keep every rule are remembered.
"""

import math
from typing import NamedTuple

from taktline.balancing.line import FITS, Line, Position, awaited, clear, cycle_needed, meets_rival, put
from taktline.search.kernel import Floats, Ints, Words, inner_kernel, kernel
from taktline.search.random import below, uniform

# The columns of `Layout.figures`. Times are in cycles.
EXCESS, STATIONS, MOVED, TENSION, ENDS, SQUARES, LATEST = range(7)
BROKEN_RULE = 0.25


class Prices(NamedTuple):
    position: float
    station: float
    move: float
    smoothness: float
    """For each cycle time of it, and so is `excess`."""
    excess: float
    tension: float
    """For the squares of what the stations need, which evens them out and shortens waits."""


class Layout(NamedTuple):
    """By position, from 1. Two more rows at the end hold the old state of the positions being changed."""

    tasks: Ints
    size: Ints
    figures: Floats
    seat: Ints
    home: Ints
    best_order: Ints
    best_seat: Ints
    best_cost: Floats
    most_stations: int


@inner_kernel
def _measure(line: Line, here: Position, layout: Layout, position: int) -> None:
    figures, empty = layout.figures[position], len(line.mean)
    for column in range(len(figures)):
        figures[column] = 0.0
    left = right = 0.0
    for index in range(layout.size[position]):
        task = layout.tasks[position, index]
        seat = layout.seat[task]
        side = seat & 1
        if meets_rival(line, here, task, side) or layout.seat[line.partner[task]] != seat:
            figures[EXCESS] += BROKEN_RULE
        figures[MOVED] += layout.home[task] != 0 and layout.home[task] != seat
        needed = cycle_needed(line, here, task, side, awaited(line, here, task, side)) / line.cycle
        left, right = (left, needed) if side else (needed, right)
        put(here, task, side)
    figures[EXCESS] += max(0.0, left - FITS) + max(0.0, right - FITS)
    figures[TENSION] = left * left + right * right
    for side in range(2):
        figures[STATIONS] += here.last[side] != empty
        for model in range(len(line.share)):
            end = here.end[here.last[side], model] / line.cycle
            figures[ENDS] += line.share[model] * end
            figures[SQUARES] += line.share[model] * end * end
            figures[LATEST] = max(figures[LATEST], end)
    clear(here)


@inner_kernel
def _cost(layout: Layout, prices: Prices) -> tuple[float, bool]:
    """The layout's cost, and whether it keeps every rule."""
    excess = stations = moved = tension = ends = squares = latest = 0.0
    positions = 0
    for position in range(1, len(layout.size) - 2):
        figures = layout.figures[position]
        excess += figures[EXCESS]
        stations += figures[STATIONS]
        moved += figures[MOVED]
        tension += figures[TENSION]
        ends += figures[ENDS]
        squares += figures[SQUARES]
        latest = max(latest, figures[LATEST])
        positions = position if layout.size[position] else positions
    excess += BROKEN_RULE * max(0.0, stations - layout.most_stations)
    smoothness = math.sqrt(max(0.0, latest * latest + (squares - 2 * latest * ends) / stations))
    cost = prices.position * positions + prices.station * stations + prices.move * moved
    return cost + prices.smoothness * smoothness + prices.excess * excess + prices.tension * tension, excess == 0.0


@inner_kernel
def _reach(line: Line, layout: Layout, task: int) -> tuple[int, int]:
    """The first and last position at which the task may stand, with all others where they are."""
    first, last = line.earliest[task], min(line.latest[task], len(layout.size) - 3)
    for arc in range(line.before_at[task], line.before_at[task + 1]):
        first = max(first, layout.seat[line.before[arc]] >> 1)
    for arc in range(line.after_at[task], line.after_at[task + 1]):
        last = min(last, layout.seat[line.after[arc]] >> 1)
    return first, last


@inner_kernel
def _relocate(line: Line, layout: Layout, task: int, seat: int, random: Words) -> None:
    """Moves the task to a random place in the seat's position, between its predecessors and successors."""
    source, target = layout.seat[task] >> 1, seat >> 1
    kept = 0
    for index in range(layout.size[source]):
        layout.tasks[source, kept] = layout.tasks[source, index]
        kept += layout.tasks[source, index] != task
    layout.size[source] = kept
    row, first, last = layout.tasks[target], 0, layout.size[target]
    for arc in range(line.before_at[task], line.before_at[task + 1]):
        if layout.seat[line.before[arc]] >> 1 == target:
            for index in range(first, last):
                first = index + 1 if row[index] == line.before[arc] else first
    for arc in range(line.after_at[task], line.after_at[task + 1]):
        if layout.seat[line.after[arc]] >> 1 == target:
            for index in range(first, last):
                last = index if row[index] == line.after[arc] else last
    place = first + below(random, last - first + 1)
    for index in range(layout.size[target], place, -1):
        row[index] = row[index - 1]
    row[place], layout.seat[task] = task, seat
    layout.size[target] += 1


@inner_kernel
def _copy_row(layout: Layout, source: int, target: int) -> None:
    layout.size[target] = layout.size[source]
    for index in range(layout.size[source]):
        layout.tasks[target, index] = layout.tasks[source, index]
    for column in range(layout.figures.shape[1]):
        layout.figures[target, column] = layout.figures[source, column]


@inner_kernel
def _remember(layout: Layout, cost: float) -> None:
    layout.best_cost[0], count = cost, 0
    for position in range(1, len(layout.size) - 2):
        for index in range(layout.size[position]):
            task = layout.best_order[count] = layout.tasks[position, index]
            layout.best_seat[task] = layout.seat[task]
            count += 1


@inner_kernel
def _pick_seat(line: Line, layout: Layout, task: int, homeward: bool, random: Words) -> int:
    """A seat that the task may take, or 0."""
    first, last = _reach(line, layout, task)
    seat = 2 * first + below(random, 2 * (last - first + 1))
    if homeward and first <= layout.home[task] >> 1 <= last and uniform(random) < 0.3:
        seat = layout.home[task]
    if not line.sides[task] >> (seat & 1) & 1:
        seat ^= 1
    return seat if layout.size[seat >> 1] < layout.tasks.shape[1] else 0


@kernel
def anneal(
    line: Line, here: Position, layout: Layout, prices: Prices, temperature: float, moves: int, random: Words
) -> None:
    """Tries this many moves at one temperature."""
    spare = len(layout.size) - 2
    for position in range(1, spare):
        _measure(line, here, layout, position)
    cost, _ = _cost(layout, prices)
    for _ in range(moves):
        task = other = below(random, len(line.mean))
        old, new = layout.seat[task], _pick_seat(line, layout, task, prices.move > 0.0, random)
        if new == 0:
            continue
        source, target = old >> 1, new >> 1
        _copy_row(layout, source, spare)
        _copy_row(layout, target, spare + 1)
        if old != new and layout.size[target] and uniform(random) < 0.7:
            other = layout.tasks[target, below(random, layout.size[target])]
        other_old = layout.seat[other]
        for mover, seat in ((task, new), (other, old)):
            _relocate(line, layout, mover, seat, random)
            first, last = _reach(line, layout, other)
            if (
                other == task
                or other_old != new
                or not (first <= source <= last and line.sides[other] >> (old & 1) & 1)
            ):
                break
        for position in (source, target):
            _measure(line, here, layout, position)
            if source == target:
                break
        changed, valid = _cost(layout, prices)
        if valid and changed < layout.best_cost[0]:
            _remember(layout, changed)
        if changed <= cost or uniform(random) < math.exp((cost - changed) / temperature):
            cost = changed
        else:
            layout.seat[other], layout.seat[task] = other_old, old
            _copy_row(layout, spare, source)
            _copy_row(layout, spare + 1, target)
