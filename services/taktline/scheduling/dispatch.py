"""The first schedule: the best of some dispatching rules."""

from collections.abc import Iterator

import numpy as np

from taktline.scheduling.draft import Clocks, Draft, evaluate, new_clocks, new_draft, operations_by_job
from taktline.scheduling.shop import Shop, setup_time
from taktline.search.budget import Budget
from taktline.search.kernel import Floats, Ints, kernel

# Even with no time at all, rules are tried until they have weighed this many pairs of an operation and a machine.
FREE_EFFORT = 200_000


def first_draft(shop: Shop, budget: Budget) -> tuple[Draft, float]:
    """Tries each rule's job order, batching equal parts over ever more jobs. Returns the best, and its objective."""
    best, trial, clocks = new_draft(shop), new_draft(shop), new_clocks(shop)
    least, effort, jobs = np.inf, 0, len(shop.jobs.due)
    shared = not shop.same_order and len(np.unique(shop.part_type)) < len(shop.part_type)
    spans = sorted({min(jobs, round(1.6**power)) for power in range(21)}) if shared else [1]
    for order in _job_orders(shop):
        trial.order[:], trial.queue[:] = order, operations_by_job(shop, order)
        rank = np.argsort(order)[shop.job]
        for span in spans:
            _, batch = np.unique(rank // span * len(shop.allowed) + shop.part_type, return_inverse=True)
            trial.batch[:] = batch
            work = np.bincount(batch, shop.work).astype(float)
            _load_machines(shop, trial, clocks, work, np.full(len(work), -1))
            if (cost := evaluate(shop, trial, clocks)) < least:
                least, best.cells[:] = cost, trial.cells
            effort += len(shop.job) * len(shop.free_at)
            if effort > FREE_EFFORT and not budget.remaining():
                return best, least
    return best, least


def _job_orders(shop: Shop) -> Iterator[Ints]:
    """Earliest due time, Smith's ratio, Johnson's rule, and blends of the first two."""
    jobs = shop.jobs
    load = np.bincount(shop.job, shop.work + shop.setups.usual[shop.part_type], len(jobs.due))
    making = load / max(1, len(shop.free_at))
    weight = jobs.completion_cost + jobs.tardiness_cost
    if jobs.tardiness_cost.any():
        yield np.lexsort((making, jobs.due))
    if weight.any():
        ratio = (making + jobs.assembly) / np.maximum(weight, 1e-100)
        yield np.argsort(ratio, kind="stable")
        if jobs.tardiness_cost.any():
            yield np.argsort(_ranks(ratio) + _ranks(jobs.due), kind="stable")
    if shop.makespan_cost or not weight.any():
        late = making > jobs.assembly
        yield np.lexsort((np.where(late, -jobs.assembly, making), late))


def _ranks(values: Floats) -> Ints:
    return np.argsort(np.argsort(values, kind="stable"))


@kernel
def _load_machines(shop: Shop, draft: Draft, clocks: Clocks, work: Floats, placed: Ints) -> None:
    """Gives each of the draft's batches, of this much `work`, to the machine that can start it first."""
    for machine in range(len(shop.free_at)):
        clocks.busy[machine], clocks.tooled[machine] = shop.free_at[machine], shop.set_up_for[machine]
    for operation in draft.queue:
        batch, part_type = draft.batch[operation], shop.part_type[operation]
        draft.joins[operation] = placed[batch] >= 0
        if placed[batch] < 0:
            earliest = np.inf
            for machine in range(len(shop.free_at)):
                if shop.allowed[part_type, machine]:
                    start = clocks.busy[machine] + setup_time(shop.setups, clocks.tooled[machine], part_type)
                    if start < earliest:
                        earliest, placed[batch] = start, machine
            clocks.busy[placed[batch]], clocks.tooled[placed[batch]] = earliest + work[batch], part_type
        draft.machine[operation] = placed[batch]
