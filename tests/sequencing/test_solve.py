import threading
from functools import cache

import pytest
from pytest import approx

from benchmarks.cases import known, referee
from taktline.errors import InvalidInput
from taktline.plant.messages import read_message
from taktline.search.kernel import on_first_compile
from taktline.sequencing.check import check
from taktline.sequencing.solve import METHODS, solve, warm_up
from taktline.v1.search_pb2 import STATUS_OPTIMAL, SearchOptions
from taktline.v1.sequencing_pb2 import SequenceProblem
from tests.sequencing.problems import one_station, optimum, repeatable, tight_day, tiny

SEEDS = range(30)


@cache
def tiny_optimum(seed):
    return optimum(tiny(seed))


def test_heavy_and_light_units_alternate():
    # Two heavy units in a row would end at 2 + 8, which is 1 beyond the station.
    result = solve(one_station(heavy=3, light=2))
    assert result.sequence == ["heavy", "light", "heavy", "light", "heavy"]
    assert (result.summary.status, result.summary.objective) == (STATUS_OPTIMAL, 0)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_default_proves_the_optimum_that_enumeration_finds(seed):
    problem = tiny(seed)
    result = solve(problem, repeatable(300))
    assert check(problem, result).cost == approx(tiny_optimum(seed))
    assert result.summary.status == STATUS_OPTIMAL


@pytest.mark.parametrize("parameters", [{}, {"group": 2}, {"periods": 2}, {"relaxation": "recursion"}], ids=str)
def test_every_iteration_has_the_optimum_between_its_bounds(parameters):
    for seed in SEEDS:
        problem = tiny(seed)
        result = solve(problem, repeatable(25, "lagrangian", **parameters))
        check(problem, result)
        assert 1 <= len(result.iterations) <= 25
        for iteration in result.iterations:
            assert iteration.lower - 1e-6 <= tiny_optimum(seed) <= iteration.upper + 1e-6
        assert result.summary.bound <= tiny_optimum(seed) + 1e-6


def test_station_copies_give_a_higher_bound_than_the_classic_relaxation():
    problem = tight_day(16, 4, 4, lots=4)
    copies = solve(problem, repeatable(600, "lagrangian", patience=20))
    classic = solve(problem, repeatable(600, "lagrangian", patience=20, relaxation="recursion"))
    assert classic.summary.bound < copies.summary.bound <= copies.summary.objective


def test_the_search_stops_at_the_gap_asked_for():
    result = solve(tight_day(30, 4, 4, lots=6), repeatable(5000, "lagrangian", gap=0.1))
    assert result.summary.bound >= 0.9 * result.summary.objective
    assert len(result.iterations) < 200


@pytest.mark.parametrize("lots", [0, 10])
def test_a_long_tight_day_beats_the_level_sequence_and_ends_near_its_bound(lots):
    problem = tight_day(90, 18, 5, lots)
    result, level = solve(problem, repeatable(400)), solve(problem, repeatable(0, "level"))
    assert check(problem, result).cost < check(problem, level).cost
    assert result.summary.bound > 0.97 * result.summary.objective


@pytest.mark.parametrize("method", METHODS)
def test_one_thread_a_seed_and_an_iteration_limit_repeat_exactly(method):
    first, second = (solve(tight_day(80, 8, 6, lots=9), repeatable(40, method, seed=3)) for _ in range(2))
    assert first.sequence == second.sequence
    assert [step.lower for step in first.iterations] == [step.lower for step in second.iterations]


def test_several_threads_give_a_sound_result():
    problem = tight_day(120, 8, 6, lots=9)
    check(problem, solve(problem, SearchOptions(threads=3, time_limit=0.2)))


@pytest.mark.parametrize("method", METHODS)
def test_no_time_at_all_still_gives_a_sequence(method):
    problem = tight_day(50, 5, 4, lots=6)
    check(problem, solve(problem, SearchOptions(time_limit=0, method=method)))


@pytest.mark.parametrize("method", METHODS[:2])
def test_cancelling_ends_a_search_that_had_an_hour(method):
    problem, cancel = tight_day(3000, 20, 12, lots=40), threading.Event()
    warm_up()
    threading.Timer(0.1, cancel.set).start()
    check(problem, solve(problem, SearchOptions(time_limit=3600, method=method), cancel))


@pytest.mark.parametrize("problem", [SequenceProblem(), one_station(), one_station(heavy=0)])
def test_no_units_is_an_empty_sequence(problem):
    result = solve(problem)
    assert (result.sequence, result.summary.status, result.summary.objective) == ([], STATUS_OPTIMAL, 0)


@pytest.mark.parametrize("method", METHODS[:2])
def test_without_stations_only_the_windows_count(method):
    problem = SequenceProblem(launch_interval=1)
    problem.models.add(id="M")
    for name, cost in (("a", 1), ("b", 3), ("c", 2)):
        problem.lots.add(id=name, model="M", quantity=1, latest=0, tardiness_cost=cost)
    result = solve(problem, repeatable(5, method))
    assert (result.sequence, result.summary.objective, result.summary.bound) == (["b", "c", "a"], 4, 4)


def test_warming_up_leaves_nothing_to_compile():
    warm_up()
    with on_first_compile(lambda: pytest.fail("a kernel was compiled after warm_up")):
        for problem in (tight_day(70, 20, 5, lots=8), tight_day(20, 1, 3), tiny(1)):
            solve(problem, repeatable(5))
            solve(problem, repeatable(5, "lagrangian", group=2))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (repeatable(1, "lagrange"), 'did you mean "lagrangian"'),
        (repeatable(1, relaxation="recursion"), 'the others are for method "lagrangian"'),
        (repeatable(1, relaxation="lp"), "parameters.relaxation: lp is not stations or recursion"),
        (repeatable(1, group=9), "parameters.group: 9 is not from 1 to 4"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(InvalidInput, match=message):
        solve(one_station(heavy=1), options)


@pytest.mark.parametrize("number", range(1, 11))
def test_the_short_cases_are_proved_at_their_known_optima(shared, number):
    file = shared / "cases" / "sequence" / f"short-{number:02}.json"
    figures = referee("sequence", file, result=solve(read_message(file, SequenceProblem), repeatable(1000)))
    assert figures["optimal"]
    assert figures["objective"] == approx(float(known("sequence")[file.stem]["best"]))
