"""Kernels that ask what an order could get, and leave the bookings as they were."""

from typing import NamedTuple

import numpy as np

from taktline.acceptance.batch import OVERTIME, REGULAR, ROUNDING, SOURCE, SUBCONTRACT, Batch, Bookings
from taktline.acceptance.lots import cost_since, fill, first_fit, least_cost, revenue, take_rows, undo, usable
from taktline.search.kernel import Bools, Floats, Ints, inner_kernel, kernel, shared_kernel

NOTHING = -1


class Findings(NamedTuple):
    """Why orders are not simply accepted. A supply is a resource's index, or a material's after those."""

    supply: Ints  # [order]: what is short, or NOTHING
    need: Floats
    free: Floats
    loses_money: Bools
    earliest: Ints  # or NOTHING
    available: Ints  # [line]


@shared_kernel
def _need(batch: Batch, booked: Bookings, order: int, supply: int) -> float:
    """What the units of an order that are not in stock need of a supply."""
    need, resources = 0.0, batch.load.shape[2]
    for line in range(batch.first_line[order], batch.first_line[order + 1]):
        model = batch.line_model[line]
        each = batch.load[REGULAR, model, supply] if supply < resources else batch.needs[model, supply - resources]
        need += each * max(0, batch.line_units[line] - booked.stock[model])
    return need


@shared_kernel
def _free(booked: Bookings, supply: int, delivery: int) -> float:
    """What is left of a supply up to a period."""
    resources = booked.free.shape[1]
    if supply >= resources:
        return max(0.0, usable(booked, supply - resources, delivery))
    free = 0.0
    for period in range(delivery + 1):
        free += booked.free[REGULAR, supply, period]
    return max(0.0, free)


@shared_kernel
def _scarcest(batch: Batch, booked: Bookings, order: int, delivery: int, rush: bool) -> int:
    """The supply that covers the least share of an order's need, if one falls short.

    Materials come first, since no overtime makes up for them. With `rush`, only they are looked at.
    """
    resources = batch.load.shape[2]
    scarcest, least = NOTHING, 1 - 2 * ROUNDING
    for supply in range(resources + batch.needs.shape[1] - 1, -1, -1):
        if supply == resources - 1 and (rush or scarcest != NOTHING):
            break
        need = _need(batch, booked, order, supply)
        if need > 0 and _free(booked, supply, delivery) < least * need:
            scarcest, least = supply, _free(booked, supply, delivery) / need
    return scarcest


@kernel
def appraise(batch: Batch, empty: Bookings, queue: Ints, earliest: Ints, ceiling: Floats) -> None:
    """Finds, for each order alone in the plant, a period before which it cannot come and a gain it cannot beat.

    Each line is placed as if the others were not there, which can only cost less. `earliest` is beyond
    the order's last period if it can never come.
    """
    for order in queue:
        earliest[order] = batch.last[order] + 1
        ceiling[order] = -np.inf
        floor, rush = least_cost(batch, empty, order), batch.priority[order]
        for delivery in range(batch.first[order], batch.last[order] + 1):
            gain = revenue(batch, order, delivery)
            if gain - floor <= ceiling[order]:
                break
            for line in range(batch.first_line[order], batch.first_line[order + 1]):
                begin = empty.used[0]
                left = fill(batch, empty, batch.line_model[line], batch.line_units[line], delivery, rush)
                gain -= np.inf if left else cost_since(batch, empty, begin, delivery)
                undo(batch, empty, begin)
            if gain > -np.inf and _scarcest(batch, empty, order, delivery, rush) == NOTHING:
                earliest[order] = min(earliest[order], delivery)
                ceiling[order] = max(ceiling[order], gain)


@inner_kernel
def _blocker(batch: Batch, booked: Bookings, model: int, delivery: int) -> int:
    """The supply that leaves room for the fewest units of a model in one period."""
    resources = batch.load.shape[2]
    blocker, fewest = NOTHING, 1.0
    for supply in range(resources + batch.needs.shape[1]):
        if supply < resources:
            each, left = batch.load[REGULAR, model, supply], booked.free[REGULAR, supply, delivery]
        else:
            each, left = batch.needs[model, supply - resources], usable(booked, supply - resources, delivery)
        if each > 0 and left < fewest * each:
            blocker, fewest = supply, left / each
    return blocker


@inner_kernel
def _find_shortage(batch: Batch, booked: Bookings, order: int, due: int, rush: bool, found: Findings) -> None:
    supply = _scarcest(batch, booked, order, due, rush)
    if supply != NOTHING:
        found.supply[order] = supply
        found.need[order], found.free[order] = _need(batch, booked, order, supply), _free(booked, supply, due)
        return
    # Every total suffices, yet the order may not fit: what is free lies in scraps too small for a unit, or in
    # periods in which something else is missing. Only what the order can really use counts as free then.
    begin, resources, unmet = booked.used[0], batch.load.shape[2], 0.0
    for line in range(batch.first_line[order], batch.first_line[order + 1]):
        model = batch.line_model[line]
        left = fill(batch, booked, model, batch.line_units[line], due, rush)
        if left and supply == NOTHING:
            supply = _blocker(batch, booked, model, due)
        if supply != NOTHING:
            each = batch.load[REGULAR, model, supply] if supply < resources else batch.needs[model, supply - resources]
            unmet += left * each
    undo(batch, booked, begin)
    if supply != NOTHING:
        found.supply[order], found.need[order] = supply, _need(batch, booked, order, supply)
        found.free[order] = max(0.0, found.need[order] - unmet)


@kernel
def explain(batch: Batch, booked: Bookings, queue: Ints, found: Findings) -> None:
    """Fills in the findings for some orders, each with all the others booked."""
    for order in queue:
        begin, end = booked.rows[order, 0], booked.rows[order, 1]
        take_rows(batch, booked, begin, end, -1)
        # A rush offer is compared with what its customer could have without the surcharge.
        rush, trial = batch.priority[order], booked.used[0]
        for row in range(begin, end):
            if booked.lots[row, SOURCE] in (OVERTIME, SUBCONTRACT):
                rush = False
        due, periods = batch.due[order], booked.free.shape[2]
        earliest = first_fit(batch, booked, order, min(max(0, due), periods), periods, rush)
        earliest = found.earliest[order] = earliest if earliest < periods else NOTHING
        if 0 <= due < periods:
            if earliest != due:
                _find_shortage(batch, booked, order, due, False, found)
            for line in range(batch.first_line[order], batch.first_line[order + 1]):
                units = batch.line_units[line]
                found.available[line] = units - fill(batch, booked, batch.line_model[line], units, due, rush)
            undo(batch, booked, trial)
        if begin == end and batch.first[order] <= batch.last[order]:
            could_come = earliest != NOTHING and earliest <= batch.last[order]
            found.loses_money[order] = could_come or batch.worth[order] < least_cost(batch, booked, order)
        take_rows(batch, booked, begin, end, 1)
