import subprocess
import sys
import threading

import pytest

from taktline.acceptance import grace, mip
from taktline.acceptance.check import check
from taktline.acceptance.greedy import appraise
from taktline.acceptance.problem import read_problem
from taktline.acceptance.program import Program
from taktline.acceptance.solve import solve
from taktline.plant.messages import read_message
from taktline.search.budget import Budget
from taktline.v1.batch_pb2 import (
    OUTCOME_ACCEPTED,
    OUTCOME_LATE,
    OUTCOME_REJECTED,
    OUTCOME_RUSH,
    SOURCE_OVERTIME,
    SOURCE_REGULAR,
    SOURCE_STOCK,
    AcceptProblem,
)
from taktline.v1.search_pb2 import STATUS_INFEASIBLE, STATUS_OPTIMAL, SearchOptions
from tests.acceptance.batches import brute_force, decide, order, random_batch, workshop


def lots(result):
    return sorted((lot.order, lot.period, lot.source, lot.quantity) for lot in result.lots)


@pytest.mark.parametrize("seed", range(30))
def test_tiny_batches_reach_and_prove_the_optimum_of_brute_force(seed):
    problem = random_batch(
        seed, orders=3 + seed % 2, periods=2 + seed % 2, models=2, most_units=3 - seed % 2, promises=0.15
    )
    best = brute_force(problem)
    if best is None:
        assert solve(problem, SearchOptions(iteration_limit=5)).summary.status == STATUS_INFEASIBLE
        return
    summary = decide(problem).summary
    assert (summary.status, summary.objective) == (STATUS_OPTIMAL, pytest.approx(best))
    greedy = solve(problem, SearchOptions(method="greedy")).summary
    assert greedy.status != STATUS_INFEASIBLE
    assert greedy.cause or greedy.objective - 1e-6 <= best <= greedy.bound + 1e-6


@pytest.mark.parametrize("seed", range(8))
def test_the_dive_and_the_sub_programs_keep_the_rules_and_a_valid_bound(seed, monkeypatch):
    problem = random_batch(seed, orders=10, periods=4, models=3, most_units=9, promises=0.1 * (seed % 2))
    proved = solve(problem, SearchOptions(iteration_limit=5, threads=1)).summary
    monkeypatch.setattr(mip, "SMALL", 0)
    if proved.status == STATUS_INFEASIBLE:
        assert solve(problem, SearchOptions(iteration_limit=4)).summary.status == STATUS_INFEASIBLE
        return
    assert proved.status == STATUS_OPTIMAL
    summary = decide(problem, iteration_limit=4, threads=2).summary
    assert summary.objective - 1e-6 <= proved.objective <= summary.bound + 1e-6


@pytest.mark.parametrize("seed", range(12))
def test_prices_alone_give_a_valid_result_and_a_valid_bound(seed, monkeypatch):
    problem = random_batch(seed, orders=4, periods=3, models=2, most_units=2, promises=0.15 * (seed % 2))
    best = brute_force(problem)
    monkeypatch.setattr(mip, "SLOW_ENTRIES", 0)
    monkeypatch.setattr(mip, "LARGEST", -1)
    if best is None:
        assert solve(problem, SearchOptions(iteration_limit=1)).summary.cause
        return
    summary = decide(problem, iteration_limit=1).summary
    assert summary.objective - 1e-6 <= best <= summary.bound + 1e-6


def test_prices_bound_a_full_line_by_the_worth_of_its_last_minute(monkeypatch):
    problem = workshop(regular=(10,))
    order(problem, "A", 4, due=0, price=30)
    order(problem, "B", 4, due=0, price=20)
    monkeypatch.setattr(mip, "SLOW_ENTRIES", 0)
    monkeypatch.setattr(mip, "LARGEST", -1)
    summary = decide(problem, iteration_limit=1).summary
    assert (summary.objective, summary.bound) == (pytest.approx(4 * 25), pytest.approx(4 * 25 + 15, rel=1e-3))


def test_the_known_optimum_of_twelve_orders_is_proved(shared):
    summary = decide(read_message(shared / "cases/accept/batch-12.json", AcceptProblem), iteration_limit=30).summary
    assert (summary.status, summary.objective) == (STATUS_OPTIMAL, pytest.approx(2578.9356))


def test_an_order_takes_stock_and_is_then_made_as_late_as_possible():
    problem = workshop()
    problem.models[0].stock = 2
    order(problem, "A", 9, due=2)
    result = decide(problem)
    assert lots(result) == [("A", 1, SOURCE_REGULAR, 2), ("A", 2, SOURCE_STOCK, 2), ("A", 2, SOURCE_REGULAR, 5)]
    assert result.summary.objective == pytest.approx(180 - 7 * 5 - 2 * 0.1)


