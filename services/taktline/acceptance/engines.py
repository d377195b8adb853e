"""OR-Tools' solvers: GLOP for relaxations, and SCIP for whole units."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp

from taktline.acceptance.program import Matrix
from taktline.search.budget import Budget
from taktline.search.kernel import Floats, Ints

POLL_SECONDS = 0.005
# Presolving would throw away the basis of the solve before.
GLOP_SETTINGS = "use_preprocessing: false use_dual_simplex: true"
SCIP_SETTINGS = {
    "misc/catchctrlc": "FALSE",
    "limits/gap": 0,
    # Aggregation would remove the tallies, which are there to be branched on.
    "presolving/donotaggr": "TRUE",
    "presolving/donotmultaggr": "TRUE",
}
# With aggregation off, dual presolving now and then cuts off the optimum, and its bound would be false.
PROOF_SETTINGS = {"misc/allowstrongdualreds": "FALSE"}
# Cuts, restarts and strong branching pay off only in a proof.
QUICK_SETTINGS = {
    "separating/maxroundsroot": 5,
    "separating/maxrounds": 0,
    "presolving/maxrestarts": 0,
    "propagating/probing/maxprerounds": 0,
    "branching/pscost/priority": 100_000,
}


@dataclass(frozen=True)
class Solution:
    """What a solver found. The bound is minus infinity if there is proved to be no solution."""

    values: Floats | None = None
    bound: float = math.inf
    optimal: bool = False
    # For a relaxation: what raising each column by 1 would gain.
    reduced_gain: Floats | None = None


class Relaxation:
    """A program without whole numbers. Each solve starts from the basis of the one before."""

    def __init__(self, matrix: Matrix) -> None:
        self._solver = _load("GLOP", _model(matrix))
        self._solver.SetSolverSpecificParametersAsString(GLOP_SETTINGS)

    def limit(self, columns: Ints, lower: float, upper: float) -> None:
        for column in columns.tolist():
            self._solver.variable(column).SetBounds(lower, upper)

    def limit_rows(self, most: Floats) -> None:
        for row, limit in zip(self._solver.constraints(), most.tolist(), strict=True):
            row.SetUb(limit)

    def solve(self, budget: Budget) -> Solution:
        answer = _solve(self._solver, budget)
        if answer.status == linear_solver_pb2.MPSOLVER_OPTIMAL:
            return Solution(
                np.array(answer.variable_value[:]), answer.objective_value, True, np.array(answer.reduced_cost[:])
            )
        return _nothing(answer)


def solve_whole(matrix: Matrix, start: Floats, budget: Budget, *, nodes: int, seed: int, proof: bool) -> Solution:
    """Branch and cut for at most so many nodes, from a `start` if that is a solution."""
    model, columns = _model(matrix), len(matrix.gain)
    for variable, urgency in zip(model.variable, matrix.urgency.tolist(), strict=True):
        variable.is_integer, variable.branching_priority = urgency >= 0, max(0, urgency)
    tallies = matrix.tallies
    for row, (most, urgency) in enumerate(
        zip((tallies @ matrix.upper).tolist(), matrix.tally_urgency.tolist(), strict=True)
    ):
        model.variable.add(lower_bound=0, upper_bound=most, is_integer=True, branching_priority=urgency)
        summed = tallies.indices[tallies.indptr[row] : tallies.indptr[row + 1]].tolist()
        model.constraint.add(
            lower_bound=0, upper_bound=0, var_index=[*summed, columns + row], coefficient=[1] * len(summed) + [-1]
        )
    solver = _load("SCIP", model)
    for index, variable in enumerate(model.variable):
        if variable.branching_priority:
            solver.variable(index).SetBranchingPriority(variable.branching_priority)
    solver.SetHint(solver.variables(), [*start.tolist(), *(tallies @ start).tolist()])
    settings = SCIP_SETTINGS | {"limits/totalnodes": nodes, "randomization/randomseedshift": seed}
    settings |= PROOF_SETTINGS if proof else QUICK_SETTINGS
    solver.SetSolverSpecificParametersAsString("\n".join(f"{name} = {value}" for name, value in settings.items()))
    answer = _solve(solver, budget)
    optimal = answer.status == linear_solver_pb2.MPSOLVER_OPTIMAL
    if optimal or answer.status == linear_solver_pb2.MPSOLVER_FEASIBLE:
        return Solution(np.array(answer.variable_value[:columns]), answer.best_objective_bound, optimal)
    return _nothing(answer)


def _nothing(answer: Any) -> Solution:
    return Solution(bound=-math.inf if answer.status == linear_solver_pb2.MPSOLVER_INFEASIBLE else math.inf)


def _model(matrix: Matrix) -> Any:
    model = linear_solver_pb2.MPModelProto(maximize=True)
    for gain, upper in zip(matrix.gain.tolist(), matrix.upper.tolist(), strict=True):
        model.variable.add(lower_bound=0, upper_bound=upper, objective_coefficient=gain)
    begin, columns, values = (part.tolist() for part in (matrix.rows.indptr, matrix.rows.indices, matrix.rows.data))
    for row, (least, most) in enumerate(zip(matrix.least.tolist(), matrix.most.tolist(), strict=True)):
        entries = slice(begin[row], begin[row + 1])
        model.constraint.add(
            lower_bound=least, upper_bound=most, var_index=columns[entries], coefficient=values[entries]
        )
    return model


def _load(name: str, model: Any) -> Any:
    solver = pywraplp.Solver.CreateSolver(name)
    solver.LoadModelFromProto(model)
    return solver


def _solve(solver: Any, budget: Budget) -> Any:
    answer = linear_solver_pb2.MPSolutionResponse()
    if not budget.over():
        _interruptibly(solver.Solve, solver.InterruptSolve, budget)
        solver.FillSolutionResponseProto(answer)
    return answer


def _interruptibly(work: Callable[[], object], interrupt: Callable[[], object], budget: Budget) -> None:
    """Works on a thread of its own, so that this one can notice the time limit, a cancellation or Ctrl-C."""
    done = threading.Event()

    def run() -> None:
        try:
            work()
        finally:
            done.set()

    threading.Thread(target=run, name="or-tools").start()
    try:
        while not done.wait(POLL_SECONDS) and not budget.over():
            pass
    finally:
        # A solver that has not quite begun forgets an interruption, so it is repeated.
        while not done.is_set():
            interrupt()
            done.wait(POLL_SECONDS)
