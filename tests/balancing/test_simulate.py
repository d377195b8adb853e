import math
from statistics import NormalDist

import pytest

from taktline.balancing.simulate import simulate
from taktline.errors import InvalidInput
from tests.balancing.lines import line, normal, stations, task

UNIT = {"uniform": {"min": 0, "max": 1}}


def assert_near(estimate, expected):
    """Within twice the interval, which is about four standard errors."""
    assert estimate.low <= estimate.value <= estimate.high
    assert abs(estimate.value - expected) <= estimate.high - estimate.low + 1e-9


def test_a_sum_of_normals_agrees_with_its_closed_form():
    problem = line(task("a", normal(10, 3)), task("b", normal(20, 4)), cycle_time=35, current="1 a b")
    (model,) = simulate(problem).stations[0].models
    assert_near(model.mean_end, 30)
    assert_near(model.p95_end, NormalDist(30, 5).inv_cdf(0.95))
    assert_near(model.overrun_chance, 1 - NormalDist().cdf(1))
    assert model.mean_end.high - model.mean_end.low == pytest.approx(2 * 1.96 * 5 / math.sqrt(20_000), rel=0.03)


def test_a_wait_across_the_line_is_the_later_of_two_uniforms():
    problem = line(task("a", UNIT), task("b", UNIT), task("c", 1, "a b"), two_sided=True, cycle_time=1.9)
    (model,) = simulate(problem, stations("1L a, 1R b c")).stations[1].models
    assert_near(model.mean_end, 1 + 2 / 3)
    assert_near(model.p95_end, 1 + math.sqrt(0.95))
    assert_near(model.overrun_chance, 1 - 0.9**2)


def test_a_normal_is_cut_off_at_zero_and_readings_are_equally_likely():
    problem = line(task("a", [normal(0, 1), {"samples": {"values": [1, 1, 1, 5]}}]), shares=(1, 1), cycle_time=4)
    cut, read = simulate(problem, stations("1 a")).stations[0].models
    assert_near(cut.mean_end, 1 / math.sqrt(2 * math.pi))
    assert_near(read.overrun_chance, 0.25)
    assert read.p95_end.value == 5


def test_intervals_hold_the_truth_about_as_often_as_they_claim():
    problem = line(task("a", UNIT), cycle_time=0.8, current="1 a")
    runs = [simulate(problem, draws=400, seed=seed).stations[0].models[0] for seed in range(200)]
    for figure, truth in ("mean_end", 0.5), ("p95_end", 0.95), ("overrun_chance", 0.2):
        assert sum(getattr(run, figure).low <= truth <= getattr(run, figure).high for run in runs) >= 180


def test_fixed_times_leave_no_doubt_even_when_the_balance_overruns():
    chance = simulate(line(task("a", 3), cycle_time=2, current="1 a")).stations[0].models[0].overrun_chance
    assert (chance.low, chance.value, chance.high) == (1, 1, 1)


@pytest.mark.parametrize(
    ("balance", "draws", "fault"),
    [("", 0, "no balance to simulate"), ("1 b a", 0, "wait for each other"), ("1 a b", 5, "draws: must be at least")],
)
def test_what_cannot_be_simulated_is_refused(balance, draws, fault):
    with pytest.raises(InvalidInput, match=fault):
        simulate(line(task("a", 1), task("b", 1, "a"), cycle_time=2), stations(balance), draws)
