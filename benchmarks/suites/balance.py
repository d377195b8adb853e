"""Line balancing. Parts: trousers, two-sided, scholl, otto, mixed.

Each part sets the methods side by side at one short limit, and then measures its target at the target's limit.
"""

import multiprocessing
import random
import statistics
import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import NamedTuple

from benchmarks.cases import CASES, known, referee
from benchmarks.memory import peak_megabytes
from benchmarks.report import table, target
from taktline.balancing.alb import read_alb
from taktline.balancing.solve import METHODS, solve
from taktline.plant.messages import read_message, to_json
from taktline.search.summary import has_solution
from taktline.v1.balancing_pb2 import BalanceProblem, BalanceResult
from taktline.v1.search_pb2 import STATUS_OPTIMAL, SearchOptions

HEADER = (
    "Method",
    "Limit, s",
    "At known",
    "Better",
    "Proved",
    "No result",
    "Stations over known",
    "Search, s",
    "Most, s",
)
DISGUISES = {"renamed and shuffled": False, "renamed, shuffled, reversed": True}


class Case(NamedTuple):
    path: Path
    problem: BalanceProblem
    known: tuple[int, int]
    """Positions and stations."""


class Tally(NamedTuple):
    method: str
    limit: float
    reached: int
    better: int
    proved: int
    unsolved: int
    over: float
    seconds: float
    longest: float

    def row(self) -> list[object]:
        return [*self[:6], f"{self.over:+.2%}", *self[7:]]


def run(part: str) -> None:
    parts = {"trousers": _trousers, "two-sided": _two_sided, "scholl": _scholl, "otto": _otto, "mixed": _mixed}
    if part and part not in parts:
        sys.exit(f'"{part}" is not one of the parts {", ".join(parts)}')
    for name in [part] if part else parts:
        print(f"\n### {name}\n", flush=True)
        parts[name]()


def _trousers() -> None:
    paths = [CASES / "balance" / f"{name}.json" for name in ("trousers", "trousers-95")]
    cases = [Case(path, read_message(path, BalanceProblem), (4, 6)) for path in paths]
    results = {method: _solve_all(cases, 1, method) for method in METHODS}
    _side_by_side(cases, results)
    best = _tally("", 1, cases, results["hybrid"])
    measured = f"{best.reached} of 2, in {best.longest:.2f} s at most"
    wanted = "trousers on 4 positions and 6 stations, also at 95%, in under 1 s"
    target(wanted, measured, best.reached == 2 and best.longest < 1)


def _two_sided() -> None:
    from benchmarks.peers import balance_cp_sat

    cases = _cases("two-sided")
    greedy = _solve_all(cases, 2, "greedy")
    peer = [balance_cp_sat.solve(case.problem, 2, first) for case, first in zip(cases, greedy, strict=True)]
    best, *disguised = _with_disguises(cases, 5)
    _show([*_methods(cases, 2), _tally("CP-SAT, from greedy", 2, cases, peer), best, *disguised])
    measured = f"{best.reached} of {len(cases)}, in {best.seconds:.1f} s together and {best.longest:.2f} s at most"
    wanted = "all 59 two-sided cases at the optimum within 5 s each and 30 s together"
    target(wanted, measured, best.reached == len(cases) and best.seconds < 30)
    _same_quality("two-sided", disguised, lambda tally: tally.reached == len(cases) and tally.seconds < 30)


def _scholl() -> None:
    cases = _cases("scholl")
    # The peer has one thread, so it gets twice the time, and two cases run at once.
    with _processes(2) as pool:
        answers = pool.map(_didp, [case.path for case in cases], [2] * len(cases))
        peer = [BalanceResult.FromString(answer) for answer in answers]
    best, *disguised = _with_disguises(cases, 5)
    _show([*_methods(cases, 1), _tally("didppy, one thread", 2, cases, peer), best, *disguised])
    measured = f"{best.reached} of {len(cases)}, {best.proved} of them proved"
    target("at least 265 of Scholl's 269 at the known value within 5 s each", measured, best.reached >= 265)
    _same_quality("Scholl's", disguised, lambda tally: tally.reached >= 265)


def _otto() -> None:
    small, large = ([case for case in _cases("otto") if len(case.problem.tasks) == size] for size in (100, 1000))
    print("100 tasks:\n")
    _show(_methods(small, 1))
    with _processes(1) as pool:
        answers, megabytes = pool.submit(_with_peak_memory, [case.path for case in large], 20).result()
    best = _tally("hybrid", 20, large, [BalanceResult.FromString(answer) for answer in answers])
    short, *disguised = _with_disguises(large, 1)
    print("1,000 tasks:\n")
    _show([*_methods(large, 1, METHODS[1:]), short, *disguised, best])
    measured = f"{best.over:+.2%}, better than known on {best.better} of {len(large)}, in {megabytes:.0f} MB"
    wanted = "Otto's 1,000 tasks within 1% of the known values on average, in 20 s and 1 GB"
    target(wanted, measured, best.over <= 0.01 and megabytes < 1000)
    _same_quality("Otto's, at 1 s", disguised, lambda tally: tally.over <= min(0.01, short.over + 0.002))


def _mixed() -> None:
    cases = _cases("mixed")
    results = {f"{method}, 2 s": _solve_all(cases, 2, method) for method in METHODS[::-1]}
    results["hybrid, 10 s"] = _solve_all(cases, 10)
    _side_by_side(cases, results)
    best = _tally("", 10, cases, results["hybrid, 10 s"])
    measured = f"worse on {len(cases) - best.reached}, better on {best.better}"
    wanted = "mixed lines never worse than known, and better on at least three of six, in 10 s"
    target(wanted, measured, best.reached == len(cases) and best.better >= 3)
    _same_quality(
        "mixed, at 2 s", _disguised(cases, 2), lambda tally: tally.reached == len(cases) and tally.better >= 3
    )


