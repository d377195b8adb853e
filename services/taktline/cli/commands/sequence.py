"""`taktline sequence`: the launch order for one run of units."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from taktline.cli import options as flags
from taktline.cli.reports.sequence import show_sequence, show_sweep, sweep_row
from taktline.cli.solving import finish, search_options, solve
from taktline.cli.terminal import say, tell
from taktline.errors import InvalidInput
from taktline.plant.messages import read_message
from taktline.sequencing.sweep import QUANTITIES, Sweep, read_sweep
from taktline.sequencing.validation import validate
from taktline.v1.search_pb2 import SearchOptions
from taktline.v1.sequencing_pb2 import SequenceProblem, SequenceResult

SWEEP_HELP = f"Solve again with one quantity scaled by each factor (1 is as given): {', '.join(QUANTITIES)}."


def register(app: Typer) -> None:
    app.command()(sequence)


def sequence(
    file: Annotated[Path, Argument(metavar="FILE", help="A sequencing problem, as JSON or YAML.")],
    time_limit: flags.TimeLimit = None,
    method: flags.Method = "",
    seed: flags.Seed = 0,
    threads: flags.Threads = 0,
    iterations: flags.Iterations = None,
    parameters: flags.Parameters = None,
    previous: Annotated[Path | None, Option(metavar="FILE", help="An earlier result (--json) to start from.")] = None,
    launched: Annotated[int, Option(metavar="N", min=0, help="Keep the first N units of --previous in place.")] = 0,
    sweep: Annotated[str | None, Option(metavar="QUANTITY=FROM:TO:POINTS", help=SWEEP_HELP)] = None,
    as_json: flags.Json = False,
    html: flags.Html = None,
    server: flags.Server = None,
) -> None:
    """Finds the launch order that keeps operators inside their stations and orders inside their windows.

    Methods: combined (the default), lagrangian, level.
    """
    options = search_options(time_limit, method, seed, threads, iterations, parameters)
    if sweep is not None and html:
        raise InvalidInput("--html: a page shows one sequence, so it cannot go with --sweep")
    problem = read_message(file, SequenceProblem)
    _follow(problem, previous, launched)
    _warn_of_missing_costs(problem)
    if sweep is not None:
        _run_sweep(read_sweep(sweep), file, problem, options, server, as_json)
        return
    result = solve("sequencing", file, problem, options, server)
    finish(problem, result, lambda result: show_sequence(problem, result), as_json, html)


def _follow(problem: SequenceProblem, previous: Path | None, launched: int) -> None:
    if previous:
        problem.previous[:] = read_message(previous, SequenceResult).sequence
    if launched and not problem.previous:
        raise InvalidInput("--launched: it needs --previous, the result whose first units are on the line")
    if launched > len(problem.previous):
        raise InvalidInput(f"--launched: {launched} is more than the {len(problem.previous)} units of --previous")
    if launched:
        problem.launched[:] = problem.previous[:launched]


def _warn_of_missing_costs(problem: SequenceProblem) -> None:
    """A cost that is left out is 0, and the search then ignores what the user surely cares about."""
    if problem.stations and not any(station.utility_cost or station.idle_cost for station in problem.stations):
        tell("No station has a utility_cost or an idle_cost, so the order takes no notice of overload.")
    for edge, cost in ("earliest", "earliness_cost"), ("latest", "tardiness_cost"):
        if any(getattr(lot, edge) for lot in problem.lots) and not any(getattr(lot, cost) for lot in problem.lots):
            tell(f"No lot has any {cost}, so the order takes no notice of {edge}.")


def _run_sweep(
    sweep: Sweep, file: Path, problem: SequenceProblem, options: SearchOptions, server: str | None, as_json: bool
) -> None:
    try:
        validate(problem)
    except InvalidInput as error:
        raise error.within(str(file)) from None
    if doubt := sweep.doubt(problem):
        tell(doubt)
    rows = []
    for factor in sweep.factors:
        tell(f"Solving with {sweep.quantity} × {factor:g}")
        rows.append(sweep_row(factor, solve("sequencing", file, sweep.scaled(problem, factor), options, server)))
    if as_json:
        say(json.dumps({"quantity": sweep.quantity, "points": rows}, indent=2))
    else:
        show_sweep(sweep.quantity, rows)
