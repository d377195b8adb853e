"""The states of the exact search after some slots, and the step from one such layer to the next."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.search.kernel import Floats, Ints, inner_kernel, kernel
from taktline.sequencing.run import Run, timing

SIZE, FULL = range(2)


class Guide(NamedTuple):
    """Lower bounds on the cost of finishing, from the Lagrangian prices. The groups' nodes are numbered as one."""

    following: Ints  # [node, model]
    to_go: Floats  # [slot, node]
    first: Ints  # [kind]: where its columns begin in `placing`
    placing: Floats  # [slot, first[kind] + units left]: for placing them from that slot on
    pace: Floats  # [slot, kind]: the units that a beam would like to have left after it
    keys: Ints  # [kind]: random, to hash the units left


class Layer(NamedTuple):
    left: NDArray[np.int16]  # [state, kind]
    offsets: Floats  # [state, station]
    nodes: NDArray[np.int32]  # [state, group]
    cost: Floats  # [state]: so far. It is infinite once another state has proved as good.
    rank: Floats  # [state]: its bound, plus a penalty for straying from the pace
    key: Ints  # [state]
    origin: Ints  # [state]: its parent x kinds + the kind launched
    chain: Ints  # [state]: the next state of its bucket, or -1
    status: Ints  # its SIZE, and whether it is FULL


def new_layer(run: Run, groups: int, capacity: int) -> Layer:
    left, nodes = np.empty((capacity, len(run.quantity)), np.int16), np.empty((capacity, groups), np.int32)
    key, origin, chain = (np.empty(capacity, np.int64) for _ in range(3))
    offsets = np.empty((capacity, len(run.room)))
    return Layer(
        left, offsets, nodes, np.empty(capacity), np.empty(capacity), key, origin, chain, np.zeros(2, np.int64)
    )


@kernel
def fill_placing(run: Run, first: Ints, costs: Floats, placing: Floats) -> None:
    """The units of a kind need different slots, so they pay at least its lowest `costs[slot, kind]` still to come."""
    for slot in range(len(costs) - 1, -1, -1):
        for kind in range(len(first)):
            for count in range(1, min(run.quantity[kind], len(costs) - slot) + 1):
                column = first[kind] + count
                taking = placing[slot + 1, column - 1] + costs[slot, kind]
                placing[slot, column] = min(taking, placing[slot + 1, column]) if slot + count < len(costs) else taking


@inner_kernel
def admit(layer: Layer, buckets: Ints) -> int:
    """Keeps the state just behind the layer's last, unless another with the same units left is as good.

    An offset higher by x costs at most x more later on, which decides between them. Returns the steps taken.
    """
    new, steps = layer.status[SIZE], 0
    bucket = layer.key[new] & (len(buckets) - 1)
    before, old = -1, buckets[bucket]
    while old >= 0:
        steps += 1
        alike = layer.key[old] == layer.key[new]
        if alike:
            old_ahead = new_ahead = 0.0
            for station in range(layer.offsets.shape[1]):
                difference = layer.offsets[old, station] - layer.offsets[new, station]
                old_ahead += max(0.0, difference)
                new_ahead += max(0.0, -difference)
            old_wins = layer.cost[old] + old_ahead <= layer.cost[new]
            if old_wins or layer.cost[new] + new_ahead <= layer.cost[old]:
                for kind in range(layer.left.shape[1]):
                    alike &= layer.left[old, kind] == layer.left[new, kind]
                if alike and old_wins:
                    return steps
                if alike:
                    layer.cost[old] = layer.rank[old] = np.inf
        if layer.cost[old] < np.inf:
            before = old
        elif before < 0:
            buckets[bucket] = layer.chain[old]
        else:
            layer.chain[before] = layer.chain[old]
        old = layer.chain[old]
    layer.chain[new], buckets[bucket] = buckets[bucket], new
    layer.status[SIZE] += 1
    return steps


@kernel
def expand(
    run: Run,
    guide: Guide,
    slot: int,
    parents: Layer,
    parent: int,
    layer: Layer,
    buckets: Ints,
    cutoff: float,
    firmness: float,
    steps: int,
) -> tuple[int, float]:
    """Launches each kind in `slot` after the states from `parent` on, for about this many steps.

    Returns the first parent still to do, and the lowest bound among the children that `cutoff` ruled out.
    """
    kinds, lowest_cut = len(run.quantity), np.inf
    while parent < parents.status[SIZE] and steps > 0:
        if layer.status[SIZE] + kinds >= len(layer.cost):
            layer.status[FULL] = 1
            break
        left, placing, pace = parents.left[parent], guide.placing[slot + 1], guide.pace[slot]
        rest = stray = 0.0
        for kind in range(kinds):
            rest += placing[guide.first[kind] + left[kind]]
            stray += (left[kind] - pace[kind]) ** 2
        for kind in range(kinds if parents.cost[parent] < np.inf else 0):
            if left[kind] == 0:
                continue
            new, model, column = layer.status[SIZE], run.model[kind], guide.first[kind] + left[kind]
            cost = parents.cost[parent] + timing(run.window, kind, slot)
            for station in range(len(run.room)):
                reach = parents.offsets[parent, station] + run.excess[model, station]
                cost += max(0.0, reach - run.room[station])
                layer.offsets[new, station] = min(max(reach, 0.0), run.room[station])
            priced = rest - placing[column] + placing[column - 1]
            for group in range(layer.nodes.shape[1]):
                layer.nodes[new, group] = guide.following[parents.nodes[parent, group], model]
                priced += guide.to_go[slot + 1, layer.nodes[new, group]]
            steps -= 1
            bound = cost + max(0.0, priced)
            if bound >= cutoff:
                lowest_cut = min(lowest_cut, bound)
                continue
            for other in range(kinds):
                layer.left[new, other] = left[other] - (other == kind)
            layer.cost[new], layer.key[new] = cost, parents.key[parent] + guide.keys[kind]
            layer.rank[new] = cost + priced + firmness * (stray + 1 - 2 * (left[kind] - pace[kind]))
            layer.origin[new] = parent * kinds + kind
            steps -= admit(layer, buckets)
        parent += 1
    return parent, lowest_cut
