"""A launch order, and a sweep, as tables."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from typing import Any

from taktline.cli.terminal import number, quality, say, show_table
from taktline.v1.search_pb2 import Status
from taktline.v1.sequencing_pb2 import SequenceProblem, SequenceResult

ROWS = 20
UNITS_IN_A_ROW = 10
FIGURES = ("utility_work", "idle_time", "earliness", "tardiness", "helpers")


def show_sequence(problem: SequenceProblem, result: SequenceResult) -> None:
    summary = result.summary
    if result.sequence:
        _show_order(result)
        _show_stations(result)
        _show_calls(result)
    say(f"{len(result.sequence):,} units at a cost of {number(summary.objective)}: {quality(summary)}.")
    say(f"Bound {number(summary.bound)}, by method {summary.method} in {summary.seconds:.2f} s.")
    say(
        f"Utility work {number(result.utility_work)}, idle time {number(result.idle_time)}, "
        f"earliness {number(result.earliness)}, tardiness {number(result.tardiness)}."
    )
    say(f"Helpers needed at once: {result.helpers}.")
    if problem.previous:
        say(f"Units moved from the previous sequence: {result.moved:,}.")


def sweep_row(factor: float, result: SequenceResult) -> dict[str, Any]:
    summary = result.summary
    head = {"factor": factor, "status": Status.Name(summary.status), "cost": summary.objective, "bound": summary.bound}
    return head | {name: getattr(result, name) for name in FIGURES}


def show_sweep(quantity: str, rows: Sequence[dict[str, Any]]) -> None:
    names = ("cost", "bound", *FIGURES)
    header = ["Factor", *(name.replace("_", " ").capitalize() for name in names)]
    show_table(f"Sweep of {quantity}", header, ([f"{row['factor']:g}", *(row[n] for n in names)] for row in rows))


def _show_order(result: SequenceResult) -> None:
    rows = []
    for first in range(0, len(result.sequence), UNITS_IN_A_ROW):
        units = result.sequence[first : first + UNITS_IN_A_ROW]
        runs = [(lot, len(list(alike))) for lot, alike in groupby(units)]
        lots = ", ".join(lot if count == 1 else f"{lot} ×{count}" for lot, count in runs)
        rows.append((f"{first + 1}-{first + len(units)}", lots))
    _show_first("Launch order", ["Units", "Lots"], rows, 5 * ROWS)


def _show_stations(result: SequenceResult) -> None:
    calls = Counter(call.station for call in result.helper_calls)
    rows = [(trace.station, sum(trace.utility), sum(trace.idle), calls[trace.station]) for trace in result.stations]
    _show_first("Stations", ["Station", "Utility work", "Idle time", "Helper calls"], rows, 5 * ROWS)


def _show_calls(result: SequenceResult) -> None:
    rows = [
        (call.start, call.end, call.station, call.unit + 1, result.sequence[call.unit], call.helper)
        for call in result.helper_calls
    ]
    _show_first("Helper calls", ["From", "To", "Station", "Unit", "Lot", "Helper"], rows, ROWS)


def _show_first(title: str, header: Sequence[str], rows: Sequence[Sequence[object]], most: int) -> None:
    if rows:
        rest = f" (the first {most} rows of {len(rows):,}; --json has all)" if len(rows) > most else ""
        show_table(title + rest, header, rows[:most])
