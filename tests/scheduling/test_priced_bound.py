import numpy as np
import pytest

from taktline.scheduling.bounds import lower_bound
from taktline.scheduling.draft import objective_of, operations_by_job
from taktline.scheduling.incumbent import Incumbent
from taktline.scheduling.priced_bound import PricedBound
from taktline.scheduling.problem import read_shop
from taktline.scheduling.shop import Lists
from taktline.scheduling.solve import solve
from taktline.scheduling.traits import home_machines
from tests.scheduling.shops import OBJECTIVES, lone_machine, moves, solved_shop


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_no_prices_lift_the_bound_above_the_brute_force_optimum(objective):
    for seed in range(6):
        shop, optimum = solved_shop("dedicated", objective, seed)
        order = np.arange(len(shop.jobs.due))
        poor = Lists(order, operations_by_job(shop, order), home_machines(shop))
        incumbent, prices = Incumbent(shop, poor, objective_of(shop, poor) + 1, 0.0), PricedBound(shop, order)
        for _ in range(20):
            if prices.is_open:
                prices.step(incumbent)
        assert incumbent.bound <= optimum, seed


def test_prices_close_most_of_the_gap_on_a_lone_machine_with_setups():
    problem = lone_machine(1, "tardiness", 22)
    for job in problem.jobs:
        job.due /= 2
    summary = solve(problem, moves(1_000_000)).summary
    first = lower_bound(read_shop(problem), summary.objective)
    assert summary.objective - summary.bound < (summary.objective - first) / 3
