"""The part of a problem that depends on the launch order, as arrays. Every method works on this form.

At a station, idle time and utility work differ only by a constant and the operator's last offset. So the
line's cost is its overflow, plus a price on the last offsets. Each station's times are multiplied by its
costs, which makes time and cost one unit.
"""

from typing import NamedTuple

import numpy as np

from taktline.search.kernel import Floats, Ints, inner_kernel, kernel

FIRST, LAST, EARLY, LATE = range(4)
DECIMALS = 10_000


class Run(NamedTuple):
    """Units to put into slots. A kind is all the lots that no cost tells apart, and an order lists kinds."""

    excess: Floats  # [model, station]: how far a unit moves the operator on, from -room to room
    room: Floats  # [station]: the largest offset. What lies beyond it overflows.
    start: Floats  # [station]: the offset before the first slot
    closing: Floats  # [station]: the price, from 0 to 1, of the offset after the last slot
    model: Ints  # [kind], rising
    quantity: Ints  # [kind]
    window: Floats  # [kind, 4]: the FIRST and LAST slot that cost nothing, and the cost of a slot EARLY or LATE


def is_timed(run: Run) -> bool:
    """Whether any window has a cost."""
    return bool(run.window[:, EARLY:].any())


def mean_rise(run: Run) -> float:
    """A measure of the size of the costs: the mean step forward at a station, or else the mean cost of a slot."""
    return float((run.excess[run.excess > 0] if run.excess.size else run.window[:, EARLY:]).mean())


def cost_step(run: Run) -> float:
    """A decimal of which every order's cost is a multiple, or 0."""
    times = np.vstack([run.excess, run.room, run.start])
    rates = run.window[:, EARLY:]
    terms = np.concatenate(
        [part.ravel() for part in (times, times * run.closing, rates, rates * run.window[:, :EARLY])]
    )
    scaled = np.abs(terms) * DECIMALS
    if scaled.max(initial=0) > 1e11 or (np.abs(scaled - scaled.round()) > 1e-12 * np.maximum(scaled, 1e3)).any():
        return 0.0
    return int(np.gcd.reduce(scaled.round().astype(np.int64))) / DECIMALS


@inner_kernel
def timing(window: Floats, kind: int, slot: int) -> float:
    """The cost of earliness and tardiness for one unit."""
    early: float = window[kind, EARLY] * max(0.0, window[kind, FIRST] - slot)
    late: float = window[kind, LATE] * max(0.0, slot - window[kind, LAST])
    return early + late


def timing_costs(run: Run, kinds: Ints, slots: Ints) -> Floats:
    """`timing` for whole arrays, which are broadcast against each other."""
    first, last, early, late = run.window[kinds].T
    costs: Floats = early * np.maximum(first - slots, 0) + late * np.maximum(slots - last, 0)
    return costs


@kernel
def cost_of(run: Run, order: Ints) -> float:
    """Evaluates an order in full."""
    cost = 0.0
    for station in range(len(run.room)):
        offset, room = run.start[station], run.room[station]
        for kind in order:
            offset += run.excess[run.model[kind], station]
            cost += max(0.0, offset - room)
            offset = min(max(offset, 0.0), room)
        cost += run.closing[station] * offset
    for slot in range(len(order)):
        cost += timing(run.window, order[slot], slot)
    return cost


@kernel
def walk(excess: Floats, room: Floats, models: Ints, offsets: Floats) -> None:
    """Fills `offsets[slot + 1, station]` from `offsets[0]`."""
    for slot in range(len(models)):
        for station in range(len(room)):
            reached = offsets[slot, station] + excess[models[slot], station]
            offsets[slot + 1, station] = min(max(reached, 0.0), room[station])


@kernel
def work_station(times: Floats, interval: float, length: float, last_length: float, trace: Floats) -> None:
    """Works units of these `times`, as the problem states them. `trace` gets rows of start, end, utility and idle."""
    offset = 0.0
    for unit in range(len(times)):
        end = min(offset + times[unit], last_length if unit == len(times) - 1 else length)
        trace[0, unit] = offset
        trace[1, unit] = end
        trace[2, unit] = offset + times[unit] - end
        trace[3, unit] = max(0.0, interval - end)
        offset = max(0.0, end - interval)
