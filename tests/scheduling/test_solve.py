import threading
import time

import pytest

from benchmarks.cases import referee
from benchmarks.large_shops import large_shop
from taktline.plant.messages import read_message, to_json
from taktline.scheduling.check import check
from taktline.scheduling.problem import read_shop
from taktline.scheduling.solve import METHODS, solve
from taktline.v1.scheduling_pb2 import ScheduleProblem
from taktline.v1.search_pb2 import STATUS_FEASIBLE, STATUS_OPTIMAL, SearchOptions
from tests.scheduling.shops import KINDS, OBJECTIVES, brute_force, dedicated_shop, moves, shop, two_products


def checked(problem, options=None, cancel=None):
    result = solve(problem, options or moves(500_000), cancel)
    check(problem, result)
    return result


def test_the_worked_example_takes_16_and_is_proved():
    result = checked(two_products())
    assert (result.summary.objective, result.summary.bound, result.summary.status) == (16, 16, STATUS_OPTIMAL)
    assert result.nodes_explored > 0
    assert result.nodes_pruned > 0


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("kind", KINDS)
def test_both_methods_reach_the_brute_force_optimum(kind, objective):
    for seed in range(100, 103):
        problem = KINDS[kind](seed, objective)
        optimum = pytest.approx(brute_force(problem))
        exact, local = checked(problem).summary, checked(problem, moves(method="local-search")).summary
        assert (exact.objective, exact.status) == (optimum, STATUS_OPTIMAL), seed
        assert local.objective == optimum, seed


def test_a_detour_through_another_type_is_taken_when_it_beats_the_direct_setup():
    types = [
        {"id": "A", "processing": 1, "setup": 0, "setup_after": {"B": 50, "C": 50}},
        {"id": "B", "processing": 1, "setup": 50, "setup_after": {"A": 1}},
        {"id": "C", "processing": 1, "setup": 50, "setup_after": {"B": 1}},
    ]
    jobs = [{"id": "1", "parts": {"A": 1, "C": 1}}, {"id": "2", "parts": {"B": 1}}]
    result = checked(shop(part_types=types, jobs=jobs))
    assert [step.part_type for step in result.machines[0].operations] == ["A", "B", "C"]
    assert result.makespan == 5


def test_weighted_tardiness_on_a_lone_machine_matches_the_tree_search():
    problem = dedicated_shop(4, "blend", jobs=11, machines=1)
    for index, job in enumerate(problem.jobs):
        job.transport = job.assembly = 0
        job.parts.clear()
        job.parts[f"{index}.0"] = 1
    exact = checked(problem).summary
    assert exact.status == STATUS_OPTIMAL
    assert checked(problem, moves(300_000, method="local-search")).summary.objective == pytest.approx(exact.objective)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", ["parallel", "dedicated", "mixed"])
def test_a_seed_and_an_iteration_limit_repeat_exactly(kind, method):
    problem = large_shop(kind, jobs=32, machines=4)
    first, second = (checked(problem, moves(15_000, method=method, seed=3)) for _ in range(2))
    first.summary.seconds = second.summary.seconds = 0
    assert first == second


@pytest.mark.parametrize("kind", ["parallel", "dedicated", "mixed"])
def test_no_time_at_all_still_gives_a_schedule_and_a_bound_and_a_search_improves_on_it(kind):
    problem = large_shop(kind, jobs=40, machines=4)
    first = checked(problem, SearchOptions(time_limit=0)).summary
    later = checked(problem, SearchOptions(iteration_limit=20_000, threads=2)).summary
    assert first.status == STATUS_FEASIBLE
    assert 0 < first.bound <= later.objective < first.objective


def test_a_limit_that_reading_the_problem_uses_up_leaves_no_search(monkeypatch):
    monkeypatch.setattr("taktline.scheduling.solve.read_shop", lambda problem: time.sleep(0.05) or read_shop(problem))
    result = checked(two_products(), SearchOptions(time_limit=0.05))
    assert (result.summary.status, result.nodes_explored) == (STATUS_FEASIBLE, 0)


def test_a_cancelled_search_returns_its_best_schedule():
    cancel = threading.Event()
    threading.Timer(0.05, cancel.set).start()
    result = checked(large_shop("mixed", jobs=40, machines=4), SearchOptions(time_limit=3_600), cancel)
    assert result.summary.status == STATUS_FEASIBLE


@pytest.mark.parametrize(
    ("problem", "objective"),
    [
        (ScheduleProblem(), 0),
        (shop(), 0),
        (shop([], jobs=[{"id": "1", "transport": 3, "assembly": 2}, {"id": "2", "transport": 1, "assembly": 4}]), 7),
        (shop(part_types=[{"id": "A"}], jobs=[{"id": "1", "parts": {"A": 1}}]), 0),
        (shop(part_types=[{"id": "A", "processing": 2, "setup": 3}], jobs=[{"id": "1", "parts": {"A": 0}}]), 3),
        (shop(part_types=[{"id": "A", "processing": 2}], jobs=[{"id": "1", "parts": {"A": 1}}], weights={}), 0),
    ],
    ids=["nothing", "no jobs", "no parts", "no times", "no pieces", "no weights"],
)
def test_a_degenerate_shop_is_solved(problem, objective):
    summary = checked(problem).summary
    assert (summary.objective, summary.status) == (objective, STATUS_OPTIMAL)


def test_due_times_that_force_second_setups_raise_the_bound():
    """Three types take 3 x (10 + 40) in one batch each, but then the first job would be late."""
    types = [{"id": name, "processing": 1, "setup": 10} for name in "ABC"]
    jobs = [
        {"id": "soon", "parts": dict.fromkeys("ABC", 1), "due": 33},
        {"id": "bulk", "parts": dict.fromkeys("ABC", 39)},
    ]
    problem = shop(part_types=types, jobs=jobs, weights=OBJECTIVES["on-time-then-short"])
    summary = checked(problem, moves(method="local-search")).summary
    assert (summary.objective, summary.bound) == (170, 170)


@pytest.mark.parametrize("options", [SearchOptions(time_limit=0), moves()], ids=["no search", "search"])
def test_beside_a_very_late_job_optimal_still_means_the_shortest_makespan(options):
    """The job that nothing can save costs 5,000 million, and the worked example's 16 must show through that."""
    problem = two_products()
    problem.jobs.add(id="late", transport=1, due=0, weight=5_000)
    problem.weights.makespan, problem.weights.mean_tardiness = 1, 3e6
    result = checked(problem, options)
    assert result.summary.bound <= 5e9 + 16
    assert (result.summary.status == STATUS_OPTIMAL) == (result.makespan == 16) == bool(options.iteration_limit)


@pytest.mark.parametrize(("case", "optimum"), [("dedicated-09x8", 318.644444), ("parallel-05x3", 473)])
def test_a_known_case_is_proved_and_passes_the_referee(shared, case, optimum):
    path = shared / "cases" / "schedule" / f"{case}.json"
    result = solve(read_message(path, ScheduleProblem), moves(2_000_000))
    figures = referee("schedule", path, result=to_json(result))
    assert (figures["objective"], figures["optimal"]) == (pytest.approx(optimum), True)
