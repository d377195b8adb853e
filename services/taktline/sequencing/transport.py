"""The transportation problem of kinds to slots, by shortest augmenting paths over the kinds."""

from typing import NamedTuple

import numpy as np

from taktline.search.kernel import Floats, Ints, inner_kernel, kernel
from taktline.sequencing.run import Run, timing


class Transport(NamedTuple):
    """A kind costs its timing in a slot, plus the price of its model in the slot's period."""

    model: Ints  # [kind]
    quantity: Ints  # [kind]
    window: Floats  # [kind, 4]
    period: Ints  # [slot]
    prices: Floats  # [period, model]
    duals: Floats  # [kind]. Any values are a valid start, and those of a like problem are a quick one.
    order: Ints  # [slot]: the solution
    first: Ints  # [kind]: where its slots begin in `held`
    placed: Ints  # [kind]: how many it has so far
    held: Ints  # [unit]: slots, by kind
    distance: Floats  # [kind]
    via: Ints  # [kind]: the place in `held` of the slot that it would take over, or -1 for the new slot
    settled: Ints  # [kind]


def new_transport(run: Run, periods: int) -> Transport:
    units, kinds = int(run.quantity.sum()), len(run.quantity)
    order, held, placed, via, settled = (np.zeros(size, np.int64) for size in (units, units, kinds, kinds, kinds))
    period, first = np.arange(units) * periods // units, np.cumsum(run.quantity) - run.quantity
    prices, duals, distance = np.zeros((periods, len(run.excess))), np.zeros(kinds), np.zeros(kinds)
    return Transport(
        run.model, run.quantity, run.window, period, prices, duals, order, first, placed, held, distance, via, settled
    )


@inner_kernel
def reduced_cost(problem: Transport, kind: int, slot: int) -> float:
    price: float = problem.prices[problem.period[slot], problem.model[kind]] - problem.duals[kind]
    return timing(problem.window, kind, slot) + price


@inner_kernel
def nearest(problem: Transport) -> int:
    """The nearest kind that is not settled. A tie goes to the kind with the largest share still to place."""
    best, least, most_free = 0, np.inf, 0.0
    for kind in range(len(problem.model)):
        if not problem.settled[kind] and problem.distance[kind] <= least:
            free = 1 - problem.placed[kind] / problem.quantity[kind]
            if problem.distance[kind] < least or free > most_free:
                best, least, most_free = kind, problem.distance[kind], free
    return best


@kernel
def fill_slots(problem: Transport, slot: int, steps: int) -> int:
    """Assigns slots from this one on, for about this many steps. Returns the first that is still open."""
    kinds = len(problem.model)
    if slot == 0:
        for kind in range(kinds):
            problem.placed[kind] = 0
    while slot < len(problem.order) and steps > 0:
        for kind in range(kinds):
            problem.distance[kind], problem.via[kind], problem.settled[kind] = reduced_cost(problem, kind, slot), -1, 0
        while True:
            end = nearest(problem)
            steps -= kinds
            if problem.placed[end] < problem.quantity[end]:
                break
            problem.settled[end] = 1
            for place in range(problem.first[end], problem.first[end] + problem.placed[end]):
                base = problem.distance[end] - reduced_cost(problem, end, problem.held[place])
                for kind in range(kinds):
                    distance = base + reduced_cost(problem, kind, problem.held[place])
                    if distance < problem.distance[kind] and not problem.settled[kind]:
                        problem.distance[kind], problem.via[kind] = distance, place
            steps -= kinds * problem.placed[end]

        for kind in range(kinds):
            if problem.settled[kind]:
                problem.duals[kind] += problem.distance[kind] - problem.distance[end]
        place = problem.first[end] + problem.placed[end]
        problem.placed[end] += 1
        while problem.via[end] >= 0:
            taken = problem.held[problem.via[end]]
            problem.held[place], place = taken, problem.via[end]
            problem.order[taken], end = end, problem.order[taken]
        problem.held[place], problem.order[slot] = slot, end
        slot += 1
    return slot


@kernel
def tally(problem: Transport, counts: Floats) -> float:
    """Adds the solution to `counts[period, model]`. Returns its cost."""
    cost = 0.0
    for slot, kind in enumerate(problem.order):
        counts[problem.period[slot], problem.model[kind]] += 1
        cost += reduced_cost(problem, kind, slot) + problem.duals[kind]
    return cost
