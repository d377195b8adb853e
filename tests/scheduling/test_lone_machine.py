import pytest

from taktline.scheduling.check import check
from taktline.scheduling.lone_machine import IteratedDescent
from taktline.scheduling.problem import read_shop
from taktline.scheduling.solve import solve
from taktline.search.random import new_state
from tests.scheduling.shops import OBJECTIVES, brute_force, lone_machine, moves


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_descents_reach_the_brute_force_optimum(objective):
    for seed in range(4):
        problem = lone_machine(seed, objective, 5)
        descent = IteratedDescent(read_shop(problem), new_state(seed, 0))
        for _ in range(200):
            descent.kick()
        assert descent.objective == pytest.approx(brute_force(problem)), seed


def test_a_search_with_descents_passes_the_check_and_repeats_exactly():
    problem = lone_machine(3, "blend", 30)
    first, second = (solve(problem, moves(3_000_000, method="local-search")) for _ in range(2))
    check(problem, first)
    assert first.jobs == second.jobs
