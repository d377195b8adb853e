from statistics import NormalDist

import numpy as np
import pytest

from taktline.balancing.fit import apply_times, fit
from taktline.errors import InvalidInput
from taktline.v1.line_pb2 import TaskTime
from tests.balancing.lines import line, task

QUANTILES = [(index + 0.5) / 60 for index in range(60)]


def test_bell_shaped_readings_become_a_normal():
    time = fit([NormalDist(30, 2).inv_cdf(quantile) for quantile in QUANTILES]).time
    assert (time.normal.mean, time.normal.sd) == pytest.approx((30, 2), rel=0.01)


def test_flat_readings_become_a_uniform_a_little_wider_than_their_range():
    time = fit(list(range(11, 30))).time
    assert (time.uniform.min, time.uniform.max) == (10, 30)


@pytest.mark.parametrize("readings", [[5 - np.log(quantile) for quantile in QUANTILES], [3.0, 4.0, 3.5]])
def test_skewed_or_few_readings_stay_as_they_are(readings):
    assert fit(readings).time.samples.values == readings


def test_equal_readings_are_a_fixed_time():
    assert fit([2.5] * 10).time == TaskTime(fixed=2.5)


def test_random_samples_are_mostly_recognised():
    generator = np.random.default_rng(0)
    for kind, draw in ("normal", generator.normal), ("uniform", generator.uniform):
        shape = (30, 3) if kind == "normal" else (20, 40)
        assert sum(fit(draw(*shape, 50).tolist()).time.HasField(kind) for _ in range(40)) >= 33


def test_a_time_without_a_model_goes_to_the_models_that_have_the_task():
    problem = line(task("a", [1, None]), task("b", [1, 1]), shares=(1, 1))
    apply_times(problem, {("a", ""): TaskTime(fixed=7), ("b", "n"): TaskTime(fixed=8)})
    times = [{model: time.fixed for model, time in entry.times.items()} for entry in problem.tasks]
    assert times == [{"m": 7}, {"m": 1, "n": 8}]
    with pytest.raises(InvalidInput, match='unknown task "c"'):
        apply_times(problem, {("c", ""): TaskTime(fixed=1)})
