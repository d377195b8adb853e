import pytest

from taktline.errors import InvalidInput
from taktline.sequencing.sweep import read_sweep
from tests.sequencing.problems import one_station


def test_the_factors_are_evenly_spaced_and_include_both_ends():
    assert read_sweep("station-length=0.8:1.2:5").factors == (0.8, 0.9, 1, 1.1, 1.2)


def test_longer_stations_make_a_longer_line_and_leave_the_problem_alone():
    problem = one_station(heavy=1)
    longer = read_sweep("station-length=2:2:1").scaled(problem, 2)
    assert (longer.stations[0].length, longer.line_time, problem.line_time) == (18, 18, 9)


def test_the_interval_and_the_costs_can_be_swept():
    problem = one_station(heavy=1)
    assert read_sweep("launch-interval=1:2:2").scaled(problem, 2).launch_interval == 12
    assert read_sweep("utility-cost=0:2:2").scaled(problem, 0).stations[0].utility_cost == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("station-lenght=1:2:3", 'did you mean "station-length"'),
        ("idle-cost=1:2", "is not FROM:TO:POINTS"),
        ("launch-interval=0:1:3", "above 0"),
        ("idle-cost=1:nan:3", "finite"),
        ("idle-cost=1:2:0", "0 points"),
    ],
)
def test_a_bad_sweep_says_what_is_wrong(text, message):
    with pytest.raises(InvalidInput, match=message):
        read_sweep(text)
