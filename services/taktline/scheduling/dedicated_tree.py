"""Branch and bound for a dedicated shop: depth first, on the next job (after Ebrahimnejad and others, 2010)."""

from typing import NamedTuple

import numpy as np

from taktline.scheduling.dedicated_bound import Ranks, cost_to_come, new_ranks
from taktline.scheduling.dedicated_table import Table, fill_table, look_up, new_table
from taktline.scheduling.draft import operations_by_job
from taktline.scheduling.incumbent import Incumbent
from taktline.scheduling.memory import Memory, forget, is_dominated, new_memory, scramble
from taktline.scheduling.pruning import DEPTH, EXPLORED, PRUNED, Pruning
from taktline.scheduling.shop import (
    ASSEMBLED,
    CARRIED,
    COST,
    MACHINES,
    NONE,
    Lists,
    Shop,
    assemble,
    first_states,
    setup_time,
)
from taktline.scheduling.traits import earlier_twins, home_machines
from taktline.search.kernel import Bools, Floats, Ints, inner_kernel, kernel

TABLE_SHARE = 0.75
SETS_PER_NODE = 4
# After each view the tree starts afresh, and gets a node for this many sets: an easy shop does not need every view.
SETS_PER_TRIAL_NODE = 100


class Path(NamedTuple):
    """The branch being searched. Arrays by depth hold the node after that many jobs."""

    counts: Ints
    order: Ints
    done: Bools  # by job
    state: Floats  # by depth
    tooled: Ints  # by depth and machine
    waiting: Ints  # by depth: how many children are open, or NONE before they are listed
    child: Ints  # by depth: their jobs, the most promising last
    bound: Floats  # by depth: their bounds
    home: Ints  # by operation
    twin: Ints  # by job


class DedicatedTree:
    def __init__(self, shop: Shop, pruning: Pruning) -> None:
        jobs, machines = len(shop.jobs.due), len(shop.free_at)
        self.counts = np.zeros(3, np.int64)
        self.node_effort = 50 + jobs * jobs * (machines + 4) // 8
        self._shop, self._ranks, self._pruning = shop, new_ranks(shop), pruning
        self._path = Path(
            counts=self.counts,
            order=np.zeros(jobs, np.int64),
            done=np.zeros(jobs, bool),
            state=first_states(shop, jobs + 1),
            tooled=np.tile(shop.set_up_for, (jobs + 1, 1)),
            waiting=np.full(jobs + 1, NONE),
            child=np.zeros((jobs, jobs), np.int64),
            bound=np.zeros((jobs, jobs)),
            home=home_machines(shop),
            twin=earlier_twins(shop) if pruning.symmetry else np.full(jobs, NONE),
        )
        self._untabled = self._trial_nodes = 0
        self._aids: tuple[Table, Memory] | None = None

    def step(self, incumbent: Incumbent, nodes: int) -> None:
        """Explores up to this many nodes, then reports the least open bound."""
        shop, path, cutoff = self._shop, self._path, incumbent.cutoff()
        table, memory = self._aids = self._aids or self._new_aids(incumbent.lists.order)
        if table.filled[0] < len(table.views.mix):
            if not self._trial_nodes:
                self._fill(table, memory, SETS_PER_NODE * nodes)
                return
            nodes = min(nodes, self._trial_nodes)
            self._trial_nodes -= nodes
        found = _explore(shop, self._ranks, table, path, memory, self._pruning.bounds, cutoff, nodes)
        if found < cutoff:
            incumbent.offer(Lists(path.order.copy(), operations_by_job(shop, path.order), path.home), found)
        if path.waiting[0] != NONE:
            depths = np.flatnonzero(path.waiting[: self.counts[DEPTH] + 1] > 0)
            incumbent.prove(float(path.bound[depths, path.waiting[depths] - 1].min(initial=np.inf)))

    def _new_aids(self, good: Ints) -> tuple[Table, Memory]:
        """Shares the memory between a table that is most exact near this order, and states."""
        shop, pruning, room = self._shop, self._pruning, self._pruning.memory_mb * 2**20
        for depth, job in enumerate(good.tolist()):
            _extend(shop, self._path, depth, job)
        table = new_table(shop, self._ranks.least, good, self._path.state, TABLE_SHARE * room * pruning.bounds)
        room = max(0, room - table.chords.nbytes - table.by_last.nbytes) * pruning.dominance
        return table, new_memory(room, len(shop.free_at) + 2, len(good) * 2.0 ** min(len(good), 40))

    def _fill(self, table: Table, memory: Memory, sets: int) -> None:
        high = self._untabled or len(table.chords)
        self._untabled = max(0, high - sets)
        fill_table(self._shop, table, self._untabled, high)
        if not self._untabled:
            table.filled[0] += 1
            self._trial_nodes = len(table.chords) // SETS_PER_TRIAL_NODE
            self.counts[DEPTH], self._path.waiting[0], self._path.done[:] = 0, NONE, False
            forget(memory)


