"""A bound for every set of jobs that can come first in a small dedicated shop, by dynamic programming.

If each operation paid only the setup that it cannot avoid, the machines' clocks would depend on the set alone.
The best order of the other jobs, with no queue for transport or assembly, then follows backwards over the sets.
Real clocks run behind those, so each set is worked out for several delays.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.scheduling.shop import MACHINES, Shop
from taktline.search.kernel import Floats, inner_kernel, kernel

MOST_JOBS = 23
DELAYS = (16, 8, 4)
# Single precision halves the table. This share of a cost covers its rounding.
SURE = 1 - 1e-5


class Table(NamedTuple):
    cost: NDArray[np.float32]  # by set of jobs done, as bits, and by number of steps of delay
    step: float
    least: Floats  # by job and machine: its work there and a setup that it cannot avoid
    clocks: Floats  # room by machine
    best: Floats  # room by delay


def new_table(shop: Shop, least: Floats, most_bytes: float) -> Table:
    """It has no sets if they do not fit."""
    jobs = len(shop.jobs.due)
    delays = next((count for count in DELAYS if jobs <= MOST_JOBS and 4 * count * 2**jobs <= most_bytes), 0)
    setups = shop.setups.table if len(shop.setups.table) else shop.setups.usual
    # Good orders pay about half the mean setup.
    step = max(float(setups.sum()) / max(1, len(setups)) * jobs / 2 / max(1, delays), 1e-9)
    cost = np.zeros((2**jobs if delays else 0, delays), np.float32)
    return Table(cost, step, np.ascontiguousarray(least.T), np.zeros(len(shop.free_at)), np.zeros(delays))


@inner_kernel
def set_clocks(shop: Shop, table: Table, members: int) -> None:
    """Leaves in the table the earliest that each machine can have done these jobs."""
    for machine in range(len(table.clocks)):
        clock = shop.free_at[machine]
        for job in range(len(table.least)):
            clock += table.least[job, machine] * (members >> job & 1)
        table.clocks[machine] = clock


@kernel
def fill_table(shop: Shop, table: Table, low: int, high: int) -> None:
    """Works out the sets from `high` - 1 down to `low`, once all above them are known."""
    jobs, everything, best = shop.jobs, len(table.cost) - 1, table.best
    for members in range(min(high, everything) - 1, low - 1, -1):
        set_clocks(shop, table, members)
        for delay in range(len(best)):
            best[delay] = 1e38
        for job in range(len(table.least)):
            if members >> job & 1:
                continue
            made, after = -np.inf, members | 1 << job
            for machine in range(len(table.clocks)):
                if table.least[job, machine] > 0:
                    made = max(made, table.clocks[machine] + table.least[job, machine])
            release, tail, due = jobs.release[job], jobs.transport[job] + jobs.assembly[job], jobs.due[job]
            weight = jobs.completion_cost[job] + shop.makespan_cost * (after == everything)
            late_weight, rest = jobs.tardiness_cost[job], table.cost[after]
            for delay in range(len(best)):
                completion = max(made + delay * table.step, release) + tail
                cost = weight * completion + late_weight * max(0.0, completion - due)
                best[delay] = min(best[delay], cost + rest[delay])
        for delay in range(len(best)):
            table.cost[members, delay] = best[delay]


@inner_kernel
def look_up(table: Table, members: int, job: int, state: Floats) -> float:
    """At least what follows a state that adds `job` to these members, whose clocks are in the table."""
    steps = table.cost.shape[1] - 1.0
    for machine in range(len(table.clocks)):
        steps = min(steps, (state[MACHINES + machine] - table.clocks[machine] - table.least[job, machine]) / table.step)
    cost: float = SURE * table.cost[members | 1 << job, max(0, int(steps))]
    return cost
