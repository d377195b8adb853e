"""The default method: prices, the relaxation's bound, a dive with repair, then sub-programs and a proof."""

import math
import threading
from collections.abc import Callable

import numpy as np

from taktline.acceptance.batch import REJECTED
from taktline.acceptance.choices import choice_counts
from taktline.acceptance.diving import dive
from taktline.acceptance.draft import Draft
from taktline.acceptance.engines import Relaxation
from taktline.acceptance.grace import Grace
from taktline.acceptance.greedy import Appraisal, by_density
from taktline.acceptance.program import FEW_RECEIPTS, Program
from taktline.acceptance.subprograms import Selection, Window, solve_part
from taktline.search.budget import Budget
from taktline.search.kernel import Floats

# A program with more entries could not be built, let alone solved, in any useful time.
MOST_ENTRIES = 3_000_000
# Building one cannot be interrupted, and goes at about this pace.
ENTRIES_A_SECOND = 500_000
# With more entries the relaxation may take seconds or minutes, so prices give a bound and a draft first.
SLOW_ENTRIES = 20_000
# Periods times resources, materials and models. Beyond this, one step of the prices would outlast a time limit.
MOST_PRICED = 150_000
# Larger numbers come too close to what the solvers take for infinity.
LARGEST = 1e14
# With at most this many whole columns, a proof is tried before anything else.
SMALL = 160
# With at most this many, one is tried whenever the sub-programs have gained nothing for a while.
PROVABLE = 1500
PATIENCE = 12
PART_NODES = 100
PROOF_NODES = 2_000
# Where selections are quick enough, they go on while they gain, and are otherwise this share of the sub-programs.
SELECTIONS = 0.4
# A gain counts as progress if it closes this share of the gap.
PROGRESS = 0.03

GoodEnough = Callable[[Draft, float], bool]


def search(
    draft: Draft, appraisal: Appraisal, budget: Budget, grace: Grace, good_enough: GoodEnough
) -> tuple[Draft, float]:
    """Improves a draft. Returns the best one, and a bound on the gain."""
    state = _Search(draft, appraisal, budget, grace, good_enough)
    state.run()
    return state.best, state.bound


