"""A parallel shop on CP-SAT, without the sequence of each machine.

The machines are alike, so they are one resource of that capacity. An operation pays its setup, or starts just as
another of its type ends. That takes a choice for each pair of one type, not for each pair on each machine.
"""

from itertools import pairwise, permutations

import numpy as np
from ortools.sat.python.cp_model import FEASIBLE, OPTIMAL, CpModel, CpSolver, IntVar

from taktline.scheduling.shop import Lists, Shop
from taktline.v1.scheduling_pb2 import Operation, ScheduleResult


class BatchModel:
    def __init__(self, shop: Shop, hint: ScheduleResult, hinted: list[Operation], completions: list[float]) -> None:
        """`hinted` is by operation and `completions` by job. The hint's makespan is the horizon."""
        self._shop, self._model, self._horizon = shop, CpModel(), round(hint.makespan)
        model, machines = self._model, len(shop.free_at)
        self._starts = [self._time(step.start - step.setup) for step in hinted]
        ends = [self._time(step.end) for step in hinted]
        self._follows = self._link(hint, hinted, ends)
        intervals, lengths = [], []
        for operation, step in enumerate(hinted):
            work, setup = round(shop.work[operation]), round(shop.setups.usual[shop.part_type[operation]])
            joins = [chosen for (_, later), chosen in self._follows.items() if later == operation]
            model.add_at_most_one(joins)
            model.add_at_most_one(chosen for (earlier, _), chosen in self._follows.items() if earlier == operation)
            lengths.append(model.new_int_var(work, work + setup, ""))
            model.add_hint(lengths[-1], round(work + step.setup))
            model.add(lengths[-1] == work + setup - setup * sum(joins))
            intervals.append(model.new_interval_var(self._starts[operation], lengths[-1], ends[operation], ""))
        model.add_cumulative(intervals, [1] * len(intervals), machines)
        assembly, makespan = [round(time) for time in shop.jobs.assembly], self._time(hint.makespan)
        self._assemblies = [self._time(end - time) for end, time in zip(completions, assembly, strict=True)]
        stages = list(zip(self._assemblies, assembly, strict=True))
        model.add_no_overlap(model.new_fixed_size_interval_var(start, time, "") for start, time in stages)
        for start, time in stages:
            model.add(start + time <= makespan)
        for end, job in zip(ends, shop.job, strict=True):
            model.add(end <= self._assemblies[job])
        # Implied, but it tells the solver what a setup costs.
        model.add(sum(lengths) <= machines * (makespan - min(assembly)))
        model.minimize(makespan)

    def _time(self, hint: float) -> IntVar:
        time = self._model.new_int_var(0, self._horizon, "")
        self._model.add_hint(time, round(hint))
        return time

    def _link(self, hint: ScheduleResult, hinted: list[Operation], ends: list[IntVar]) -> dict[tuple[int, int], IntVar]:
        model, follows = self._model, {}
        steps = [[(step.job, step.part_type) for step in machine.operations] for machine in hint.machines]
        neighbours = {pair for listed in steps for pair in pairwise(listed)}
        for part_type in np.unique(self._shop.part_type):
            alike = np.flatnonzero(self._shop.part_type == part_type).tolist()
            pairs = list(permutations(alike, 2))
            for earlier, later in pairs:
                follows[earlier, later] = chosen = model.new_bool_var("")
                model.add(self._starts[later] == ends[earlier]).only_enforce_if(chosen)
                names = tuple((hinted[index].job, hinted[index].part_type) for index in (earlier, later))
                model.add_hint(chosen, names in neighbours)
            model.add(sum(follows[pair] for pair in pairs) <= len(alike) - 1)
        return follows

    def solve(self, seconds: float, workers: int) -> tuple[Lists, float] | None:
        """The best lists and the bound, if it finds any."""
        solver = CpSolver()
        solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, workers
        if solver.solve(self._model) not in (OPTIMAL, FEASIBLE):
            return None
        shop, starts = self._shop, [solver.value(start) for start in self._starts]
        after = {earlier: later for (earlier, later), chosen in self._follows.items() if solver.value(chosen)}
        operations, machine, busy = [], np.zeros(len(starts), np.int64), np.zeros(len(shop.free_at))
        for first in sorted(set(range(len(starts))) - set(after.values()), key=starts.__getitem__):
            idlest, operation = busy.argmin(), first
            busy[idlest] += shop.setups.usual[shop.part_type[first]]
            while operation >= 0:
                operations.append(operation)
                busy[idlest] += shop.work[operation]
                machine[operation], operation = idlest, after.get(operation, -1)
        order = np.argsort([solver.value(start) for start in self._assemblies], kind="stable")
        return Lists(order, np.array(operations), machine), solver.best_objective_bound
