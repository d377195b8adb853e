"""Groups of stations as graphs of offsets, and cheapest paths through them.

A node's offsets are never above those of any order that leads to it, and lower offsets never cost more.
So a path costs no more than its order does at the group's stations.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from taktline.search.kernel import Floats, Ints, kernel
from taktline.sequencing.run import Run

# Keeps an offset that lies on the grid from being rounded down by a whole step.
ON_GRID = 1e-9
STATION_NODES, LINE_ARCS = 128, 4_000_000
# Slots x arcs: what single stations aim at together, and the most for any one group.
LINE_WORK, GROUP_WORK = 4_000_000, 25_000_000


class Graph(NamedTuple):
    following: Ints  # [model, node]
    overflow: Floats  # [model, node]
    closing: Floats  # [node]
    start: int


def station_graph(run: Run, station: int, most_nodes: int) -> Graph:
    """Offsets on a grid: the coarsest that holds every offset exactly, or else the finest allowed."""
    room, excess = run.room[station], run.excess[:, station]
    sizes = np.arange(1, most_nodes)
    in_steps = np.outer(sizes, np.append(excess, run.start[station]) / room)
    exact = sizes[(np.abs(in_steps - in_steps.round()) < ON_GRID).all(axis=1)]
    size = int(exact[0]) if len(exact) else most_nodes - 1
    offsets = np.linspace(0, room, size + 1)
    reach = offsets + excess[:, None]
    following = np.clip(np.floor(reach * size / room + ON_GRID), 0, size).astype(np.int64)
    start = int(run.start[station] * size / room + ON_GRID)
    return Graph(following, np.maximum(reach - room, 0), run.closing[station] * offsets, start)


def group_graph(run: Run, stations: Sequence[int], most_nodes: int) -> Graph:
    """The product of the stations' graphs: one copy of the sequence must then suit them all."""
    each = max(2, int(most_nodes ** (1 / len(stations)) + ON_GRID))
    graph, *others = (station_graph(run, station, each) for station in stations)
    for other in others:
        models, size = other.following.shape
        graph = Graph(
            (graph.following[:, :, None] * size + other.following[:, None, :]).reshape(models, -1),
            (graph.overflow[:, :, None] + other.overflow[:, None, :]).reshape(models, -1),
            (graph.closing[:, None] + other.closing).ravel(),
            graph.start * size + other.start,
        )
    return graph


def line_graphs(run: Run, size: int) -> list[Graph]:
    """The stations in groups of this size, the tightest together: a slack one constrains nothing."""
    excess = run.excess[run.model]
    slack = -(run.quantity @ excess) / np.sqrt(run.quantity @ excess**2)
    ranked = np.argsort(slack, kind="stable").tolist()
    groups = [ranked[first : first + size] for first in range(0, len(ranked), size)]
    node_work = int(run.quantity.sum()) * len(run.excess)
    nodes = min(STATION_NODES**size, GROUP_WORK // node_work, LINE_ARCS // (len(run.excess) * max(1, len(groups))))
    if size == 1:
        nodes = min(nodes, max(32, LINE_WORK // (node_work * max(1, len(groups)))))
    # Leaving stations out keeps the bound valid, where even two offsets for each would be too many.
    return [group_graph(run, group, nodes) for group in groups if nodes >= 2 ** len(group)]


@kernel
def cheapest_path(graph: Graph, period: Ints, prices: Floats, to_go: Floats, counts: Floats) -> float:
    """The least cost of a path through all slots, where a model also costs `prices[period[slot], model]`.

    Fills `to_go[slot, node]` with the least cost from there on, and adds the path to `counts[period, model]`.
    """
    (models, nodes), slots = graph.following.shape, len(period)
    for node in range(nodes):
        to_go[slots, node] = graph.closing[node]
    for slot in range(slots - 1, -1, -1):
        here, beyond = to_go[slot], to_go[slot + 1]
        for node in range(nodes):
            here[node] = np.inf
        for model in range(models):
            price, overflow, following = prices[period[slot], model], graph.overflow[model], graph.following[model]
            for node in range(nodes):
                here[node] = min(here[node], overflow[node] + price + beyond[np.uint64(following[node])])

    node = graph.start
    for slot in range(slots):
        best, least = 0, np.inf
        for model in range(models):
            cost = graph.overflow[model, node] + prices[period[slot], model]
            cost += to_go[slot + 1, graph.following[model, node]]
            if cost < least:
                best, least = model, cost
        counts[period[slot], best] += 1
        node = graph.following[best, node]
    return float(to_go[0, graph.start])
