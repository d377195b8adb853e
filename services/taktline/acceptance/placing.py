"""Kernels that place whole orders. Each works through a queue, and returns how far it came.

One stops early when the table of lots has fewer than `reserve` rows left, so that its caller can enlarge it.
"""

import numpy as np

from taktline.acceptance.batch import (
    MODEL,
    OVERTIME,
    PERIOD,
    REGULAR,
    REJECTED,
    SOURCE,
    STOCK,
    SUBCONTRACT,
    UNITS,
    Batch,
    Bookings,
)
from taktline.acceptance.lots import (
    add_lot,
    commit,
    cost_since,
    fill,
    fill_order,
    first_fit,
    least_cost,
    revenue,
    room,
    supplied,
    take,
    take_rows,
    undo,
)
from taktline.search.kernel import Floats, Ints, inner_kernel, kernel, shared_kernel

# A change has to gain this much, so that rounding errors cannot move an order to and fro.
WORTHWHILE = 1e-7
# A solver's 2.9999999 units are 3.
WHOLE = 1e-5
# Shortfalls are told apart in this many steps of a unit.
STEPS = 4
# With more periods than this to try, bisection finds the first that fits sooner.
LONG_WAIT = 8


@inner_kernel
def _place(batch: Batch, booked: Bookings, order: int) -> None:
    begin, end = booked.rows[order, 0], booked.rows[order, 1]
    take_rows(batch, booked, begin, end, -1)
    best = booked.gain[order] + WORTHWHILE
    if booked.period[order] == REJECTED:
        best = -np.inf if batch.promised[order] else -WORTHWHILE
    chosen, trial, floor = -1, booked.used[0], least_cost(batch, booked, order)
    delivery, beyond = batch.first[order], batch.last[order] + 1
    while delivery < beyond and revenue(batch, order, delivery) - floor > best:
        if fill_order(batch, booked, order, delivery, batch.priority[order]):
            gain = revenue(batch, order, delivery) - cost_since(batch, booked, trial, delivery)
            undo(batch, booked, trial)
            if gain > best:
                chosen, best = delivery, gain + WORTHWHILE
        elif beyond - delivery > LONG_WAIT:
            delivery = first_fit(batch, booked, order, delivery + 1, beyond, batch.priority[order]) - 1
        delivery += 1
    if chosen >= 0 and fill_order(batch, booked, order, chosen, batch.priority[order]):
        commit(batch, booked, order, chosen, trial)
    else:
        take_rows(batch, booked, begin, end, 1)


@kernel
def place(batch: Batch, booked: Bookings, queue: Ints, reserve: int) -> int:
    """Gives each order the delivery and lots that earn the most beside all others, if that beats what it has."""
    for index in range(len(queue)):
        if booked.used[0] + reserve > len(booked.lots):
            return index
        _place(batch, booked, queue[index])
    return len(queue)


@shared_kernel
def _reserve(batch: Batch, booked: Bookings, output: Ints, source: int, model: int, period: int, units: int) -> int:
    """Adds as many of the units to the output as fit, and returns how many."""
    if source == STOCK:
        units = min(units, booked.stock[model])
    else:
        units = supplied(batch, booked, model, period, room(batch, booked, model, period, source, units))
    output[source, model, period] += units
    take(batch, booked, model, period, source, units)
    return units


@kernel
def reserve_output(batch: Batch, booked: Bookings, wanted: Floats, behind: Floats, output: Ints) -> None:
    """Rounds `wanted[source, model, period]` to an `output` of whole units that fit, and takes what they need.

    Each model's shortfall, in `behind[source, model]`, is carried on. Those furthest behind are rounded up.
    """
    for period in range(output.shape[2]):
        for source in range(4):
            for model in range(output.shape[1]):
                behind[source, model] += wanted[source, model, period]
                units = int(min(wanted[source, model, period], behind[source, model]) + WHOLE)
                if units > 0:
                    behind[source, model] -= _reserve(batch, booked, output, source, model, period, units)
        for source in range(4):
            for step in range(STEPS, -1, -1):
                for model in range(output.shape[1]):
                    if behind[source, model] > step / STEPS + WHOLE:
                        units = int(behind[source, model] - step / STEPS - WHOLE) + 1
                        behind[source, model] -= _reserve(batch, booked, output, source, model, period, units)


@kernel
def release_output(batch: Batch, booked: Bookings, output: Ints) -> None:
    """Gives back what no order has drawn from a reserved output."""
    for period in range(output.shape[2]):
        for source in range(4):
            for model in range(output.shape[1]):
                if output[source, model, period] > 0:
                    take(batch, booked, model, period, source, -output[source, model, period])


@inner_kernel
def _draw(batch: Batch, booked: Bookings, output: Ints, line: int, delivery: int, rush: bool) -> int:
    """Draws a line's units from the reserved output, the newest first. Returns how many are missing.

    A priority order first takes what no other order may have.
    """
    model, units = batch.line_model[line], batch.line_units[line]
    for source in (SUBCONTRACT, OVERTIME, STOCK, REGULAR):
        if rush or source in (STOCK, REGULAR):
            for period in range(delivery, -1, -1):
                drawn = min(units, output[source, model, period])
                if drawn > 0:
                    output[source, model, period] -= drawn
                    take(batch, booked, model, period, source, -drawn)
                    add_lot(batch, booked, model, delivery if source == STOCK else period, source, drawn)
                    units -= drawn
    return int(units)


@kernel
def peg(batch: Batch, booked: Bookings, queue: Ints, reserve: int, delivery: Ints, output: Ints) -> int:
    """Hands a reserved output to orders, which come by `delivery` period, and tops it up from what is free.

    An order that cannot be completed stays out, and what it drew becomes free for the next.
    """
    for index in range(len(queue)):
        order, begin = queue[index], booked.used[0]
        if begin + reserve > len(booked.lots):
            return index
        missing = 0
        for line in range(batch.first_line[order], batch.first_line[order + 1]):
            left = _draw(batch, booked, output, line, delivery[order], batch.priority[order])
            missing += fill(batch, booked, batch.line_model[line], left, delivery[order], batch.priority[order])
        if missing:
            undo(batch, booked, begin)
        else:
            commit(batch, booked, order, delivery[order], begin)
    return len(queue)


@kernel
def restore(batch: Batch, booked: Bookings, queue: Ints, reserve: int, rows: Ints, lots: Ints) -> int:
    """Books each standing promise on its `rows` of `lots`, if these still fit and make it up."""
    for index in range(len(queue)):
        order, begin = queue[index], booked.used[0]
        if begin + reserve > len(booked.lots):
            return index
        delivery, missing = batch.first[order], 0
        for line in range(batch.first_line[order], batch.first_line[order + 1]):
            model, left = batch.line_model[line], batch.line_units[line]
            for row in range(rows[order, 0], rows[order, 1]):
                period, source, units = lots[row, PERIOD], lots[row, SOURCE], min(left, lots[row, UNITS])
                if lots[row, MODEL] != model:
                    continue
                if source == STOCK:
                    period, units = delivery, min(units, booked.stock[model])
                elif period <= delivery and batch.offered[source] and (source == REGULAR or batch.priority[order]):
                    units = supplied(batch, booked, model, period, room(batch, booked, model, period, source, units))
                else:
                    continue
                if units > 0:
                    add_lot(batch, booked, model, period, source, units)
                    left -= units
            missing += left
        if missing:
            undo(batch, booked, begin)
        else:
            commit(batch, booked, order, delivery, begin)
    return len(queue)
