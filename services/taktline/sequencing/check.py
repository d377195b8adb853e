"""What a launch sequence is worth, in plain Python."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from taktline.errors import BrokenRule
from taktline.v1.search_pb2 import STATUS_OPTIMAL
from taktline.v1.sequencing_pb2 import SequenceProblem, SequenceResult


class Figures(NamedTuple):
    """The cost of a sequence, and the four sums of time behind it."""

    cost: float
    utility_work: float
    idle_time: float
    earliness: float
    tardiness: float


def measure(problem: SequenceProblem, sequence: Sequence[str]) -> Figures:
    """Works the units in this order, station by station."""
    interval = problem.launch_interval
    lots = {lot.id: lot for lot in problem.lots}
    times = {model.id: list(model.times) for model in problem.models}
    units = [times[lots[name].model] for name in sequence]
    cost = utility_work = idle_time = earliness = tardiness = 0.0

    for index, station in enumerate(problem.stations):
        limits = [station.length] * len(units)
        if problem.return_to_start and units:
            limits[-1] = min(station.length, interval)
        offset = helped = waited = 0.0
        for unit, limit in zip(units, limits, strict=True):
            wanted = offset + unit[index]
            stop = min(wanted, limit)
            helped += wanted - stop
            waited += max(0.0, interval - stop)
            offset = max(0.0, stop - interval)
        cost += station.utility_cost * helped + station.idle_cost * waited
        utility_work += helped
        idle_time += waited

    for slot, name in enumerate(sequence):
        lot, leaves = lots[name], problem.line_time + slot * interval
        early = max(0.0, lot.earliest - leaves)
        late = max(0.0, leaves - lot.latest) if lot.HasField("latest") else 0.0
        cost += lot.earliness_cost * early + lot.tardiness_cost * late
        earliness += early
        tardiness += late
    return Figures(cost, utility_work, idle_time, earliness, tardiness)


def check(problem: SequenceProblem, result: SequenceResult) -> Figures:
    """The figures of a result. Raises BrokenRule if it breaks a rule or misstates one of them."""
    counts = Counter(result.sequence)
    for lot in problem.lots:
        if (count := counts.pop(lot.id, 0)) != lot.quantity:
            raise BrokenRule(f'lot "{lot.id}" is launched {count} times, but its quantity is {lot.quantity}')
    if counts:
        raise BrokenRule(f'the sequence launches "{next(iter(counts))}", which is not a lot')
    if list(result.sequence[: len(problem.launched)]) != list(problem.launched):
        raise BrokenRule("the sequence does not begin with the units already launched")

    figures, summary = measure(problem, result.sequence), result.summary
    stated = (summary.objective, result.utility_work, result.idle_time, result.earliness, result.tardiness)
    for name, claim, truth in zip(Figures._fields, stated, figures, strict=True):
        if not _close(claim, truth):
            raise BrokenRule(f"the {name.replace('_', ' ')} of the sequence is {truth:g}, not {claim:g}")
    if not _close(summary.bound, figures.cost):
        if not summary.bound < figures.cost:
            raise BrokenRule(f"the bound {summary.bound:g} is above the cost {figures.cost:g}")
        if summary.status == STATUS_OPTIMAL:
            raise BrokenRule(f"the cost {figures.cost:g} is called optimal, but its bound is {summary.bound:g}")
    return figures


def _close(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=1e-6, abs_tol=1e-6)
