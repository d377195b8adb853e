"""Two other ways to schedule a shop: a dispatching rule, and CP-SAT through PyJobShop.

Both only decide the lists. Those are then timed as early as they allow, which can only help them.
"""

import math
import time
from typing import Any

import numpy as np

from taktline.scheduling.draft import objective_of
from taktline.scheduling.problem import read_shop, weights_of
from taktline.scheduling.shop import Lists, Shop
from taktline.scheduling.timetable import Timetable
from taktline.search.budget import usable_cores
from taktline.v1.scheduling_pb2 import Job, ScheduleProblem, ScheduleResult
from taktline.v1.search_pb2 import STATUS_FEASIBLE, Summary
from taktline.v1.shop_pb2 import PartType

# CP-SAT takes whole numbers. The cases' times are whole, and their weights are in tenths.
WEIGHT_SCALE = 10
# With more pairs of operations that can follow each other, building the model outlasts the time limit.
MOST_ARCS = 100_000


def _setup(part: PartType, previous: str) -> float:
    return 0.0 if previous == part.id else part.setup_after.get(previous, part.setup)


def _result(problem: ScheduleProblem, shop: Shop, lists: Lists, bound: float, began: float) -> ScheduleResult:
    result, objective = Timetable(problem).finish(shop, lists), objective_of(shop, lists)
    seconds = time.monotonic() - began
    result.summary.CopyFrom(Summary(status=STATUS_FEASIBLE, objective=objective, bound=bound, seconds=seconds))
    return result


def dispatch(problem: ScheduleProblem) -> ScheduleResult:
    """Jobs by due time, else shortest first. Each operation goes to the machine that ends it first."""
    shop, began = read_shop(problem), time.monotonic()
    work = np.bincount(shop.job, shop.work, len(problem.jobs))
    order = np.lexsort((work, shop.jobs.due))
    busy, tooled = list(shop.free_at), [machine.set_up_for for machine in problem.machines]
    operations, machines = [], np.zeros(len(shop.job), np.int64)
    for job in order:
        for operation in range(shop.first_operation[job], shop.first_operation[job + 1]):
            part, able = problem.part_types[shop.part_type[operation]], shop.allowed[shop.part_type[operation]]
            start, machine = min((busy[index] + _setup(part, tooled[index]), index) for index in np.flatnonzero(able))
            busy[machine], tooled[machine], machines[operation] = start + shop.work[operation], part.id, machine
            operations.append(operation)
    return _result(problem, shop, Lists(order, np.array(operations), machines), 0.0, began)


def cp_sat(problem: ScheduleProblem, seconds: float) -> ScheduleResult | None:
    """None if it finds no schedule, or the model would be too large."""
    shop = read_shop(problem)
    if (shop.allowed[shop.part_type].sum(axis=0) ** 2).sum() > MOST_ARCS:
        return None
    model, began = _Model(problem, shop), time.monotonic()
    answer = model.model.solve(time_limit=seconds, display=False, num_workers=usable_cores())
    if not math.isfinite(answer.objective):
        return None
    scale = WEIGHT_SCALE * (1 if shop.makespan_cost else len(problem.jobs))
    return _result(problem, shop, model.lists(answer.best.tasks), answer.lower_bound / scale, began)


class _Model:
    """For the makespan alone or the means alone. With `same_order`, every job needs one part from each machine."""

    def __init__(self, problem: ScheduleProblem, shop: Shop) -> None:
        from pyjobshop import Model

        self.model, self._problem, self._shop = Model(), problem, shop
        self._machines = [self.model.add_machine() for _ in problem.machines]
        jobs = [self._add_job(job) for job in problem.jobs]
        self._parts = [self.model.add_task(jobs[job]) for job in shop.job]
        self._last = {job: shop.first_operation[job] for job in range(len(jobs))}
        self._before = [
            self._parts[shop.first_operation[job] : shop.first_operation[job + 1]] for job in range(len(jobs))
        ]
        rows = [self._add_machine(index) for index in range(len(self._machines))]
        stages = [self._add_stage(jobs, times) for times in (shop.jobs.transport, shop.jobs.assembly) if times.any()]
        linked = rows + stages if problem.same_order else stages
        for machine, tasks in linked[1:]:
            self.model.add_same_sequence(linked[0][0], machine, linked[0][1], tasks)
        weights = weights_of(problem)
        self.model.set_objective(
            weight_makespan=round(WEIGHT_SCALE * weights.makespan),
            weight_total_flow_time=round(WEIGHT_SCALE * weights.mean_completion),
            weight_total_tardiness=round(WEIGHT_SCALE * weights.mean_tardiness),
        )

    def _add_job(self, job: Job) -> Any:
        due = round(job.due) if job.HasField("due") else None
        return self.model.add_job(weight=round(job.weight) if job.HasField("weight") else 1, due_date=due)

    def _add_opening(self, machine: Any) -> Any:
        """An empty task at time 0, from which the first setup counts."""
        opening = self.model.add_task(latest_start=0)
        self.model.add_mode(opening, machine, 0)
        return opening

    def _add_machine(self, index: int) -> tuple[Any, list[Any]]:
        shop, machine = self._shop, self._machines[index]
        own = np.flatnonzero(shop.allowed[shop.part_type, index])
        types = [self._problem.part_types[shop.part_type[operation]] for operation in own]
        tasks = [self._add_opening(machine), *(self._parts[operation] for operation in own)]
        for operation, task, part in zip(own, tasks[1:], types, strict=True):
            self.model.add_mode(task, machine, round(shop.work[operation]))
            for earlier, previous in zip(tasks, ["", *(other.id for other in types)], strict=True):
                if earlier is not task:
                    self.model.add_setup_time(machine, earlier, task, round(_setup(part, previous)))
        return machine, tasks

    def _add_stage(self, jobs: list[Any], times: Any) -> tuple[Any, list[Any]]:
        machine = self.model.add_machine()
        tasks = [self._add_opening(machine)]
        for index, job in enumerate(jobs):
            self._last[index] = len(self.model.tasks)
            tasks.append(self.model.add_task(job))
            self.model.add_mode(tasks[-1], machine, round(times[index]))
            for earlier in self._before[index]:
                self.model.add_end_before_start(earlier, tasks[-1])
            self._before[index] = tasks[-1:]
        return machine, tasks

    def lists(self, tasks: list[Any]) -> Lists:
        parts = tasks[: len(self._parts)]
        order = np.argsort([tasks[index].end for index in self._last.values()], kind="stable")
        operations = np.argsort([task.start for task in parts], kind="stable")
        return Lists(order, operations, np.array([task.resources[0] for task in parts]))
