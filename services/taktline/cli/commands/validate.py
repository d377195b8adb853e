"""`taktline validate`: what was understood of a plant and its orders, or what is wrong."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Typer

from taktline.cli.file_options import DateOrder, DecimalMark, Encoding, Sheet, file_options
from taktline.cli.options import Json
from taktline.cli.terminal import say


def register(app: Typer) -> None:
    app.command()(validate)


def validate(
    plant_file: Annotated[Path, Argument(metavar="PLANT", help="JSON, YAML or a workbook.")],
    order_file: Annotated[Path | None, Argument(metavar="[ORDERS]", help="CSV, a workbook or JSON.")] = None,
    as_json: Json = False,
    date_order: DateOrder = "",
    decimal_mark: DecimalMark = "",
    encoding: Encoding = "",
    sheet: Sheet = "",
) -> None:
    """Shows what was understood of a plant and its orders, or all that is wrong with them."""
    from taktline.cli.reports.validate import show_orders, show_plant
    from taktline.plant.files import load_orders, load_plant
    from taktline.plant.messages import to_dict
    from taktline.plant.orders import order_dict

    options = file_options(date_order, decimal_mark, encoding, sheet)
    plant = load_plant(plant_file, options)
    orders = load_orders(order_file, plant, options) if order_file else []
    if as_json:
        # Sorted, since protobuf gives a map's keys in another order on every run.
        say(json.dumps({"plant": to_dict(plant), "orders": list(map(order_dict, orders))}, sort_keys=True))
        return
    show_plant(plant)
    if order_file:
        show_orders(plant, orders)
