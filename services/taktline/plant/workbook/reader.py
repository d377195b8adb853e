"""Reads a plant from a workbook."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from operator import attrgetter
from typing import Any

from taktline.errors import InvalidInput, did_you_mean
from taktline.plant.calendar import CLOCK, WEEKDAYS
from taktline.plant.faults import Faults, quoted
from taktline.plant.fields import enum_number
from taktline.plant.options import FileOptions
from taktline.plant.tables import tasks
from taktline.plant.tables.cells import ascii_digits, folded, list_of, text_of
from taktline.plant.tables.grids import sheet_grids
from taktline.plant.tables.headers import Column, find_header
from taktline.plant.tables.table import Table
from taktline.plant.workbook import layout
from taktline.v1.plant_pb2 import Plant

DATE = Column("date", "day,holiday,holidays", required=True)
OTHER_UNIT = re.compile(r"(?:.*[(\[]|(?=seconds$))(s|secs?|seconds|h|hrs?|hours)[)\]]?", re.IGNORECASE)


def read_workbook(data: bytes, options: FileOptions) -> Plant:
    """The plant as the sheets give it, not yet validated. Faults of all sheets are raised together."""
    grids = {folded(grid.sheet): grid for grid in sheet_grids(data)}
    faults, plant = Faults(), Plant()
    known = {folded(name) for name in layout.SHEETS}
    for grid in grids.values():
        if folded(grid.sheet) not in known and (hint := did_you_mean(grid.sheet, layout.SHEETS)):
            options.note(f"the sheet {quoted(grid.sheet)} is ignored{hint}")
    for name, columns, read in _readers():
        found = grids.get(folded(name))
        if not found or not any(text_of(cell) for row in found.top for cell in row):
            if name in layout.REQUIRED_SHEETS:
                faults.add(f"sheet {name}", "a plant's workbook needs it; `taktline example DIR --xlsx` writes one")
            continue
        try:
            table = Table(find_header([found], columns), columns, replace(options, sheet=""))
            read(plant, table)
            _require_minutes(plant, table)
            table.finish()
        except InvalidInput as error:
            faults.include(error if error.faults[0].startswith("sheet ") else error.within(f"sheet {found.sheet}"))
    faults.raise_if_any()
    return plant


def _require_minutes(plant: Plant, table: Table) -> None:
    """A table of tasks on its own may have any unit, but a plant's times meet its calendar."""
    models = {model.id for model in plant.models}
    for title in (table.titles[table.places[name]] for name in table.numeric if name in table.places):
        if (unit := OTHER_UNIT.fullmatch(title)) and unit[1] not in models and title not in models:
            raise InvalidInput(f"column {quoted(title)}: a plant's times are minutes; convert it and change its title")


def _readers() -> list[tuple[str, Sequence[Column], Callable[[Plant, Table], None]]]:
    """Lists come before the sheets that refer to them."""

    def required(*names: str) -> list[Column]:
        return [Column(name, required=True) for name in names]

    setting = Column("setting", "name,key,field,parameter", required=True)
    shift = Column("days", "day,weekdays", True), Column("start", "from", True), Column("end", "to,until", True)
    return [
        ("Plant", (setting, Column("value")), _read_settings),
        ("Shifts", shift, _read_shifts),
        ("Holidays", (DATE,), _read_holidays),
        *(
            (
                listing.sheet,
                [Column(listing.noun, "id,name", True), *(Column(f.name) for f in layout.plain_fields(listing))],
                partial(_read_listing, listing),
            )
            for listing in layout.LISTINGS
        ),
        *(
            (
                pairing.sheet,
                [*required(pairing.owner.noun, pairing.key), Column(pairing.value, "quantity,qty", True)],
                partial(_read_pairing, pairing),
            )
            for pairing in layout.PAIRINGS
        ),
        ("Receipts", [*required("material"), DATE, Column("quantity", "qty,amount", True)], _read_receipts),
        ("Tasks", tasks.COLUMNS, _read_tasks),
        ("Zoning", required("rule", "tasks"), _read_zoning),
    ]


def _values(table: Table, column: str, field: Any) -> list[Any]:
    """A column, read as its field's type."""
    if field.is_repeated:
        return table.parse(column, list_of)
    if field.enum_type:
        return table.parse(column, partial(enum_number, field.enum_type))
    if field.type == field.TYPE_BOOL:
        return table.switches(column)
    if field.type == field.TYPE_STRING:
        return table.texts(column)
    return table.numbers(column) if field.type == field.TYPE_DOUBLE else table.numbers(column, 0, 2**31 - 1, True)