class _Search:
    """The best draft and the bound, which all threads share. An iteration is one branch and cut."""

    def __init__(
        self, draft: Draft, appraisal: Appraisal, budget: Budget, grace: Grace, good_enough: GoodEnough
    ) -> None:
        self.best, self.bound, self._grace = draft, appraisal.bound, grace
        self._problem, self._appraisal, self._budget, self._good_enough = draft.problem, appraisal, budget, good_enough
        dense = by_density(self._problem, appraisal)
        self._rank = np.argsort(dense)
        dense = dense[np.argsort(~self._problem.batch.promised[dense], kind="stable")]
        self._queue = dense[appraisal.wanted[dense]]
        self._lock = threading.Lock()
        self._iterations = 0

    def run(self) -> None:
        budget = self._budget
        self._finish(self.best.copy())
        entries = self._entries()
        if entries > SLOW_ENTRIES and self._can_be_priced():
            self._follow_prices()
        if budget.over() or entries > min(MOST_ENTRIES, ENTRIES_A_SECOND * budget.remaining()):
            return
        program = Program(self._problem, self._appraisal)
        if budget.over() or np.abs(program.matrix.gain).max() > LARGEST:
            return
        relaxation = Relaxation(program.matrix)
        root = relaxation.solve(budget)
        self._tighten(root.bound)
        if root.values is not None:
            self._repair(program, root.values)
        size = np.count_nonzero(program.matrix.upper[program.output]) + len(program.choices)
        if size > SMALL:
            for values in dive(program, relaxation, budget):
                self._repair(program, values)
        reduced_gain = (
            np.zeros(len(program.choices)) if root.reduced_gain is None else root.reduced_gain[program.choices]
        )
        if not budget.over():
            budget.on_threads(lambda thread: self._improve(program, reduced_gain, int(size), thread))

    def _can_be_priced(self) -> bool:
        problem, (_, resources, periods) = self._problem, self._problem.capacity.shape
        small = periods * (resources + len(problem.received) + len(problem.stock)) <= MOST_PRICED
        quick = self._choice_entries() < min(MOST_ENTRIES, ENTRIES_A_SECOND * self._budget.remaining())
        # For promises that cannot be kept, prices would rise without end.
        return small and quick and self.best.gain > -math.inf and not self._budget.over()

    def _follow_prices(self) -> None:
        # SciPy's optimisers are slow to import, and only large batches need them.
        with self._budget.paused():
            from taktline.acceptance.pricing import guides

        for turn, guide in enumerate(guides(self._problem, self._appraisal, self._budget)):
            self._tighten(guide.bound)
            if turn and self._budget.over():
                return
            queue = np.argsort(-guide.surplus, kind="stable")
            pegged = Draft(self._problem)
            pegged.peg(guide.delivery, guide.output, np.argsort(queue))
            self._finish(pegged)
            if not self._budget.over():
                # Many small lots lose much to rounding, and then the guide's orders do better placed by period.
                queue, placed = queue[guide.delivery[queue] != REJECTED], Draft(self._problem)
                placed.place(queue[np.argsort(guide.delivery[queue], kind="stable")], self._grace.anew())
                self._finish(placed)

    def _choice_entries(self) -> int:
        return int(choice_counts(self._problem, self._appraisal) @ (1 + np.diff(self._problem.batch.first_line)))

    def _entries(self) -> int:
        """About how many the program would have."""
        batch = self._problem.batch
        per_period = (
            np.count_nonzero(batch.load) + FEW_RECEIPTS * np.count_nonzero(batch.needs) + 15 * len(batch.holding)
        )
        return int(self._choice_entries() + per_period * (1 + batch.last[self._appraisal.wanted].max(initial=0)))

    def _improve(self, program: Program, reduced_gain: Floats, size: int, thread: int) -> None:
        budget, random = self._budget, np.random.default_rng([self._budget.seed % 2**32, thread])
        window, selection = Window(program, reduced_gain, random), Selection(program, reduced_gain, random)
        idle, effort = PATIENCE if size <= SMALL else 0, 1
        while self._may_go_on():
            start, seed = self.best, int(random.integers(2**30))
            values = program.values(start)
            proof = start.gain == -math.inf or (idle >= PATIENCE * effort and size <= PROVABLE)
            kind = selection if size <= PROVABLE and (selection.idle == 0 or random.random() < SELECTIONS) else window
            matrix, values, free = (program.matrix, values, np.ones(len(values), bool)) if proof else kind.draw(values)
            nodes = min(PROOF_NODES * effort, 2**40) if proof else PART_NODES
            found = solve_part(matrix, values, free, budget, nodes=nodes, seed=seed, proof=proof)
            gained = found.values is not None and self._repair(program, found.values)
            if proof:
                self._tighten(found.bound)
                idle, effort = 0, 2 * effort
                if found.optimal and self.best.gain > -math.inf:
                    budget.stop()
            else:
                kind.learn(found, gained=gained)
                idle = 0 if self.best.gain - start.gain > PROGRESS * (self.bound - start.gain) else idle + 1

    def _may_go_on(self) -> bool:
        with self._lock:
            self._iterations += 1
            return not self._budget.over(self._iterations - 1)

    def _repair(self, program: Program, values: Floats) -> bool:
        """Makes a draft of a solution, whole or not. Returns whether it is the best so far."""
        draft = Draft(self._problem)
        draft.peg(program.delivery(values), program.full_output(values), self._rank)
        return self._finish(draft)

    def _finish(self, draft: Draft) -> bool:
        draft.polish(self._queue, self._budget)
        # Even with no time left, an order that fits and pays is neither delayed nor turned away.
        period = draft.booked.period[self._queue]
        late = period > self._appraisal.earliest[self._queue]
        draft.place(np.concatenate([self._queue[late], self._queue[period == REJECTED]]), self._grace.anew())
        with self._lock:
            gained = not draft.cut_short and draft.gain > self.best.gain + 1e-9 * abs(draft.gain)
            if gained:
                self.best = draft
        self._tighten(math.inf)
        return gained

    def _tighten(self, bound: float) -> None:
        with self._lock:
            # A bound below a draft that exists is a solver's numerical trouble, and is not believed.
            if bound >= self.best.gain - 1e-7 * max(1.0, abs(self.best.gain)):
                self.bound = min(self.bound, bound)
            if self._good_enough(self.best, self.bound):
                self._budget.stop()
