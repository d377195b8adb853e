"""Which sets of jobs can come first in a parallel shop, if it is to meet a target makespan."""

from typing import NamedTuple

import numpy as np

from taktline.scheduling.shop import Shop
from taktline.search.kernel import Bools, Floats, kernel, shared_kernel

# Up to this many jobs, every set of them is looked at before the search.
TABLED_JOBS = 20


class Outlook(NamedTuple):
    total: float  # all work, and one setup for each type
    least_setup: float
    # By set of jobs, as bits: its `machine_time`, or infinity if no order of the others can follow it.
    table: Floats
    chosen: Bools  # room to unpack a set
    begun: Bools  # room by part type
    later: Floats


def new_outlook(shop: Shop, tabled: bool) -> Outlook:
    jobs, types = len(shop.jobs.due), len(shop.allowed)
    setups = shop.setups.usual[np.unique(shop.part_type)]
    table = np.zeros(2**jobs if tabled and jobs <= TABLED_JOBS else 0)
    total = float(shop.work.sum() + setups.sum())
    return Outlook(total, float(setups.min()), table, np.zeros(jobs, bool), np.zeros(types, bool), np.zeros(types))


@shared_kernel
def machine_time(shop: Shop, outlook: Outlook, chosen: Bools, target: float) -> float:
    """The least time that the machines have spent when the chosen jobs' parts are made.

    Besides those parts and their setups, a type's work for later jobs is done too, unless it is running on one
    of the machines at that moment or is set up again. The target leaves time for only so many more setups.
    """
    types, machines = len(outlook.later), len(shop.free_at)
    for part_type in range(types):
        outlook.begun[part_type], outlook.later[part_type] = False, 0.0
    time, last_assembly = 0.0, np.inf
    for job in range(len(chosen)):
        if not chosen[job]:
            last_assembly = min(last_assembly, shop.jobs.assembly[job])
        for operation in range(shop.first_operation[job], shop.first_operation[job + 1]):
            if chosen[job]:
                outlook.begun[shop.part_type[operation]] = True
                time += shop.work[operation]
            else:
                outlook.later[shop.part_type[operation]] += shop.work[operation]
    spare = machines * (target - last_assembly) - outlook.total
    if spare < 0:
        return np.inf
    shared = 0
    for part_type in range(types):
        if outlook.begun[part_type]:
            time += shop.setups.usual[part_type]
            if outlook.later[part_type] > 0:
                outlook.later[shared] = outlook.later[part_type]
                shared += 1
    if spare >= (shared - machines) * outlook.least_setup:
        return time
    for _ in range(shared - machines - int(spare / outlook.least_setup)):
        smallest = 0
        for index in range(shared):
            if outlook.later[index] < outlook.later[smallest]:
                smallest = index
        time += outlook.later[smallest]
        outlook.later[smallest] = np.inf
    return time


@kernel
def fill_table(shop: Shop, outlook: Outlook, target: float, low: int, high: int) -> None:
    """Works out the sets from `high` - 1 down to `low`, once all above them are known."""
    jobs, machines = len(outlook.chosen), len(shop.free_at)
    for members in range(high - 1, low - 1, -1):
        deadline = target
        for job in range(jobs):
            outlook.chosen[job] = members >> job & 1
            deadline -= 0.0 if outlook.chosen[job] else shop.jobs.assembly[job]
        leads_on = False
        for job in range(jobs):
            leads_on |= not outlook.chosen[job] and outlook.table[members | 1 << job] <= machines * deadline
        if members == len(outlook.table) - 1:
            outlook.table[members] = outlook.total
        else:
            outlook.table[members] = machine_time(shop, outlook, outlook.chosen, target) if leads_on else np.inf
