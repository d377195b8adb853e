"""What the four solver commands share: options, where to solve, and how to finish."""

import importlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from google.protobuf.message import Message

from taktline.cli.terminal import COMPILING, say, tell
from taktline.errors import InvalidInput, NoSolution
from taktline.plant.messages import to_json
from taktline.search.budget import validate_options
from taktline.search.summary import has_solution
from taktline.v1.search_pb2 import SearchOptions

R = TypeVar("R", bound=Message)

RPCS = {"acceptance": "Accept", "balancing": "Balance", "sequencing": "Sequence", "scheduling": "Schedule"}


def search_options(
    time_limit: float | None, method: str, seed: int, threads: int, iterations: int | None, parameters: list[str] | None
) -> SearchOptions:
    options = SearchOptions(
        time_limit=time_limit, method=method, seed=seed, threads=threads, iteration_limit=iterations
    )
    for setting in parameters or []:
        name, equals, value = setting.partition("=")
        if not equals:
            raise InvalidInput(f'--set: "{setting}" is not of the form NAME=VALUE')
        options.parameters[name] = value
    validate_options(options)
    return options


def solve(service: str, file: Path, problem: Message, options: SearchOptions, server: str | None) -> Any:
    """Solves the problem read from `file` with a service's solver, here or on `server`."""
    try:
        if server:
            from taktline.runtime.client import call_once

            return call_once(server, service, RPCS[service], problem=problem, options=options).result
        from taktline.search.kernel import on_first_compile

        with on_first_compile(lambda: tell(COMPILING)):
            return importlib.import_module(f"taktline.{service}.solve").solve(problem, options)
    except InvalidInput as error:
        raise error.within(str(file)) from None


def finish(problem: Message, result: R, show: Callable[[R], None], as_json: bool, html: Path | None) -> None:
    """Prints a result as JSON or through `show`, and raises NoSolution if it holds none."""
    summary = result.summary  # type: ignore[attr-defined]
    if as_json:
        say(to_json(result, indent=2))
    if not has_solution(summary):
        raise NoSolution(f"No solution: {summary.cause}")
    if not as_json:
        show(result)
    if html:
        from taktline.gateway.console.report import write_result_page

        write_result_page(html, problem, result)
        tell(f"Wrote {html}")
