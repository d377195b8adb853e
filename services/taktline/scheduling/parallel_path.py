"""A branch of the parallel shop's tree, and the steps down it and back."""

from typing import NamedTuple

import numpy as np

from taktline.scheduling.packing import Batches
from taktline.scheduling.parallel_bound import Outlook, machine_time
from taktline.scheduling.shop import NONE, Shop
from taktline.search.kernel import Bools, Floats, Ints, inner_kernel

# More places in `counts`: batches, jobs chosen, those jobs as bits, and schedules that packing could not decide.
BATCHES, CHOSEN, MEMBERS, UNDECIDED = range(3, 7)


class Path(NamedTuple):
    """The branch being searched. Each depth chooses a job, or a batch for one of its operations."""

    counts: Ints
    preferred: Ints  # the jobs, in the order in which they are tried
    twin: Ints  # by job
    done: Bools  # by job
    order: Ints
    deadline: Floats  # by place in the order
    batch: Ints  # by operation
    next_alike: Ints  # by operation: a ring through those of its type
    batch_type: Ints  # by batch
    opened: Ints  # by part type: how many batches
    single: Bools  # by part type: whether it is to have just one
    operation: Ints  # by depth, or NONE where a job is chosen
    tried: Ints  # by depth: how many choices
    extra: Floats  # by depth: the time of all setups but each type's first
    old_length: Floats  # by depth: the batch before the operation joined it
    old_deadline: Floats


class Rules(NamedTuple):
    target: float
    bounds: bool
    symmetry: bool
    tight: bool


def new_path(shop: Shop, counts: Ints, twin: Ints) -> Path:
    jobs, operations, types = len(twin), len(shop.job), len(shop.allowed)
    depths, next_alike = jobs + operations + 1, np.zeros(operations, np.int64)
    by_type = np.argsort(shop.part_type, kind="stable")
    for alike in np.split(by_type, np.flatnonzero(np.diff(shop.part_type[by_type])) + 1):
        next_alike[alike] = np.roll(alike, 1)
    return Path(
        counts=counts,
        preferred=np.zeros(jobs, np.int64),
        twin=twin,
        done=np.zeros(jobs, bool),
        order=np.zeros(jobs, np.int64),
        deadline=np.zeros(jobs + 1),
        batch=np.zeros(operations, np.int64),
        next_alike=next_alike,
        batch_type=np.zeros(operations, np.int64),
        opened=np.zeros(types, np.int64),
        single=np.zeros(types, bool),
        operation=np.zeros(depths, np.int64),
        tried=np.zeros(depths, np.int64),
        extra=np.zeros(depths),
        old_length=np.zeros(depths),
        old_deadline=np.zeros(depths),
    )


@inner_kernel
def choose_job(shop: Shop, outlook: Outlook, path: Path, rules: Rules, job: int) -> bool:
    """Puts a job next, unless that cannot meet the target."""
    place, members = path.counts[CHOSEN], path.counts[MEMBERS] | 1 << job % 63
    if path.deadline[place] < 0 or (path.twin[job] != NONE and not path.done[path.twin[job]]):
        return False
    path.done[job], time = True, 0.0
    if len(outlook.table):
        time, path.counts[MEMBERS] = outlook.table[members], members
    elif rules.bounds and place + 1 < len(path.order):
        time = machine_time(shop, outlook, path.done, rules.target)
    path.order[place], path.deadline[place + 1] = job, path.deadline[place] + shop.jobs.assembly[job]
    path.counts[CHOSEN] += 1
    if time > len(shop.free_at) * path.deadline[place]:
        drop_job(path)
        return False
    return True


@inner_kernel
def drop_job(path: Path) -> None:
    path.counts[CHOSEN] -= 1
    job = path.order[path.counts[CHOSEN]]
    path.done[job] = False
    path.counts[MEMBERS] &= ~(1 << job % 63)


@inner_kernel
def _work_ahead(shop: Shop, path: Path, operation: int) -> tuple[int, float]:
    """How many operations of this one's type belong to jobs that are still to be chosen, and their work."""
    count, work, other = 0, 0.0, path.next_alike[operation]
    while other != operation:
        if not path.done[shop.job[other]]:
            count, work = count + 1, work + shop.work[other]
        other = path.next_alike[other]
    return count, work


@inner_kernel
def next_batch(shop: Shop, path: Path, rules: Rules, depth: int) -> int:
    """The next batch for this depth's operation: those of its type from the latest back, a new one, then NONE.

    Under a tight target a type's first batch is offered twice: as its only one, and then as the first of several.
    Either way the price is paid at once, not many jobs later.
    """
    count, operation = path.counts[BATCHES], path.operation[depth]
    part_type = shop.part_type[operation]
    if path.opened[part_type] == 0:
        path.tried[depth] += 1
        offers = 2 if rules.tight and _work_ahead(shop, path, operation)[0] else 1
        path.single[part_type] = path.tried[depth] < offers
        return int(count) if path.tried[depth] <= offers else NONE
    while path.tried[depth] < count:
        path.tried[depth] += 1
        if path.batch_type[count - path.tried[depth]] == part_type:
            return int(count - path.tried[depth])
    path.tried[depth] += 1
    return int(count) if path.tried[depth] == count + 1 and not path.single[part_type] else NONE


@inner_kernel
def join(shop: Shop, batches: Batches, path: Path, rules: Rules, depth: int, batch: int) -> None:
    """Adds this depth's operation to the end of a batch, which is new if it is one past the last."""
    operation, deadline = path.operation[depth], path.deadline[path.counts[CHOSEN] - 1]
    part_type, work = shop.part_type[operation], shop.work[operation]
    others, ahead = _work_ahead(shop, path, operation)
    single, setup, new = path.single[part_type], shop.setups.usual[part_type], batch == path.counts[BATCHES]
    path.batch[operation], path.extra[depth + 1] = batch, path.extra[depth]
    if new:
        opened = path.opened[part_type]
        if (opened > 1 or (opened == 0 and others > 0 and not single)) if rules.tight else opened > 0:
            path.extra[depth + 1] += setup
        path.counts[BATCHES] += 1
        path.batch_type[batch], path.opened[part_type] = part_type, opened + 1
        batches.length[batch], batches.deadline[batch] = setup, np.inf
    path.old_length[depth], path.old_deadline[depth] = batches.length[batch], batches.deadline[batch]
    if single:
        # A type's only batch holds all of its work from the start.
        batches.length[batch] += (work + ahead) * new
        batches.deadline[batch] = min(batches.deadline[batch], deadline + ahead)
    else:
        # The operations already in it keep their deadlines, so the batch's end may be later by this one's work.
        batches.length[batch] += work
        batches.deadline[batch] = min(batches.deadline[batch] + work, deadline)


@inner_kernel
def leave(shop: Shop, batches: Batches, path: Path, depth: int) -> None:
    batch = path.batch[path.operation[depth]]
    batches.length[batch], batches.deadline[batch] = path.old_length[depth], path.old_deadline[depth]
    if path.old_deadline[depth] == np.inf:
        path.counts[BATCHES] -= 1
        path.opened[shop.part_type[path.operation[depth]]] -= 1


@inner_kernel
def has_room(shop: Shop, outlook: Outlook, path: Path, rules: Rules, depth: int) -> bool:
    """Whether all work and the setups so far can end before the last job's assembly."""
    last = np.inf
    for job in range(len(path.done)):
        if not path.done[job]:
            last = min(last, shop.jobs.assembly[job])
    room: bool = last == np.inf or outlook.total + path.extra[depth + 1] <= len(shop.free_at) * (rules.target - last)
    return room or not rules.bounds
