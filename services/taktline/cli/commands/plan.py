"""`taktline plan`: orders in, a production plan out, through the five services."""

import tempfile
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from taktline.cli import file_options as files
from taktline.cli import options
from taktline.cli.terminal import progress, say, tell
from taktline.errors import NoSolution

# The system is private and short-lived, so of the user's settings only these apply to it.
PASSED_ON = ("nats_", "start", "now", "time_limit", "threads", "log_level", "otlp_endpoint")


class Offers(StrEnum):
    CONFIRM = "confirm"
    DECLINE = "decline"
    LEAVE = "leave"


def plan(
    plant_file: Annotated[Path, typer.Argument(metavar="PLANT", help="The plant: JSON, YAML or xlsx.")],
    orders_file: Annotated[Path, typer.Argument(metavar="ORDERS", help="The orders: CSV or xlsx.")],
    start: options.Start = None,
    offers: Annotated[Offers, typer.Option(help="What to do with rush and late offers.")] = Offers.CONFIRM,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the plan's page and lists here.")] = None,
    time_limit: options.TimeLimit = None,
    as_json: options.Json = False,
    nats_url: options.NatsUrl = None,
    date_order: files.DateOrder = "",
    decimal_mark: files.DecimalMark = "",
    encoding: files.Encoding = "",
    sheet: files.Sheet = "",
) -> None:
    """Start the services, submit the orders, wait until every day is planned, and print the plan."""
    import asyncio

    from taktline.cli.local.system import LocalSystem
    from taktline.cli.planning import submit_and_wait
    from taktline.cli.reports.plan import show_plan
    from taktline.plant.files import load_orders, load_plant
    from taktline.plant.messages import to_json
    from taktline.runtime.settings import given_settings

    # Only the flag names a NATS. A variable left over from other work must not book orders on a live system.
    given = given_settings({"start": start, "nats_url": nats_url or "", "time_limit": time_limit})
    settings = {name: value for name, value in given.items() if name.startswith(PASSED_ON)} | {"drain_seconds": 0}
    plant = load_plant(plant_file, files.file_options(date_order, decimal_mark, encoding))
    orders = load_orders(orders_file, plant, files.file_options(date_order, decimal_mark, encoding, sheet))
    if out:
        out.mkdir(parents=True, exist_ok=True)

    with progress() as step, tempfile.TemporaryDirectory(prefix="taktline-") as folder:
        step("Starting NATS and the five services")
        with LocalSystem(Path(folder), settings, notify=tell) as system:
            result, availability = asyncio.run(submit_and_wait(system, plant, orders, offers, step))

    if as_json:
        say(to_json(result))
    else:
        show_plan(plant, result)
    for warning in result.warnings:
        tell(f"Warning: {warning}")
    if out:
        from taktline.gateway.console.report import write_plan_page
        from taktline.gateway.exports.folder import write_plan

        write_plan(out, plant, result)
        write_plan_page(out / "plan.html", plant, result, availability, orders)
        (tell if as_json else say)(f"The lists are in {out}. To see the plan, open {(out / 'plan.html').resolve()}")
    if failed := [day for day in result.days if day.HasField("failure")]:
        raise NoSolution("\n".join(f"{d.date} has no plan: {d.failure.stage}: {d.failure.cause}" for d in failed))


def register(app: typer.Typer) -> None:
    app.command()(plan)