def test_a_rush_pays_its_extra_cost_with_the_markup_but_does_not_earn_it():
    problem = workshop(overtime=[4, 4, 4])
    order(problem, "A", 7, priority=True)
    result = decide(problem)
    decision = result.decisions[0]
    assert lots(result) == [("A", 0, SOURCE_REGULAR, 5), ("A", 0, SOURCE_OVERTIME, 2)]
    assert (decision.outcome, decision.price, decision.surcharge) == (OUTCOME_RUSH, 146, 6)
    assert result.summary.objective == pytest.approx(140 - 5 * 5 - 2 * 7)


def test_a_normal_order_gets_no_overtime_but_a_discount():
    problem = workshop(overtime=[4, 4, 4])
    order(problem, "A", 7)
    decision = decide(problem).decisions[0]
    assert (decision.outcome, decision.period, decision.price) == (OUTCOME_LATE, 1, pytest.approx(126))


def test_no_offer_has_a_negative_price():
    problem = workshop(regular=(0, 0, 10))
    problem.policy.late_discount = 0.6
    order(problem, "A", 1, loss_penalty=1000)
    assert decide(problem).decisions[0].outcome == OUTCOME_REJECTED


def test_an_overdue_order_counts_its_delay_from_before_the_first_period():
    problem = workshop()
    order(problem, "late", 1, overdue=2)
    order(problem, "too late", 1, overdue=3)
    order(problem, "priority", 1, overdue=1, priority=True)
    late, *others = decide(problem).decisions
    assert (late.outcome, late.period, late.price) == (OUTCOME_LATE, 0, pytest.approx(16))
    assert [decision.outcome for decision in others] == [OUTCOME_REJECTED] * 2


def test_a_promise_stands_even_if_it_loses_money_and_its_lots_move_to_win_an_order():
    problem = workshop(regular=(10, 10))
    order(problem, "old", 5, due=1, price=1, promised_period=1)
    problem.booked.add(order="old", model="chair", period=0, source=SOURCE_REGULAR, quantity=5)
    order(problem, "new", 5, priority=True)
    assert lots(decide(problem, method="greedy")) == [("old", 0, SOURCE_REGULAR, 5)]
    assert lots(decide(problem)) == [("new", 0, SOURCE_REGULAR, 5), ("old", 1, SOURCE_REGULAR, 5)]


def test_a_booked_lot_that_no_longer_fits_is_placed_anew():
    problem = workshop(regular=(10, 4))
    order(problem, "old", 5, due=1, promised_period=1)
    problem.booked.add(order="old", model="chair", period=1, source=SOURCE_REGULAR, quantity=5)
    assert lots(decide(problem, method="greedy")) == [("old", 0, SOURCE_REGULAR, 3), ("old", 1, SOURCE_REGULAR, 2)]


def test_promises_that_cannot_all_be_kept_are_proved_so_with_the_cause():
    problem = workshop()
    order(problem, "A", 4, promised_period=0)
    order(problem, "B", 4, promised_period=0)
    summary = solve(problem).summary
    assert summary.status == STATUS_INFEASIBLE
    assert summary.cause == (
        'order "B" is promised for period 0 and finds no room: '
        "needs 8 of regular time on saw by period 0, and 2 is free"
    )


def test_capacity_that_fits_but_for_rounding_is_used():
    problem = workshop(regular=(0.3,))
    problem.models[0].load["saw"] = 0.1
    order(problem, "A", 3)
    assert decide(problem).decisions[0].outcome == OUTCOME_ACCEPTED


def test_the_largest_amounts_are_decided():
    problem = workshop(regular=(2e7, 0))
    problem.materials[0].receipts[0] = 1e13
    order(problem, "A", 10_000_000, price=1e13)
    order(problem, "B", 10_000_000, price=1e12)
    assert [decision.outcome for decision in decide(problem).decisions] == [OUTCOME_ACCEPTED, OUTCOME_REJECTED]


@pytest.mark.parametrize("problem", [AcceptProblem(), workshop()])
def test_no_orders_is_an_empty_optimal_result(problem):
    result = decide(problem)
    assert (result.summary.status, result.summary.objective, len(result.decisions)) == (STATUS_OPTIMAL, 0, 0)


@pytest.mark.parametrize("seconds", [0, 0.01, 0.1])
def test_any_time_limit_gives_at_least_the_greedy_result(seconds):
    problem = random_batch(1, orders=300, periods=8, models=4, most_units=20)
    result = solve(problem, SearchOptions(time_limit=seconds))
    assert check(problem, result).profit >= decide(problem, method="greedy").summary.objective - 1e-6


def test_a_cancelled_search_returns_a_result_long_before_its_hour_is_up():
    problem, cancel = random_batch(2, orders=300, periods=8, models=4, most_units=20), threading.Event()
    threading.Timer(0.3, cancel.set).start()
    result = solve(problem, SearchOptions(time_limit=3600), cancel)
    check(problem, result)
    assert result.summary.seconds < 3600


