"""Shop scheduling. Parts: parallel, dedicated, cicirello, large."""

import json
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from benchmarks import large_shops
from benchmarks.cases import CASES, known, referee
from benchmarks.peers.schedule import cp_sat, dispatch
from benchmarks.report import table, target
from taktline.plant.messages import read_message
from taktline.scheduling.solve import solve, warm_up
from taktline.search.summary import gap
from taktline.v1.scheduling_pb2 import ScheduleProblem, ScheduleResult
from taktline.v1.search_pb2 import STATUS_OPTIMAL, SearchOptions, Summary

PEER_SECONDS = 4
LARGE_SECONDS = 10
HEADER = [
    "Case",
    "Known",
    "Taktline",
    "Bound",
    "Seconds",
    "Nodes",
    "Dispatch",
    f"CP-SAT, {PEER_SECONDS} s",
    "Its bound",
]


@dataclass(frozen=True)
class Run:
    name: str
    jobs: int
    known: float
    summary: Summary

    @property
    def is_proved(self) -> bool:
        return self.summary.status == STATUS_OPTIMAL

    @property
    def meets_known(self) -> bool:
        return self.summary.objective <= self.known + 1e-5


def run(part: str) -> None:
    parts = {"parallel": _parallel, "dedicated": _dedicated, "cicirello": _cicirello, "large": _large}
    if part and part not in parts:
        sys.exit(f'"{part}" is not one of the parts {", ".join(parts)}')
    warm_up()
    for name in [part] if part else parts:
        parts[name]()
        print()


def _refereed(path: Path, result: ScheduleResult) -> ScheduleResult:
    referee("schedule", path, result=result)
    return result


def _solve(path: Path, seconds: float) -> ScheduleResult:
    return _refereed(path, solve(read_message(path, ScheduleProblem), SearchOptions(time_limit=seconds)))


def _compare(folder: str, prefixes: tuple[str, ...], seconds: float) -> list[Run]:
    """Prints the table of the cases whose names start so, and returns our runs."""
    runs: list[Run] = []

    def rows() -> Iterator[list[object]]:
        for name, row in known(folder).items():
            if name.startswith(prefixes):
                path = CASES / folder / f"{name}.json"
                problem, ours = read_message(path, ScheduleProblem), _solve(path, seconds)
                runs.append(Run(name, len(problem.jobs), float(row["best"]), ours.summary))
                rule, peer = _refereed(path, dispatch(problem)), cp_sat(problem, PEER_SECONDS)
                theirs = [_refereed(path, peer).summary.objective, peer.summary.bound] if peer else ["none", None]
                bound = "proved" if runs[-1].is_proved else ours.summary.bound
                figures = [ours.summary.objective, bound, ours.summary.seconds, f"{ours.nodes_explored:,}"]
                yield [name, runs[-1].known, *figures, rule.summary.objective, *theirs]

    table(HEADER, rows())
    return runs


def _meet_known(wanted: str, runs: list[Run]) -> None:
    better = sum(run.summary.objective < run.known - 1e-5 for run in runs)
    met = sum(run.meets_known for run in runs)
    target(wanted, f"{met} of {len(runs)}, {better} of them below", met == len(runs))


def _parallel() -> None:
    example, *runs = sorted(_compare("schedule", ("parallel", "two-products"), 5), key=lambda run: run.jobs)
    found = f"{example.summary.objective:g}, {'' if example.is_proved else 'not '}proved"
    target("two-products is 16, proved", found, example.meets_known and example.is_proved)
    _meet_known("parallel shops at or below the known values in 5 s", runs)
    small = [
        run.summary if run.is_proved else _solve(CASES / "schedule" / f"{run.name}.json", 10).summary
        for run in runs
        if run.jobs <= 15
    ]
    proved, widest = sum(summary.status == STATUS_OPTIMAL for summary in small), max(map(gap, small))
    target("at least 12 of those with up to 15 jobs proved in 10 s", f"{proved} of {len(small)}", proved >= 12)
    target("all of them within 1% of their bound", f"at most {widest:.2%}", widest <= 0.01)


def _dedicated() -> None:
    runs = _compare("schedule", ("dedicated",), 10)
    for jobs, seconds, note in ((9, 0.1, ""), (15, 10, ""), (20, 10, " (a stretch)")):
        group = [run for run in runs if run.jobs <= jobs]
        proved = [run.summary.seconds for run in group if run.is_proved]
        measured = f"{len(proved)} of {len(group)}, in at most {max(proved, default=0):.2f} s"
        met = len(proved) == len(group) and max(proved) <= seconds
        target(f"dedicated shops of up to {jobs} jobs proved in {seconds:g} s{note}", measured, met)
    _meet_known("the rest at or below the known values in 10 s", [run for run in runs if run.jobs > 15])


def _cicirello() -> None:
    runs = _compare("schedule/cicirello", ("wt",), 10)
    above = [run.summary.objective / run.known - 1 for run in runs if run.known > 10_000]
    measured = f"at most {max(above):.2%}, and {above.count(0)} of {len(above)} optimal"
    target("within 1% of each optimum above 10,000 in 10 s", measured, max(above) <= 0.01)
    zeros = [run.meets_known for run in runs if run.known == 0]
    target("0 where the optimum is 0", f"{sum(zeros)} of {len(zeros)}", all(zeros))


def _large() -> None:
    """Each in a process of its own, whose peak memory includes Python, the kernels and the problem's message."""
    runs = []
    for kind in large_shops.KINDS:
        command = [sys.executable, "-m", large_shops.__name__, kind, str(LARGE_SECONDS)]
        runs.append({"shop": kind} | json.loads(subprocess.run(command, capture_output=True, check=True).stdout))
    header = ["500 jobs, 10 machines", "Taktline", "Bound", "Dispatch", "Search, s", "With reading, s", "Peak MB"]
    fields = ["shop", "objective", "bound", "dispatch", "search", "call", "megabytes"]
    table(header, ([run[field] for field in fields] for run in runs))
    longest, most = max(run["search"] for run in runs), max(run["megabytes"] for run in runs)
    target(f"500 jobs keep to a limit of {LARGE_SECONDS} s", f"{longest:.2f} s", longest <= LARGE_SECONDS + 0.2)
    target("500 jobs take under 500 MB", f"{most:.0f} MB", most < 500)
