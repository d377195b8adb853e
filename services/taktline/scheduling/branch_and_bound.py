"""Method `branch-and-bound`: picks the tree search that suits a shop, and runs it a slice at a time."""

from dataclasses import replace

from taktline.scheduling.dedicated_tree import DedicatedTree
from taktline.scheduling.general_tree import GeneralTree
from taktline.scheduling.incumbent import Incumbent
from taktline.scheduling.local_search import SLICE_EFFORT
from taktline.scheduling.parallel_tree import ParallelTree
from taktline.scheduling.priced_bound import PricedBound
from taktline.scheduling.pruning import EXPLORED, PRUNED, Pruning
from taktline.scheduling.shop import Shop
from taktline.scheduling.traits import is_dedicated, is_parallel

# Beyond these sizes a tree seldom ends, so local search gets most of its thread's time.
DEDICATED_JOBS = 24
PARALLEL_JOBS = 100
GENERAL_OPERATIONS = 18
# A dedicated shop with more jobs than this has its bound raised by prices before its tree begins.
PRICED_JOBS = 20
# With far more jobs than that, a large memory would only cost the time to clear its pages.
FORGETFUL_JOBS, FORGETFUL_MB = 32, 8
# A tree is left out if one node would take longer than this many slices, or its path would fill the memory.
LONGEST_NODE = 4
PATH_CELLS = 5_000_000

Tree = DedicatedTree | ParallelTree | GeneralTree


class BranchAndBound:
    def __init__(self, shop: Shop, pruning: Pruning) -> None:
        self._shop, self._pruning = shop, pruning
        self._trees: list[Tree] = []
        self._prices: PricedBound | None = None
        jobs, operations, machines = len(shop.jobs.due), len(shop.job), len(shop.free_at)
        if jobs > FORGETFUL_JOBS:
            self._pruning = replace(pruning, memory_mb=min(pruning.memory_mb, FORGETFUL_MB))
        self._kind: type[Tree]
        if is_dedicated(shop):
            self._kind, self.is_promising = DedicatedTree, jobs <= DEDICATED_JOBS
            self.is_possible = jobs * jobs * (machines + 4) <= LONGEST_NODE * SLICE_EFFORT
        elif is_parallel(shop):
            self._kind, self.is_promising = ParallelTree, jobs <= PARALLEL_JOBS
            self.is_possible = (jobs + operations) * machines <= PATH_CELLS
        else:
            self._kind, self.is_promising = GeneralTree, operations <= GENERAL_OPERATIONS
            self.is_possible = (jobs + operations) * machines <= PATH_CELLS

    @property
    def explored(self) -> int:
        return sum(int(tree.counts[EXPLORED]) for tree in self._trees)

    @property
    def pruned(self) -> int:
        return sum(int(tree.counts[PRUNED]) for tree in self._trees)

    @property
    def is_pricing(self) -> bool:
        return bool(self._prices and self._prices.is_open)

    def step(self, incumbent: Incumbent, most: int) -> int:
        """Searches up to `most` nodes, improving the incumbent and its bound. Returns how many it took."""
        if not self._trees:
            self._trees.append(self._kind(self._shop, self._pruning))
            if self._kind is DedicatedTree and self._pruning.bounds and len(incumbent.lists.order) > PRICED_JOBS:
                self._prices = PricedBound(self._shop, incumbent.lists.order)
        tree = self._trees[-1]
        nodes = max(1, min(most, SLICE_EFFORT // tree.node_effort))
        if self._prices and self._prices.is_open:
            self._prices.step(incumbent)
            return nodes
        before = self.explored + self.pruned
        tree.step(incumbent, nodes)
        if isinstance(tree, ParallelTree) and tree.is_stuck:
            self._trees.append(GeneralTree(self._shop, self._pruning))
            self.is_promising = False
        return max(1, min(nodes, self.explored + self.pruned - before))
