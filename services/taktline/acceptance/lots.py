"""Kernels that book and release lots."""

import numpy as np

from taktline.acceptance.batch import (
    MODEL,
    OVERTIME,
    PERIOD,
    REGULAR,
    ROUNDING,
    SOURCE,
    STOCK,
    SUBCONTRACT,
    UNITS,
    Batch,
    Bookings,
)
from taktline.search.kernel import shared_kernel


@shared_kernel
def take(batch: Batch, booked: Bookings, model: int, period: int, source: int, units: int) -> None:
    """Takes what these units need from what is left. Negative units give it back."""
    if source == STOCK:
        booked.stock[model] -= units
        return
    for resource in range(batch.load.shape[2]):
        booked.free[source, resource, period] -= units * batch.load[source, model, resource]
    for material in range(batch.needs.shape[1]):
        if batch.needs[model, material] > 0:
            for later in range(period, booked.spare.shape[1]):
                booked.spare[material, later] -= units * batch.needs[model, material]


@shared_kernel
def add_lot(batch: Batch, booked: Bookings, model: int, period: int, source: int, units: int) -> None:
    """Books a lot in the next unused row."""
    take(batch, booked, model, period, source, units)
    row = booked.used[0]
    booked.lots[row, MODEL], booked.lots[row, PERIOD] = model, period
    booked.lots[row, SOURCE], booked.lots[row, UNITS] = source, units
    booked.used[0] += 1


@shared_kernel
def take_rows(batch: Batch, booked: Bookings, begin: int, end: int, sign: int) -> None:
    """Takes (`sign` 1) or gives back (-1) what some rows of lots need."""
    for row in range(begin, end):
        lot = booked.lots[row]
        take(batch, booked, lot[MODEL], lot[PERIOD], lot[SOURCE], sign * lot[UNITS])


@shared_kernel
def undo(batch: Batch, booked: Bookings, begin: int) -> None:
    """Removes the lots from row `begin` on."""
    take_rows(batch, booked, begin, booked.used[0], -1)
    booked.used[0] = begin


@shared_kernel
def usable(booked: Bookings, material: int, period: int) -> float:
    """How much of a material can be used in a period without starving a later lot."""
    least: float = booked.spare[material, period]
    for later in range(period + 1, booked.spare.shape[1]):
        least = min(least, booked.spare[material, later])
    return least


@shared_kernel
def room(batch: Batch, booked: Bookings, model: int, period: int, source: int, wanted: int) -> int:
    """How many of the wanted units the resources have room for."""
    units = float(wanted)
    for resource in range(batch.load.shape[2]):
        if batch.load[source, model, resource] > 0:
            units = min(units, booked.free[source, resource, period] / batch.load[source, model, resource] + ROUNDING)
            if units < 1:
                break
    return int(max(units, 0.0))


@shared_kernel
def supplied(batch: Batch, booked: Bookings, model: int, period: int, wanted: int) -> int:
    """How many of the wanted units there is material for."""
    units = float(wanted)
    for material in range(batch.needs.shape[1]):
        if batch.needs[model, material] > 0:
            units = min(units, usable(booked, material, period) / batch.needs[model, material] + ROUNDING)
    return int(max(units, 0.0))


@shared_kernel
def fill(batch: Batch, booked: Bookings, model: int, units: int, delivery: int, rush: bool) -> int:
    """Books units of one model for a delivery, the cheapest first. Returns how many found no place.

    One model's limits are nested, so this greedy choice places the most units, and at the least cost.
    """
    if booked.stock[model] > 0 and units > 0:
        drawn = min(units, booked.stock[model])
        add_lot(batch, booked, model, delivery, STOCK, drawn)
        units -= drawn
    # The latest period that each source has not been asked for.
    regular = delivery if batch.offered[REGULAR] else -1
    overtime = delivery if rush and batch.offered[OVERTIME] else -1
    bought = delivery if rush and batch.offered[SUBCONTRACT] else -1
    starved = -1
    while units > 0 and max(regular, overtime, bought) > starved:
        source, period, least = -1, -1, np.inf
        for other in range(3):
            latest = regular if other == REGULAR else overtime if other == OVERTIME else bought
            cost = batch.unit_cost[other, model] + batch.holding[model] * (delivery - latest)
            if latest > starved and cost < least:
                source, period, least = other, latest, cost
        regular -= source == REGULAR
        overtime -= source == OVERTIME
        bought -= source == SUBCONTRACT
        fitting = room(batch, booked, model, period, source, units)
        if fitting > 0:
            made = supplied(batch, booked, model, period, fitting)
            if made < fitting:
                starved = period
            if made > 0:
                add_lot(batch, booked, model, period, source, made)
                units -= made
    return units


@shared_kernel
def fill_order(batch: Batch, booked: Bookings, order: int, delivery: int, rush: bool) -> bool:
    """Books all of an order's units, or none."""
    begin = booked.used[0]
    for line in range(batch.first_line[order], batch.first_line[order + 1]):
        if fill(batch, booked, batch.line_model[line], batch.line_units[line], delivery, rush) > 0:
            undo(batch, booked, begin)
            return False
    return True


@shared_kernel
def first_fit(batch: Batch, booked: Bookings, order: int, low: int, high: int, rush: bool) -> int:
    """The first period from `low` on in which an order fits, by bisection, or `high` if none before it does."""
    begin = booked.used[0]
    while low < high:
        middle = (low + high) // 2
        if fill_order(batch, booked, order, middle, rush):
            undo(batch, booked, begin)
            high = middle
        else:
            low = middle + 1
    return low


@shared_kernel
def cost_since(batch: Batch, booked: Bookings, begin: int, delivery: int) -> float:
    """What the lots from row `begin` on cost to make, and to hold until the delivery."""
    cost = 0.0
    for row in range(begin, booked.used[0]):
        lot = booked.lots[row]
        if lot[SOURCE] != STOCK:
            held = batch.holding[lot[MODEL]] * (delivery - lot[PERIOD])
            cost += lot[UNITS] * (batch.unit_cost[lot[SOURCE], lot[MODEL]] + held)
    return cost


@shared_kernel
def revenue(batch: Batch, order: int, delivery: int) -> float:
    """What a delivery brings in over a rejection."""
    return float(batch.worth[order] - batch.discount[order] * (delivery - batch.due[order]))


@shared_kernel
def least_cost(batch: Batch, booked: Bookings, order: int) -> float:
    """What an order costs at least, with the stock that is left and its cheapest source."""
    cost = 0.0
    for line in range(batch.first_line[order], batch.first_line[order + 1]):
        model, cheapest = batch.line_model[line], np.inf
        for source in range(3 if batch.priority[order] else 1):
            if batch.offered[source]:
                cheapest = min(cheapest, batch.unit_cost[source, model])
        if batch.line_units[line] > booked.stock[model] and cheapest < np.inf:
            cost += (batch.line_units[line] - booked.stock[model]) * cheapest
    return cost


@shared_kernel
def commit(batch: Batch, booked: Bookings, order: int, delivery: int, begin: int) -> None:
    """Gives an order the lots from row `begin` on."""
    booked.period[order] = delivery
    booked.gain[order] = revenue(batch, order, delivery) - cost_since(batch, booked, begin, delivery)
    booked.rows[order, 0], booked.rows[order, 1] = begin, booked.used[0]
