import math
import threading

import pytest

from taktline.balancing.check import check
from taktline.balancing.evaluate import evaluate, least_window
from taktline.balancing.solve import METHODS, solve
from taktline.errors import BrokenRule, InvalidInput
from taktline.v1.balancing_pb2 import BalanceProblem
from taktline.v1.line_pb2 import SIDE_LEFT, SIDE_RIGHT
from taktline.v1.search_pb2 import STATUS_FEASIBLE, STATUS_INFEASIBLE, STATUS_OPTIMAL, SearchOptions
from tests.balancing.lines import line, normal, random_line, stations, task, turns


def solved(problem, options=None):
    result = solve(problem, options or turns())
    check(problem, result)
    return result


def loads(result):
    return [list(station.tasks) for station in result.stations]


def test_a_task_waits_for_its_predecessor_across_the_line():
    result = solved(line(task("a", 3, side="L"), task("b", 2, "a", "R"), two_sided=True, cycle_time=5))
    assert [(station.position, station.side) for station in result.stations] == [(1, SIDE_LEFT), (1, SIDE_RIGHT)]
    assert [(timing.start, timing.end) for timing in result.work[1].models[0].tasks] == [(3, 5)]


def test_a_task_that_a_model_lacks_takes_no_time_and_keeps_its_place():
    tasks = task("a", [3, 3], side="L"), task("b", [1, None], "a", "R")
    result = solved(line(*tasks, two_sided=True, shares=(1, 1), cycle_time=4))
    assert [model.end for model in result.work[1].models] == [4, 3]


def test_a_task_that_no_model_needs_is_left_out_and_passes_its_predecessors_on():
    result = solved(line(task("c", 2, "b"), task("b", [None, 9], "a"), task("a", 2), cycle_time=2))
    assert loads(result) == [["a"], ["c"]]


def test_one_more_position_is_not_taken_to_save_a_station():
    left = task("a", 3, side="L"), task("d", 3, "b c", "L"), task("e", 3, side="L"), task("f", 3, side="L")
    problem = line(*left, task("b", 3, "a", "R"), task("c", 3, "a", "R"), two_sided=True, cycle_time=6)
    assert evaluate(problem, stations("1L a e, 2R b c, 3L d f")).summary.objective == 3
    result = solved(problem)
    assert (result.positions, len(result.stations), result.summary.status) == (2, 4, STATUS_OPTIMAL)


@pytest.mark.parametrize(("ratio", "count"), [(1, 2), (1.2, 1)])
def test_a_wider_window_lets_a_heavy_model_borrow_time(ratio, count):
    problem = line(task("a", [6, 4]), task("b", [6, 4]), shares=(1, 1), cycle_time=10, window_ratio=ratio)
    assert len(solved(problem).stations) == count


@pytest.mark.parametrize(("level", "count"), [(0.9, 1), (0.95, 2)])
def test_the_service_level_decides_whether_two_tasks_fit(level, count):
    # Together they are normal with mean 8.5 and sd 1, so they end by 10 on 93.3% of cycles.
    problem = line(task("a", normal(4, 0.6)), task("b", normal(4.5, 0.8)), cycle_time=10, service_level=level)
    result = solved(problem)
    assert (len(result.stations), result.summary.status) == (count, STATUS_OPTIMAL)
    assert result.work[0].models[0].overrun_chance == pytest.approx(0.0668 if count == 1 else 0, abs=0.007)


def test_skewed_readings_are_judged_by_their_tail_and_not_by_their_deviation():
    slow_now_and_then = {"samples": {"values": [1] * 24 + [7]}}
    tasks = (task(name, slow_now_and_then) for name in "abc")
    # Two such tasks end by 7.5 on 92% of cycles, although their mean plus three deviations is less.
    assert len(solved(line(*tasks, cycle_time=7.5, service_level=0.95)).stations) == 3


def test_demand_and_available_time_give_the_shares_and_the_cycle():
    models = [{"id": "m", "demand": 30}, {"id": "n", "demand": 10}]
    result = solved(line(task("a", [4, 8]), models=models, available_time=400))
    assert (result.cycle_time, result.work[0].load) == (10, 5)


def test_an_even_load_breaks_ties():
    result = solved(line(*(task(name, 2) for name in "abcdef"), cycle_time=10))
    assert [work.load for work in result.work] == [6, 6]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("options", [{"time_limit": 0}, {"iteration_limit": 30}])
