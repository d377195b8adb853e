"""Plants and orders from people's files, whatever their format. Faults name the file and the place in it."""

import re
from pathlib import Path
from typing import Any

from taktline.plant.calendar import WEEKDAYS
from taktline.plant.documents import Repeating
from taktline.plant.faults import Faults
from taktline.plant.fields import fill
from taktline.plant.messages import from_dict, parse_document
from taktline.plant.options import FileOptions
from taktline.plant.orders import normalise_orders
from taktline.plant.tables.grids import is_workbook
from taktline.plant.tables.orders import read_order_table
from taktline.plant.text import naming, read_bytes, require_size
from taktline.plant.validation import validate_plant
from taktline.v1.order_pb2 import Order
from taktline.v1.plant_pb2 import Plant

DOCUMENT_ENDINGS = (".json", ".yaml", ".yml")
JSON_START = re.compile(rb"(\xef\xbb\xbf)?\s*(\[\s*)?\{")


def read_plant(data: bytes, name: str, options: FileOptions | None = None) -> Plant:
    """A valid plant, from JSON, YAML or a workbook."""
    with naming(name):
        require_size(data)
        if is_workbook(data):
            from taktline.plant.workbook.reader import read_workbook

            plant = read_workbook(data, options or FileOptions())
        else:
            plant = from_dict(parse_document(data, name, options), Plant)
            _tidy_shifts(plant)
        validate_plant(plant)
        return plant


def read_orders(
    data: bytes, name: str, plant: Plant, options: FileOptions | None = None, *, priced: bool = True
) -> list[Order]:
    """Normalised orders, from CSV, a workbook, or a list of orders in JSON or YAML.

    Unless `priced`, list prices are left to acceptance, so that the file is the same content when they have changed.
    """
    with naming(name):
        require_size(data)
        if not is_workbook(data) and (name.lower().endswith(DOCUMENT_ENDINGS) or JSON_START.match(data)):
            listed = _listed_orders(parse_document(data, name, options))
            normalised = normalise_orders(plant, listed)
            return normalised if priced else listed
        return read_order_table(data, name, plant, options or FileOptions(), priced=priced)


def load_plant(path: Path, options: FileOptions | None = None) -> Plant:
    return read_plant(read_bytes(path), str(path), options)


def load_orders(path: Path, plant: Plant, options: FileOptions | None = None, *, priced: bool = True) -> list[Order]:
    return read_orders(read_bytes(path), str(path), plant, options, priced=priced)


def _tidy_shifts(plant: Plant) -> None:
    """Monday for MONDAY, and 8:00 for 08:00, as people type them."""
    for shift in plant.calendar.shifts:
        shift.days[:] = [day.strip().upper() if day.strip().upper() in WEEKDAYS else day for day in shift.days]
        shift.start, shift.end = (f"0{clock}" if clock[1:2] == ":" else clock for clock in (shift.start, shift.end))


def _listed_orders(document: Any) -> list[Order]:
    """A list, one order, or an object with `orders`, such as `taktline validate --json` prints."""
    if isinstance(document, dict) and not isinstance(document, Repeating) and "orders" in document:
        document = document["orders"]
    faults, orders = Faults(), []
    for index, entry in enumerate(document if isinstance(document, list) else [document]):
        orders.append(Order())
        fill(faults, f"orders[{index}]", orders[-1], entry)
    faults.raise_if_any()
    return orders
