"""From the relaxation to whole orders: choices are fixed a few at a time, and the rest is solved again."""

from collections.abc import Iterator

import numpy as np

from taktline.acceptance.engines import Relaxation, Solution
from taktline.acceptance.program import Program
from taktline.search.budget import Budget
from taktline.search.kernel import Floats

WHOLE = 1e-6
# The share of the split choices that one step fixes.
STRIDE = 0.1
# Each step splits other orders, so a dive could go on for long with nothing left to gain.
STEPS = 150
STEPS_A_CHOICE = 0.03
# Room for this many units is kept on every resource and material, so that the output can be rounded.
MARGIN = 0.6
STEPS_A_REPORT = 4


def dive(program: Program, relaxation: Relaxation, budget: Budget) -> Iterator[Floats]:
    """Yields solutions in which fewer and fewer orders are split. Their output is still fractional."""
    relaxation.limit_rows(program.tightened(MARGIN))
    solution = relaxation.solve(budget)
    if solution.values is None:
        # Standing promises may leave no margin.
        relaxation.limit_rows(program.matrix.most)
        solution = relaxation.solve(budget)
    for step in range(1, max(STEPS, int(STEPS_A_CHOICE * len(program.choices))) + 1):
        if solution.values is None or budget.over():
            return
        share = solution.values[program.choices]
        split = np.flatnonzero((share > WHOLE) & (share < 1 - WHOLE))
        if not len(split) or step % STEPS_A_REPORT == 1:
            yield solution.values
        if not len(split):
            return
        split = split[np.argsort(-share[split], kind="stable")]
        count = min(int(STRIDE * len(split)), int(np.count_nonzero(share[split] > 0.5)))
        if count > 1:
            relaxation.limit(split[:count], 1, 1)
            solution = relaxation.solve(budget)
            if solution.values is not None:
                continue
            relaxation.limit(split[:count], 0, 1)
        solution = _branch(relaxation, int(split[max(0, count - 1)]), budget)


def _branch(relaxation: Relaxation, choice: int, budget: Budget) -> Solution:
    """Fixes one choice to the side that loses less."""
    column = np.array([choice])
    relaxation.limit(column, 0, 0)
    without = relaxation.solve(budget)
    relaxation.limit(column, 1, 1)
    taken = relaxation.solve(budget)
    if taken.values is not None and taken.bound >= without.bound:
        return taken
    relaxation.limit(column, 0, 0)
    return without
