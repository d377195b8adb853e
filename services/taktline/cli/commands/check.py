"""`taktline check`: a second look at a finished plan."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Typer

from taktline.cli.file_options import DateOrder, DecimalMark, Encoding, Sheet, file_options
from taktline.cli.options import Json
from taktline.cli.terminal import say
from taktline.errors import BrokenRule


def register(app: Typer) -> None:
    app.command()(check)


def check(
    plant_file: Annotated[Path, Argument(metavar="PLANT", help="JSON, YAML or a workbook.")],
    order_file: Annotated[Path, Argument(metavar="ORDERS", help="CSV, a workbook or JSON.")],
    plan_file: Annotated[Path, Argument(metavar="PLAN", help="What `taktline plan --json` printed.")],
    as_json: Json = False,
    date_order: DateOrder = "",
    decimal_mark: DecimalMark = "",
    encoding: Encoding = "",
    sheet: Sheet = "",
) -> None:
    """Checks that a plan keeps every rule of the plant and every promise. Exit status 1 if it does not."""
    from taktline.audit.plan import check_plan
    from taktline.plant.files import load_orders, load_plant
    from taktline.plant.messages import read_message
    from taktline.plant.money import format_money
    from taktline.v1.plan_pb2 import Plan

    options = file_options(date_order, decimal_mark, encoding, sheet)
    plant = load_plant(plant_file, options)
    orders = load_orders(order_file, plant, options)
    try:
        figures = check_plan(plant, orders, read_message(plan_file, Plan))
    except BrokenRule as error:
        raise BrokenRule(f"{plan_file} breaks a rule. {error}") from None
    if as_json:
        say(json.dumps(figures, indent=2))
        return
    outcomes = ", ".join(f"{figures[name]:,} {name}" for name in ("accepted", "rush", "late", "rejected"))
    say(f"{plan_file} keeps every rule.")
    say(f"  Orders: {outcomes}; {figures['orders_at_risk']:,} at risk")
    say(f"  Promised, at list prices: {format_money(figures['value_promised'], plant.currency)}")
    say(f"  Days: {figures['days']:,}; units built: {figures['units_built']:,}")
