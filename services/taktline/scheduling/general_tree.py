"""Branch and bound for any shop: depth first, on the next job and then on (operation, machine).

Once a job is chosen, the machines' lists grow in the order of the machines until its parts are made. Parts of
later jobs may go in between, but each machine stops at a part of this one. So every schedule is reached once.

Depth first, a child of the root would stay open to the very end, and the bound with it. So the search goes in passes
under a rising ceiling. What a pass leaves above its ceiling is all that is open, as in a best-first search.
"""

import math
from typing import NamedTuple

import numpy as np

from taktline.scheduling.general_bound import Floor, cost_to_come, new_floor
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
from taktline.scheduling.traits import earlier_twins
from taktline.search.kernel import Floats, Ints, inner_kernel, kernel

# The first ceiling is this share of the gap above the bound. Later ones rise so that a pass takes about GROWTH times
# the nodes of the one before, which keeps the repeated work small.
FIRST_RISE, GROWTH, SMALL_PASS = 1 / 32, 4, 2_000


class Path(NamedTuple):
    """The branch being searched, by depth. Each depth chooses a job, or puts an operation on a machine."""

    counts: Ints
    twin: Ints  # by job
    kind: Ints  # by machine: equal for those that can make the same types
    state: Floats
    tooled: Ints
    least_open: Floats  # holds the least bound that this pass has turned back from
    key: Ints  # stands for the jobs and operations chosen
    job: Ints  # whose parts are being made, or NONE if the next job is to be chosen
    ready: Floats  # when that job's parts so far end
    tried: Ints  # how many choices
    choice: Ints  # the job or operation
    machine: Ints  # the operation's, or NONE for a job


class GeneralTree:
    def __init__(self, shop: Shop, pruning: Pruning) -> None:
        jobs, machines = len(shop.jobs.due), len(shop.free_at)
        depths = jobs + len(shop.job) + 1
        self.counts = np.array([-1, 0, 0])
        self.node_effort = 50 + 2 * jobs + len(shop.job) * machines
        self._shop, self._floor, self._bounds = shop, new_floor(shop), pruning.bounds
        room = pruning.memory_mb * 2**20 * pruning.dominance
        self._memory = new_memory(room, machines + 2, min(4.0 ** min(depths, 20), 2**18))
        kind = np.unique(shop.allowed[np.unique(shop.part_type)], axis=1, return_inverse=True)[1].ravel()
        self._ceiling, self._rise, self._nodes_before, self._last_pass = np.inf, 0.0, 0, 0
        self._path = Path(
            counts=self.counts,
            twin=earlier_twins(shop) if pruning.symmetry else np.full(jobs, NONE),
            kind=kind if pruning.symmetry else np.arange(machines),
            state=first_states(shop, depths),
            tooled=np.tile(shop.set_up_for, (depths, 1)),
            least_open=np.zeros(1),
            key=np.zeros(depths, np.int64),
            job=np.full(depths, NONE),
            ready=np.zeros(depths),
            tried=np.zeros(depths, np.int64),
            choice=np.zeros(depths, np.int64),
            machine=np.full(depths, NONE),
        )

    def step(self, incumbent: Incumbent, nodes: int) -> None:
        """Explores up to this many nodes, then reports the least open bound."""
        path, cutoff = self._path, incumbent.cutoff()
        if self.counts[DEPTH] < 0:
            self._begin_pass(incumbent)
        found = _explore(self._shop, self._floor, path, self._memory, self._bounds, cutoff, self._ceiling, nodes)
        if found < cutoff:
            choice, machine = path.choice[:-1], path.machine[:-1]
            operations = choice[machine != NONE]
            incumbent.offer(
                Lists(choice[machine == NONE], operations, machine[machine != NONE][np.argsort(operations)]), found
            )
        if self.counts[DEPTH] < 0:
            incumbent.prove(float(path.least_open[0]))

    def _begin_pass(self, incumbent: Incumbent) -> None:
        gap, nodes = incumbent.objective - incumbent.bound, int(self.counts[EXPLORED]) - self._nodes_before
        growth = nodes / self._last_pass if self._last_pass > SMALL_PASS else 1.0
        self._rise = self._rise * min(2.0, math.log(GROWTH) / math.log(max(growth, 1.1))) or FIRST_RISE * gap
        self._ceiling = incumbent.bound + self._rise if self._bounds and 1.5 * self._rise < gap else np.inf
        self._nodes_before, self._last_pass = self._nodes_before + nodes, nodes
        self.counts[DEPTH], self._path.tried[0], self._path.least_open[0] = 0, 0, np.inf
        forget(self._memory)


@inner_kernel
def _is_mirror(path: Path, depth: int, lowest: int, machine: int) -> bool:
    """Whether an earlier machine that is still open is just like this one."""
    mirror = False
    for other in range(lowest, machine):
        mirror |= (
            path.kind[other] == path.kind[machine]
            and path.tooled[depth, other] == path.tooled[depth, machine]
            and path.state[depth, MACHINES + other] == path.state[depth, MACHINES + machine]
        )
    return mirror


