import pytest

from taktline.balancing.check import check, check_stations
from taktline.errors import BrokenRule
from taktline.v1.balancing_pb2 import BalanceResult
from taktline.v1.search_pb2 import STATUS_OPTIMAL, Summary
from tests.balancing.lines import line, normal, stations, task

TASKS = task("a", [2, 1], side="L"), task("b", [2, None], "a"), task("c", [1, 1]), task("d", [1, 3], "c")


def crossed(**fields):
    return line(*TASKS, two_sided=True, shares=(3, 1), **fields)


def test_ends_include_waits_across_the_line():
    figures = check_stations(crossed(), stations("1L a d, 1R c b"), 4)
    assert figures.ends == {"m": [3, 4], "n": [4, 1]}
    assert figures.efficiency == pytest.approx((0.75 * 6 + 0.25 * 5) / 8)
    assert figures.smoothness == pytest.approx(((0.75 * 1 + 0.25 * 9) / 2) ** 0.5)


@pytest.mark.parametrize(
    ("balance", "cycle", "rules", "broken"),
    [
        ("1L d a, 1R b c", 99, {}, "wait for each other"),
        ("1L b, 2L a c d", 99, {}, '"b" stands before its predecessor "a"'),
        ("1R a b c d", 99, {}, '"a" stands on the wrong side'),
        ("1L a b c", 99, {}, '"d" stands in no station'),
        ("1L a b c d, 2L d", 99, {}, '"d" is done twice'),
        ("1L a b, 1L c d", 99, {}, "two stations stand at position 1 left"),
        ("1L a b, 2L c d", 99, {"positions": 1}, "only 1 positions"),
        ("1L a d, 1R c b", 3.9, {}, "after the window"),
        ("1L a d, 1R c b", 3.2, {"window_ratio": 2}, "load of 3.25 at position 1 left exceeds"),
        ("1L a d, 1R c b", 99, {"together": ["a b"]}, "must share a station"),
        ("1L a d, 1R c b", 99, {"apart": ["a d"]}, "may share a station"),
    ],
)
def test_a_broken_rule_is_named(balance, cycle, rules, broken):
    with pytest.raises(BrokenRule, match=broken):
        check_stations(crossed(**rules), stations(balance), cycle)


def test_a_fixed_position_and_the_service_level_are_checked():
    with pytest.raises(BrokenRule, match="fixed to position 2"):
        check_stations(line(task("a", 1, position=2)), stations("1 a"), 9)
    risky = line(task("a", normal(8, 1)), service_level=0.95)
    check_stations(risky, stations("1 a"), 9.65)
    with pytest.raises(BrokenRule, match="below the service level"):
        check_stations(risky, stations("1 a"), 9.3)


@pytest.mark.parametrize(
    ("summary", "broken"),
    [
        (Summary(objective=1), "objective is stated as 1"),
        (Summary(objective=2, bound=3), "bound 3 is above"),
        (Summary(objective=2, bound=2, status=STATUS_OPTIMAL), "does not meet its bounds"),
    ],
)
def test_a_misstated_summary_is_refused(summary, broken):
    result = BalanceResult(summary=summary, cycle_time=4, stations=stations("1L a d, 1R c b"))
    with pytest.raises(BrokenRule, match=broken):
        check(crossed(cycle_time=4), result)
