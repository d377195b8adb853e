"""Each bound and exact search on its own, so that a good local search cannot hide a fault in them."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linear_sum_assignment

from taktline.search.budget import Budget
from taktline.sequencing.demand import price_demand
from taktline.sequencing.exact import Program
from taktline.sequencing.graphs import cheapest_path, group_graph, line_graphs
from taktline.sequencing.incumbent import Incumbent
from taktline.sequencing.lagrangian import Ascent
from taktline.sequencing.level import level_order
from taktline.sequencing.problem import Day
from taktline.sequencing.relaxations import StationCopies
from taktline.sequencing.run import cost_of, timing_costs
from taktline.sequencing.transport import fill_slots, new_transport, tally
from taktline.sequencing.whole_line import WholeLine
from tests.sequencing.problems import all_sequences, repeatable, tight_day, tiny


def never():
    return False


def after(count):
    answers = iter([False] * count)
    return lambda: next(answers, True)


def started(run):
    budget = Budget(repeatable(1000))
    return Incumbent(run, level_order(run), 0.0, budget), budget


@pytest.fixture(scope="module")
def runs():
    """Tiny runs in which the stations matter, each with its least cost and that of its stations alone."""
    found = []
    for problem in map(tiny, range(100, 140)):
        day = Day(problem)
        if len(day.run.room):
            skip, untimed = len(problem.launched), day.run._replace(window=0 * day.run.window)
            orders = [day.kind[[day.lot_number[name] for name in names[skip:]]] for names in all_sequences(problem)]
            found.append((day.run, *(min(cost_of(run, order) for order in orders) for run in (day.run, untimed))))
    assert len(found) > 20
    return found


@pytest.mark.parametrize("iterations", [1, 30])
def test_the_exact_search_reaches_the_optimum_from_the_level_sequence(runs, iterations):
    for run, least, _ in runs:
        incumbent, budget = started(run)
        copies = StationCopies(run, len(incumbent.order), line_graphs(run, 1))
        ascent = Ascent(incumbent, copies, budget, patience=5)
        ascent.climb(iterations, never)
        ascent.return_to_best(never)
        Program(incumbent, copies, ascent.transport).prove(never)
        assert (incumbent.cost, incumbent.bound) == approx((least, least), abs=1e-6)


@pytest.mark.parametrize("nodes", [2, 3, 10])
def test_a_coarse_grid_never_costs_an_order_more_than_the_stations_do(runs, nodes):
    for run, _, _ in runs:
        order = level_order(run)
        graph = group_graph(run, range(len(run.room)), nodes ** len(run.room))
        only_this_order = np.where(np.arange(len(run.excess)) == run.model[order, None], 0, 1e9)
        to_go = np.empty((len(order) + 1, len(graph.closing)))
        path = cheapest_path(graph, np.arange(len(order)), only_this_order, to_go, np.zeros_like(only_this_order))
        assert path <= cost_of(run._replace(window=0 * run.window), order) + 1e-9


@pytest.mark.parametrize("arcs", [12, 60])
def test_the_whole_line_bounds_lie_below_the_optimum(runs, arcs):
    for run, least, least_at_stations in runs:
        incumbent, budget = started(run)
        line = WholeLine(run, incumbent.cost)
        line.refine(arcs, never)
        assert line.bound(never) <= least_at_stations + 1e-6
        price_demand(incumbent, line, budget, after(20))
        assert max(lower for lower, _, _ in incumbent.history) <= least + 1e-6


def test_a_bound_cut_short_lies_between_0_and_the_whole_path():
    run = Day(tight_day(400, 30, 4)).run
    line = WholeLine(run, cost_of(run, level_order(run)))
    line.refine(2000, never)
    graph, prices = line.graph(), line.prices()[None]
    whole = cheapest_path(graph, np.zeros(400, np.int64), prices, np.empty((401, len(graph.closing))), 0 * prices)
    assert 0 < line.bound(after(12)) <= line.bound(never) <= whole + 1e-6


@pytest.mark.parametrize("seed", range(10))
def test_the_transportation_problem_agrees_with_an_assignment_solver(seed):
    run, chance = Day(tight_day(40, 3, 4, lots=9, seed=seed)).run, np.random.default_rng(seed)
    transport, units = new_transport(run, periods=8), level_order(run)
    # The second solve starts from the duals of the first.
    for _ in range(2):
        transport.prices[:] = chance.normal(0, 20, transport.prices.shape)
        slot = 0
        while slot < 40:
            slot = fill_slots(transport, slot, 50)
        costs = (
            timing_costs(run, units, np.arange(40)[:, None]) + transport.prices[transport.period][:, run.model[units]]
        )
        assert tally(transport, 0 * transport.prices) == approx(costs[linear_sum_assignment(costs)].sum())
        assert sorted(transport.order) == sorted(units)
