"""Reading 100,000 order rows, beside libraries that only split the same bytes into cells."""

import csv
import io
import random
import time
from collections.abc import Callable, Sized
from datetime import date, timedelta

import openpyxl

from benchmarks.report import table, target
from taktline.plant.example import example_plant
from taktline.plant.files import read_orders

ROWS = 100_000
SECONDS = 5
HEADER = ("order", "customer", "priority", "due_date", "item", "quantity", "price")

Row = tuple[str, str, str, date, str, int, float]


def run(part: str) -> None:
    plant, rows = example_plant(), _rows()
    files: dict[str, tuple[Callable[[list[Row]], bytes], str, Callable[[bytes], Sized]]] = {
        "csv": (_plain, "csv module", lambda data: _split(data, "utf-8", ",")),
        "regional-csv": (_regional, "csv module", lambda data: _split(data, "cp1254", ";")),
        "xlsx": (_workbook, "openpyxl", _cells),
    }
    figures, units = [], sum(row[5] for row in rows)
    for name, (write, peer, read_cells) in files.items():
        if part in ("", name):
            data = write(rows)
            started = time.perf_counter()
            orders = read_orders(data, name, plant)
            seconds = time.perf_counter() - started
            if len(orders) != ROWS or sum(line.quantity for order in orders for line in order.lines) != units:
                raise SystemExit(f"{name} was misread")
            figures.append((name, len(data) / 2**20, seconds, peer, _timed(read_cells, data)))
    table(("File of 100,000 orders", "MiB", "Checked orders, s", "Peer", "Bare cells, s"), figures)
    slowest = max((row[2] for row in figures), default=0.0)
    target(f"{ROWS:,} order rows are read in under {SECONDS} s", f"{slowest:.1f} s at most", slowest < SECONDS)


def _rows() -> list[Row]:
    """An order to each row, and prices that seldom repeat: the slowest kind of table."""
    dice = random.Random(1)
    return [
        (
            f"SO-{number}",
            f"Şahin Giyim {dice.randrange(5_000)}",
            dice.choice(("yes", "no", "no")),
            date(2027, 1, 4) + timedelta(dice.randrange(365)),
            dice.choice(("atrak", "katan")),
            dice.randint(1, 500),
            dice.randint(1_000, 300_000) / 100,
        )
        for number in range(ROWS)
    ]


def _plain(rows: list[Row]) -> bytes:
    return "".join(",".join(map(str, row)) + "\n" for row in (HEADER, *rows)).encode()


def _regional(rows: list[Row]) -> bytes:
    """As a Turkish Excel saves it."""
    marks = str.maketrans(",.", ".,")
    lines = [
        f"{order};{customer};{priority};{due:%d.%m.%Y};{item};{quantity};{f'{price:,.2f}'.translate(marks)}"
        for order, customer, priority, due, item, quantity, price in rows
    ]
    return "\r\n".join((";".join(HEADER), *lines)).encode("cp1254")


def _workbook(rows: list[Row]) -> bytes:
    book, data = openpyxl.Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet()
    for row in (HEADER, *rows):
        sheet.append(row)
    book.save(data)
    return data.getvalue()


def _split(data: bytes, encoding: str, delimiter: str) -> Sized:
    return list(csv.reader(io.StringIO(data.decode(encoding)), delimiter=delimiter))


def _cells(data: bytes) -> Sized:
    return list(openpyxl.load_workbook(io.BytesIO(data), read_only=True).worksheets[0].values)


def _timed(read: Callable[[bytes], Sized], data: bytes) -> float:
    started = time.perf_counter()
    read(data)
    return time.perf_counter() - started
