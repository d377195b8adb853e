"""`taktline up`: NATS and all five services on this machine, keeping their data."""

import time
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from taktline.cli import options
from taktline.cli.terminal import say, tell


def up(
    data: Annotated[Path, typer.Option(metavar="DIR", help="Where data and logs are kept.")] = Path(".taktline"),
    start: options.Start = None,
    nats_url: options.NatsUrl = None,
    time_limit: options.TimeLimit = None,
    http_port: Annotated[int | None, typer.Option(metavar="PORT", help="The console's port, if not 7480.")] = None,
    free_ports: Annotated[bool, typer.Option("--free-ports", help="Take any free ports, not the usual ones.")] = False,
) -> None:
    """Run NATS and all five services until Ctrl-C, and print the console's address."""
    from taktline.cli.local.system import LocalSystem
    from taktline.cli.store import locked
    from taktline.runtime.logs import redact
    from taktline.runtime.settings import SERVICES, given_settings

    settings = given_settings({"start": start, "nats_url": nats_url, "time_limit": time_limit, "http_port": http_port})
    tell("Starting NATS and the services...")
    with locked(data), LocalSystem(data, settings, notify=tell, usual_ports=not free_ports) as system:
        say(f"Console     {system.http_url}")
        say(f"NATS        {redact(system.settings.nats_url)}")
        for service in SERVICES:
            say(f"{service:<11} {system.settings.address(service)} (gRPC)")
        say(f"Data and logs are in {data}. Ctrl-C stops everything.")
        with suppress(KeyboardInterrupt):
            while True:
                system.check()
                time.sleep(0.5)


def register(app: typer.Typer) -> None:
    app.command()(up)
