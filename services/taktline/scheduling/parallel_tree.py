"""Branch and bound for a parallel shop (after Hosseini and Hassani, 2017), one target makespan at a time.

A target and the jobs before it give a job's parts a deadline. The search picks the next job, then for each of
its operations a batch to join or a new one. Machines are left to `packing`, so the many ways to share the same
batches among them are never separate branches.
"""

import math
from typing import NamedTuple

import numpy as np

from taktline.scheduling.draft import objective_of, operations_by_job
from taktline.scheduling.incumbent import Incumbent
from taktline.scheduling.packing import STEPS, Batches, fit_in_sum, new_batches, pack
from taktline.scheduling.parallel_bound import Outlook, fill_table, machine_time, new_outlook
from taktline.scheduling.pruning import DEPTH, EXPLORED, PRUNED, Pruning
from taktline.scheduling.shop import NONE, Lists, Shop
from taktline.scheduling.traits import earlier_twins, time_grain
from taktline.search.kernel import Bools, Floats, Ints, inner_kernel, kernel

OPEN, FOUND, REFUTED = range(3)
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
    batch_type: Ints  # by batch
    operation: Ints  # by depth, or NONE where a job is chosen
    tried: Ints  # by depth: how many choices
    extra: Floats  # by depth: the time of all setups but each type's first
    old_length: Floats  # by depth: the batch before the operation joined it
    old_deadline: Floats


class Rules(NamedTuple):
    target: float
    bounds: bool
    symmetry: bool


class ParallelTree:
    def __init__(self, shop: Shop, pruning: Pruning) -> None:
        jobs, operations = len(shop.jobs.due), len(shop.job)
        self.counts = np.zeros(7, np.int64)
        self.node_effort = 30 + operations
        self.is_stuck = False
        self._shop, self._pruning, self._grain = shop, pruning, time_grain(shop)
        self._batches = new_batches(operations, len(shop.free_at), pruning.dominance and pruning.memory_mb > 0)
        self._outlook = new_outlook(shop, pruning.bounds)
        self._target, self._untabled = math.inf, 0
        twin = earlier_twins(shop) if pruning.symmetry else np.full(jobs, NONE)
        by_job = np.zeros(jobs, np.int64), twin, np.zeros(jobs, bool), np.zeros(jobs, np.int64), np.zeros(jobs + 1)
        depths = jobs + operations + 1
        self._path = Path(self.counts, *by_job, *np.zeros((4, depths), np.int64), *np.zeros((3, depths)))

    def step(self, incumbent: Incumbent, nodes: int) -> None:
        """Explores up to this many nodes. A target that is refuted raises the bound."""
        shop, cost = self._shop, self._shop.makespan_cost
        if not incumbent.bound <= self._target * cost * (1 + 1e-11) < incumbent.objective:
            self._aim(incumbent)
        rules = Rules(self._target * (1 + 1e-12), self._pruning.bounds, self._pruning.symmetry)
        if self._untabled:
            high, self._untabled = self._untabled, max(0, self._untabled - nodes)
            fill_table(shop, self._outlook, rules.target, self._untabled, high)
            self.counts[EXPLORED] += high - self._untabled
            return
        outcome = _explore(shop, self._outlook, self._batches, self._path, rules, nodes)
        if outcome == FOUND:
            lists = self._lists()
            incumbent.offer(lists, objective_of(shop, lists))
        elif outcome == REFUTED and self.counts[UNDECIDED]:
            self.is_stuck = True
        elif outcome == REFUTED:
            incumbent.prove((self._target + self._grain) * cost)
        if outcome != OPEN:
            self._target = math.inf

    def _aim(self, incumbent: Incumbent) -> None:
        """Starts on a target in the lower part of the gap, where refuting is quick, or just under a near incumbent."""
        cost, grain, path = self._shop.makespan_cost, self._grain, self._path
        low, high = incumbent.bound / cost, incumbent.objective / cost
        if high - low > 1e-3 * high:
            self._target = (
                grain * math.floor((low + (high - low) / 3) / grain + 1e-6) if grain else (2 * low + high) / 3
            )
        else:
            self._target = high - (grain or 2e-10 * max(1 / cost, high))
        self._untabled = len(self._outlook.table)
        self.counts[[DEPTH, BATCHES, CHOSEN, MEMBERS, UNDECIDED]] = 0
        path.preferred[:], path.done[:] = incumbent.lists.order, False
        path.operation[0], path.tried[0] = NONE, 0
        path.deadline[0] = self._target * (1 + 1e-12) - self._shop.jobs.assembly.sum()

    def _lists(self) -> Lists:
        path, batches = self._path, self._batches
        batch, queue = path.batch[: len(self._shop.job)], operations_by_job(self._shop, path.order)
        place = np.argsort(batches.by_deadline[: self.counts[BATCHES]])
        return Lists(path.order.copy(), queue[np.argsort(place[batch[queue]], kind="stable")], batches.machine[batch])


