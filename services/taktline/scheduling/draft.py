"""A schedule in the form that local search changes, and what it costs."""

from typing import NamedTuple

import numpy as np

from taktline.scheduling.shop import Lists, Shop, assemble, setup_time
from taktline.search.kernel import Floats, Ints, kernel


class Draft(NamedTuple):
    """Operations in one queue. Each opens a batch at the end of its machine's list, or joins an earlier batch.

    So a job can move with all its operations, and the batches that it shares stay whole.
    """

    cells: Ints  # all of the arrays below, to copy in one go
    order: Ints  # the jobs in the order of assembly
    queue: Ints
    machine: Ints  # by operation
    joins: Ints  # by operation: 1 to join its machine's latest batch of its type, if there is one
    batch: Ints  # by operation, as `evaluate` left it


class Clocks(NamedTuple):
    """Room for `evaluate` to work in."""

    latest: Ints  # by part type and machine: a batch
    slot: Ints  # by batch: its place in `latest`
    machine: Ints  # by batch
    start: Floats  # by batch: its length at first, then its start
    offset: Floats  # by operation: its end, from the start of its batch
    busy: Floats  # by machine
    tooled: Ints  # by machine
    completion: Floats  # by job


def new_draft(shop: Shop) -> Draft:
    jobs, operations = len(shop.jobs.due), len(shop.job)
    cells = np.zeros(jobs + 4 * operations, np.int64)
    return Draft(cells, *np.split(cells, jobs + operations * np.arange(4)))


def new_clocks(shop: Shop) -> Clocks:
    operations, machines = len(shop.job), len(shop.free_at)
    return Clocks(
        latest=np.zeros(shop.allowed.size, np.int64),
        slot=np.zeros(operations, np.int64),
        machine=np.zeros(operations, np.int64),
        start=np.zeros(operations),
        offset=np.zeros(operations),
        busy=np.zeros(machines),
        tooled=np.zeros(machines, np.int64),
        completion=np.zeros(len(shop.jobs.due)),
    )


def operations_by_job(shop: Shop, order: Ints) -> Ints:
    """All operations, job after job in this order."""
    return np.argsort(np.argsort(order)[shop.job], kind="stable")


def lists_of(draft: Draft) -> Lists:
    """The schedule of an evaluated draft."""
    operations = draft.queue[np.argsort(draft.batch[draft.queue], kind="stable")]
    return Lists(draft.order.copy(), operations, draft.machine.copy())


def objective_of(shop: Shop, lists: Lists) -> float:
    draft = new_draft(shop)
    draft.order[:], draft.queue[:], draft.machine[:] = lists
    return evaluate(shop, draft, new_clocks(shop))


@kernel
def evaluate(shop: Shop, draft: Draft, clocks: Clocks) -> float:
    """The objective of a draft. It leaves the batches in the draft, and the times in `clocks`."""
    machines, batches = len(shop.free_at), 0
    for machine in range(machines):
        clocks.busy[machine], clocks.tooled[machine] = shop.free_at[machine], shop.set_up_for[machine]
    for operation in draft.queue:
        part_type, machine = shop.part_type[operation], draft.machine[operation]
        slot = part_type * machines + machine
        batch = clocks.latest[slot]
        # `latest` is never cleared: an entry counts only if its batch points back at it.
        first = batch >= batches or clocks.slot[batch] != slot
        if first or shop.same_order or not draft.joins[operation]:
            if first:
                # If another of its type moves ahead of it, they stay one batch.
                draft.joins[operation] = 1
            batch = clocks.latest[slot] = batches
            batches += 1
            clocks.slot[batch], clocks.machine[batch] = slot, machine
            clocks.start[batch] = setup_time(shop.setups, clocks.tooled[machine], part_type)
            clocks.tooled[machine] = part_type
        clocks.start[batch] += shop.work[operation]
        clocks.offset[operation], draft.batch[operation] = clocks.start[batch], batch
    for batch in range(batches):
        start = clocks.busy[clocks.machine[batch]]
        clocks.busy[clocks.machine[batch]] = start + clocks.start[batch]
        clocks.start[batch] = start
    carried, assembled, total = 0.0, shop.assembly_free_at, 0.0
    for job in draft.order:
        ready = shop.jobs.release[job]
        for operation in range(shop.first_operation[job], shop.first_operation[job + 1]):
            ready = max(ready, clocks.start[draft.batch[operation]] + clocks.offset[operation])
        carried, assembled, cost = assemble(shop.jobs, job, ready, carried, assembled)
        clocks.completion[job] = assembled
        total += cost
    return total + shop.makespan_cost * assembled
