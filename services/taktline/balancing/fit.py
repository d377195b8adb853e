"""Turns stopwatch readings into task times."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from taktline.plant.faults import Faults, quoted
from taktline.v1.balancing_pb2 import BalanceProblem
from taktline.v1.line_pb2 import NormalTime, SampledTime, TaskTime, UniformTime

SIGNIFICANCE = 0.05
# With fewer readings a test passes almost anything.
FEWEST_READINGS = 8
# Beyond this many, the Shapiro-Wilk test's p-value is not reliable.
MOST_FOR_SHAPIRO = 5_000
# A normal whose mean is fewer deviations above 0 is changed noticeably by its cut.
CLEAR_OF_ZERO = 2.0


class Fit(NamedTuple):
    time: TaskTime
    readings: int
    normal_p: float | None = None
    """The p-values of the two tests, if they were run."""
    uniform_p: float | None = None


def fit(readings: Sequence[float]) -> Fit:
    """Normal or uniform if its test passes, the likelier of the two if both do, and else the readings themselves."""
    faults = Faults()
    if not len(readings):
        faults.add("readings", "at least one is needed")
    for index, reading in enumerate(readings):
        faults.number(f"readings[{index}]", reading)
    faults.raise_if_any()
    values, count = np.sort(np.array(readings, float)), len(readings)
    if math.isclose(values[0], values[-1]):
        return Fit(TaskTime(fixed=values[0]), count)
    as_read = TaskTime(samples=SampledTime(values=readings))
    if count < FEWEST_READINGS:
        return Fit(as_read, count)

    normal = NormalTime(mean=values.mean(), sd=values.std(ddof=1))
    # The extremes of a sample lie inside the true limits, by one gap between readings on average.
    gap = (values[-1] - values[0]) / (count - 1)
    uniform = UniformTime(min=max(0.0, values[0] - gap), max=values[-1] + gap)
    normal_p, uniform_p = _p_values(values)
    passed = []
    if normal_p >= SIGNIFICANCE and normal.mean >= CLEAR_OF_ZERO * normal.sd:
        passed.append((stats.norm.logpdf(values, normal.mean, normal.sd).sum(), TaskTime(normal=normal)))
    if uniform_p >= SIGNIFICANCE:
        passed.append((-count * math.log(uniform.max - uniform.min), TaskTime(uniform=uniform)))
    return Fit(max(passed, key=lambda pair: pair[0])[1] if passed else as_read, count, normal_p, uniform_p)


def _p_values(values: NDArray[np.float64]) -> tuple[float, float]:
    """Given its two extremes, the rest of a uniform sample is uniform between them, so that test is exact."""
    scaled = (values - values[0]) / (values[-1] - values[0])
    normal = stats.shapiro(scaled) if len(values) <= MOST_FOR_SHAPIRO else stats.normaltest(scaled)
    return float(normal.pvalue), float(stats.kstest(scaled[1:-1], "uniform").pvalue)


def apply_times(problem: BalanceProblem, times: Mapping[tuple[str, str], TaskTime]) -> None:
    """Sets times by task and model. One for model "" goes to each model that has the task, or else to all."""
    faults = Faults()
    tasks, listed = {task.id: task for task in problem.tasks}, [model.id for model in problem.models]
    models = {*listed, *(model for task in problem.tasks for model in task.times)}
    for task, model in times:
        if faults.known("readings", task, tasks, "task") and model:
            faults.known(f"readings of task {quoted(task)}", model, models, "model")
    faults.raise_if_any()
    for (task, model), time in sorted(times.items(), key=lambda item: item[0]):
        for name in [model] if model else list(tasks[task].times) or listed:
            tasks[task].times[name].CopyFrom(time)
