"""`taktline accept`: decides one batch of orders."""

from pathlib import Path
from typing import Annotated

import typer

from taktline.cli import options


def register(app: typer.Typer) -> None:
    app.command()(accept)


def accept(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The batch, as JSON.")],
    time_limit: options.TimeLimit = None,
    method: options.Method = "",
    seed: options.Seed = 0,
    threads: options.Threads = 0,
    iterations: options.Iterations = None,
    parameters: options.Parameters = None,
    as_json: options.Json = False,
    html: options.Html = None,
    server: options.Server = None,
) -> None:
    """Decide which orders of a batch to promise. Methods: mip (the default) and greedy."""
    from taktline.cli import solving
    from taktline.cli.reports.accept import show_decisions
    from taktline.plant.messages import read_message
    from taktline.v1.batch_pb2 import AcceptProblem

    search = solving.search_options(time_limit, method, seed, threads, iterations, parameters)
    problem = read_message(file, AcceptProblem)
    result = solving.solve("acceptance", file, problem, search, server)
    solving.finish(problem, result, lambda found: show_decisions(problem, found), as_json, html)
