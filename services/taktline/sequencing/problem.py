"""Turns a problem message into arrays, and strips it of all that the launch order cannot change."""

from collections.abc import Iterator

import numpy as np

from taktline.search.kernel import Floats, Ints
from taktline.sequencing.run import Run, work_station
from taktline.sequencing.validation import validate
from taktline.v1.sequencing_pb2 import SequenceProblem

# A cost that even the longest run cannot add up to more than rounding.
NEGLIGIBLE = 1e-18


class Day:
    """A valid problem. Lots are numbered in the message's order, and `run` holds the units not yet launched."""

    def __init__(self, problem: SequenceProblem) -> None:
        validate(problem)
        self.problem = problem
        lots, stations = problem.lots, problem.stations
        model_number = {model.id: index for index, model in enumerate(problem.models)}
        self.lot_number = {lot.id: index for index, lot in enumerate(lots)}
        self.times = np.array([model.times for model in problem.models]).reshape(len(model_number), len(stations))
        self.model = np.array([model_number[lot.model] for lot in lots], np.int64)
        self.earliest = np.array([lot.earliest for lot in lots])
        self.latest = np.array([lot.latest if lot.HasField("latest") else np.inf for lot in lots])
        self.earliness_cost = np.array([lot.earliness_cost for lot in lots])
        self.tardiness_cost = np.array([lot.tardiness_cost for lot in lots])
        self.launched = np.array([self.lot_number[name] for name in problem.launched], np.int64)
        self.left = np.array([lot.quantity for lot in lots], np.int64) - np.bincount(self.launched, minlength=len(lots))
        self.units = int(self.left.sum())
        self.kind = np.zeros(len(lots), np.int64)
        self.run = self._reduce()

    def traces(self, lots: Ints, whole: bool = True) -> Iterator[Floats]:
        """For each station, rows of start, end, utility and idle for these units: the `whole` day, or its start."""
        interval, models = self.problem.launch_interval, self.model[lots]
        for index, station in enumerate(self.problem.stations):
            last_length = min(station.length, interval) if whole and self.problem.return_to_start else station.length
            trace = np.empty((4, len(lots)))
            work_station(self.times[models, index], interval, station.length, last_length, trace)
            yield trace

    def lots_of(self, order: Ints) -> Ints:
        """Names the units of an order of kinds. Lots of one kind follow each other in the message's order."""
        units = np.repeat(np.arange(len(self.left)), self.left)
        lots = np.empty_like(order)
        lots[np.argsort(order, kind="stable")] = units[np.argsort(self.kind[units], kind="stable")]
        return lots

    def _reduce(self) -> Run:
        waiting = np.flatnonzero(self.left)
        used, model_of_lot = np.unique(self.model[waiting], return_inverse=True)
        demand = np.bincount(model_of_lot, self.left[waiting], len(used)).astype(np.float64)
        excess, room, start, closing = self._stations(self.times[used], demand)
        excess, merged = _distinct_rows(excess)
        kinds, self.kind[waiting] = _distinct_rows(np.column_stack([merged[model_of_lot], self._windows(waiting)]))
        quantity = np.bincount(self.kind[waiting], self.left[waiting], len(kinds)).astype(np.int64)
        return Run(excess, room, start, closing, kinds[:, 0].astype(np.int64), quantity, kinds[:, 1:].copy())

    def _stations(self, times: Floats, demand: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        interval, stations = self.problem.launch_interval, self.problem.stations
        utility, idle = np.array([s.utility_cost for s in stations]), np.array([s.idle_cost for s in stations])
        weight, closing = utility + idle, idle + utility * self.problem.return_to_start
        start = np.zeros(len(stations))
        if len(self.launched):
            start = np.array([max(0.0, trace[1, -1] - interval) for trace in self.traces(self.launched, whole=False)])

        # Room that no order can reach changes nothing. Nor does the part of a step that is longer than the room.
        excess = times - interval
        room = np.minimum([max(0.0, s.length - interval) for s in stations], start + demand @ np.maximum(excess, 0))
        excess = np.clip(excess, -room, room)
        # An operator who only ever moves one way ends in the same place after any order.
        keep = (excess * weight > NEGLIGIBLE).any(axis=0) & (excess * weight < -NEGLIGIBLE).any(axis=0)

        # An overloaded station is seen from its far end, where idle time is the overflow. The utility work that
        # no order avoids then lies in the constant, and no relaxation can lose it.
        mirror = demand @ excess > 0
        excess = np.where(mirror, -excess, excess)
        start = np.where(mirror, room - start, start)
        closing = np.where(mirror, weight - closing, closing)
        return (excess * weight)[:, keep], (room * weight)[keep], (start * weight)[keep], closing[keep] / weight[keep]

    def _windows(self, lots: Ints) -> Floats:
        """In slots. Each is cut to the run, so that windows whose costs differ by a constant become equal."""
        interval, last_slot = self.problem.launch_interval, max(0, self.units - 1)
        leaves = self.problem.line_time + len(self.launched) * interval
        first = np.clip((self.earliest[lots] - leaves) / interval, 0, last_slot) * (self.earliness_cost[lots] > 0)
        last = np.clip((self.latest[lots] - leaves) / interval, 0, last_slot)
        last[self.tardiness_cost[lots] == 0] = last_slot
        early = self.earliness_cost[lots] * interval * (first > 0)
        late = self.tardiness_cost[lots] * interval * (last < last_slot)
        return np.column_stack([first, last, early, late])


def _distinct_rows(rows: Floats) -> tuple[Floats, Ints]:
    """The different rows, and the number of each given row among them."""
    distinct, numbers = np.unique(rows, axis=0, return_inverse=True)
    return np.ascontiguousarray(distinct), numbers.reshape(-1)
