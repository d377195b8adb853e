"""The summary that every result carries."""

import math

from taktline.search.budget import Budget
from taktline.v1.search_pb2 import STATUS_FEASIBLE, STATUS_INFEASIBLE, STATUS_OPTIMAL, STATUS_UNKNOWN, Summary


def solved(objective: float, bound: float, method: str, budget: Budget) -> Summary:
    """For a solution. It is optimal if the bound meets it, but for rounding."""
    optimal = math.isclose(objective, bound, rel_tol=1e-7, abs_tol=1e-7)
    return Summary(
        status=STATUS_OPTIMAL if optimal else STATUS_FEASIBLE,
        objective=objective,
        bound=objective if optimal else bound,
        seconds=budget.elapsed(),
        method=method,
    )


def unsolved(cause: str, method: str, budget: Budget, *, proved: bool) -> Summary:
    """For no solution, whether `proved` impossible or only not found."""
    status = STATUS_INFEASIBLE if proved else STATUS_UNKNOWN
    return Summary(status=status, seconds=budget.elapsed(), method=method, cause=cause)


def has_solution(summary: Summary) -> bool:
    return summary.status in (STATUS_OPTIMAL, STATUS_FEASIBLE)


def gap(summary: Summary) -> float:
    """How far the objective may be from the best, as a share of the larger of it and its bound."""
    larger = max(abs(summary.objective), abs(summary.bound))
    return abs(summary.objective - summary.bound) / larger if larger else 0.0