def _read_settings(plant: Plant, table: Table) -> None:
    if "value" not in table.places:
        raise InvalidInput('header: there is no column "value"')
    settings = layout.settings(plant)
    # No two parts share a field's name, so "positions" will do for line.positions.
    spellings = {folded(spelling): name for name in settings for spelling in (name, name.rpartition(".")[2])}
    seen: dict[str, int] = {}
    for index, text in enumerate(table.texts("setting")):
        name = spellings.get(folded(text or ""))
        if name and seen.setdefault(name, index) != index:
            table.fault(index, f"{name} is repeated; row {table.row_numbers[seen[name]]} has it too")
        elif name:
            part, field = settings[name]
            if (value := _values(table.cell(index, "value", name), name, field)[0]) is not None:
                setattr(part, field.name, value)
        elif text:
            table.fault(index, f"unknown setting {quoted(text)}{did_you_mean(text[:200], settings)}")


def _read_shifts(plant: Plant, table: Table) -> None:
    columns = table.parse("days", _weekdays), table.parse("start", _clock), table.parse("end", _clock)
    for days, start, end in zip(*columns, strict=True):
        plant.calendar.shifts.add(days=days, start=start, end=end)


def _read_holidays(plant: Plant, table: Table) -> None:
    plant.calendar.holidays.extend(filter(None, table.dates("date")))


def _read_listing(listing: layout.Listing, plant: Plant, table: Table) -> None:
    fields = layout.plain_fields(listing)
    table.numeric = [field.name for field in fields if field.type != field.TYPE_STRING]
    columns = {field.name: _values(table, field.name, field) for field in fields}
    seen: dict[str, int] = {}
    for index, name in enumerate(table.ids(listing.noun)):
        if name and seen.setdefault(name, index) != index:
            table.fault(index, f"{listing.noun} {quoted(name)} is repeated; row {table.row_numbers[seen[name]]} has it")
        elif name:
            attrgetter(listing.path)(plant).add(id=name, **{field: values[index] for field, values in columns.items()})


def _owners(listing: layout.Listing, plant: Plant, table: Table) -> list[Any]:
    """The entry that each row refers to."""
    entries = {entry.id: entry for entry in attrgetter(listing.path)(plant)}

    def entry(name: str) -> Any:
        if name not in entries:
            raise ValueError(f"{quoted(name)} is not on the sheet {listing.sheet}{did_you_mean(name[:200], entries)}")
        return entries[name]

    return table.parse(listing.noun, entry, blanks=frozenset(("",)))


def _read_pairing(pairing: layout.Pairing, plant: Plant, table: Table) -> None:
    whole, table.numeric = pairing.value == "count", [pairing.value]
    values = table.numbers(pairing.value, most=2**31 - 1, whole=whole)
    rows = zip(_owners(pairing.owner, plant, table), table.ids(pairing.key), values, strict=True)
    for index, (owner, key, value) in enumerate(rows):
        if owner is None or key is None or value is None:
            continue
        if key in getattr(owner, pairing.field):
            table.fault(index, f"{pairing.key} {quoted(key)} is repeated for {quoted(owner.id)}")
        getattr(owner, pairing.field)[key] = value


def _read_receipts(plant: Plant, table: Table) -> None:
    columns = _owners(layout.MATERIALS, plant, table), table.dates("date"), table.numbers("quantity")
    for material, day, quantity in zip(*columns, strict=True):
        if material is not None:
            material.receipts.add(date=day, quantity=quantity)


def _read_tasks(plant: Plant, table: Table) -> None:
    plant.line.tasks.extend(tasks.tasks_of(table, [model.id for model in plant.models]).tasks)


def _read_zoning(plant: Plant, table: Table) -> None:
    for index, (rule, names) in enumerate(zip(table.texts("rule"), table.parse("tasks", list_of), strict=True)):
        if rule and rule.lower() in ("together", "apart"):
            getattr(plant.line, rule.lower()).add(tasks=names)
        elif rule:
            table.fault(index, f"rule {quoted(rule)} is neither together nor apart")


def _weekdays(text: str) -> list[str]:
    """Such as "Monday, Tuesday" or "Mon-Fri". A range may wrap round, as Sat-Wed does."""

    def number(word: str) -> int:
        for index, weekday in enumerate(WEEKDAYS):
            if len(word) >= 2 and weekday.startswith(word.upper()):
                return index
        raise ValueError(f"{quoted(word)} is not a weekday")

    days = []
    for entry in re.split(r"[,;\s]+", re.sub(r"\s*[-–]\s*|\s+to\s+", "-", text).strip(",;")):
        first, _, last = entry.partition("-")
        days += [
            WEEKDAYS[(number(first) + step) % 7] for step in range((number(last or first) - number(first)) % 7 + 1)
        ]
    return days


def _clock(text: str) -> str:
    # A workbook holds 24:00 as a duration of one day.
    parts = re.fullmatch(r"(\d\d?)[:.](\d\d)(?::00)? *([ap]m)?", ascii_digits(text).lower().replace("1 day, 0", "24"))
    hour = parts and (int(parts[1]) % 12 + 12 * (parts[3] == "pm") if parts[3] else int(parts[1]))
    if not parts or not CLOCK.fullmatch(clock := f"{hour:02}:{parts[2]}"):
        raise ValueError(f"{quoted(text)} is not a time of day such as 08:30")
    return clock
