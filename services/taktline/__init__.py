"""An open production planner for make-to-order assembly plants.

The public Python surface is what this module exports, and the messages and stubs in `taktline.v1`.
Every other module may change in any release.
"""

from threading import Event
from typing import TYPE_CHECKING

from taktline.errors import InvalidInput, TaktlineError

if TYPE_CHECKING:
    from taktline.v1.balancing_pb2 import BalanceProblem, BalanceResult
    from taktline.v1.batch_pb2 import AcceptProblem, AcceptResult
    from taktline.v1.scheduling_pb2 import ScheduleProblem, ScheduleResult
    from taktline.v1.search_pb2 import SearchOptions
    from taktline.v1.sequencing_pb2 import SequenceProblem, SequenceResult

__all__ = ["InvalidInput", "TaktlineError", "accept", "balance", "schedule", "sequence"]

# Each solver is imported when it is called, because numba and OR-Tools take seconds to load.


def accept(
    problem: "AcceptProblem", options: "SearchOptions | None" = None, cancel: Event | None = None
) -> "AcceptResult":
    """Decides which orders of a batch to promise. Setting `cancel` returns the best result so far."""
    from taktline.acceptance.solve import solve

    return solve(problem, options, cancel)


def balance(
    problem: "BalanceProblem", options: "SearchOptions | None" = None, cancel: Event | None = None
) -> "BalanceResult":
    """Decides which task is done at which station. Setting `cancel` returns the best result so far."""
    from taktline.balancing.solve import solve

    return solve(problem, options, cancel)


def sequence(
    problem: "SequenceProblem", options: "SearchOptions | None" = None, cancel: Event | None = None
) -> "SequenceResult":
    """Decides the order in which units are launched. Setting `cancel` returns the best result so far."""
    from taktline.sequencing.solve import solve

    return solve(problem, options, cancel)


def schedule(
    problem: "ScheduleProblem", options: "SearchOptions | None" = None, cancel: Event | None = None
) -> "ScheduleResult":
    """Decides which machine makes which part when. Setting `cancel` returns the best result so far."""
    from taktline.scheduling.solve import solve

    return solve(problem, options, cancel)