def test_a_current_balance_that_cannot_be_bettered_stays_as_it_is(method, options):
    problem = line(*(task(name, 2) for name in "abcdef"), cycle_time=10, current="1 f, 2 e d c b a")
    result = solved(problem, SearchOptions(method=method, **options))
    assert (loads(result), list(result.moved)) == ([["f"], list("edcba")], [])


def test_a_standing_balance_stays_feasible_for_any_part_of_its_mix():
    problem = random_line(3, 12, two_sided=True, models=2, sd=0.2)
    problem.service_level, problem.positions, problem.window_ratio = 0.95, 3, 1
    standing = solved(problem, turns(16))
    assert least_window(problem, standing.stations) == pytest.approx(standing.cycle_time)
    problem.cycle_time = standing.cycle_time
    problem.current.extend(standing.stations)
    del problem.models[0]
    result = solved(problem, SearchOptions(time_limit=0, seed=7))
    assert not result.current_fault
    assert (result.positions, len(result.stations)) <= (standing.positions, len(standing.stations))


def test_a_current_balance_that_just_passes_its_simulation_is_kept():
    # On about half of these, the draws are a little kinder than the true distribution.
    for name in "abcdef":
        problem = line(task(name, normal(5, 1)), service_level=0.95, current=f"1 {name}")
        problem.cycle_time = evaluate(problem, problem.current).cycle_time
        assert loads(solved(problem)) == [[name]]


def test_before_and_after_are_compared_and_the_fewest_tasks_move():
    tasks = task("a", 4), task("b", 4, "a"), task("c", 2, "b"), task("d", 6, "c")
    result = solved(line(*tasks, cycle_time=10, current="1 a b, 2 c, 3 d"))
    assert [(move.task, move.from_position, move.to_position) for move in result.moved] == [("d", 3, 2)]
    before, after = result.before, result.after
    assert (before.stations, before.efficiency, before.smoothness) == pytest.approx((3, 16 / 30, math.sqrt(40 / 3)))
    assert (after.stations, after.efficiency, after.smoothness) == pytest.approx((2, 0.8, 0))
    assert (before.score, after.score) == pytest.approx((12 + 6 + 8 + 8, 8 + 4 + 8 * 2 / 3))
    assert [work.load for work in result.work_before] == [8, 2, 6]


def test_a_new_task_joins_the_current_balance_without_moving_the_others():
    tasks = [task(f"t{index}", 3) for index in range(17)]
    current = "1 t16 t3 t9, 2 t1 t14 t7, 3 t2 t11, 4 t0 t5 t13, 5 t4 t15 t8, 6 t6 t12 t10"
    result = solved(line(*tasks, task("new", 3), cycle_time=9, current=current))
    assert [(move.task, move.from_position, move.to_position) for move in result.moved] == [("new", 0, 3)]
    assert result.current_fault == 'task "new" stands in no station'


@pytest.mark.parametrize(("smoothness", "count", "score"), [(0, 2, 2), (10, 3, 3)])
def test_the_weighted_score_may_buy_an_even_load_with_a_station(smoothness, count, score):
    weights = {"stations": 1, "smoothness": smoothness}
    problem = line(task("a", 3), task("b", 3), task("c", 3), cycle_time=6, current="1 a b, 2 c", weights=weights)
    result = solved(problem)
    assert (len(result.stations), result.summary.objective) == (count, pytest.approx(score))


def test_a_score_is_proved_when_precedence_rules_out_an_even_load():
    # The work would halve as 6 and 6, but in this order only as 4 and 8, or 9 and 3.
    tasks = task("a", 4), task("b", 5, "a"), task("c", 1, "b"), task("d", 2, "c")
    weights = {"stations": 10, "smoothness": 1}
    summary = solved(line(*tasks, cycle_time=10, current="1 a b, 2 c d", weights=weights)).summary
    assert (summary.status, summary.bound) == (STATUS_OPTIMAL, pytest.approx(20 + 4 / 6))


def test_the_time_for_the_figures_is_kept_back_from_the_search(monkeypatch):
    monkeypatch.setattr("taktline.balancing.evaluate.SECONDS_A_PAIR", 3600)
    problem = random_line(1, 20, two_sided=True, models=2)
    problem.positions = 3
    assert solved(problem, SearchOptions(time_limit=3600)).stations == solved(problem, turns(method="greedy")).stations


