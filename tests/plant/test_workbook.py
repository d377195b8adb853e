from datetime import time, timedelta

import pytest

from taktline.errors import InvalidInput
from taktline.plant.files import load_plant, read_plant
from taktline.plant.workbook.writer import write_workbook
from tests.plant.workbooks import opened, saved


def round_trip(plant):
    return read_plant(write_workbook(plant), "plant.xlsx")


def test_the_example_round_trips(trousers):
    assert round_trip(trousers) == trousers


def test_the_bicycle_plant_round_trips(shared):
    bicycles = load_plant(shared / "cases" / "plants" / "bicycles" / "plant.json")
    assert round_trip(bicycles) == bicycles


@pytest.mark.parametrize("model", ["skirt", "side", "max 3", "=1+1", "Road (XL)", "1001"])
def test_every_kind_of_field_round_trips_whatever_a_model_is_called(trousers, model):
    trousers.models.add(id=model, skus=["S,1", "007"], share=0.25, kit_transport=2, parts={"pocket": 1})
    trousers.line.tasks[0].times[model].uniform.max = 2
    trousers.line.tasks[1].times[model].samples.values.extend([1.125, 2.375])
    trousers.line.tasks[2].times[model].fixed = 0
    trousers.line.tasks.add(id="press; fold", predecessors=["1", "2"], position=2)
    trousers.line.tasks.add(id="pack", predecessors=["press; fold", "3"])
    trousers.line.together.add(tasks=["1", "2"])
    trousers.line.apart.add(tasks=["3", "press; fold"])
    trousers.shop.same_order = True
    trousers.shop.part_types[0].machines.append("cutter-2")
    trousers.shop.part_types[0].setup_after["pocket"] = 3.5
    assert round_trip(trousers) == trousers


def test_cells_may_be_retyped_the_way_a_spreadsheet_stores_them(trousers):
    book = opened(write_workbook(trousers))
    book["Shifts"]["A2"], book["Shifts"]["B2"], book["Shifts"]["C3"] = "Mon-Fri", time(8), timedelta(days=1)
    book["Tasks"]["A2"] = 1
    book["Models"].insert_rows(1, 2)
    book["Models"]["A1"] = "Our models"
    book.create_sheet("Notes").append(["anything"])
    trousers.calendar.shifts[1].end = "24:00"
    assert read_plant(saved(book), "plant.xlsx") == trousers


def test_the_faults_of_all_sheets_come_together(trousers):
    book = opened(write_workbook(trousers))
    book["Plant"]["A3"], book["Receipts"]["A2"], book["Tasks"]["E2"] = "curency", "denin", "quick"
    del book["Shifts"]
    with pytest.raises(InvalidInput) as refusal:
        read_plant(saved(book), "plant.xlsx")
    setting, shifts, receipt, task = refusal.value.faults
    assert setting == 'plant.xlsx, sheet Plant, row 3: unknown setting "curency"; did you mean "currency"?'
    assert "sheet Shifts: a plant's workbook needs it" in shifts
    assert 'sheet Receipts, row 2: material "denin" is not on the sheet Materials; did you mean "denim"?' in receipt
    assert 'sheet Tasks, row 2: column atrak "quick" is not a number' in task


@pytest.mark.parametrize(("sheet", "title"), [("Tasks", "atrak"), ("Part types", "processing")])
def test_times_in_seconds_do_not_pass_for_minutes(trousers, sheet, title):
    book = opened(write_workbook(trousers))
    cell = next(cell for cell in book[sheet][1] if cell.value == title)
    cell.value = f"{title} (min)"
    assert read_plant(saved(book), "plant.xlsx") == trousers
    cell.value = f"{title} (sec)"
    with pytest.raises(InvalidInput, match=rf"sheet {sheet}, column .* times are minutes"):
        read_plant(saved(book), "plant.xlsx")