def _cases(folder: str) -> list[Case]:
    cases = []
    for name, row in known(f"balance/{folder}").items():
        path = next((CASES / "balance" / folder).glob(f"{name}.*"))
        cases.append(Case(path, _read(path), (int(row["positions"] or row["best"]), int(row["best"]))))
    return cases


def _read(path: Path) -> BalanceProblem:
    return read_alb(path.read_bytes(), path.name) if path.suffix == ".alb" else read_message(path, BalanceProblem)


def _solve_all(cases: Sequence[Case], seconds: float, method: str = "") -> list[BalanceResult]:
    return [solve(case.problem, SearchOptions(time_limit=seconds, method=method)) for case in cases]


def _methods(cases: Sequence[Case], seconds: float, methods: Sequence[str] = METHODS) -> list[Tally]:
    return [_tally(method, seconds, cases, _solve_all(cases, seconds, method)) for method in reversed(methods)]


def _with_disguises(cases: Sequence[Case], seconds: float) -> list[Tally]:
    return [*_methods(cases, seconds, METHODS[:1]), *_disguised(cases, seconds)]


def _disguised(cases: Sequence[Case], seconds: float) -> list[Tally]:
    tallies = []
    for name, reverse in DISGUISES.items():
        with tempfile.TemporaryDirectory() as folder:
            copies = [_disguise(case, Path(folder), reverse) for case in cases]
            tallies.append(_tally(f"hybrid, {name}", seconds, copies, _solve_all(copies, seconds)))
    return tallies


def _disguise(case: Case, folder: Path, reverse: bool) -> Case:
    generator, tasks = random.Random(case.path.stem), list(case.problem.tasks)
    names = {
        task.id: f"task {number}"
        for task, number in zip(tasks, generator.sample(range(10**6), len(tasks)), strict=True)
    }
    generator.shuffle(tasks)
    problem = BalanceProblem.FromString(case.problem.SerializeToString())
    del problem.tasks[:]
    copies = {
        task.id: problem.tasks.add(id=names[task.id], side=task.side or "SIDE_EITHER", times=task.times)
        for task in tasks
    }
    for task in tasks:
        for other in task.predecessors:
            earlier, later = (task.id, other) if reverse else (other, task.id)
            copies[later].predecessors.append(names[earlier])
    path = folder / f"{case.path.stem}.json"
    path.write_text(to_json(problem))
    return Case(path, problem, case.known)


@cache
def _judge(path: Path, result: str) -> None:
    referee("balance", path, result=result)


def _judge_all(cases: Sequence[Case], results: Sequence[BalanceResult]) -> None:
    """Only what the referee reads is sent, so a balance that two runs share is judged once."""
    paths, texts = [], []
    for case, result in zip(cases, results, strict=True):
        if has_solution(result.summary):
            brief = BalanceResult(
                summary=result.summary,
                cycle_time=result.cycle_time,
                stations=result.stations,
                positions_bound=result.positions_bound,
            )
            brief.summary.seconds = 0
            paths.append(case.path)
            texts.append(to_json(brief))
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(_judge, paths, texts))


def _tally(method: str, limit: float, cases: Sequence[Case], results: Sequence[BalanceResult]) -> Tally:
    _judge_all(cases, results)
    pairs = zip(cases, results, strict=True)
    sizes = [((result.positions, len(result.stations)), case.known) for case, result in pairs if result.stations]
    return Tally(
        method,
        limit,
        reached=sum(found <= record for found, record in sizes),
        better=sum(found < record for found, record in sizes),
        proved=sum(result.summary.status == STATUS_OPTIMAL for result in results),
        unsolved=len(cases) - len(sizes),
        over=statistics.fmean(found[1] / record[1] - 1 for found, record in sizes),
        seconds=sum(result.summary.seconds for result in results),
        longest=max(result.summary.seconds for result in results),
    )


def _show(tallies: Iterable[Tally]) -> None:
    table(HEADER, (tally.row() for tally in tallies))


def _side_by_side(cases: Sequence[Case], results: dict[str, list[BalanceResult]]) -> None:
    def cell(result: BalanceResult) -> str:
        bound = f"bound {result.positions_bound}/{result.summary.bound:g}"
        proof = "proved" if result.summary.status == STATUS_OPTIMAL else bound
        return f"{result.positions}/{len(result.stations)} ({proof}, {result.summary.seconds:.2f} s)"

    for column in results.values():
        _judge_all(cases, column)
    rows = zip(cases, *results.values(), strict=True)
    cells = ([case.path.stem, "{}/{}".format(*case.known), *map(cell, found)] for case, *found in rows)
    table(["Case", "Known positions/stations", *results], cells)


def _same_quality(cases: str, tallies: Sequence[Tally], holds: Callable[[Tally], bool]) -> None:
    measured = "; ".join(f"{t.method}: {t.reached} at known, {t.better} better, {t.over:+.2%}" for t in tallies)
    target(f"the same quality when renamed, shuffled or reversed ({cases})", measured, all(map(holds, tallies)))


def _processes(count: int) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(count, mp_context=multiprocessing.get_context("spawn"))


def _didp(path: Path, seconds: float) -> bytes:
    from benchmarks.peers import balance_didp

    return balance_didp.solve(_read(path), seconds).SerializeToString()


def _with_peak_memory(paths: Sequence[Path], seconds: float) -> tuple[list[bytes], float]:
    """Runs in a process of its own, whose peak memory in MB is then the solver's."""
    answers = [solve(_read(path), SearchOptions(time_limit=seconds)).SerializeToString() for path in paths]
    return answers, peak_megabytes()