def test_a_fixed_task_may_leave_positions_empty():
    result = solved(line(task("a", 1), task("b", 1, "a", position=3), cycle_time=5))
    assert [(station.position, list(station.tasks)) for station in result.stations] == [(3, ["a", "b"])]


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (line(task("a", 2), task("b", 7), cycle_time=5), 'task "b" needs a cycle time of at least 7'),
        (line(task("a", normal(4, 1)), cycle_time=5, service_level=0.95), "at least 5.64485 at a service level"),
        (line(task("a", 3), task("b", 3), together=["a b"], cycle_time=5), '"a", "b", which must share a station'),
        (line(task("a", 3), task("b", 3), cycle_time=5, positions=1), "at least 2 positions, and the line has 1"),
        (line(task("a", 3), task("b", 3, "a", position=1), cycle_time=5), 'the fixed positions of "b"'),
        (line(task("a", 3), task("b", 3), apart=["a b"], positions=1), "the apart rules"),
        (
            line(task("a", 1), task("b", 4, "a"), task("c", 1, "b"), two_sided=True, together=["a c"], cycle_time=5),
            'with precedence put "a", "b", "c" in one position',
        ),
    ],
)
def test_a_line_without_a_balance_says_why(problem, cause):
    summary = solve(problem, turns()).summary
    assert summary.status == STATUS_INFEASIBLE
    assert cause in summary.cause


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("goal", [{"cycle_time": 1}, {"positions": 2}])
def test_lines_without_work_are_optimal(method, goal):
    assert solved(line(**goal), turns(method=method)).summary.status == STATUS_OPTIMAL
    assert len(solved(line(task("a", 0), task("b", 0, "a"), **goal), turns(method=method)).stations) == 1
    assert not solve(BalanceProblem()).stations


@pytest.mark.parametrize("method", METHODS)
def test_one_thread_a_seed_and_an_iteration_limit_repeat_exactly(method):
    problem = random_line(1, 40, two_sided=True, models=2, density=0.05)
    problem.positions = 4
    first, second = (solved(problem, turns(10, method=method, seed=5)) for _ in range(2))
    assert (first.stations, first.summary.bound) == (second.stations, second.summary.bound)


def test_a_cancelled_search_returns_its_first_balance():
    problem, cancel = random_line(1, 60, two_sided=True, models=2, density=0.05), threading.Event()
    problem.positions = 5
    cancel.set()
    result = solve(problem, SearchOptions(time_limit=3600, threads=2), cancel)
    assert result.summary.status == STATUS_FEASIBLE
    check(problem, result)


def test_given_stations_are_evaluated_or_refused():
    problem = line(task("a", 3), task("b", 4), cycle_time=5)
    assert [work.load for work in evaluate(problem, stations("1 b, 2 a")).work] == [4, 3]
    with pytest.raises(BrokenRule, match="needs a cycle time of 7, not 5"):
        evaluate(problem, stations("1 a b"))


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"method": "genetik"}, 'did you mean "genetic"'),
        ({"parameters": {"population": "1"}}, "parameters.population: must be at least 2"),
        ({"parameters": {"operator": "pmy"}}, 'did you mean "pmx"'),
    ],
)
def test_bad_options_are_named(options, fault):
    with pytest.raises(InvalidInput, match=fault):
        solve(line(task("a", 1), cycle_time=1), SearchOptions(**options))


@pytest.mark.parametrize(
    ("time", "cycle"), [({"samples": {"values": [3] * 19 + [9]}}, 3.3), ({"uniform": {"min": 0, "max": 10}}, 9.5)]
)
def test_a_lone_random_task_that_just_meets_the_level_is_not_passed_over(time, cycle):
    tasks = task("a", time), task("b", 2)
    assert len(solved(line(*tasks, cycle_time=cycle, service_level=0.95)).stations) == 2
    summary = solved(line(*tasks, positions=2, service_level=0.95)).summary
    assert (summary.objective, summary.status) == (pytest.approx(cycle, rel=2e-3), STATUS_OPTIMAL)


def test_the_times_of_more_tasks_than_rows_of_draws_are_independent():
    # The sum of 400 such times is normal with mean 2,000 and sd 20.
    names = [f"t{index}" for index in range(400)]
    problem = line(*(task(name, normal(5, 1)) for name in names), service_level=0.95, current=f"1 {' '.join(names)}")
    assert evaluate(problem, problem.current).cycle_time == pytest.approx(2000 + 1.645 * 20, abs=1.5)
