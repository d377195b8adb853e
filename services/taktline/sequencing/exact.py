"""Dynamic programming over (units left, offsets), pruned by the Lagrangian prices.

Each pass keeps only the states whose bound is below a cutoff. If no sequence survives, the bound has risen to
the cutoff. If one does, it is optimal. The cutoff rises from pass to pass, so a search that runs out of time or
room has still proved something.
"""

import math
from collections.abc import Callable

import numpy as np

from taktline.search.kernel import Ints
from taktline.sequencing.incumbent import Incumbent
from taktline.sequencing.layers import FULL, SIZE, Guide, expand, new_layer
from taktline.sequencing.relaxations import StationCopies
from taktline.sequencing.run import Run, timing_costs
from taktline.sequencing.transport import Transport

MOST_UNITS = 400
# Sets of units left, beyond which the prices prune too little.
MOST_SETS = 1e13
LAYER_BYTES = 40 * 2**20
MOST_STATES = 8_000_000
SLICE_STEPS = 100_000
# Each cutoff closes this share of the gap that is left.
CUTOFFS = (0.15, 0.2, 0.25, 0.35, 0.5, 1.0)


def is_within_reach(run: Run) -> bool:
    return bool(run.quantity.sum() <= MOST_UNITS and np.log(run.quantity + 1).sum() <= math.log(MOST_SETS))


class ExactSearch:
    def __init__(self, incumbent: Incumbent, copies: StationCopies, transport: Transport) -> None:
        run = incumbent.run
        self._incumbent = incumbent
        self._guide, self._start_nodes = _guide(run, copies, transport)
        state_bytes = 2 * len(run.quantity) + 8 * len(run.room) + 4 * len(copies.graphs) + 32
        self._layers = [new_layer(run, len(copies.graphs), LAYER_BYTES // state_bytes) for _ in range(2)]

    def search(self, over: Callable[[], bool]) -> None:
        """Asks `over` after each slice of work."""
        incumbent = self._incumbent
        for share in CUTOFFS:
            gap = incumbent.cost - incumbent.bound
            if over() or not self._pass(incumbent.bound + share * gap - incumbent.tolerance() / 2, over):
                return

    def _pass(self, cutoff: float, over: Callable[[], bool]) -> bool:
        """Whether it came to an end."""
        run, (parents, layer) = self._incumbent.run, self._layers
        parents.left[0], parents.offsets[0], parents.nodes[0] = run.quantity, run.start, self._start_nodes
        parents.cost[0], parents.key[0], parents.status[SIZE] = 0.0, 0, 1
        origins: list[Ints] = []
        lowest_cut, states = math.inf, 0
        for slot in range(len(self._incumbent.order)):
            layer.status[:] = parent = 0
            buckets = np.full(1 << min(20, int(2 * parents.status[SIZE]).bit_length()), -1)
            while parent < parents.status[SIZE]:
                parent, cut = expand(run, self._guide, slot, parents, parent, layer, buckets, cutoff, SLICE_STEPS)
                lowest_cut = min(lowest_cut, cut)
                if layer.status[FULL] or states > MOST_STATES or over():
                    return False
            if not (size := int(layer.status[SIZE])):
                self._incumbent.prove(lowest_cut)
                return True
            origins.append(layer.origin[:size].astype(np.int32))
            states += size
            parents, layer = layer, parents

        costs = parents.cost[:size] + parents.offsets[:size] @ run.closing
        state, order = int(costs.argmin()), []
        for origin in reversed(origins):
            state, kind = divmod(int(origin[state]), len(run.quantity))
            order.append(kind)
        self._incumbent.prove(min(lowest_cut, self._incumbent.offer(np.array(order[::-1]))))
        return True


def _guide(run: Run, copies: StationCopies, transport: Transport) -> tuple[Guide, Ints]:
    """Also returns each group's first node."""
    graphs, units = copies.graphs, len(transport.order)
    bases = np.cumsum([0, *(len(graph.closing) for graph in graphs)])[:-1]
    following = np.vstack([graph.following.T + base for graph, base in zip(graphs, bases, strict=True)])
    first = np.cumsum(run.quantity + 1) - run.quantity - 1
    placing = np.zeros((units + 1, units + len(first)))

    # For any duals, a placing costs the duals of its units, the floors of its slots and its reduced costs.
    # The units of one kind need different slots, so they pay at least that kind's smallest reduced costs.
    reduced = timing_costs(run, np.arange(len(first)), np.arange(units)[:, None])
    reduced += transport.prices[transport.period][:, run.model] - transport.duals
    floors = reduced.min(axis=1)
    reduced -= floors[:, None]
    for slot in range(units + 1):
        paid = np.cumsum(np.sort(reduced[slot:], axis=0) + transport.duals, axis=0)
        counts, kinds = np.nonzero(np.arange(units - slot)[:, None] < run.quantity)
        placing[slot, first[kinds] + counts + 1] = paid[counts, kinds]
        placing[slot, : run.quantity[0] + 1] += floors[slot:].sum()

    keys = np.random.default_rng(0).integers(2**48, size=len(first))
    to_go = np.hstack(copies.costs_to_go(transport.period))
    guide = Guide(np.ascontiguousarray(following), to_go, first, placing, keys)
    return guide, bases + [graph.start for graph in graphs]
