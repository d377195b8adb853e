"""Squeezes one order in among promises whose lots may move.

The work is counted in solves and nodes, not in seconds, so a busy machine gives the same answer as an idle one.
"""

import threading
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from taktline.acceptance.answers import answer
from taktline.acceptance.batch import REJECTED
from taktline.acceptance.draft import Draft
from taktline.acceptance.engines import Relaxation, solve_whole
from taktline.acceptance.grace import Grace
from taktline.acceptance.greedy import Appraisal, appraise, greedy, promises_alone
from taktline.acceptance.problem import read_problem
from taktline.acceptance.program import Matrix, Program
from taktline.search.budget import Budget
from taktline.search.kernel import Floats
from taktline.search.summary import solved
from taktline.v1.batch_pb2 import AcceptProblem, AcceptResult
from taktline.v1.search_pb2 import SearchOptions

NODES = 30
# In units of each resource and material.
MARGINS = (0.3, 1.0)
# A larger program would keep the caller waiting for seconds.
MOST_ENTRIES = 200_000
# Only against a solver that runs away. A search usually takes a hundredth of a second.
LONGEST_SECONDS = 10.0


def squeeze(message: AcceptProblem, before: int, cancel: threading.Event) -> AcceptResult | None:
    """Delivers the last order as early as pays, and before a period, if it can. All others are promised and booked."""
    problem, budget = read_problem(message), Budget(SearchOptions(time_limit=LONGEST_SECONDS, threads=1), cancel)
    grace, batch = Grace(budget, cancel), problem.batch
    appraisal = appraise(problem, grace)
    entries = (np.count_nonzero(batch.load) + np.count_nonzero(batch.needs)) * (1 + batch.last.max())
    if not appraisal.wanted[-1] or appraisal.earliest[-1] >= before or entries > MOST_ENTRIES:
        return None
    draft = _earlier(greedy(promises_alone(problem), appraisal, grace), appraisal, budget)
    if len(draft.broken_promises) or not 0 <= draft.booked.period[-1] < before:
        return None
    result, bound = answer(draft, grace), max(appraisal.bound, draft.gain)
    result.summary.CopyFrom(solved(draft.gain - problem.penalties, bound - problem.penalties, "mip", budget))
    return result


def _earlier(unmoved: Draft, appraisal: Appraisal, budget: Budget) -> Draft:
    """Tries each period in turn. The relaxation rules most of them out, and the rest can mostly be rounded."""
    problem, had = unmoved.problem, unmoved.booked.period[-1]
    program, everyone = Program(problem, appraisal), np.arange(len(problem.value))
    relaxation = Relaxation(program.matrix)
    for choice in np.flatnonzero((program.order == everyone[-1]) & ((program.period < had) | (had == REJECTED))):
        for values in _plans(program, relaxation, int(choice), unmoved.gain, budget):
            if values is not None:
                draft = Draft(problem)
                draft.peg(program.delivery(values), program.full_output(values), everyone)
                draft.polish(everyone, budget)
                if draft.gain > unmoved.gain and 0 <= draft.booked.period[-1] <= program.period[choice]:
                    return draft
    return unmoved


def _plans(
    program: Program, relaxation: Relaxation, choice: int, least_gain: float, budget: Budget
) -> Iterator[Floats | None]:
    """Solutions with one choice made, the quickest first: fractional, then with room for rounding, then whole."""
    column = np.array([choice])
    relaxation.limit(column, 1, 1)
    relaxed = relaxation.solve(budget)
    if relaxed.values is not None and relaxed.bound > least_gain:
        yield relaxed.values
        for margin in MARGINS:
            relaxation.limit_rows(program.tightened(margin))
            yield relaxation.solve(budget).values
        relaxation.limit_rows(program.matrix.most)
        yield solve_whole(_taking(program, choice), relaxed.values, budget, nodes=NODES, seed=0, proof=False).values
    relaxation.limit(column, 0, 0)


def _taking(program: Program, choice: int) -> Matrix:
    """The program with one choice made. It has no costs, so the first plan ends the search; polishing lowers them."""
    matrix, order = program.matrix, program.order[choice]
    upper, least = matrix.upper.copy(), matrix.least.copy()
    upper[program.choices[(program.order == order) & (program.choices != choice)]] = 0
    # The first rows deliver each order once.
    least[np.count_nonzero(np.unique(program.order) < order)] = 1
    return replace(
        matrix,
        gain=np.zeros_like(matrix.gain),
        upper=upper,
        least=least,
        tallies=matrix.tallies[:0],
        tally_urgency=matrix.tally_urgency[:0],
    )
