"""Branch and bound for a parallel shop (after Hosseini and Hassani, 2017), one target makespan at a time.

A target and the jobs before it give a job's parts a deadline. The search picks the next job, then for each of
its operations a batch to join or a new one. Machines are left to `packing`, so the many ways to share the same
batches among them are never separate branches.
"""

import math

import numpy as np

from taktline.scheduling.draft import objective_of, operations_by_job
from taktline.scheduling.incumbent import Incumbent
from taktline.scheduling.packing import Batches, fit_in_sum, new_batches, pack
from taktline.scheduling.parallel_bound import Outlook, fill_table, new_outlook
from taktline.scheduling.parallel_path import (
    BATCHES,
    CHOSEN,
    MEMBERS,
    UNDECIDED,
    Path,
    Rules,
    choose_job,
    drop_job,
    has_room,
    join,
    leave,
    new_path,
    next_batch,
)
from taktline.scheduling.pruning import DEPTH, EXPLORED, PRUNED, Pruning
from taktline.scheduling.shop import NONE, Lists, Shop
from taktline.scheduling.traits import earlier_twins, time_grain
from taktline.search.kernel import kernel

OPEN, FOUND, REFUTED = range(3)
# A target is tight if it leaves the machines time for fewer extra setups than this.
TIGHT = 4
# One poor early choice can hold a search up for ever. So after this many nodes it starts again, with more patience,
# the jobs in another order, and a target at the next of these shares of the gap.
FIRST_PATIENCE, PATIENCE_GROWTH = 30_000, 1.15
AIMS = (0.35, 0.1, 0.6)


class ParallelTree:
    def __init__(self, shop: Shop, pruning: Pruning) -> None:
        jobs, operations = len(shop.jobs.due), len(shop.job)
        self.counts = np.zeros(7, np.int64)
        self.node_effort = 30 + operations
        self.is_stuck = False
        self._shop, self._pruning, self._grain = shop, pruning, time_grain(shop)
        self._batches = new_batches(operations, len(shop.free_at), pruning.dominance and pruning.memory_mb > 0)
        self._outlook = new_outlook(shop, pruning.bounds)
        self._target, self._untabled, self._patience, self._restarts = math.inf, 0, 0.0, 0
        self._random = np.random.default_rng(0)
        twin = earlier_twins(shop) if pruning.symmetry else np.full(jobs, NONE)
        self._path = new_path(shop, self.counts, twin)

    def step(self, incumbent: Incumbent, nodes: int) -> None:
        """Explores up to this many nodes. A target that is refuted raises the bound."""
        shop, cost = self._shop, self._shop.makespan_cost
        if not incumbent.bound <= self._target * cost * (1 + 1e-11) < incumbent.objective:
            self._aim(incumbent)
        rules = self._rules()
        if self._untabled:
            high, self._untabled = self._untabled, max(0, self._untabled - nodes)
            fill_table(shop, self._outlook, rules.target, self._untabled, high)
            return
        outcome = _explore(shop, self._outlook, self._batches, self._path, rules, nodes)
        if outcome == FOUND:
            lists = self._lists()
            incumbent.offer(lists, objective_of(shop, lists))
        elif outcome == REFUTED and self.counts[UNDECIDED]:
            self.is_stuck = True
        elif outcome == REFUTED:
            incumbent.prove((self._target + self._grain) * cost)
        self._patience -= nodes
        self._restarts += outcome == OPEN and self._patience < 0
        if outcome != OPEN or self._patience < 0:
            self._target = math.inf

    def _aim(self, incumbent: Incumbent) -> None:
        """Starts on a target within the gap, or just under the incumbent if the gap is small."""
        cost, grain, path = self._shop.makespan_cost, self._grain, self._path
        low, high = incumbent.bound / cost, incumbent.objective / cost
        if high - low > 1e-3 * high:
            target = low + (high - low) * AIMS[self._restarts % len(AIMS)]
            self._target = grain * math.floor(target / grain + 1e-6) if grain else target
        else:
            self._target = high - (grain or 2e-10 * max(1 / cost, high))
        self._untabled = len(self._outlook.table)
        self._patience = max(FIRST_PATIENCE, self._untabled) * PATIENCE_GROWTH**self._restarts
        self.counts[[DEPTH, BATCHES, CHOSEN, MEMBERS, UNDECIDED]] = 0
        path.preferred[:], path.done[:] = incumbent.lists.order, False
        if self._restarts % 2:
            self._random.shuffle(path.preferred)
        path.operation[0], path.tried[0], path.opened[:] = NONE, 0, 0
        path.deadline[0] = self._target * (1 + 1e-12) - self._shop.jobs.assembly.sum()

    def _rules(self) -> Rules:
        shop, pruning = self._shop, self._pruning
        spare = len(shop.free_at) * (self._target - shop.jobs.assembly.min()) - self._outlook.total
        tight = pruning.bounds and bool(spare < TIGHT * shop.setups.usual[shop.part_type].mean())
        return Rules(self._target * (1 + 1e-12), pruning.bounds, pruning.symmetry, tight)

    def _lists(self) -> Lists:
        path, batches = self._path, self._batches
        batch, queue = path.batch, operations_by_job(self._shop, path.order)
        place = np.argsort(batches.by_deadline[: self.counts[BATCHES]])
        return Lists(path.order.copy(), queue[np.argsort(place[batch[queue]], kind="stable")], batches.machine[batch])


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
            choice = next_batch(shop, path, rules, depth)
        if choice == NONE:
            if depth == 0:
                return REFUTED
            counts[DEPTH] -= 1
            if path.operation[depth - 1] == NONE:
                drop_job(path)
            else:
                leave(shop, batches, path, depth - 1)
            continue
        nodes -= 1
        if operation == NONE:
            viable, following = choose_job(shop, outlook, path, rules, choice), shop.first_operation[choice]
            path.extra[depth + 1] = path.extra[depth]
        else:
            join(shop, batches, path, rules, depth, choice)
            viable = has_room(shop, outlook, path, rules, depth) and fit_in_sum(batches, counts[BATCHES])
            following = operation + 1
        if viable and following == shop.first_operation[path.order[counts[CHOSEN] - 1] + 1]:
            following = NONE
            viable, gave_up, steps = pack(batches, counts[BATCHES], rules.symmetry)
            nodes -= steps * 8 // (30 + len(shop.job))
            if counts[CHOSEN] == jobs and viable:
                return FOUND
            if gave_up:
                viable = counts[CHOSEN] < jobs
                counts[UNDECIDED] += not viable
        if viable:
            counts[EXPLORED] += 1
            counts[DEPTH], path.operation[depth + 1], path.tried[depth + 1] = depth + 1, following, 0
        else:
            counts[PRUNED] += 1
            if operation != NONE:
                leave(shop, batches, path, depth)
    return OPEN
