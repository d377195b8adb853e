import numpy as np
import pytest
from pytest import approx

from taktline.search.random import new_state
from taktline.sequencing.level import level_order
from taktline.sequencing.line import evaluate, new_line
from taktline.sequencing.moves import anneal
from taktline.sequencing.problem import Day
from taktline.sequencing.run import cost_of, is_timed
from tests.sequencing.problems import tight_day, tiny

PROBLEMS = [tight_day(60, 40, 6), tight_day(130, 5, 4, lots=9), tight_day(2, 9, 2), *map(tiny, range(8))]


@pytest.mark.parametrize("temperature", [0.5, 50.0])
@pytest.mark.parametrize("problem", PROBLEMS, ids=range(len(PROBLEMS)))
def test_incremental_and_full_evaluation_agree_after_every_move(problem, temperature):
    run = Day(problem).run
    order = level_order(run)
    line, random, zones = new_line(run, order), new_state(1), np.array([[0, len(order)]] * 2)
    costs, best = np.array([evaluate(line), np.inf]), order.copy()
    for _ in range(1000):
        # One step is one move.
        anneal(line, zones, random, temperature, 1, is_timed(run), costs, best)
        assert abs(costs[0] - cost_of(run, line.order)) < 0.02

    afresh = new_line(run, line.order)
    evaluate(afresh)
    assert np.array_equal(line.forward, afresh.forward)
    assert np.array_equal(line.backward, afresh.backward)
    assert sorted(line.order) == sorted(order)
    assert costs[1] == np.inf or costs[1] == approx(cost_of(run, best), abs=0.02)


def test_moves_keep_to_their_zones():
    run = Day(tight_day(100, 8, 5)).run
    order = level_order(run)
    line = new_line(run, order)
    costs = np.array([evaluate(line), np.inf])
    anneal(line, np.array([[10, 20], [70, 15]]), new_state(1), 100.0, 50_000, False, costs, order.copy())
    changed = set(np.flatnonzero(line.order != order))
    assert changed & set(range(10, 30))
    assert changed <= {*range(10, 30), *range(70, 85)}
