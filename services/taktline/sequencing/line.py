"""An order with the operators' offsets at every cut, kept up to date as the order changes.

A station overflows by the same amount whether the order is worked forwards or backwards. So two stretches
joined at a cut cost what each costs alone, plus the amount by which the forward offset of the first and the
backward offset of the second together exceed the room. Offsets are counted from the middle of the room,
which makes that amount `max(0, forward + backward)`.
"""

from typing import NamedTuple

import numpy as np

from taktline.search.kernel import Floats, Ints, inner_kernel, kernel
from taktline.sequencing.lanes import WIDTH, Lanes, Table, larger, load, same, smaller, store, table, total, zeros
from taktline.sequencing.run import Run, timing

LOWEST, HIGHEST, CLOSING = range(3)


class Line(NamedTuple):
    """Cut c lies before slot c."""

    order: Ints  # [slot]
    trial: Ints  # [slot]: a stretch as a move would leave it
    model: Ints  # [kind]
    window: Floats  # [kind, 4]
    excess: Table  # [model]
    station: Table  # rows LOWEST and HIGHEST offset, and CLOSING price
    forward: Table  # [cut]: the offsets after the slots before the cut
    backward: Table  # [cut]: the offsets after the slots behind the cut, worked from the last
    overflow: Table  # [slot]: working forwards


def new_line(run: Run, order: Ints) -> Line:
    """Its offsets are not valid before `evaluate`."""
    half = run.room / 2
    forward, backward, overflow = (table(np.broadcast_to(0.0, (len(order) + 1, len(half)))) for _ in range(3))
    forward[0] = table((run.start - half)[None])[0]
    # This stands in for the closing price in estimates. It is exact for a price of 0 or 1.
    backward[-1] = table((run.closing * run.room - half)[None])[0]
    station = table(np.array([-half, half, run.closing]))
    return Line(
        order.copy(), order.copy(), run.model, run.window, table(run.excess), station, forward, backward, overflow
    )


@inner_kernel
def clash(reach: Lanes) -> Lanes:
    """The overflow at a joint, from the sum of the offsets that meet there."""
    return larger(reach, zeros())


@inner_kernel
def closing_cost(line: Line, block: int) -> float:
    cost = 0.0
    for lane in range(WIDTH):
        offset = line.forward[len(line.order), block, lane] - line.station[LOWEST, block, lane]
        cost += line.station[CLOSING, block, lane] * offset
    return cost


@kernel
def rework_forward(line: Line, low: int, high: int) -> tuple[float, int]:
    """Follows a change of the slots from `low` up to `high`, until the offsets rejoin the old ones.

    Returns the change in the stations' cost, and the steps taken.
    """
    units, change, closing, steps = len(line.order), zeros(), 0.0, 0
    for block in range(line.station.shape[1]):
        lowest, highest = load(line.station, LOWEST, block), load(line.station, HIGHEST, block)
        offsets = load(line.forward, low, block)
        for slot in range(low, units):
            reach = offsets + load(line.excess, line.model[line.order[slot]], block)
            overflow = clash(reach - highest)
            offsets = smaller(larger(reach, lowest), highest)
            change += overflow - load(line.overflow, slot, block)
            store(line.overflow, slot, block, overflow)
            steps += 1
            if slot + 1 >= high and same(offsets, load(line.forward, slot + 1, block)):
                break
            if slot + 1 == units:
                closing -= closing_cost(line, block)
                store(line.forward, units, block, offsets)
                closing += closing_cost(line, block)
            store(line.forward, slot + 1, block, offsets)
    return total(change) + closing, steps


@kernel
def rework_backward(line: Line, low: int, high: int) -> None:
    """Follows the same change from its other end."""
    for block in range(line.station.shape[1]):
        lowest, highest = load(line.station, LOWEST, block), load(line.station, HIGHEST, block)
        offsets = load(line.backward, high, block)
        for slot in range(high - 1, -1, -1):
            offsets = smaller(larger(offsets + load(line.excess, line.model[line.order[slot]], block), lowest), highest)
            if slot <= low and same(offsets, load(line.backward, slot, block)):
                break
            store(line.backward, slot, block, offsets)


@kernel
def evaluate(line: Line) -> float:
    """Works out all offsets afresh. Returns the cost of the order."""
    first, units, cost = 0, len(line.order), 0.0
    rework_forward(line, first, units)
    rework_backward(line, first, units)
    for block in range(line.station.shape[1]):
        cost += closing_cost(line, block)
        for slot in range(units):
            cost += total(load(line.overflow, slot, block))
    for slot in range(units):
        cost += timing(line.window, line.order[slot], slot)
    return cost
