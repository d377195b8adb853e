"""Two other ways to schedule a shop: a dispatching rule, and CP-SAT, which starts from that rule's schedule.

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
from taktline.scheduling.traits import home_machines, is_parallel
from taktline.search.budget import usable_cores
from taktline.v1.scheduling_pb2 import Job, JobSchedule, Operation, ScheduleProblem, ScheduleResult
from taktline.v1.search_pb2 import STATUS_FEASIBLE, Summary
from taktline.v1.shop_pb2 import PartType

# CP-SAT takes whole numbers. The cases' times are whole, and their weights are in tenths.
WEIGHT_SCALE = 10
# With more pairs of operations that can follow each other, building the model outlasts the time limit.
MOST_ARCS = 100_000
# In a few seconds, probing and a linear relaxation of every arc would leave no time to search.
QUICK_START = {"cp_model_probing_level": 0, "symmetry_level": 0, "max_presolve_iterations": 1, "linearization_level": 0}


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
    """None if it finds no schedule, or the model would be too large. Building the model is not counted."""
    shop, hint, began = read_shop(problem), dispatch(problem), time.monotonic()
    if is_parallel(shop):
        from benchmarks.peers.schedule_batches import BatchModel

        completions = [job.completion for job in _by_job(problem, hint)]
        found = BatchModel(shop, hint, _by_operation(problem, shop, hint), completions).solve(seconds, usable_cores())
        return _result(problem, shop, *found, began) if found else None
    if (shop.allowed[shop.part_type].sum(axis=0) ** 2).sum() > MOST_ARCS:
        return None
    model = _Model(problem, shop, hint)
    answer = model.model.solve(
        time_limit=seconds, display=False, num_workers=usable_cores(), initial_solution=model.hint(), **QUICK_START
    )
    if not math.isfinite(answer.objective):
        return None
    scale = WEIGHT_SCALE * (1 if shop.makespan_cost else len(problem.jobs))
    return _result(problem, shop, model.lists(answer.best.tasks), answer.lower_bound / scale, began)


def _horizon(shop: Shop) -> int:
    """No schedule without idle time ends later."""
    longest_setup = max(shop.setups.usual.max(), shop.setups.table.max(initial=0))
    loads = np.bincount(home_machines(shop), shop.work + longest_setup)
    return round(float(loads.max() + shop.jobs.transport.sum() + shop.jobs.assembly.sum()))


def _by_job(problem: ScheduleProblem, result: ScheduleResult) -> list[JobSchedule]:
    timed = {job.id: job for job in result.jobs}
    return [timed[job.id] for job in problem.jobs]


def _by_operation(problem: ScheduleProblem, shop: Shop, result: ScheduleResult) -> list[Operation]:
    timed = {(step.job, step.part_type): step for machine in result.machines for step in machine.operations}
    pairs = zip(shop.job, shop.part_type, strict=True)
    return [timed[problem.jobs[job].id, problem.part_types[part_type].id] for job, part_type in pairs]


class _Model:
    """A dedicated shop in PyJobShop, for the makespan alone or the means alone.

    With `same_order`, every job needs one part from each machine.
    """

    def __init__(self, problem: ScheduleProblem, shop: Shop, hint: ScheduleResult) -> None:
        from pyjobshop import Model

        self.model, self._problem, self._shop = Model(), problem, shop
        self._horizon = _horizon(shop)
        self._hinted: list[int] = []  # by task: its start in the hint
        self._machines = [self.model.add_machine() for _ in problem.machines]
        jobs = [self._add_job(job) for job in problem.jobs]
        steps = zip(shop.job, home_machines(shop), shop.work, _by_operation(problem, shop, hint), strict=True)
        self._parts = [
            self._add_task(jobs[job], self._machines[home], work, step.start) for job, home, work, step in steps
        ]
        self._last = {job: shop.first_operation[job] for job in range(len(jobs))}
        self._before = [
            self._parts[shop.first_operation[job] : shop.first_operation[job + 1]] for job in range(len(jobs))
        ]
        rows = [self._add_machine(index) for index in range(len(self._machines))]
        starts = np.array([(job.transport_start, job.assembly_start) for job in _by_job(problem, hint)]).T
        both = zip((shop.jobs.transport, shop.jobs.assembly), starts, strict=True)
        stages = [self._add_stage(jobs, times, hinted) for times, hinted in both if times.any()]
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

    def _add_task(self, job: Any, machine: Any, length: float, hinted: float) -> Any:
        task = self.model.add_task(job, latest_start=self._horizon if job else 0, latest_end=self._horizon)
        self.model.add_mode(task, machine, round(length))
        self._hinted.append(round(hinted))
        return task

    def _add_opening(self, machine: Any) -> Any:
        """An empty task at time 0, from which the first setup counts."""
        return self._add_task(None, machine, 0, 0)

    def _add_machine(self, index: int) -> tuple[Any, list[Any]]:
        shop, machine = self._shop, self._machines[index]
        own = np.flatnonzero(shop.allowed[shop.part_type, index])
        types = [self._problem.part_types[shop.part_type[operation]] for operation in own]
        tasks = [self._add_opening(machine), *(self._parts[operation] for operation in own)]
        for task, part in zip(tasks[1:], types, strict=True):
            for earlier, previous in zip(tasks, ["", *(other.id for other in types)], strict=True):
                if earlier is not task:
                    self.model.add_setup_time(machine, earlier, task, round(_setup(part, previous)))
        return machine, tasks

    def _add_stage(self, jobs: list[Any], times: Any, hinted: Any) -> tuple[Any, list[Any]]:
        machine = self.model.add_machine()
        tasks = [self._add_opening(machine)]
        for index, job in enumerate(jobs):
            self._last[index] = len(self.model.tasks)
            tasks.append(self._add_task(job, machine, times[index], hinted[index]))
            for earlier in self._before[index]:
                self.model.add_end_before_start(earlier, tasks[-1])
            self._before[index] = tasks[-1:]
        return machine, tasks

    def hint(self) -> Any:
        from pyjobshop import ScheduledTask, Solution

        data = self.model.data()
        modes = enumerate(zip(data.modes, self._hinted, strict=True))
        return Solution(data, [ScheduledTask(index, m.resources, at, at + m.duration) for index, (m, at) in modes])

    def lists(self, tasks: list[Any]) -> Lists:
        parts = tasks[: len(self._parts)]
        order = np.argsort([tasks[index].end for index in self._last.values()], kind="stable")
        operations = np.argsort([task.start for task in parts], kind="stable")
        return Lists(order, operations, np.array([task.resources[0] for task in parts]))