@inner_kernel
def _choose_job(shop: Shop, outlook: Outlook, path: Path, rules: Rules, job: int) -> bool:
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
        _drop_job(path)
        return False
    return True


@inner_kernel
def _drop_job(path: Path) -> None:
    path.counts[CHOSEN] -= 1
    job = path.order[path.counts[CHOSEN]]
    path.done[job] = False
    path.counts[MEMBERS] &= ~(1 << job % 63)


@inner_kernel
def _join(shop: Shop, batches: Batches, path: Path, depth: int, batch: int) -> None:
    """Adds this depth's operation to the end of a batch, which is new if it is one past the last."""
    operation = path.operation[depth]
    part_type, work = shop.part_type[operation], shop.work[operation]
    path.batch[operation], path.extra[depth + 1] = batch, path.extra[depth]
    if batch == path.counts[BATCHES]:
        for other in range(batch):
            if path.batch_type[other] == part_type:
                path.extra[depth + 1] = path.extra[depth] + shop.setups.usual[part_type]
        path.counts[BATCHES] += 1
        path.batch_type[batch] = part_type
        batches.length[batch], batches.deadline[batch] = shop.setups.usual[part_type], np.inf
    path.old_length[depth], path.old_deadline[depth] = batches.length[batch], batches.deadline[batch]
    batches.length[batch] += work
    # The operations already in it keep their deadlines, so the batch's end may be later by this one's work.
    batches.deadline[batch] = min(batches.deadline[batch] + work, path.deadline[path.counts[CHOSEN] - 1])


@inner_kernel
def _leave(batches: Batches, path: Path, depth: int) -> None:
    batch = path.batch[path.operation[depth]]
    batches.length[batch], batches.deadline[batch] = path.old_length[depth], path.old_deadline[depth]
    if path.old_deadline[depth] == np.inf:
        path.counts[BATCHES] -= 1


@inner_kernel
def _has_room(shop: Shop, outlook: Outlook, path: Path, rules: Rules, depth: int) -> bool:
    """Whether all work and the setups so far can end before the last job's assembly."""
    last = np.inf
    for job in range(len(path.done)):
        if not path.done[job]:
            last = min(last, shop.jobs.assembly[job])
    room: bool = last == np.inf or outlook.total + path.extra[depth + 1] <= len(shop.free_at) * (rules.target - last)
    return room or not rules.bounds


@inner_kernel
def _next_batch(shop: Shop, path: Path, depth: int) -> int:
    """The next batch for this depth's operation: those of its type from the latest back, a new one, then NONE."""
    count, part_type = path.counts[BATCHES], shop.part_type[path.operation[depth]]
    while path.tried[depth] <= count:
        path.tried[depth] += 1
        batch: int = count - path.tried[depth]
        if batch < 0 or path.batch_type[batch] == part_type:
            return batch if batch >= 0 else count
    return NONE


@kernel
def _explore(shop: Shop, outlook: Outlook, batches: Batches, path: Path, rules: Rules, nodes: int) -> int:
    """Goes on for about this many nodes. Returns OPEN, FOUND with the schedule in the path, or REFUTED."""
    counts, jobs = path.counts, len(path.order)
    while nodes > 0:
        depth, operation = counts[DEPTH], path.operation[counts[DEPTH]]
        if operation == NONE:
            while path.tried[depth] < jobs and path.done[path.preferred[path.tried[depth]]]:
                path.tried[depth] += 1
            choice = path.preferred[path.tried[depth]] if path.tried[depth] < jobs else NONE
            path.tried[depth] += 1
        else:
            choice = _next_batch(shop, path, depth)
        if choice == NONE:
            if depth == 0:
                return REFUTED
            counts[DEPTH] -= 1
            if path.operation[depth - 1] == NONE:
                _drop_job(path)
            else:
                _leave(batches, path, depth - 1)
            continue
        nodes -= 1
        if operation == NONE:
            viable, following = _choose_job(shop, outlook, path, rules, choice), shop.first_operation[choice]
            path.extra[depth + 1] = path.extra[depth]
        else:
            _join(shop, batches, path, depth, choice)
            viable = _has_room(shop, outlook, path, rules, depth) and fit_in_sum(batches, counts[BATCHES])
            following = operation + 1
        if viable and following == shop.first_operation[path.order[counts[CHOSEN] - 1] + 1]:
            following = NONE
            viable, steps = pack(batches, counts[BATCHES], rules.symmetry)
            nodes -= steps * 8 // (30 + len(shop.job))
            if counts[CHOSEN] == jobs and viable:
                return FOUND
            if steps == STEPS:
                viable = counts[CHOSEN] < jobs
                counts[UNDECIDED] += not viable
        if viable:
            counts[EXPLORED] += 1
            counts[DEPTH], path.operation[depth + 1], path.tried[depth + 1] = depth + 1, following, 0
        else:
            counts[PRUNED] += 1
            if operation != NONE:
                _leave(batches, path, depth)
    return OPEN
