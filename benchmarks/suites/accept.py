"""Batches of orders, beside first come first served and the textbook model on SCIP. A part is one case."""

import sys
import time
from collections.abc import Callable
from functools import partial

from benchmarks.cases import CASES, known, referee
from benchmarks.peers.accept_first_come import first_come
from benchmarks.peers.accept_scip import textbook
from benchmarks.report import table, target
from taktline.acceptance.solve import solve, warm_up
from taktline.plant.messages import read_message
from taktline.v1.batch_pb2 import AcceptProblem, AcceptResult
from taktline.v1.search_pb2 import STATUS_OPTIMAL, SearchOptions

# By case: its seconds, and the gap to the known bound that is wanted.
TARGETS = {"batch-12": (2.0, 0.0), "batch-100": (5.0, 0.015), "batch-1000": (10.0, 0.01)}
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
        gap = 1 - ours.objective / bound
        if wanted:
            verdicts.append(
                (f"{case} within {wanted:.1%} of the known bound in {seconds:g} s", f"{gap:.2%}", gap <= wanted)
            )
        else:
            met = ours.status == STATUS_OPTIMAL and gap < 1e-6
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
