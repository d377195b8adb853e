"""Writes a plant as a workbook that reads back the same."""

from datetime import date
from operator import attrgetter
from typing import Any

from taktline.plant.tables import tasks
from taktline.plant.tables.cells import folded, list_text
from taktline.plant.tables.writing import Cell, Sheet, to_xlsx
from taktline.plant.workbook.layout import LISTINGS, PAIRINGS, SHEETS, Listing, Pairing, plain_fields, settings
from taktline.v1.line_pb2 import Task, TaskTime
from taktline.v1.plant_pb2 import Plant

TASK_TITLES = ("task", "side", "predecessors", "fixed position")
FIGURES = [figure.name for figure in tasks.FIGURES]


def write_workbook(plant: Plant) -> bytes:
    shifts = [(", ".join(map(str.title, shift.days)), shift.start, shift.end) for shift in plant.calendar.shifts]
    receipts = [
        (material.id, date.fromisoformat(receipt.date), receipt.quantity)
        for material in plant.materials
        for receipt in material.receipts
    ]
    zoning = [
        (rule, list_text(list(group.tasks))) for rule in ("together", "apart") for group in getattr(plant.line, rule)
    ]
    sheets = [
        Sheet("Plant", ("setting", "value"), [(name, _cell(*place)) for name, place in settings(plant).items()]),
        Sheet("Shifts", ("days", "start", "end"), shifts),
        Sheet("Holidays", ("date",), [(date.fromisoformat(holiday),) for holiday in plant.calendar.holidays]),
        Sheet("Receipts", ("material", "date", "quantity"), receipts),
        Sheet("Zoning", ("rule", "tasks"), zoning),
        _task_columns(plant) if all(_can_be_title(model.id) for model in plant.models) else _task_rows(plant),
        *(_listing(plant, listing) for listing in LISTINGS),
        *(_pairing(plant, pairing) for pairing in PAIRINGS),
    ]
    return to_xlsx(sorted(sheets, key=lambda sheet: SHEETS.index(sheet.name)))


def _cell(message: Any, field: Any) -> Cell:
    value = getattr(message, field.name)
    if field.is_repeated:
        return list_text(list(value))
    if not (message.HasField(field.name) if field.has_presence else value):
        return None
    if field.enum_type:
        return str(field.enum_type.values_by_number[value].name.split("_", 1)[1].lower().replace("_", "-"))
    cell: Cell = value
    return cell


def _listing(plant: Plant, listing: Listing) -> Sheet:
    fields = plain_fields(listing)
    rows = [(entry.id, *(_cell(entry, field) for field in fields)) for entry in attrgetter(listing.path)(plant)]
    return Sheet(listing.sheet, (listing.noun, *(field.name for field in fields)), rows)


def _pairing(plant: Plant, pairing: Pairing) -> Sheet:
    owners = attrgetter(pairing.owner.path)(plant)
    rows = [(owner.id, *pair) for owner in owners for pair in sorted(getattr(owner, pairing.field).items())]
    return Sheet(pairing.sheet, (pairing.owner.noun, pairing.key, pairing.value), rows)


def _can_be_title(model: str) -> bool:
    """A model named "side" or "max 3" would be mistaken for another column."""
    reserved = {spelling for column in tasks.COLUMNS for spelling in column.spellings()}
    return (
        folded(model.split("(")[0].split("[")[0]) not in reserved
        and tasks.split_title(model) == (model, "")
        and all(tasks.split_title(f"{model} {figure}") == (model, figure) for figure in FIGURES[1:])
        and all(folded(f"{model} {figure}") not in reserved for figure in FIGURES)
    )


def _task_columns(plant: Plant) -> Sheet:
    figures = [{model: _figures(time) for model, time in task.times.items()} for task in plant.line.tasks]
    used = [
        (model.id, figure)
        for model in plant.models
        for figure in FIGURES
        if any(figure in by_model.get(model.id, ()) for by_model in figures)
    ]
    titles = [model if figure == "time" else f"{model} {figure}" for model, figure in used]
    rows = [
        (*_task_cells(task), *(by_model.get(model, {}).get(figure) for model, figure in used))
        for task, by_model in zip(plant.line.tasks, figures, strict=True)
    ]
    return Sheet("Tasks", (*TASK_TITLES, *titles), rows)


def _task_rows(plant: Plant) -> Sheet:
    rows = [
        (*_task_cells(task), model, *map(_figures(time).get, FIGURES))
        for task in plant.line.tasks
        for model, time in sorted(task.times.items()) or [("", TaskTime())]
    ]
    return Sheet("Tasks", (*TASK_TITLES, "model", *FIGURES), rows)


def _task_cells(task: Task) -> list[Cell]:
    return [_cell(task, task.DESCRIPTOR.fields_by_name[name]) for name in ("id", "side", "predecessors", "position")]


def _figures(time: TaskTime) -> dict[str, Cell]:
    match time.WhichOneof("kind"):
        case "fixed":
            return {"time": time.fixed}
        case "normal":
            return {"time": time.normal.mean, "sd": time.normal.sd}
        case "uniform":
            return {"min": time.uniform.min, "max": time.uniform.max}
        case "samples":
            return {"readings": " ".join(map(repr, time.samples.values))}
    return {}
