"""`taktline example`: a plant and orders to start from."""

import shlex
from datetime import date
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from taktline.cli.terminal import say
from taktline.errors import InvalidInput


def register(app: Typer) -> None:
    app.command()(example)


def example(
    folder: Annotated[Path, Argument(metavar="[DIR]", help="Made if it is missing.")] = Path(),
    xlsx: Annotated[bool, Option("--xlsx", help="Write workbooks, in place of JSON and CSV.")] = False,
) -> None:
    """Writes the trouser plant and its orders, to plan or to make your own."""
    from taktline.plant.example import EXAMPLE_START, example_folder

    texts = {name: (example_folder() / name).read_bytes() for name in ("plant.json", "orders.csv")}
    files = {folder / name: data for name, data in (_workbooks() if xlsx else texts).items()}
    try:
        for path, data in files.items():
            if path.exists() and path.read_bytes() != data:
                raise InvalidInput(f"{path}: it exists and may hold your changes; remove it or choose another folder")
        folder.mkdir(parents=True, exist_ok=True)
        for path, data in files.items():
            path.write_bytes(data)
    except OSError as error:
        raise InvalidInput(f"{error.filename or folder}: cannot be written: {error.strerror}") from None
    say(f"Wrote {' and '.join(map(str, files))}. Plan them with:")
    say(f"  taktline plan {shlex.join(map(str, files))} --start {EXAMPLE_START}")


def _workbooks() -> dict[str, bytes]:
    from taktline.plant.example import example_orders, example_plant
    from taktline.plant.tables.orders import COLUMNS
    from taktline.plant.tables.writing import Sheet, to_xlsx
    from taktline.plant.workbook.writer import write_workbook

    rows = [
        (order.reference, order.customer, order.priority, due, line.item, line.quantity, line.price)
        for order in example_orders()
        for due in [date.fromisoformat(order.due_date)]
        for line in order.lines
    ]
    orders = Sheet("Orders", [column.name for column in COLUMNS], rows)
    return {"plant.xlsx": write_workbook(example_plant()), "orders.xlsx": to_xlsx([orders])}
