"""Dynamic programming over (units left, offsets), pruned by the Lagrangian prices.

A pass keeps only the states whose bound is below a cutoff. If no sequence survives, the bound has risen to the
cutoff. If one does, it is optimal. The cutoff rises from pass to pass, so a search that runs out of time or room
has still proved something. Where a run is too long for that, a beam keeps only each layer's most promising states.
"""

import itertools
import math
from collections.abc import Callable

import numpy as np

from taktline.search.kernel import Floats, Ints
from taktline.sequencing.incumbent import Incumbent
from taktline.sequencing.layers import FULL, SIZE, Guide, Layer, expand, fill_placing, new_layer
from taktline.sequencing.relaxations import StationCopies
from taktline.sequencing.run import Run, mean_rise, timing_costs
from taktline.sequencing.transport import Transport

MOST_UNITS = 1_000
# Sets of units left, beyond which the prices prune too little for a proof.
MOST_SETS = 1e13
LAYER_BYTES = 24 * 2**20
MOST_STATES = 6_000_000
SLICE_STEPS = 100_000
# Each cutoff closes this share of the gap that is left.
CUTOFFS = (0.15, 0.2, 0.25, 0.35, 0.5, 1.0)
FIRST_WIDTH, WIDENING = 64, 1.7
# How firmly beams in turn hold to the pace, as shares of the mean step forward at a station.
FIRMNESS = (0.1, 0.03, 0.2, 0.06)


def can_prove(run: Run) -> bool:
    return bool(run.quantity.sum() <= MOST_UNITS and np.log(run.quantity + 1).sum() <= math.log(MOST_SETS))


class Program:
    """Its searches ask `over` after each slice of work."""

    def __init__(self, incumbent: Incumbent, copies: StationCopies, transport: Transport) -> None:
        run = incumbent.run
        self._incumbent = incumbent
        self._guide, self._start_nodes = _guide(run, copies, transport)
        state_bytes = 2 * len(run.quantity) + 8 * len(run.room) + 4 * len(copies.graphs) + 40
        self._layers = [new_layer(run, len(copies.graphs), LAYER_BYTES // state_bytes) for _ in range(2)]

    def prove(self, over: Callable[[], bool]) -> None:
        incumbent = self._incumbent
        for share in CUTOFFS:
            if over() or not self._pass(incumbent.bound + share * (incumbent.cost - incumbent.bound), over):
                return

    def beam(self, pace: Floats, over: Callable[[], bool]) -> None:
        """Ever wider beams. `pace[slot, kind]` is how many units should be left after the slot.

        Prices alone cannot tell that a kind is being used up too early, so straying from the pace counts too.
        """
        run, width = self._incumbent.run, FIRST_WIDTH
        self._guide.pace[:] = pace
        for firmness in itertools.cycle(FIRMNESS):
            if over() or not self._pass(self._incumbent.cost, over, width, firmness * mean_rise(run)):
                return
            width = int(WIDENING * width)

    def _pass(self, cutoff: float, over: Callable[[], bool], width: int = MOST_STATES, firmness: float = 0.0) -> bool:
        """Returns whether it came to an end."""
        incumbent, run, guide, (parents, layer) = self._incumbent, self._incumbent.run, self._guide, self._layers
        cutoff = min(cutoff, incumbent.proving_bound())
        parents.left[0], parents.offsets[0], parents.nodes[0] = run.quantity, run.start, self._start_nodes
        parents.cost[0], parents.key[0], parents.status[SIZE] = 0.0, 0, 1
        origins: list[Ints] = []
        lowest_cut, states = math.inf, 0
        for slot in range(len(incumbent.order)):
            layer.status[:] = parent = 0
            buckets = np.full(1 << min(20, int(4 * parents.status[SIZE]).bit_length()), -1)
            while parent < parents.status[SIZE]:
                parent, cut = expand(run, guide, slot, parents, parent, layer, buckets, cutoff, firmness, SLICE_STEPS)
                lowest_cut = min(lowest_cut, cut)
                if layer.status[FULL] or states > MOST_STATES or over():
                    return False
            if layer.status[SIZE] > width:
                _narrow(layer, width)
                lowest_cut = -math.inf
            if not (size := int(layer.status[SIZE])):
                incumbent.prove(lowest_cut)
                return True
            origins.append(layer.origin[:size].astype(np.int32))
            states += size
            parents, layer = layer, parents

        state, order = int((parents.cost[:size] + parents.offsets[:size] @ run.closing).argmin()), []
        for origin in reversed(origins):
            state, kind = divmod(int(origin[state]), len(run.quantity))
            order.append(kind)
        incumbent.prove(min(lowest_cut, incumbent.offer(np.array(order[::-1]))))
        return True


def _narrow(layer: Layer, width: int) -> None:
    kept = np.argpartition(layer.rank[: layer.status[SIZE]], width)[:width]
    for column in (layer.left, layer.offsets, layer.nodes, layer.cost, layer.key, layer.origin):
        column[:width] = column.take(kept, axis=0)
    layer.status[SIZE] = width


def _guide(run: Run, copies: StationCopies, transport: Transport) -> tuple[Guide, Ints]:
    """Also returns each group's first node."""
    graphs, units, kinds = copies.graphs, len(transport.order), len(run.quantity)
    bases = np.cumsum([0, *(len(graph.closing) for graph in graphs)])[:-1]
    following = np.vstack([graph.following.T + base for graph, base in zip(graphs, bases, strict=True)])
    first = np.cumsum(run.quantity + 1) - run.quantity - 1

    # For any duals, a placing costs the duals of its units, the floors of its slots and its reduced costs.
    reduced = timing_costs(run, np.arange(kinds), np.arange(units)[:, None])
    reduced += transport.prices[transport.period][:, run.model] - transport.duals
    floors = reduced.min(axis=1)
    placing = np.zeros((units + 1, units + kinds))
    fill_placing(run, first, reduced - floors[:, None] + transport.duals, placing)
    placing[:-1, : run.quantity[0] + 1] += np.cumsum(floors[::-1])[::-1, None]

    keys = np.random.default_rng(0).integers(2**48, size=kinds)
    to_go = np.hstack(copies.costs_to_go(transport.period))
    guide = Guide(np.ascontiguousarray(following), to_go, first, placing, np.zeros((units, kinds)), keys)
    return guide, bases + [graph.start for graph in graphs]
