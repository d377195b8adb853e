"""What a sequence means on the line: its figures, each operator's work, and the calls for a helper."""

import heapq

import numpy as np

from taktline.search.kernel import Floats, Ints
from taktline.sequencing.problem import Day
from taktline.v1.sequencing_pb2 import SequenceResult

# Beyond these the details would not fit into one message.
MOST_TRACED, MOST_CALLS = 1_000_000, 100_000
# Utility work below this share of the launch interval is rounding, and calls no helper.
TRIFLE = 1e-9


def price(day: Day, lots: Ints) -> tuple[float, SequenceResult]:
    """The cost of launching these lots after those on the line, and a result with just the four sums."""
    problem, lots = day.problem, np.concatenate([day.launched, lots])
    leaves = problem.line_time + problem.launch_interval * np.arange(len(lots))
    early, late = np.maximum(day.earliest[lots] - leaves, 0), np.maximum(leaves - day.latest[lots], 0)
    result = SequenceResult(earliness=early.sum(), tardiness=late.sum())
    cost = (early * day.earliness_cost[lots] + late * day.tardiness_cost[lots]).sum()
    for station, trace in zip(problem.stations, day.traces(lots), strict=True):
        utility, idle = trace[2:].sum(axis=1)
        result.utility_work += utility
        result.idle_time += idle
        cost += station.utility_cost * utility + station.idle_cost * idle
    return float(cost), result


def add_details(day: Day, lots: Ints, result: SequenceResult) -> None:
    """Fills in the sequence, the stations' traces and the helpers."""
    problem, lots = day.problem, np.concatenate([day.launched, lots])
    names = list(day.lot_number)
    result.sequence.extend([names[lot] for lot in lots.tolist()])
    calls = [np.empty((4, 0))]
    for index, (station, trace) in enumerate(zip(problem.stations, day.traces(lots), strict=True)):
        if len(lots) * len(problem.stations) <= MOST_TRACED:
            start, end, utility, idle = trace.tolist()
            result.stations.add(station=station.id, start=start, end=end, utility=utility, idle=idle)
        arrival = station.arrival if station.HasField("arrival") else index * problem.line_time / len(problem.stations)
        units = np.flatnonzero(trace[2] > TRIFLE * problem.launch_interval)
        # Work that takes longer than the unit has been in the station starts with its arrival, and ends late.
        starts = arrival + units * problem.launch_interval + np.maximum(trace[1, units] - trace[2, units], 0)
        calls.append(np.array([starts, starts + trace[2, units], np.full(len(units), index), units]))
    _assign_helpers(day, np.hstack(calls), result)


def _assign_helpers(day: Day, calls: Floats, result: SequenceResult) -> None:
    """`calls` has rows of start, end, station and unit. Taking them by start needs the fewest helpers."""
    calls = calls[:, np.argsort(calls[0], kind="stable")]
    slack, count = TRIFLE * day.problem.launch_interval / 2, calls.shape[1]
    if count > MOST_CALLS:
        ended = np.searchsorted(np.sort(calls[1]), calls[0] + slack, side="right")
        result.helpers = int((np.arange(1, count + 1) - ended).max())
        return
    names = [station.id for station in day.problem.stations]
    busy: list[tuple[float, int]] = []
    free: list[int] = []
    for start, end, station, unit in calls.T.tolist():
        while busy and busy[0][0] <= start + slack:
            heapq.heappush(free, heapq.heappop(busy)[1])
        helper = heapq.heappop(free) if free else len(busy) + 1
        heapq.heappush(busy, (end, helper))
        result.helper_calls.add(station=names[int(station)], unit=int(unit), start=start, end=end, helper=helper)
    result.helpers = len(busy) + len(free)
