import pytest
from pytest import approx

from taktline.errors import BrokenRule
from taktline.sequencing import result as details
from taktline.sequencing.check import check
from taktline.sequencing.solve import solve
from taktline.v1.search_pb2 import STATUS_OPTIMAL
from taktline.v1.sequencing_pb2 import SequenceProblem
from tests.sequencing.problems import one_station, repeatable, tight_day


@pytest.fixture
def by_hand():
    """Units A, A, B come every 6 to two stations of length 9, side by side, and the day ends at the start.

    Left (A 8, B 3):   0 to 8;  2 to 9 with 1 helped;  3 to 6.
    Right (A 9, B 5):  0 to 9;  3 to 9 with 3 helped;  3 to 6 with 2 helped, as the last unit stops at 6.
    A third station (A 4, B 6) waits 2, 2 and 0.
    The units leave at 10, 16 and 22: A is 2 early once, and B is 4 late.
    """
    problem = SequenceProblem(launch_interval=6, line_time=10, return_to_start=True, launched=["a", "a", "b"])
    for name in ("left", "right", "third"):
        problem.stations.add(id=name, length=9, utility_cost=2, idle_cost=0.5, arrival=0)
    problem.models.add(id="A", times=[8, 9, 4])
    problem.models.add(id="B", times=[3, 5, 6])
    problem.lots.add(id="a", model="A", quantity=2, earliest=12, earliness_cost=0.25)
    problem.lots.add(id="b", model="B", quantity=1, latest=18, tardiness_cost=3)
    return problem


def test_the_figures_are_those_worked_by_hand(by_hand):
    result = solve(by_hand)
    assert check(by_hand, result) == (2 * 6 + 0.5 * 4 + 0.25 * 2 + 3 * 4, 6, 4, 2, 4)
    assert [[list(row) for row in (s.start, s.end, s.utility, s.idle)] for s in result.stations] == [
        [[0, 2, 3], [8, 9, 6], [0, 1, 0], [0, 0, 0]],
        [[0, 3, 3], [9, 9, 6], [0, 3, 2], [0, 0, 0]],
        [[0, 0, 0], [4, 4, 6], [0, 0, 0], [2, 2, 0]],
    ]


def test_calls_that_overlap_need_two_helpers(by_hand):
    result = solve(by_hand)
    calls = [(call.station, call.unit, call.start, call.end, call.helper) for call in result.helper_calls]
    assert calls == [("right", 1, 12, 15, 1), ("left", 1, 14, 15, 2), ("right", 2, 16, 18, 1)]
    assert result.helpers == 2


def test_a_helper_may_go_straight_from_one_call_to_the_next(by_hand):
    by_hand.stations[0].arrival = 1
    assert solve(by_hand).helpers == 1


def test_a_result_too_large_for_details_still_counts_its_helpers(monkeypatch):
    problem = tight_day(60, 12, 4)
    full = solve(problem, repeatable(0))
    monkeypatch.setattr(details, "MOST_TRACED", 10)
    monkeypatch.setattr(details, "MOST_CALLS", 10)
    brief = solve(problem, repeatable(0))
    assert (len(brief.stations), len(brief.helper_calls), brief.helpers) == (0, 0, full.helpers)
    assert sum(call.end - call.start for call in full.helper_calls) == approx(full.utility_work)


@pytest.mark.parametrize(
    ("spoil", "rule"),
    [
        (lambda result: result.sequence.pop(), "is launched"),
        (lambda result: result.sequence.append("other"), "not a lot"),
        (lambda result: result.sequence.sort(reverse=True), "already launched"),
        (lambda result: setattr(result, "idle_time", 99), "idle time"),
        (lambda result: setattr(result.summary, "objective", 99), "the cost of"),
        (lambda result: setattr(result.summary, "bound", 99), "above the cost"),
        (lambda result: setattr(result.summary, "bound", 0), "called optimal"),
    ],
)
def test_the_checker_names_the_rule_that_a_result_breaks(spoil, rule):
    problem = one_station(heavy=4, light=1)
    problem.launched.append("heavy")
    result = solve(problem)
    assert result.summary.status == STATUS_OPTIMAL
    spoil(result)
    with pytest.raises(BrokenRule, match=rule):
        check(problem, result)
