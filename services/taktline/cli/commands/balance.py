"""`taktline balance`: which task is done at which station."""

from pathlib import Path
from typing import Annotated

from typer import Option, Typer

from taktline.cli import file_options as reading
from taktline.cli import line_files as line
from taktline.cli import options as flags
from taktline.cli.reports.balance import show_balance
from taktline.cli.solving import finish, search_options, solve
from taktline.errors import InvalidInput
from taktline.v1.balancing_pb2 import BalanceProblem, BalanceWeights

Positions = Annotated[
    int | None, Option(metavar="N", min=1, max=2**31 - 1, help="The line's positions.", rich_help_panel=line.PANEL)
]
ShortestCycle = Annotated[
    bool, Option("--shortest-cycle", help="Seek the shortest cycle on its positions.", rich_help_panel=line.PANEL)
]
Weights = Annotated[
    str | None, Option(metavar="P,S,E,M", help="Seek the lowest score, such as 4,2,8,8.", rich_help_panel=line.PANEL)
]
Current = Annotated[
    Path | None, Option(metavar="FILE", help="An earlier result (--json) as today's.", rich_help_panel=line.PANEL)
]
Together = Annotated[
    list[str] | None, Option(metavar="A,B", help="Adds tasks that must share a station.", rich_help_panel=line.PANEL)
]
Apart = Annotated[
    list[str] | None, Option(metavar="A,B", help="Adds tasks of which no two may.", rich_help_panel=line.PANEL)
]


def register(app: Typer) -> None:
    app.command()(balance)


def balance(
    file: line.File,
    time_limit: flags.TimeLimit = None,
    method: flags.Method = "",
    seed: flags.Seed = 0,
    threads: flags.Threads = 0,
    iterations: flags.Iterations = None,
    parameters: flags.Parameters = None,
    cycle_time: line.CycleTime = None,
    positions: Positions = None,
    shortest_cycle: ShortestCycle = False,
    weights: Weights = None,
    window_ratio: line.WindowRatio = None,
    service_level: line.ServiceLevel = None,
    shares: line.Shares = None,
    demands: line.Demands = None,
    available_time: line.AvailableTime = None,
    layout: line.Layout = None,
    together: Together = None,
    apart: Apart = None,
    current: Current = None,
    readings: line.Readings = None,
    decimal_mark: reading.DecimalMark = "",
    encoding: reading.Encoding = "",
    sheet: reading.Sheet = "",
    as_json: flags.Json = False,
    html: flags.Html = None,
    server: flags.Server = None,
) -> None:
    """Finds the balance with the fewest stations, the shortest cycle or the lowest weighted score.

    Methods: hybrid (the default), genetic, greedy.
    """
    options = search_options(time_limit, method, seed, threads, iterations, parameters)
    problem = line.read_line(file, reading.file_options("", decimal_mark, encoding, sheet), layout, timed=not readings)
    line.add_readings(problem, readings, reading.file_options("", decimal_mark, encoding))
    line.set_mix(problem, shares, demands)
    line.add_zoning(problem, together, apart)
    if shortest_cycle:
        if cycle_time is not None or available_time is not None or weights is not None:
            raise InvalidInput("--shortest-cycle: it cannot go with --cycle-time, --available-time or --weights")
        _free_the_cycle(problem)
    line.set_pace(problem, cycle_time, available_time, window_ratio, service_level)
    problem.MergeFrom(BalanceProblem(positions=positions))
    if weights is not None:
        problem.weights.CopyFrom(_weights(weights))
    if current:
        del problem.current[:]
        problem.current.extend(line.read_stations(current))
    paced = problem.HasField("cycle_time") or problem.HasField("available_time")
    if problem.tasks and not paced and not problem.HasField("positions"):
        wanted = "--positions" if shortest_cycle else "--cycle-time for the fewest stations, or --positions"
        raise InvalidInput(f"{file}: give {wanted} for the shortest cycle")
    result = solve("balancing", file, problem, options, server)
    finish(problem, result, lambda result: show_balance(problem, result), as_json, html)


def _free_the_cycle(problem: BalanceProblem) -> None:
    problem.ClearField("cycle_time")
    problem.ClearField("available_time")
    problem.ClearField("weights")


def _weights(text: str) -> BalanceWeights:
    try:
        positions, stations, efficiency, smoothness = map(float, text.split(","))
    except ValueError:
        raise InvalidInput(
            f'--weights: "{text}" is not four numbers, for positions, stations, efficiency and smoothness'
        ) from None
    return BalanceWeights(positions=positions, stations=stations, efficiency=efficiency, smoothness=smoothness)