def test_a_search_repeats_exactly_with_a_seed_and_an_iteration_limit():
    problem = random_batch(3, orders=60, periods=6, models=4, most_units=12)
    first, second = (decide(problem, seed=7, iteration_limit=3) for _ in range(2))
    assert (first.lots, first.decisions) == (second.lots, second.decisions)


def test_orders_that_all_fit_never_load_or_tools():
    script = """
import sys
from tests.acceptance.batches import decide, order, workshop
problem = workshop()
order(problem, "A", 4, due=1)
order(problem, "B", 4, due=1)
decide(problem, parameters={"outcomes_only": "true"})
print("ortools" in sys.modules)
"""
    root = __file__.rsplit("tests", 1)[0]
    assert subprocess.check_output([sys.executable, "-c", script], cwd=root, text=True).strip() == "False"


def test_loads_far_below_the_solvers_tolerance_are_proved_like_any_others():
    problem = workshop(regular=(10e-11,))
    problem.models[0].load["saw"] = 2e-11
    for name, quantity, price in ("A", 4, 23), ("B", 3, 22), ("C", 2, 21):
        order(problem, name, quantity, price=price)
    summary = decide(problem).summary
    assert (summary.status, summary.objective) == (STATUS_OPTIMAL, pytest.approx(3 * 19 + 2 * 18))


def test_more_units_than_a_lot_can_count_are_made_in_two():
    problem = workshop(regular=(1e12,))
    problem.materials[0].receipts[0] = 1e12
    wanted = order(problem, "A", 10_000_000)
    wanted.lines.extend([wanted.lines[0]] * 299)
    assert sum(lot.quantity for lot in decide(problem).lots) == 3_000_000_000


def daily_planks(periods):
    problem = workshop(regular=[100] * periods)
    problem.materials[0].receipts[:] = [1] * periods
    return problem


def test_daily_receipts_bind_and_the_program_grows_no_faster_than_the_horizon():
    def entries(periods):
        problem = daily_planks(periods)
        order(problem, "A", periods, due=periods - 1)
        arrays = read_problem(problem)
        appraisal = appraise(arrays, grace.Grace(Budget(SearchOptions()), threading.Event()))
        return Program(arrays, appraisal).matrix.rows.nnz

    assert entries(200) < 2.1 * entries(100)
    problem = daily_planks(14)
    for name, quantity, price in ("A", 8, 23), ("B", 6, 22), ("C", 6, 21):
        order(problem, name, quantity, due=11, price=price, priority=True)
    summary = decide(problem).summary
    assert (summary.status, summary.objective) == (STATUS_OPTIMAL, pytest.approx(6 * 17 + 6 * 16))


def test_a_long_wait_ends_in_the_first_period_that_has_room():
    problem = daily_planks(40)
    problem.policy.max_delay, problem.policy.late_discount = 39, 0.01
    order(problem, "A", 23)
    assert decide(problem, method="greedy").decisions[0].period == 22


@pytest.mark.parametrize("cancelled", [False, True])
def test_a_start_that_outlasts_its_grace_keeps_the_promises_and_a_valid_bound(cancelled, monkeypatch):
    monkeypatch.setattr(grace, "AFTER_CANCEL" if cancelled else "AFTER_LIMIT", 0)
    problem, cancel = workshop(), threading.Event()
    order(problem, "old", 2, promised_period=0)
    order(problem, "new", 2)
    if cancelled:
        cancel.set()
    result = solve(problem, SearchOptions(time_limit=3600 * cancelled), cancel)
    assert check(problem, result).profit == 30
    assert result.summary.bound >= 60
    assert result.decisions[1].reason == "the time limit ran out before this order was examined in full"


def test_a_batch_on_which_scips_dual_presolving_errs_is_proved_at_its_true_optimum(monkeypatch):
    monkeypatch.setattr("taktline.acceptance.program.FEW_RECEIPTS", 1)
    problem = AcceptProblem(periods=3, policy={"late_discount": 0.3, "max_delay": 3})
    problem.resources.add(
        id="saw", regular=[0, 20, 4], overtime=[0, 0, 11], subcontract=[0, 16, 10], overtime_cost=3, subcontract_cost=2
    )
    problem.materials.add(id="plank", cost=120, receipts=[18 / 60, 12 / 60, 40 / 60])
    problem.models.add(id="chair", load={"saw": 13}, materials={"plank": 3 / 60}, holding_cost=1)
    problem.models.add(id="table", load={"saw": 13}, materials={"plank": 15 / 60}, holding_cost=30, stock=2)
    order(problem, "A", 1, due=1, price=30, loss_penalty=400).lines[0].model = "table"
    order(problem, "B", 1, due=2, price=60, loss_penalty=20, priority=True).lines.add(
        model="table", quantity=2, price=10
    )
    summary = decide(problem).summary
    assert (summary.status, summary.objective) == (STATUS_OPTIMAL, pytest.approx(brute_force(problem)))