@kernel
def _extend(shop: Shop, path: Path, depth: int, job: int) -> None:
    """Works out the state one deeper, with this job next."""
    state, tooled = path.state[depth + 1], path.tooled[depth + 1]
    for machine in range(len(tooled)):
        state[MACHINES + machine], tooled[machine] = path.state[depth, MACHINES + machine], path.tooled[depth, machine]
    ready = shop.jobs.release[job]
    for operation in range(shop.first_operation[job], shop.first_operation[job + 1]):
        machine, part_type = path.home[operation], shop.part_type[operation]
        state[MACHINES + machine] += setup_time(shop.setups, tooled[machine], part_type) + shop.work[operation]
        tooled[machine], ready = part_type, max(ready, state[MACHINES + machine])
    before = path.state[depth]
    state[CARRIED], state[ASSEMBLED], cost = assemble(shop.jobs, job, ready, before[CARRIED], before[ASSEMBLED])
    state[COST] = before[COST] + cost


@inner_kernel
def _list_children(
    shop: Shop, ranks: Ranks, table: Table, path: Path, memory: Memory, bounds: bool, depth: int, cutoff: float
) -> None:
    jobs, left = shop.jobs, len(path.order) - depth - 1
    key, members, pressure, count = 0, 0, shop.makespan_cost, 0
    for job in range(len(path.order)):
        if path.done[job]:
            key, members = key + scramble(job), members | 1 << job % 63
        else:
            pressure += jobs.completion_cost[job] + jobs.tardiness_cost[job]
    for job in range(len(path.order)):
        if path.done[job]:
            continue
        path.counts[PRUNED] += 1
        if path.twin[job] != NONE and not path.done[path.twin[job]]:
            continue
        _extend(shop, path, depth, job)
        state, bound = path.state[depth + 1], 0.0
        if left == 0:
            bound = state[COST] + shop.makespan_cost * state[ASSEMBLED]
        elif table.filled[0]:
            bound = state[COST] + look_up(table, members | 1 << job, depth + 1, state)
        if left and bounds and bound < cutoff:
            path.done[job] = True
            bound = max(bound, state[COST] + cost_to_come(shop, ranks, path.done, state, left))
            path.done[job] = False
        rest = max(0.0, pressure - jobs.completion_cost[job] - jobs.tardiness_cost[job])
        if bound >= cutoff or is_dominated(memory, key + scramble(job), path.tooled[depth + 1], state, rest):
            continue
        path.counts[PRUNED] -= 1
        place = count
        while place and path.bound[depth, place - 1] < bound:
            path.bound[depth, place], path.child[depth, place] = (
                path.bound[depth, place - 1],
                path.child[depth, place - 1],
            )
            place -= 1
        path.bound[depth, place], path.child[depth, place] = bound, job
        count += 1
    path.waiting[depth] = count


@kernel
def _explore(
    shop: Shop, ranks: Ranks, table: Table, path: Path, memory: Memory, bounds: bool, cutoff: float, nodes: int
) -> float:
    """Goes on for this many nodes. Stops at an order below `cutoff` and returns its objective; else infinity."""
    depth, found = path.counts[DEPTH], np.inf
    while True:
        if path.waiting[depth] == NONE:
            _list_children(shop, ranks, table, path, memory, bounds, depth, cutoff)
            path.counts[EXPLORED] += 1
            nodes -= 1
        if nodes <= 0 or (depth == 0 and path.waiting[0] == 0):
            break
        if path.waiting[depth] == 0:
            depth -= 1
            path.done[path.order[depth]] = False
            continue
        path.waiting[depth] -= 1
        job, bound = path.child[depth, path.waiting[depth]], path.bound[depth, path.waiting[depth]]
        path.order[depth] = job
        if bound >= cutoff:
            path.counts[PRUNED] += 1
        elif depth + 1 == len(path.order):
            found = bound
            break
        else:
            _extend(shop, path, depth, job)
            depth += 1
            path.done[job], path.waiting[depth] = True, NONE
    path.counts[DEPTH] = depth
    return found
