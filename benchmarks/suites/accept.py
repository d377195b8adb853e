"""Batches of orders, beside first come first served and the textbook model on SCIP. A part is one case."""

import random
import sys
import time
from collections.abc import Callable
from functools import partial

from benchmarks.cases import CASES, known, referee
from benchmarks.peers.accept_first_come import first_come
from benchmarks.peers.accept_scip import textbook
from benchmarks.report import table, target
from taktline.acceptance.check import check
from taktline.acceptance.solve import solve, warm_up
from taktline.plant.messages import read_message
from taktline.search.summary import gap
from taktline.v1.batch_pb2 import AcceptProblem, AcceptResult
from taktline.v1.search_pb2 import STATUS_OPTIMAL, SearchOptions

# By case: its seconds, and the gap to the known bound that is wanted.
TARGETS = {"batch-12": (2.0, 0.0), "batch-100": (5.0, 0.015), "batch-1000": (10.0, 0.01)}
# Orders, periods, resources (and as many materials) and models.
LARGE = ((1000, 60, 20, 20), (20_000, 60, 20, 20), (5000, 250, 30, 100))
SHORT_LIMITS = (0.0, 0.02, 0.2)
OURS, GREEDY = "Taktline", "Taktline, greedy"


def run(part: str) -> None:
    if part and part not in TARGETS:
        sys.exit(f'"{part}" is not one of {", ".join(TARGETS)}')
    warm_up()
    values = known("accept")
    rows: list[list[object]] = []
    verdicts, worst = [], float("inf")
    for case in [part] if part else TARGETS:
        file, (seconds, wanted), bound = CASES / "accept" / f"{case}.json", TARGETS[case], float(values[case]["bound"])
        problem = read_message(file, AcceptProblem)
        methods: dict[str, Callable[[], AcceptResult | None]] = {
            OURS: partial(solve, problem, SearchOptions(time_limit=seconds)),
            GREEDY: partial(solve, problem, SearchOptions(method="greedy")),
            "First come, first served": partial(first_come, problem),
            "Textbook model on SCIP": partial(textbook, problem, seconds),
        }
        summaries = {}
        for name, method in methods.items():
            began = time.monotonic()
            result = method()
            if result is None:
                rows.append([case, name, "nothing found", None, None, seconds])
                continue
            summary = summaries[name] = result.summary
            spent = summary.seconds or time.monotonic() - began
            referee("accept", file, result=result)
            proved = "yes" if summary.status == STATUS_OPTIMAL else "no"
            rows.append(
                [case, name, summary.objective, f"{max(0.0, 1 - summary.objective / bound):.2%}", proved, spent]
            )

        ours = summaries[OURS]
        short = 1 - ours.objective / bound
        if wanted:
            verdicts.append(
                (f"{case} within {wanted:.1%} of the known bound in {seconds:g} s", f"{short:.2%}", short <= wanted)
            )
        else:
            met = ours.status == STATUS_OPTIMAL and short < 1e-6
            verdicts.append(
                (
                    f"{case} proved optimal in {seconds:g} s",
                    f"{'proved' if met else 'open'} after {ours.seconds:.2f} s",
                    met,
                )
            )
        for limit in SHORT_LIMITS:
            result = solve(problem, SearchOptions(time_limit=limit))
            referee("accept", file, result=result)
            worst = min(worst, result.summary.objective - summaries[GREEDY].objective)

    table(["Case", "Method", "Profit", "Gap to known bound", "Proved", "Seconds"], rows)
    for verdict in verdicts:
        target(*verdict)
    limits = ", ".join(f"{limit:g}" for limit in SHORT_LIMITS)
    target("at least the greedy result with any time limit", f"least gain {worst:,.2f} at {limits} s", worst >= -1e-6)
    if not part:
        _large_batches()


def _large_batches() -> None:
    rows = []
    for orders, periods, supplies, models in LARGE:
        problem = _crowded(orders, periods, supplies, models)
        greedy, result = solve(problem, SearchOptions(method="greedy")), solve(problem, SearchOptions(time_limit=10))
        check(problem, result)
        ours = result.summary
        figures = [f"{value:,.0f}" for value in (greedy.summary.objective, ours.objective, ours.bound)]
        rows.append([f"{orders:,}", periods, supplies, models, *figures, f"{gap(ours):.1%}", ours.seconds])
    print()
    table(["Orders", "Periods", "Resources", "Models", "Greedy", "Taktline", "Bound", "Gap", "Seconds"], rows)


def _crowded(orders: int, periods: int, supplies: int, models: int) -> AcceptProblem:
    """Every resource and material is scarce in every period, which makes the relaxation slow."""
    chance, names = random.Random(1), [str(index) for index in range(supplies)]
    problem, room = AcceptProblem(periods=periods), 30 * orders / periods
    problem.policy.late_discount, problem.policy.max_delay = 0.01, 5
    for name in names:
        problem.resources.add(id=name, regular=[room] * periods, overtime=[room / 5] * periods, overtime_cost=0.1)
        problem.materials.add(id=name, cost=0.1, receipts=[0.3 * room] * periods)
    for model in range(models):
        load = {name: chance.uniform(1, 3) for name in names}
        needs = {name: chance.uniform(1, 3) for name in chance.sample(names, supplies // 4)}
        problem.models.add(id=str(model), load=load, materials=needs, holding_cost=0.01)
    for index in range(orders):
        order = problem.orders.add(id=str(index), priority=chance.random() < 0.2, due_period=chance.randrange(periods))
        for model in chance.sample(range(models), 2):
            order.lines.add(model=str(model), quantity=chance.randint(1, 19), price=chance.uniform(20, 40))
    return problem
