"""A shop as arrays, and the two rules that every method times it by."""

from typing import NamedTuple

import numpy as np

from taktline.search.kernel import Bools, Floats, Ints, inner_kernel

NONE = -1
# A partial schedule's state is its cost so far, the transporter's clock, assembly's, and then each machine's.
COST, CARRIED, ASSEMBLED, MACHINES = range(4)


class Jobs(NamedTuple):
    """By job."""

    release: Floats  # when its pinned operations have ended and the transporter is free
    transport: Floats
    assembly: Floats
    due: Floats  # infinite if it has none
    completion_cost: Floats  # for each unit of time, in the objective
    tardiness_cost: Floats


class Setups(NamedTuple):
    """By part type. Types that share no machine never follow each other, so `table` leaves those pairs out."""

    usual: Floats
    row: Ints  # where its setups by previous type start in `table`, or NONE if it has none
    column: Ints
    table: Floats


class Shop(NamedTuple):
    """What is left to decide once the pinned operations are done. Operations are numbered job by job."""

    jobs: Jobs
    setups: Setups
    first_operation: Ints  # by job, and one past the last
    job: Ints  # by operation
    part_type: Ints
    work: Floats
    allowed: Bools  # by part type and machine
    free_at: Floats  # by machine
    set_up_for: Ints
    assembly_free_at: float
    makespan_cost: float
    same_order: bool


class Lists(NamedTuple):
    """A schedule without its times."""

    order: Ints  # the jobs in the order of assembly
    operations: Ints  # each machine does its own in this order
    machine: Ints  # by operation


def first_states(shop: Shop, count: int) -> Floats:
    """This many copies of the state before any job."""
    return np.tile(np.concatenate([[0.0, 0.0, shop.assembly_free_at], shop.free_at]), (count, 1))


@inner_kernel
def setup_time(setups: Setups, previous: int, part_type: int) -> float:
    """The setup for `part_type` on a machine that last made `previous`, which may be NONE."""
    if previous == part_type:
        return 0.0
    row = setups.row[part_type]
    time: float = setups.usual[part_type] if row < 0 or previous < 0 else setups.table[row + setups.column[previous]]
    return time


@inner_kernel
def assemble(jobs: Jobs, job: int, ready: float, carried: float, assembled: float) -> tuple[float, float, float]:
    """Sends a job after one that was `carried` and `assembled` at those times. Returns its own, and its cost."""
    carried = max(carried, ready) + jobs.transport[job]
    assembled = max(assembled, carried) + jobs.assembly[job]
    return carried, assembled, job_cost(jobs, job, assembled)


@inner_kernel
def job_cost(jobs: Jobs, job: int, completion: float) -> float:
    """What a job adds to the objective, the makespan aside."""
    late = max(0.0, completion - jobs.due[job])
    cost: float = jobs.completion_cost[job] * completion + jobs.tardiness_cost[job] * late
    return cost
