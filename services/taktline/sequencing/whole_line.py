"""A bound on the stations' cost of a long run, from one group that holds them all.

With a price on each model, any path through the graph of contexts may stand in for the sequence. The prices come
from a smoothed problem, in which paths share the flow by their cost and each model's price is scaled until it gets
its share of the demand, as in Sinkhorn's method. Contexts are made longer where much flow forgets much offset.
Smoothing only guides: the bound is an exact cheapest path, and is valid at any prices.
"""

from collections.abc import Callable

import numpy as np

from taktline.search.kernel import Floats, Ints
from taktline.sequencing.contexts import START, extend, link, new_contexts, spread, step_back
from taktline.sequencing.graphs import Graph
from taktline.sequencing.run import Run, mean_rise

MOST_ARCS, MOST_OFFSETS = 1_000_000, 4_000_000
GROWTH = 0.2
SWEEPS = 36
# The temperature of the smoothing, as a share of the mean step forward at a station. It falls as the graph grows.
HOT, COOLING, COLD = 0.3, 0.9, (0.02, 0.09)
# Within that range it ends at this share of the cost of a unit. Much colder, the prices do not settle.
COLD_SHARE = 0.15
# Each sweep keeps part of the old weights, or paths that repeat would keep them from settling.
INERTIA = 0.2
PRICE_STEP = 0.4
# The scaling swings about its goal, so the prices are its moving average.
AVERAGING = 0.05
STRIDE = 32
STEADY = 1e-3
TINY, LEAST_FAVOUR = 1e-100, 1e-50


class WholeLine:
    def __init__(self, run: Run, cost: float) -> None:
        """`cost` is that of a good order."""
        self._run = run
        self._demand = np.bincount(run.model, run.quantity).astype(np.float64)
        self._graph = new_contexts(run, min(MOST_ARCS // len(run.excess), MOST_OFFSETS // len(run.room)))
        step = mean_rise(run)
        self._trifle = 1e-7 * step
        self._temperature = HOT * step
        self._coldest = step * float(np.clip(COLD_SHARE * cost / (step * self._demand.sum()), *COLD))
        self._favour = np.ones(len(run.excess))
        self._prices = np.zeros(len(run.excess))
        self._weights = np.ones((2, 2))

    def refine(self, arcs: int, over: Callable[[], bool]) -> None:
        """Grows the graph to this size and tunes the prices, unless time runs out or the graph forgets nothing."""
        most_nodes = min(len(self._graph.offsets), arcs // len(self._favour))
        while self._grow(self._settle(over), most_nodes) and not over():
            cooler = max(self._coldest, COOLING * self._temperature)
            self._favour = np.maximum(self._favour ** (self._temperature / cooler), LEAST_FAVOUR)
            self._temperature = cooler

    def remember(self, models: Ints, most_nodes: int) -> bool:
        """Lengthens each context that forgets an offset on the way of these launches. Returns whether any did."""
        graph, node, arcs = self._graph, START, []
        for model in models.tolist():
            following = graph.following.item(node, model)
            if graph.reached.item(node, model) - graph.remembered.item(following) > self._trifle:
                arcs.append(node * len(self._favour) + model)
            node = following
        room = max(0, min(most_nodes, len(graph.offsets)) - len(self._weights))
        return self._add(np.array(list(dict.fromkeys(arcs))[:room], np.int64))

    def prices(self) -> Floats:
        """For each model. Those of all units add up to 0."""
        balanced: Floats = self._prices - self._prices @ self._demand / self._demand.sum()
        return balanced

    def graph(self) -> Graph:
        """The contexts so far, for prices that differ from slot to slot."""
        graph, nodes = self._graph, len(self._weights)
        following, overflow = graph.following[:nodes].T.astype(np.int64, order="C"), graph.overflow[:nodes].T.copy()
        return Graph(following, overflow, graph.offsets[:nodes] @ self._run.closing, START)

    def bound(self, over: Callable[[], bool]) -> float:
        """The cheapest path. Once its cost rises steadily, or the time is `over`, the rest is estimated from below."""
        nodes, slots, prices = len(self._weights), int(self._demand.sum()), self.prices()
        beyond, here = self._graph.offsets[:nodes] @ self._run.closing, np.empty(nodes)
        best, earlier = 0.0, None
        for left in range(slots - 1, -1, -1):
            step_back(self._graph, prices, beyond, here)
            beyond, here = here, beyond
            if left % STRIDE == 0:
                # If a stride raised every node's cost by some amount, so does each further one.
                if earlier is not None:
                    rise = beyond - earlier
                    best = max(best, float(beyond[START] + left // STRIDE * rise.min()))
                    if np.ptp(rise) <= STEADY * abs(rise.min()):
                        return best
                earlier = beyond.copy()
            if left % 8 == 0 and left and over():
                return best
        return max(best, float(beyond[START]))

    def _settle(self, over: Callable[[], bool]) -> Floats:
        """Tunes the prices on the present graph. Returns the flow on each arc."""
        nodes, shares = len(self._weights), self._demand / self._demand.sum()
        following = self._graph.following[:nodes]
        appeal = np.exp(np.maximum(self._graph.overflow[:nodes] / -self._temperature, -200))
        for sweep in range(SWEEPS):
            if sweep % 4 == 3 and over():
                break
            new, flow = np.zeros((nodes, 2)), np.zeros(len(shares))
            spread(following, appeal, self._favour, self._weights, new, flow)
            self._weights *= INERTIA
            for side in range(2):
                self._weights[:, side] += (1 - INERTIA) / new[:, side].sum() * new[:, side] + TINY
            # One launch in each run starts it.
            into, out = self._weights.T
            into[START] = (into * out).sum() / (out[START] * self._demand.sum())
            self._favour *= np.clip(shares * flow.sum() / (flow + 1e-300), 0.1, 10) ** PRICE_STEP
            self._favour = np.maximum(self._favour / self._favour.max(), LEAST_FAVOUR)
            self._prices += AVERAGING * (-self._temperature * np.log(self._favour) - self._prices)
        appeal *= self._favour
        appeal *= self._weights[:, :1]
        appeal *= self._weights[:, 1][following]
        return appeal

    def _grow(self, flow: Floats, most_nodes: int) -> bool:
        graph, (nodes, models) = self._graph, flow.shape
        forgotten = graph.reached[:nodes] - graph.remembered[graph.following[:nodes]]
        need = (flow * (forgotten > self._trifle) * forgotten).ravel()
        count = min(int(GROWTH * nodes) + models, most_nodes - nodes, int(np.count_nonzero(need)))
        return count > 0 and self._add(np.sort(np.argpartition(need, -count)[-count:]))

    def _add(self, arcs: Ints) -> bool:
        """Gives each of these arcs, numbered node x models + model, a context of its own."""
        if not len(arcs):
            return False
        graph, nodes = self._graph, len(self._weights)
        parents, launches = np.divmod(arcs, len(self._favour))
        # The paths out of a new node weigh about as much as those out of the node that stood in for it.
        inherited = self._weights[graph.following[parents, launches]]
        inherited[:, 0] = TINY
        self._weights = np.vstack([self._weights, inherited])
        extend(self._run, graph, parents, launches, nodes)
        link(graph)
        return True
