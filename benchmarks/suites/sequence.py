"""Launch sequences, beside a level sequence and the textbook model on CP-SAT. Parts: short, days, groups, scale."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.cases import CASES, known, referee
from benchmarks.peers import sequence_cp_sat
from benchmarks.report import table, target
from taktline.plant.messages import read_message, to_json
from taktline.search.summary import gap
from taktline.sequencing.solve import solve
from taktline.v1.search_pb2 import STATUS_OPTIMAL, SearchOptions, Summary
from taktline.v1.sequencing_pb2 import SequenceProblem, SequenceResult

THREADS = 2
SECONDS = 10.0
WINDOWS_BOUND = 6_772
# A child's peak memory starts at its parent's, so a small process stands between this one and the command.
PEAK_MEMORY = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)
"""


def run(part: str) -> None:
    parts = {"short": short, "days": days, "groups": groups, "scale": scale}
    if part and part not in parts:
        sys.exit(f'"{part}" is not one of the parts {", ".join(parts)}')
    for name in [part] if part else parts:
        parts[name]()
        print()


def short() -> None:
    best = _known("short")
    found: dict[str, tuple[Summary, Summary | None, Summary]] = {}

    def rows() -> Iterator[list[object]]:
        for case, optimum in best.items():
            found[case] = ours, peer, copies = _ours(case, SECONDS), _peer(case, 30), _ours(case, 2, "lagrangian")
            classic = _ours(case, 2, "lagrangian", relaxation="recursion")
            level = _ours(case, 0, "level").objective
            times = [f"{ours.seconds:.3f}", peer and peer.seconds]
            yield [case, optimum, level, ours.objective, *times, copies.objective, copies.bound, classic.bound]

    header = ["Case", "Optimum", "Level", "Default", "Its s", "CP-SAT s", "Lagrangian", "Its bound", "Classic bound"]
    table(header, rows())
    proved = sum(s.status == STATUS_OPTIMAL and abs(s.objective - best[c]) < 1e-6 for c, (s, _, _) in found.items())
    target("all ten short cases proved optimal", f"{proved} of {len(best)}", proved == len(best))
    last = list(found.values())[-6:]
    ours, peer = sum(s.seconds for s, _, _ in last), sum(s.seconds if s else 30 for _, s, _ in last)
    target("the last six ten times faster than CP-SAT", f"{ours:.2f} s against {peer:.1f} s", 10 * ours <= peer)
    worst = max(s.objective / s.bound - 1 for _, _, s in found.values())
    target("`lagrangian` within 1.5% of its bound in 2 s", f"{worst:.2%} at worst", worst <= 0.015)


def days() -> None:
    best = _known("day") | _known("boysen")
    found: dict[str, Summary] = {}

    def rows() -> Iterator[list[object]]:
        for case, value in best.items():
            found[case] = ours = _ours(case, SECONDS)
            peer, level = _peer(case, SECONDS), _ours(case, 0, "level").objective
            theirs = [peer.objective, peer.bound] if peer else ["none", None]
            yield [case, value, level, *theirs, ours.objective, ours.bound, f"{gap(ours):.1%}", ours.seconds]

    table(["Case", "Known", "Level", "CP-SAT", "Its bound", "Default", "Its bound", "Gap", "Seconds"], rows())
    met = sum(found[case].objective <= value + 1e-6 for case, value in best.items())
    below = sum(found[case].objective < value - 1e-6 for case, value in best.items())
    target("at or below the known cost in 10 s", f"{met} of {len(best)}, {below} of them below", met == len(best))
    proved = [summary.seconds for summary in found.values() if summary.status == STATUS_OPTIMAL]
    measured = f"{len(proved)} cases, the slowest after {max(proved, default=0):.2f} s"
    target("a cost that meets its bound stops the search", measured, max(proved, default=SECONDS) < SECONDS)
    bound = found["day-270-windows"].bound
    target(f"a bound above {WINDOWS_BOUND:,} on day-270-windows", f"{bound:,.0f}", bound > WINDOWS_BOUND)


def groups() -> None:
    runs = {f"{n}": _ours("day-270", 4, "lagrangian", group=str(n), periods="1", patience="5") for n in (1, 2, 3)}
    runs["all 21 (the default)"] = _ours("day-270", SECONDS)
    table(["Stations in a group, on day-270", "Bound", "Seconds"], ([n, s.bound, s.seconds] for n, s in runs.items()))
    bound = max(summary.bound for summary in runs.values())
    target("groups of stations tried on day-270, where CP-SAT's bound is 0", f"a bound of {bound:,.0f}", bound > 0)


def scale() -> None:
    """Copies of day-1000 with more units, each solved by the command in a process of its own."""
    limits = {1: SECONDS, 3: 3.0, 10: 3.0}
    runs = {factor: _whole_command(factor, seconds) for factor, seconds in limits.items()}
    table(
        ["Units on 40 stations", "Limit s", "Search s", "Peak MB", "Cost", "Bound"],
        ([1000 * n, limits[n], s.seconds, round(peak), s.objective, s.bound] for n, (s, peak) in runs.items()),
    )
    small, (summary, large) = runs[1][1], runs[10]
    target("1,000 units on 40 stations in under 400 MB", f"{small:.0f} MB", small < 400)
    target("the limit of 3 s holds at 10,000 units", f"{summary.seconds:.2f} s", summary.seconds < 3.1)
    target("memory grows no faster than units × stations", f"{large:.0f} MB at ten times the size", large < 10 * small)


def _known(prefix: str) -> dict[str, float]:
    return {case: float(row["best"]) for case, row in known("sequence").items() if case.startswith(prefix)}


def _file(case: str) -> Path:
    return CASES / "sequence" / f"{case}.json"


def _ours(case: str, seconds: float, method: str = "", **parameters: str) -> Summary:
    options = SearchOptions(time_limit=seconds, threads=THREADS, method=method, parameters=parameters)
    return _refereed(_file(case), solve(read_message(_file(case), SequenceProblem), options))


def _peer(case: str, seconds: float) -> Summary | None:
    result = sequence_cp_sat.solve(read_message(_file(case), SequenceProblem), seconds, THREADS)
    return _refereed(_file(case), result) if result else None


def _refereed(file: Path, result: SequenceResult) -> Summary:
    referee("sequence", file, result=SequenceResult(summary=result.summary, sequence=result.sequence))
    return result.summary


def _whole_command(factor: int, seconds: float) -> tuple[Summary, float]:
    """Also returns the peak memory in MB."""
    problem = read_message(_file("day-1000"), SequenceProblem)
    for lot in problem.lots:
        lot.quantity *= factor
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "problem.json")
        file.write_text(to_json(problem))
        command = ["-m", "taktline", "sequence", str(file), f"--time-limit={seconds}", f"--threads={THREADS}", "--json"]
        launch = [sys.executable, "-c", PEAK_MEMORY, sys.executable, *command]
        finished = subprocess.run(launch, capture_output=True, text=True, check=True)
        figures = referee("sequence", file, result=finished.stdout)
    took = json.loads(finished.stdout)["summary"]["seconds"]
    peak = int(finished.stderr.split()[-1]) / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return Summary(objective=figures["objective"], bound=figures["bound"], seconds=took), peak
