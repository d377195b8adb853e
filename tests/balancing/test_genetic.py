import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from taktline.balancing.check import check
from taktline.balancing.genetic import OPERATORS
from taktline.balancing.graph import Graph
from taktline.balancing.operators import insert, partially_mapped, repair, two_point
from taktline.balancing.problem import assembly_of
from taktline.balancing.solve import solve
from taktline.balancing.zoning import zoning_of
from taktline.search.random import new_state
from tests.balancing.lines import line, random_line, task, turns

COUNT = 9
ASSEMBLY = assembly_of(random_line(0, COUNT, two_sided=True, density=0.25))
LINE = Graph(ASSEMBLY, zoning_of(ASSEMBLY), backward=False).line
orders = st.permutations(range(COUNT)).map(np.array)


def scratch():
    return np.zeros(COUNT, np.int64)


def keeps_precedence(genes):
    at = np.argsort(genes)
    return all(at[other] < at[entry] for entry in genes for other in ASSEMBLY.predecessors[entry])


@given(orders, orders, st.lists(st.integers(0, COUNT), min_size=2, max_size=2).map(sorted))
def test_every_crossover_yields_a_permutation(mother, father, cuts):
    for crossover in two_point, partially_mapped:
        crossover(mother, father, *cuts, child := scratch(), scratch())
        assert sorted(child) == list(range(COUNT))


@pytest.mark.parametrize(
    ("crossover", "expected"),
    [(partially_mapped, [3, 1, 2, 0, 7, 6, 5, 4, 8]), (two_point, [0, 1, 2, 3, 4, 6, 5, 7, 8])],
)
def test_crossovers_give_the_child_worked_out_by_hand(crossover, expected):
    crossover(np.arange(COUNT), np.array([3, 4, 1, 0, 7, 6, 5, 8, 2]), 3, 7, child := scratch(), scratch())
    assert child.tolist() == expected


@given(orders, st.integers(0, 1000))
def test_repair_and_mutation_yield_permutations_that_keep_precedence(genes, seed):
    repair(LINE, genes, repaired := scratch(), scratch())
    assert sorted(repaired) == list(range(COUNT))
    assert keeps_precedence(repaired)
    repair(LINE, repaired, again := scratch(), scratch())
    assert again.tolist() == repaired.tolist()
    insert(LINE, repaired, scratch(), new_state(seed))
    assert sorted(repaired) == list(range(COUNT))
    assert keeps_precedence(repaired)


@pytest.mark.parametrize("operator", OPERATORS)
def test_each_operator_finds_the_perfect_packing_that_greedy_misses(operator):
    # 5+3+2 and 4+4+2 fill two stations, but the longest first leaves a gap.
    problem = line(*(task(f"t{index}", time) for index, time in enumerate([5, 4, 4, 3, 2, 2])), cycle_time=10)
    assert len(solve(problem, turns(method="greedy")).stations) == 3
    options = turns(method="genetic", parameters={"operator": operator, "population": "4", "elite": "1"})
    assert check(problem, solve(problem, options)).stations == 2


def test_the_decoder_merges_a_position_that_one_station_can_work():
    result = solve(line(task("a", 2), task("b", 2), two_sided=True, cycle_time=4), turns(method="greedy"))
    assert len(result.stations) == 1


def test_greedy_takes_the_task_with_the_most_successors_first():
    problem = line(task("alone", 3), task("head", 2), task("tail", 3, "head"), cycle_time=3)
    assert solve(problem, turns(method="greedy")).stations[0].tasks == ["head"]