@inner_kernel
def _next_job(floor: Floor, path: Path, depth: int) -> bool:
    while path.tried[depth] < len(path.twin):
        job = floor.preferred[path.tried[depth]]
        path.tried[depth] += 1
        if not floor.chosen[job] and (path.twin[job] == NONE or floor.chosen[path.twin[job]]):
            path.choice[depth], path.machine[depth] = job, NONE
            return True
    return False


@inner_kernel
def _next_operation(shop: Shop, floor: Floor, path: Path, depth: int) -> bool:
    """Tries the job's own operations first, and the lowest machine first."""
    job, lowest = path.job[depth], max(0, path.machine[depth - 1])
    first, end = shop.first_operation[job], shop.first_operation[job + 1]
    bound_to_machine = path.machine[depth - 1] != NONE and shop.job[path.choice[depth - 1]] != job
    width = 1 if bound_to_machine else len(shop.free_at) - lowest
    while path.tried[depth] < width * (end - first if shop.same_order else len(shop.job)):
        operation, machine = (first + path.tried[depth] // width) % len(shop.job), lowest + path.tried[depth] % width
        path.tried[depth] += 1
        if floor.made[operation] or not shop.allowed[shop.part_type[operation], machine]:
            continue
        useful = False
        for own in range(first, end):
            useful |= not floor.made[own] and shop.allowed[shop.part_type[own], machine]
        if useful and not _is_mirror(path, depth, lowest, machine):
            path.choice[depth], path.machine[depth] = operation, machine
            return True
    return False


@inner_kernel
def _apply(shop: Shop, floor: Floor, path: Path, depth: int) -> None:
    """Works out the node one deeper. A job whose parts are all made goes on to assembly."""
    state, tooled = path.state[depth + 1], path.tooled[depth + 1]
    for index in range(len(state)):
        state[index] = path.state[depth, index]
    for index in range(len(tooled)):
        tooled[index] = path.tooled[depth, index]
    choice, machine = path.choice[depth], path.machine[depth]
    if machine == NONE:
        # Parts of it that are made already ended before an earlier job was carried, so they hold nothing up.
        job, ready, floor.chosen[choice] = choice, shop.jobs.release[choice], True
    else:
        state[MACHINES + machine] += (
            setup_time(shop.setups, tooled[machine], shop.part_type[choice]) + shop.work[choice]
        )
        job, ready = path.job[depth], max(path.ready[depth], state[MACHINES + machine])
        tooled[machine], floor.made[choice] = shop.part_type[choice], True
    complete = True
    for operation in range(shop.first_operation[job], shop.first_operation[job + 1]):
        complete &= floor.made[operation]
    if complete:
        state[CARRIED], state[ASSEMBLED], cost = assemble(shop.jobs, job, ready, state[CARRIED], state[ASSEMBLED])
        state[COST] += cost
    path.job[depth + 1], path.ready[depth + 1], path.tried[depth + 1] = NONE if complete else job, ready, 0
    path.key[depth + 1] = path.key[depth] + scramble(-2 - 2 * choice - (machine == NONE))


@inner_kernel
def _undo(floor: Floor, path: Path, depth: int) -> None:
    if path.machine[depth] == NONE:
        floor.chosen[path.choice[depth]] = False
    else:
        floor.made[path.choice[depth]] = False


@inner_kernel
def _pressure(shop: Shop, floor: Floor) -> float:
    pressure = shop.makespan_cost
    for job in range(len(floor.chosen)):
        if not floor.chosen[job]:
            pressure += shop.jobs.completion_cost[job] + shop.jobs.tardiness_cost[job]
    return pressure


@kernel
def _explore(
    shop: Shop, floor: Floor, path: Path, memory: Memory, bounds: bool, cutoff: float, ceiling: float, nodes: int
) -> float:
    """Goes on for this many nodes. Stops at a schedule below `cutoff` and returns its objective; else infinity."""
    counts = path.counts
    while nodes > 0 and counts[DEPTH] >= 0:
        depth = counts[DEPTH]
        if not (
            _next_job(floor, path, depth) if path.job[depth] == NONE else _next_operation(shop, floor, path, depth)
        ):
            counts[DEPTH] -= 1
            if depth:
                _undo(floor, path, depth - 1)
            continue
        nodes -= 1
        _apply(shop, floor, path, depth)
        state, tooled, job = path.state[depth + 1], path.tooled[depth + 1], path.job[depth + 1]
        bound, whole = 0.0, depth + 2 == len(path.job)
        if whole:
            bound = state[COST] + shop.makespan_cost * state[ASSEMBLED]
        elif bounds:
            lowest = max(0, path.machine[depth])
            bound = state[COST] + cost_to_come(shop, floor, state, tooled, job, path.ready[depth + 1], lowest)
        if whole and bound < cutoff:
            _undo(floor, path, depth)
            return bound
        if ceiling <= bound < cutoff:
            path.least_open[0] = min(path.least_open[0], bound)
        if bound >= min(cutoff, ceiling) or (
            job == NONE and is_dominated(memory, path.key[depth + 1], tooled, state, _pressure(shop, floor))
        ):
            counts[PRUNED] += 1
            _undo(floor, path, depth)
        else:
            counts[EXPLORED] += 1
            counts[DEPTH] = depth + 1
    return np.inf
