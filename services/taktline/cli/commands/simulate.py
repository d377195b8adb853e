"""`taktline simulate`: how a balance fares when times are random."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from taktline.cli import file_options as reading
from taktline.cli import line_files as line
from taktline.cli import options as flags
from taktline.cli.reports.balance import show_simulation
from taktline.cli.terminal import say
from taktline.errors import InvalidInput
from taktline.plant.messages import read_message, to_json
from taktline.v1.balancing_pb2 import BalanceResult, Simulation
from taktline.v1.balancing_service_pb2 import SimulateRequest

Result = Annotated[
    Path | None, Argument(metavar="[BALANCE]", help="A result of `taktline balance --json`. Today's balance if absent.")
]
Draws = Annotated[int, Option(metavar="N", min=100, max=1_000_000, help="Units to simulate of each model.")]


def register(app: Typer) -> None:
    app.command()(simulate)


def simulate(
    file: line.File,
    balance: Result = None,
    draws: Draws = 20_000,
    seed: flags.Seed = 0,
    cycle_time: line.CycleTime = None,
    window_ratio: line.WindowRatio = None,
    service_level: line.ServiceLevel = None,
    shares: line.Shares = None,
    demands: line.Demands = None,
    available_time: line.AvailableTime = None,
    layout: line.Layout = None,
    readings: line.Readings = None,
    decimal_mark: reading.DecimalMark = "",
    encoding: reading.Encoding = "",
    sheet: reading.Sheet = "",
    as_json: flags.Json = False,
    server: flags.Server = None,
) -> None:
    """Works a balance with random times: each station's mean and 95th-percentile end, and its chance of overrun."""
    problem = line.read_line(file, reading.file_options("", decimal_mark, encoding, sheet), layout, timed=not readings)
    line.add_readings(problem, readings, reading.file_options("", decimal_mark, encoding))
    line.set_mix(problem, shares, demands)
    if balance and (made_for := read_message(balance, BalanceResult).cycle_time):
        line.set_pace(problem, made_for, None, None, None)
    line.set_pace(problem, cycle_time, available_time, window_ratio, service_level)
    stations = line.read_stations(balance) if balance else []
    request = SimulateRequest(problem=problem, stations=stations, draws=draws, seed=seed)
    try:
        simulation = _simulate(request, server)
    except InvalidInput as error:
        places = (balance if fault.startswith("stations") else file for fault in error.faults)
        raise InvalidInput(*(f"{place}, {fault}" for place, fault in zip(places, error.faults, strict=True))) from None
    if as_json:
        say(to_json(simulation, indent=2))
    else:
        show_simulation(problem, simulation)


def _simulate(request: SimulateRequest, server: str | None) -> Simulation:
    if server:
        from taktline.runtime.client import call_once

        fields = {field.name: value for field, value in request.ListFields()}
        answer: Simulation = call_once(server, "balancing", "Simulate", **fields).simulation
        return answer
    from taktline.balancing.simulate import simulate

    return simulate(request.problem, request.stations, request.draws, request.seed)
