"""`taktline schedule`: a list for each machine of one shop."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Typer

from taktline.cli import options as flags
from taktline.cli.reports.schedule import show_schedule
from taktline.cli.solving import finish, search_options, solve
from taktline.plant.messages import read_message
from taktline.runtime.memory import release_memory
from taktline.v1.scheduling_pb2 import ScheduleProblem


def register(app: Typer) -> None:
    app.command()(schedule)


def schedule(
    file: Annotated[Path, Argument(metavar="FILE", help="A scheduling problem, as JSON or YAML.")],
    time_limit: flags.TimeLimit = None,
    method: flags.Method = "",
    seed: flags.Seed = 0,
    threads: flags.Threads = 0,
    iterations: flags.Iterations = None,
    parameters: flags.Parameters = None,
    as_json: flags.Json = False,
    html: flags.Html = None,
    server: flags.Server = None,
) -> None:
    """Decides which machine makes which part when, and the order in which jobs are assembled.

    Methods: branch-and-bound (the default), local-search.
    """
    options = search_options(time_limit, method, seed, threads, iterations, parameters)
    problem = read_message(file, ScheduleProblem)
    release_memory()
    result = solve("scheduling", file, problem, options, server)
    problem = _without_setup_tables(problem)
    release_memory()
    finish(problem, result, lambda result: show_schedule(problem, result), as_json, html)


def _without_setup_tables(problem: ScheduleProblem) -> ScheduleProblem:
    """A copy for the reports, which show no such table. A message frees its memory only as a whole."""
    for part in problem.part_types:
        part.ClearField("setup_after")
    return ScheduleProblem.FromString(problem.SerializeToString())
