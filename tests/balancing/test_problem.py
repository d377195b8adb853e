import pytest

from taktline.balancing.solve import solve
from taktline.errors import InvalidInput
from tests.balancing.lines import line, task, turns

A, B = task("a", 1), task("b", 1, "a")


@pytest.mark.parametrize(
    ("problem", "fault"),
    [
        (line(A), "cycle_time: give a cycle_time for the fewest stations, or positions"),
        (line(A, cycle_time=0), "cycle_time: must be above 0"),
        (line(A, cycle_time=1, window_ratio=0.5), "window_ratio: must be at least 1"),
        (line(A, cycle_time=1, service_level=95), "service_level: must lie between 0 and 1"),
        (line(A, cycle_time=1, service_level=0.999999), "service_level: must be at most 0.9999"),
        (line(A, cycle_time=1, shares=(0,)), "at least one model with a share above 0"),
        (line(A, available_time=8), 'models["m"].demand: is needed'),
        (
            line(A, cycle_time=1, models=[{"id": "M", "share": 1}]),
            'no task has a time for this model; did you mean "m"',
        ),
        (line(task("a", 1, "b"), B, cycle_time=1), "precedence cycle"),
        (line(A, cycle_time=1, current="1 a, 2 a"), 'current[1].tasks: task "a" is listed twice'),
        (line(A, cycle_time=1, two_sided=True, current="1 a"), "current[0].side"),
        (line(A, cycle_time=1, weights={"stations": 1}), "needs a current balance"),
        (line(A, B, cycle_time=1, weights={}, current="1 b, 2 a"), '"b" stands before its predecessor "a"'),
    ],
)
def test_a_fault_is_named_with_its_place(problem, fault):
    with pytest.raises(InvalidInput) as raised:
        solve(problem, turns())
    assert fault in str(raised.value)


def test_all_faults_are_reported_together():
    with pytest.raises(InvalidInput) as raised:
        solve(line(task("a", -1, "z"), cycle_time=-1, apart=["a q"]))
    assert len(raised.value.faults) == 4


@pytest.mark.parametrize(
    ("problem", "fault"),
    [
        (line(A, B, together=["a b"], apart=["b a"]), 'apart[0]: tasks "a", "b" must not share a station'),
        (line(A, B, task("c", 1, "b"), together=["a c"], apart=["a b"]), 'precedence put "a", "b", "c" in one'),
        (
            line(task("a", 1, side="L"), task("b", 1, side="R"), two_sided=True, together=["a b"]),
            '"a" on the left and "b" on the right cannot share a station',
        ),
        (
            line(task("a", 1, position=3), B, task("c", 1, "b", position=2)),
            'tasks["c"].position: is 2, but "a" cannot stand after it and is fixed to 3',
        ),
        (
            line(task("a", 1, position=1), task("b", 1, position=2), together=["a b"]),
            'tasks["a"].position: is 1, but "b" shares its position and is fixed to 2',
        ),
        (line(task("a", 1, position=3), positions=2), "is 3, but the line has 2 positions"),
    ],
)
def test_contradictory_rules_are_named(problem, fault):
    problem.cycle_time = 9
    with pytest.raises(InvalidInput) as raised:
        solve(problem, turns())
    assert fault in str(raised.value)
