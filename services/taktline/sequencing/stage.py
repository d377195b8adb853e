"""A balanced day in, its launch order out."""

import hashlib
from collections import Counter
from typing import TYPE_CHECKING

from taktline import limits
from taktline.sequencing.check import check
from taktline.sequencing.solve import solve
from taktline.v1.batch_pb2 import SOURCE_OVERTIME, SOURCE_REGULAR
from taktline.v1.line_pb2 import SIDE_LEFT, SIDE_RIGHT
from taktline.v1.plan_pb2 import DayPlan
from taktline.v1.plant_pb2 import Line, Plant
from taktline.v1.search_pb2 import SearchOptions
from taktline.v1.sequencing_pb2 import SequenceProblem

if TYPE_CHECKING:
    from taktline.runtime.stages import DayWork

SIDE_LETTERS = {SIDE_LEFT: "L", SIDE_RIGHT: "R"}
# Favoured units get this many slots each at the start of the day, which leaves room to mix others in.
SLOTS_FOR_A_FAVOURED_UNIT = 1.5
# A minute that a favoured unit is late, as a share of a minute of overload. It rarely outweighs a helper.
LATENESS = 0.02
# A day is reshuffled only to save more than an overload for this share of its length.
RESHUFFLE = 0.02
GAP = 0.001


def plan_day(work: "DayWork") -> DayPlan:
    problem = day_problem(work.plant, work.day, work.previous)
    options = SearchOptions(parameters={"gap": str(GAP)})
    options.MergeFrom(work.options)
    result = solve(problem, options, work.cancel)
    check(problem, result)
    work.day.sequence.problem.CopyFrom(problem)
    work.day.sequence.result.CopyFrom(result)
    return work.day


def day_problem(plant: Plant, day: DayPlan, previous: DayPlan | None = None) -> SequenceProblem:
    """The lots that the line makes on a day, on the stations of that day's balance."""
    line, balance = plant.line, day.balance.result
    window = balance.cycle_time * (line.window_ratio if line.HasField("window_ratio") else 1)
    positions = max((station.position for station in balance.stations), default=0)
    problem = SequenceProblem(launch_interval=balance.cycle_time, line_time=positions * window)
    for station in balance.stations:
        problem.stations.add(
            id=f"{station.position}{SIDE_LETTERS.get(station.side, '')}",
            length=window,
            utility_cost=line.utility_cost,
            idle_cost=line.idle_cost,
            arrival=(station.position - 1) * window,
        )
    _add_lots(problem, line, day)
    ends = [{work.model: work.end for work in station.models} for station in balance.work]
    for model in dict.fromkeys(lot.model for lot in problem.lots):
        problem.models.add(id=model, times=[end.get(model, 0.0) for end in ends])

    if previous is not None:
        problem.previous.extend(previous.sequence.result.sequence)
        length = problem.launch_interval * sum(lot.quantity for lot in problem.lots)
        problem.reshuffle_cost = RESHUFFLE * length * _overload_cost(line)
    return problem


def _add_lots(problem: SequenceProblem, line: Line, day: DayPlan) -> None:
    """An order's claim is 1 for having priority and 1 for being due that day. Higher claims get earlier windows."""
    quantities: Counter[tuple[str, str]] = Counter()
    claims: dict[str, int] = {}
    for lot in day.lots:
        if lot.source in (SOURCE_REGULAR, SOURCE_OVERTIME):
            quantities[lot.order, lot.model] += lot.quantity
            claims[lot.order] = lot.priority + (lot.promised_date == day.date)

    ahead = {claim: sum(n for (order, _), n in quantities.items() if claims[order] >= claim) for claim in (1, 2)}
    for (order, model), quantity in quantities.items():
        added = problem.lots.add(id=_lot_id(order, model), order=order, model=model, quantity=quantity)
        if claim := claims[order]:
            slots = min(quantities.total(), round(SLOTS_FOR_A_FAVOURED_UNIT * ahead[claim]))
            added.latest = problem.line_time + (slots - 1) * problem.launch_interval
            added.tardiness_cost = claim * LATENESS * _overload_cost(line)


def _overload_cost(line: Line) -> float:
    """A minute of utility work also costs a minute of idle time. Without costs, any scale will do."""
    return line.utility_cost + line.idle_cost or 1.0


def _lot_id(order: str, model: str) -> str:
    """The same in every revision of the day, so that a previous sequence can be followed."""
    name = f"{order}/{model}"
    if len(name) <= limits.ID_LENGTH and "/" not in model:
        return name
    # The plain name would be too long, or could be another order's.
    digest = hashlib.sha256(f"{len(order)}:{name}".encode()).hexdigest()[:12]
    return f"{name[: limits.ID_LENGTH - len(digest) - 1]}#{digest}"
