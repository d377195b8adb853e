"""Decides one batch of orders."""

import threading
from dataclasses import dataclass
from functools import cache

import numpy as np

from taktline.acceptance.answers import answer, why_broken
from taktline.acceptance.draft import Draft
from taktline.acceptance.grace import Grace
from taktline.acceptance.greedy import appraise, greedy, promises_alone
from taktline.acceptance.problem import read_problem
from taktline.acceptance.validation import validate
from taktline.errors import InvalidInput
from taktline.search.budget import Budget, choose_method
from taktline.search.parameters import read_parameters
from taktline.search.summary import solved, unsolved
from taktline.v1.batch_pb2 import SOURCE_REGULAR, AcceptProblem, AcceptResult
from taktline.v1.search_pb2 import SearchOptions

METHODS = ("mip", "greedy")


@dataclass(frozen=True)
class Parameters:
    """When the default method may stop before its time is up."""

    # Once the result is within this share of its bound.
    gap: float = 0.0
    # Once every order comes as early as it could alone, whatever its lots cost.
    outcomes_only: bool = False

    def __post_init__(self) -> None:
        if not 0 <= self.gap <= 1:
            raise InvalidInput(f"parameters.gap: {self.gap:g} is not a share from 0 to 1")


def solve(
    problem: AcceptProblem, options: SearchOptions | None = None, cancel: threading.Event | None = None
) -> AcceptResult:
    """Decides which orders to promise for when, and which lots make them."""
    options = options or SearchOptions()
    method, parameters = choose_method(options, METHODS), read_parameters(options, Parameters)
    validate(problem)
    _load_kernels()
    budget = Budget(options, cancel)
    arrays = read_problem(problem)
    grace = Grace(budget, cancel or threading.Event())
    appraisal, promises = appraise(arrays, grace), promises_alone(arrays)
    draft, bound = greedy(promises, appraisal, grace.anew()), appraisal.bound

    def good_enough(draft: Draft, bound: float) -> bool:
        slack = max(parameters.gap, 5e-8) * max(1.0, abs(bound - arrays.penalties))
        return draft.gain >= bound - slack or (parameters.outcomes_only and appraisal.met_by(draft))

    if method == "mip" and not budget.over() and not good_enough(draft, bound):
        # OR-Tools is slow to import, and most small batches never come this far.
        with budget.paused():
            from taktline.acceptance.mip import search

        draft, bound = search(draft, appraisal, budget, grace, good_enough)
    if len(draft.broken_promises):
        # Without the new orders, only promises can be blamed for a shortage.
        cause = why_broken(promises)
        return AcceptResult(summary=unsolved(cause, method, budget, proved=bound == -np.inf))
    result = answer(draft, grace.anew())
    result.summary.CopyFrom(
        solved(draft.gain - arrays.penalties, max(bound, draft.gain) - arrays.penalties, method, budget)
    )
    return result


def warm_up() -> None:
    """Loads the kernels and OR-Tools, so that no later call waits for them."""
    _load_kernels()
    import taktline.acceptance.mip  # noqa: F401


@cache
def _load_kernels() -> None:
    message = AcceptProblem(periods=1)
    message.resources.add(id="line", regular=[1])
    message.models.add(id="model", load={"line": 1})
    message.orders.add(id="old", promised_period=0).lines.add(model="model", quantity=1)
    message.orders.add(id="new").lines.add(model="model", quantity=1)
    message.booked.add(order="old", model="model", source=SOURCE_REGULAR, quantity=1)
    problem = read_problem(message)
    grace = Grace(Budget(SearchOptions(iteration_limit=0)), threading.Event())
    draft = greedy(promises_alone(problem), appraise(problem, grace), grace)
    answer(draft, grace)
    Draft(problem).peg(draft.booked.period, draft.output().astype(float), np.arange(2))
