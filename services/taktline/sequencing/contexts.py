"""All stations as one graph, whose nodes are contexts: the last few models launched.

A context's offsets are those that its models leave on an empty line, so they are never above the true ones.
A launch leads to the longest known context that the sequence then ends with (Aho and Corasick, 1975).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.search.kernel import Floats, Ints, kernel
from taktline.sequencing.run import Run

Nodes = NDArray[np.int32]

# The empty context, and the start of the run, which contexts may also begin with.
EMPTY, START = range(2)


class Contexts(NamedTuple):
    """The arrays have room for more nodes than are in use."""

    offsets: Floats  # [node, station]
    child: Nodes  # [node, model]: the context that is longer by this model, or 0
    following: Nodes  # [node, model]
    overflow: Floats  # [node, model]
    reached: Floats  # [node, model]: the sum of the offsets after the launch
    remembered: Floats  # [node]: the sum of its offsets
    shorter: Nodes  # [node]: the longest other context that it ends with
    queue: Nodes


def new_contexts(run: Run, capacity: int) -> Contexts:
    """Holds EMPTY and START, with room for `capacity` nodes."""
    child, following = (np.zeros((capacity, len(run.excess)), np.int32) for _ in range(2))
    overflow, reached = (np.zeros((capacity, len(run.excess))) for _ in range(2))
    shorter, queue = (np.zeros(capacity, np.int32) for _ in range(2))
    offsets = np.zeros((capacity, len(run.room)))
    graph = Contexts(offsets, child, following, overflow, reached, np.zeros(capacity), shorter, queue)
    offsets[START], queue[1] = run.start, START
    extend(run, graph, np.zeros(2, np.int64), np.zeros(2, np.int64), EMPTY)
    return graph


@kernel
def extend(run: Run, graph: Contexts, parents: Ints, models: Ints, first: int) -> None:
    """Adds nodes from `first` on, each a parent followed by a model. EMPTY and START have no parent."""
    for index in range(len(parents)):
        node = first + index
        if node > START:
            graph.child[parents[index], models[index]] = node
            for station in range(len(run.room)):
                reach = graph.offsets[parents[index], station] + run.excess[models[index], station]
                graph.offsets[node, station] = min(max(reach, 0.0), run.room[station])
                graph.remembered[node] += graph.offsets[node, station]
        for model in range(len(run.excess)):
            overflow = reached = 0.0
            for station in range(len(run.room)):
                reach = graph.offsets[node, station] + run.excess[model, station]
                overflow += max(0.0, reach - run.room[station])
                reached += min(max(reach, 0.0), run.room[station])
            graph.overflow[node, model], graph.reached[node, model] = overflow, reached


@kernel
def link(graph: Contexts) -> None:
    """Works out where each launch leads, short contexts first."""
    done, queued = 0, 2
    while done < queued:
        node = graph.queue[done]
        done += 1
        for model in range(graph.child.shape[1]):
            fallback = graph.following[graph.shorter[node], model] if node else 0
            child = graph.child[node, model]
            graph.following[node, model] = child if child else fallback
            if child:
                graph.shorter[child], graph.queue[queued] = fallback, child
                queued += 1


@kernel
def spread(following: Nodes, appeal: Floats, favour: Floats, weights: Floats, new: Floats, flow: Floats) -> None:
    """One step of the power method, where a launch has the weight `appeal[node, model] * favour[model]`.

    `weights[node]` holds that of the paths into the node and out of it, and `new` gets them a launch longer.
    `flow[model]` gains the weight of the paths through that model's launches.
    """
    for node in range(len(appeal)):
        into, out = weights[node, 0], 0.0
        for model in range(len(favour)):
            target, weight = np.uint32(following[node, model]), appeal[node, model] * favour[model]
            onward = weight * weights[target, 1]
            new[target, 0] += into * weight
            out += onward
            flow[model] += into * onward
        new[node, 1] = out


@kernel
def step_back(graph: Contexts, prices: Floats, beyond: Floats, here: Floats) -> None:
    """The least cost to go from each node, from that one slot later."""
    for node in range(len(here)):
        least = np.inf
        for model in range(len(prices)):
            cost = graph.overflow[node, model] + prices[model] + beyond[np.uint32(graph.following[node, model])]
            least = min(least, cost)
        here[node] = least
