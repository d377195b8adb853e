"""Fits new units into a previous sequence, leaving the old ones in their order."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from taktline.search.kernel import Floats, Ints
from taktline.sequencing.problem import Day
from taktline.sequencing.run import Run, timing_costs, walk

MOST_FITTING_STEPS = 30_000_000
# Old units are compared this many at a time. All at once would take lots x units bits.
BLOCK_UNITS = 8_192


def surviving(day: Day) -> Ints:
    """The lots of the previous sequence's units that are still to be launched."""
    gone, left = np.bincount(day.launched, minlength=len(day.left)).tolist(), day.left.tolist()
    lots = []
    for name in day.problem.previous:
        if (lot := day.lot_number.get(name)) is None:
            continue
        if gone[lot]:
            gone[lot] -= 1
        elif left[lot]:
            left[lot] -= 1
            lots.append(lot)
    return np.array(lots, np.int64)


def fit_in(day: Day, old: Ints, over: Callable[[], bool]) -> Ints:
    """The lots of all units. Each new one goes where it adds least, or evenly once the time is `over`."""
    missing = day.left - np.bincount(old, minlength=len(day.left))
    new = np.repeat(np.arange(len(missing)), missing)
    rank = np.arange(len(new)) - (np.cumsum(missing) - missing)[new]
    new = new[np.argsort((rank + 0.5) / missing[new], kind="stable")]
    lots, fitted = old, 0
    affordable = MOST_FITTING_STEPS // max(1, day.units * (len(day.run.room) + 4))
    while fitted < min(len(new), affordable) and not over():
        added = _added_costs(day.run, day.kind[lots], int(day.kind[new[fitted]]))
        # Of equal places the last is taken, as it delays the fewest units.
        lots = np.insert(lots, np.flatnonzero(added <= added.min() + 1e-9)[-1], new[fitted])
        fitted += 1
    rest = new[fitted:]
    return np.insert(lots, (np.arange(len(rest)) + 1) * (len(lots) + 1) // (len(rest) + 1), rest)


def moved_units(old: Ints, lots: Ints) -> int:
    """How many of the `old` units must be taken out for the rest to stand in `lots` in their old order.

    A lot's units are alike, so the old ones may be any of its units. The longest common subsequence is found
    on the bits of an integer (Allison and Dix, 1986).
    """
    new, carries, moved = lots.tolist(), [0] * len(lots), 0
    for first in range(0, len(old), BLOCK_UNITS):
        block = old[first : first + BLOCK_UNITS].tolist()
        places: defaultdict[int, int] = defaultdict(int)
        for place, lot in enumerate(block):
            places[lot] |= 1 << place
        every = unmatched = (1 << len(block)) - 1
        for unit, lot in enumerate(new):
            if carries[unit] or lot in places:
                matches = unmatched & places.get(lot, 0)
                total = unmatched + matches + carries[unit]
                unmatched, carries[unit] = (total | (unmatched - matches)) & every, total >> len(block)
        moved += unmatched.bit_count()
    return moved


def _added_costs(run: Run, order: Ints, kind: int) -> Floats:
    """What one more unit adds at each cut, but for a constant. See `line` for the rule at a joint."""
    models = run.model[order]
    forward, backward = np.empty((2, len(order) + 1, len(run.room)))
    forward[0], backward[0] = run.start, run.closing * run.room
    walk(run.excess, run.room, models, forward)
    walk(run.excess, run.room, models[::-1].copy(), backward)
    reach = forward + backward[::-1] - run.room
    added: Floats = (np.maximum(reach + run.excess[run.model[kind]], 0) - np.maximum(reach, 0)).sum(axis=1)

    slots = np.arange(len(order) + 1)
    delay = timing_costs(run, order, slots[1:]) - timing_costs(run, order, slots[:-1])
    added[:-1] += np.cumsum(delay[::-1])[::-1]
    return added + timing_costs(run, np.array([kind]), slots)
