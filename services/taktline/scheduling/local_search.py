"""Method `local-search`: rounds of simulated annealing, each longer than the last and starting from the best."""

import math

from taktline.scheduling.anneal_batches import BatchAnnealing
from taktline.scheduling.anneal_order import OrderAnnealing
from taktline.scheduling.draft import Draft
from taktline.scheduling.incumbent import Incumbent
from taktline.scheduling.lone_machine import FEWEST_JOBS, MOST_JOBS, IteratedDescent
from taktline.scheduling.shop import Shop
from taktline.scheduling.traits import is_dedicated, is_lone_machine
from taktline.search.budget import Budget
from taktline.search.random import new_state

# About two milliseconds, in the annealings' units of effort.
SLICE_EFFORT = 1_000_000
# Lengths of rounds, in moves for each job or operation that can move.
FIRST_ROUND = 60
FULL_HEAT_ROUND = 3_000
LONGEST_ROUND = 200_000
GROWTH = 3
# Temperatures, as shares of what a typical setup costs.
HOT = (0.25, 0.4, 0.15)
COLD = 0.04
# The last part of a round cools this much further, to settle.
SETTLING, FROZEN = 0.15, 0.1
# Every other full-length round first melts its schedule for this share of its moves, to leave the best one's valley.
MELTING, MOLTEN = 0.002, 3.0
# On a lone machine with setups by sequence, descents take all but one in this many slices after the short rounds.
SHORT_ROUNDS, ANNEAL_EVERY = 6, 3


class LocalSearch:
    """One thread's search, run a slice at a time."""

    def __init__(self, shop: Shop, start: Draft, objective: float, budget: Budget, thread: int) -> None:
        random = new_state(budget.seed, thread)
        self._annealing = (
            OrderAnnealing(shop, start.order, objective, random)
            if is_dedicated(shop)
            else BatchAnnealing(shop, start, objective, random)
        )
        self._shop, self._budget, self._thread = shop, budget, thread
        descends = is_lone_machine(shop) and len(shop.setups.table) and FEWEST_JOBS <= len(shop.job) <= MOST_JOBS
        self._descent = IteratedDescent(shop, random) if descends else None
        self.rounds = self._slices = 0
        self._length = self._tried = self._in_all = 0
        self._first_began = budget.elapsed()
        self._began = self._hot = self._cold = self._molten = 0.0

    def step(self, incumbent: Incumbent, most: int) -> int:
        """Tries up to `most` moves, and offers what it finds. Returns how many it tried."""
        self._slices += 1
        if self._descent and self.rounds > SHORT_ROUNDS and self._slices % ANNEAL_EVERY:
            return self._descend(self._descent, incumbent, most)
        annealing = self._annealing
        progress = self._progress()
        if progress >= 1:
            self._begin_round(most)
            progress = 0.0
        moves = max(1, min(most, SLICE_EFFORT // annealing.move_effort, self._length // 20))
        cooled, settled = min(1.0, progress / (1 - SETTLING)), max(0.0, 1 - (1 - progress) / SETTLING)
        temperature = self._hot * (self._cold / self._hot) ** cooled * FROZEN**settled
        annealing.walk(moves, self._molten if self._molten and progress < MELTING else temperature)
        self._tried += moves
        self._in_all += moves
        if annealing.objective < incumbent.objective:
            incumbent.offer(annealing.lists(), annealing.objective)
        return moves

    def _descend(self, descent: IteratedDescent, incumbent: Incumbent, most: int) -> int:
        """A descent counts as many moves as there are pairs of neighbouring blocks."""
        moves = len(self._shop.job) ** 3 // 6
        kicks = max(1, min(most, SLICE_EFFORT // 6) // moves)
        for _ in range(kicks):
            descent.kick()
        if descent.objective < incumbent.objective:
            incumbent.offer(descent.lists(), descent.objective)
        return min(most, kicks * moves)

    def _progress(self) -> float:
        """How far the round has cooled. It hurries to end within the time limit, unless it must repeat exactly."""
        if self._tried >= self._length:
            return 1.0
        budget = self._budget
        if budget.iterations is not None:
            return self._tried / self._length
        return max(self._tried / self._length, (budget.elapsed() - self._began) / (budget.seconds - self._began + 1e-9))

    def _begin_round(self, most: int) -> None:
        annealing, budget = self._annealing, self._budget
        length = annealing.choices * min(LONGEST_ROUND, FIRST_ROUND * GROWTH ** min(self.rounds, 20))
        if budget.iterations is None and self._in_all:
            most = int(min(most, self._in_all / max(budget.elapsed() - self._first_began, 1e-6) * budget.remaining()))
        # A round that would leave too little for a longer one takes the rest as well.
        self._length = max(1, most if most < 2.5 * length else length)
        self._tried, self._began = 0, budget.elapsed()
        turn = self.rounds + self._thread
        scale = self._setup_cost(turn)
        heat = min(1.0, math.sqrt(self._length / annealing.choices / FULL_HEAT_ROUND))
        self._hot, self._cold = HOT[turn % len(HOT)] * scale * heat, COLD * scale * heat
        self._molten = MOLTEN * scale if turn % 2 and self._length >= annealing.choices * LONGEST_ROUND else 0.0
        self.rounds += 1

    def _setup_cost(self, turn: int) -> float:
        """Restarts the walk, and returns what a typical setup in the middle of its schedule would cost."""
        shop, jobs = self._shop, self._shop.jobs
        completion, tardiness_cost = self._annealing.restart(turn)
        late = max(tardiness_cost[completion > jobs.due].sum() / 2, tardiness_cost.mean())
        minute = shop.makespan_cost + jobs.completion_cost.sum() / 2 + late
        operations = max(1, len(shop.job))
        setup = shop.setups.usual[shop.part_type].sum() / operations
        if len(shop.setups.table):
            setup = max(setup, shop.setups.table[:10_000].mean())
        work = max(shop.work.sum() / operations, (jobs.transport + jobs.assembly).mean())
        return max(float(minute * max(setup, work / 4)), 1e-100)
