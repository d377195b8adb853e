"""The precedence graph, read from the start of the line or from its end."""

from collections.abc import Sequence
from functools import cached_property
from itertools import chain

import numpy as np

from taktline.balancing.line import Line
from taktline.balancing.problem import Assembly
from taktline.balancing.zoning import Zoning, members
from taktline.search.kernel import Floats, Ints

DOMINATORS = 8
DOMINANCE_TESTS = 100_000


def packed(lists: Sequence[Sequence[int]]) -> tuple[Ints, Ints]:
    """Lists as where each starts, and all their items."""
    return np.cumsum([0, *map(len, lists)]), np.fromiter(chain.from_iterable(lists), np.int64)


class Graph:
    def __init__(self, assembly: Assembly, zoning: Zoning, *, backward: bool) -> None:
        self.assembly, self.zoning, self.backward = assembly, zoning, backward
        count = len(assembly.tasks)
        successors: list[list[int]] = [[] for _ in range(count)]
        for task, others in enumerate(assembly.predecessors):
            for other in others:
                successors[other].append(task)
        self.before, self.after = (assembly.predecessors, successors)[:: -1 if backward else 1]
        self.order = list(range(count))[:: -1 if backward else 1]
        self.mean: Floats = (assembly.time * assembly.share).sum(axis=1)
        # By task, a bit for each task that follows it, directly or not.
        self.followers = [0] * count
        for task in reversed(self.order):
            for other in self.after[task]:
                self.followers[task] |= self.followers[other] | 1 << other

    @cached_property
    def work_after(self) -> Floats:
        """By task, the share-weighted work of all that follow it."""
        count = len(self.mean)
        rows = (np.frombuffer(bits.to_bytes(count // 8 + 1, "little"), np.uint8) for bits in self.followers)
        return np.array(
            [self.mean[np.unpackbits(row, count=count, bitorder="little").view(bool)].sum() for row in rows]
        )

    @cached_property
    def dominators(self) -> tuple[Ints, Ints]:
        """By task, a few that are no shorter and have all its followers (Jackson, 1956), the shortest first."""
        times, followers = self.mean.tolist(), self.followers
        ranked = sorted(self.order, key=lambda task: (times[task], followers[task].bit_count()))
        reach = DOMINANCE_TESTS // len(ranked) + 1
        found: list[list[int]] = [[] for _ in ranked]
        for index, task in enumerate(ranked):
            own, longer = followers[task], ranked[index + 1 : index + 1 + reach]
            covering = [other for other in longer if followers[other] & own == own]
            found[task] = [other for other in covering if not followers[other] >> task & 1][:DOMINATORS]
        return packed(found)

    @cached_property
    def line(self) -> Line:
        """Without a cycle time, and with mean times."""
        assembly, zoning = self.assembly, self.zoning
        mate, block = self._rings(zoning.block)
        return Line(
            assembly.time,
            assembly.variance,
            self.mean,
            assembly.share,
            zoning.sides,
            *packed(self.before),
            *packed(self.after),
            *packed(zoning.rivals),
            partner=self._rings(zoning.group)[0],
            mate=mate,
            block=block,
            earliest=zoning.earliest,
            latest=zoning.latest,
            cycle=0.0,
            ratio=assembly.ratio,
            safety=0.0,
            blend=True,
            mirrored=self.backward and assembly.two_sided,
        )

    def _rings(self, labels: Ints) -> tuple[Ints, Ints]:
        """By task, the next with the same label and the first."""
        following, first = np.arange(len(labels)), np.arange(len(labels))
        for task, tasks in enumerate(members(labels)):
            if len(tasks) > 1 and task == tasks[0]:
                ring = tasks[::-1] if self.backward else tasks
                following[ring], first[ring] = np.roll(ring, -1), ring[0]
        return following, first
