"""The solver beside brute force, and beside published optima."""

import csv
import random

import pytest

from taktline.balancing.alb import read_alb
from taktline.balancing.check import check
from taktline.balancing.solve import METHODS, solve
from taktline.errors import InvalidInput
from taktline.plant.messages import read_message
from taktline.search.summary import has_solution
from taktline.v1.balancing_pb2 import BalanceProblem
from taktline.v1.search_pb2 import STATUS_INFEASIBLE, STATUS_OPTIMAL
from tests.balancing.lines import lowest_score, random_line, shortest_cycles, simulated_window, turns

KINDS = {
    "simple": {"count": 7, "two_sided": False},
    "mixed": {"count": 6, "two_sided": False, "models": 2},
    "zoned": {"count": 6, "two_sided": False, "zoned": True},
    "two-sided": {"count": 6, "two_sided": True},
    "two-sided mixed": {"count": 6, "two_sided": True, "models": 2},
    "two-sided mixed zoned": {"count": 5, "two_sided": True, "models": 2, "zoned": True},
}


def assert_agrees_with_brute_force(seed, kind):
    problem = random_line(seed, **KINDS[kind])
    cycles = shortest_cycles(problem)
    problem.cycle_time = random.Random(seed).randint(8, 16)
    fewest = min((size for size, cycle in cycles.items() if cycle <= problem.cycle_time + 1e-9), default=None)
    try:
        result = solve(problem, turns(seed=seed))
    except InvalidInput:
        assert not cycles
        return
    assert result.summary.status == (STATUS_OPTIMAL if fewest else STATUS_INFEASIBLE)
    if fewest:
        assert check(problem, result)[:2] == fewest

    problem.ClearField("cycle_time")
    problem.positions = max(2, *(entry.position for entry in problem.tasks))
    shortest = min((cycle for size, cycle in cycles.items() if size[0] <= problem.positions), default=None)
    result = solve(problem, turns(seed=seed))
    assert result.summary.status == (STATUS_OPTIMAL if shortest else STATUS_INFEASIBLE)
    if shortest:
        assert check(problem, result).cycle_time == pytest.approx(shortest)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(10))
def test_tiny_lines_are_solved_and_proved_as_brute_force_says(seed, kind):
    assert_agrees_with_brute_force(seed, kind)


def scored_with_brute_force(seed, kind):
    """The summary and the lowest score, or None for a line without a balance."""
    problem, draw = random_line(seed, **KINDS[kind] | {"count": 5}), random.Random(seed)
    problem.cycle_time = draw.randint(9, 20)
    try:
        first = solve(problem, turns(method="greedy"))
    except InvalidInput:
        return None
    if not first.stations:
        return None
    problem.current.extend(first.stations)
    weights = problem.weights
    weights.positions, weights.stations, weights.smoothness = draw.choice([0, 4]), draw.choice([0, 2]), 8
    scale = first.after.smoothness if first.after.smoothness > 1e-6 else problem.cycle_time
    lowest = lowest_score(problem, lambda p, n, s: weights.positions * p + weights.stations * n + 8 * s / scale)
    return solve(problem, turns(80)).summary, lowest


@pytest.mark.parametrize("kind", KINDS)
def test_the_bound_on_the_weighted_score_never_exceeds_the_lowest_score(kind):
    for summary, lowest in filter(None, (scored_with_brute_force(seed, kind) for seed in range(3))):
        assert summary.bound - 1e-6 <= lowest <= summary.objective + 1e-6


@pytest.mark.parametrize("method", METHODS[1:])
@pytest.mark.parametrize("seed", range(8))
def test_the_other_methods_keep_the_rules_and_no_bound_exceeds_the_optimum(seed, method):
    problem = random_line(seed, 5, two_sided=seed % 2 == 0, models=2)
    problem.cycle_time = 11
    positions, stations = min(size for size, cycle in shortest_cycles(problem).items() if cycle <= 11 + 1e-9)
    result = solve(problem, turns(20, method=method))
    assert check(problem, result)[:2] >= (positions, stations)
    assert result.positions_bound <= positions
    assert result.summary.bound <= stations


@pytest.mark.parametrize("seed", range(6))
def test_with_random_times_the_cycle_is_near_the_shortest_and_its_bound_below_it(seed):
    problem = random_line(seed, 4, two_sided=seed % 2 == 0, models=2, sd=0.15)
    problem.service_level, problem.positions = 0.9, 2
    cycles = shortest_cycles(problem, simulated_window(0.9))
    shortest = min(cycle for size, cycle in cycles.items() if size[0] <= 2)
    result = solve(problem, turns(60))
    assert check(problem, result).cycle_time == pytest.approx(shortest, rel=0.015)
    assert result.summary.bound <= shortest * 1.004


@pytest.mark.parametrize("seed", range(6))
def test_larger_zoned_lines_with_random_times_keep_every_rule(seed):
    problem = random_line(seed, 25, two_sided=seed % 2 == 0, models=2, sd=0.1, density=0.04)
    problem.cycle_time, problem.service_level = 40, 0.95
    problem.together.add(tasks=["t0", "t1"])
    problem.apart.add(tasks=["t5", "t6", "t7"])
    for entry in problem.tasks:
        if entry.id in ("t0", "t1"):
            entry.ClearField("side")
        if entry.id == "t12":
            entry.position = 3
    for method in METHODS:
        result = solve(problem, turns(16, method=method))
        assert has_solution(result.summary)
        check(problem, result)


def disguised(problem, reverse):
    """The same line with other names, in another order, and perhaps run backward."""
    order = random.Random(1).sample(list(problem.tasks), len(problem.tasks))
    names = {entry.id: f"x{index}" for index, entry in enumerate(order)}
    copy = BalanceProblem(layout=problem.layout, cycle_time=problem.cycle_time, models=problem.models)
    added = {entry.id: copy.tasks.add(id=names[entry.id], side=entry.side, times=entry.times) for entry in order}
    for entry in order:
        for other in entry.predecessors:
            earlier, later = (entry.id, other) if reverse else (other, entry.id)
            added[later].predecessors.append(names[earlier])
    return copy


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("case", ["two-sided/P16_21", "two-sided/P65_512", "scholl/P70_251_TONGE"])
def test_published_optima_are_proved_whatever_the_names_and_the_direction(shared, case, reverse):
    path = shared / "cases" / "balance" / f"{case}.alb"
    rows = csv.DictReader((path.parent / "known.csv").read_text().splitlines())
    known = next(row for row in rows if row["case"] == path.stem)
    problem = disguised(read_alb(path.read_bytes(), path.name), reverse)
    result = solve(problem, turns(400))
    assert check(problem, result)[:2] == (int(known["positions"] or known["best"]), int(known["best"]))
    assert result.summary.status == STATUS_OPTIMAL


@pytest.mark.parametrize("method", METHODS[:2])
@pytest.mark.parametrize("case", ["trousers", "trousers-95"])
def test_the_trouser_line_needs_four_positions_and_six_stations_as_published(shared, case, method):
    problem = read_message(shared / "cases" / "balance" / f"{case}.json", BalanceProblem)
    result = solve(problem, turns(100, method=method))
    assert check(problem, result)[:2] == (4, 6)
    assert (result.before.positions, result.before.stations) == (6, 9)
