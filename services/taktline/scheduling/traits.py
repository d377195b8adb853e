"""What can be told about a shop before any search: its kind, its likenesses and its least setups."""

import math

import numpy as np

from taktline.scheduling.shop import NONE, Shop
from taktline.search.kernel import Floats, Ints


def is_dedicated(shop: Shop) -> bool:
    """Whether the order of the jobs is the only choice."""
    allowed = shop.allowed[shop.part_type]
    if not len(allowed):
        return True
    if (allowed.sum(axis=1) > 1).any():
        return False
    home = allowed.argmax(axis=1)
    if len(np.unique(shop.job * len(shop.free_at) + home)) < len(home):
        return False
    # With nothing after a lone machine, jobs are best handed over in the order in which they are made.
    return shop.same_order or is_lone_machine(shop)


def is_lone_machine(shop: Shop) -> bool:
    """Whether each job is one operation on the shop's only machine, and is complete when that ends."""
    jobs, one_each = shop.jobs, (np.diff(shop.first_operation) == 1).all()
    held_up = shop.assembly_free_at or (jobs.transport + jobs.assembly + jobs.release).any()
    return bool(len(shop.free_at) == 1 and one_each and not held_up)


def is_parallel(shop: Shop) -> bool:
    """Whether identical, idle machines feed assembly directly, with setups by type alone, for the makespan."""
    jobs = shop.jobs
    extras = (jobs.transport, jobs.release, jobs.completion_cost, jobs.tardiness_cost, shop.free_at)
    return bool(
        len(shop.job)
        and np.diff(shop.first_operation).all()
        and shop.makespan_cost > 0
        and not shop.same_order
        and not shop.assembly_free_at
        and shop.allowed[shop.part_type].all()
        and (shop.setups.row[shop.part_type] == NONE).all()
        and (shop.set_up_for == NONE).all()
        and not any(extra.any() for extra in extras)
    )


def home_machines(shop: Shop) -> Ints:
    """By operation, the first machine that can do it."""
    return shop.allowed.argmax(axis=1)[shop.part_type] if len(shop.job) else np.zeros(0, np.int64)


def setups_between(shop: Shop, before: Ints, after: Ints) -> Floats:
    """The setup from each part type `before`, which may be NONE, to each one `after` on the same machine."""
    setups = shop.setups
    times = np.tile(setups.usual[after], (len(before), 1))
    rows, columns = np.flatnonzero(before != NONE), np.flatnonzero(setups.row[after] != NONE)
    times[np.ix_(rows, columns)] = setups.table[setups.column[before[rows], None] + setups.row[after[columns]]]
    times[before[:, None] == after] = 0.0
    return times


def least_changes(shop: Shop) -> Floats:
    """By part type, its shortest setup on a machine that is not set up for it."""
    setups = shop.setups
    least, by_sequence = setups.usual.copy(), setups.row != NONE
    if by_sequence.any():
        # Each row holds the usual setup too, in the type's own column.
        least[by_sequence] = np.minimum.reduceat(setups.table, setups.row[by_sequence])
    return least


def least_setups(shop: Shop) -> Floats:
    """By part type, a setup that is paid at least once if any of it is made."""
    least = least_changes(shop)
    least[shop.set_up_for[shop.set_up_for != NONE]] = 0.0
    return least


def own_setups(shop: Shop) -> Floats:
    """By operation, a setup that it pays wherever it stands: none, if another of its type could go before it."""
    alone = np.bincount(shop.part_type, minlength=len(shop.allowed)) == 1
    own: Floats = (least_setups(shop) * alone)[shop.part_type]
    return own


def earlier_twins(shop: Shop) -> Ints:
    """By job, the nearest earlier one that differs only in name, or NONE."""
    twins = np.full(len(shop.jobs.due), NONE)
    latest: dict[bytes, int] = {}
    for job, figures in enumerate(np.column_stack(shop.jobs)):
        own = slice(shop.first_operation[job], shop.first_operation[job + 1])
        key = figures.tobytes() + shop.part_type[own].tobytes() + shop.work[own].tobytes()
        twins[job], latest[key] = latest.get(key, NONE), job
    return twins


def time_grain(shop: Shop) -> float:
    """A step of which every time in every schedule is a multiple, or 0 if there is none down to a thousandth."""
    jobs, setups = shop.jobs, shop.setups
    parts = [shop.work, setups.usual, setups.table, shop.free_at, jobs.release, jobs.transport, jobs.assembly]
    for scale in (1, 10, 100, 1000):
        grain = 0
        # In pieces, as the table of setups can be large.
        for times in (part[start : start + 2**16] for part in parts for start in range(0, len(part), 2**16)):
            steps = np.rint(times * scale)
            if steps.max() > 1e9 or (np.abs(steps - times * scale) > 1e-14 * steps).any():
                break
            grain = grain if grain == 1 else math.gcd(grain, int(np.gcd.reduce(steps.astype(np.int64))))
        else:
            return grain / scale
    return 0.0
