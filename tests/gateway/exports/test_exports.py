import csv
import io
from datetime import datetime

import pytest
from lxml import etree

from taktline.errors import InvalidInput, NotFound
from taktline.gateway.exports.b2mml import NAMESPACE, operations_schedule
from taktline.gateway.exports.folder import write_plan
from taktline.gateway.exports.sheets import TABLES, plan_csv, plan_xlsx
from taktline.plant.messages import read_message
from taktline.v1.plan_pb2 import DAY_STATE_FAILED, DayPlan, Plan
from tests.audit.small_plan import MONDAY, small_plan, small_plant
from tests.plant.workbooks import opened

FORMULAS = ['=HYPERLINK("x")', "+1+1", "-1+1", "@SUM(1)", " =1", "#N/A", "a;=1"]


def columns(table, *names, plant=None, plan=None):
    text = plan_csv(plant or small_plant(), plan or small_plan(), table).decode("utf-8-sig")
    return [tuple(row[name].removeprefix("2027-01-") for name in names) for row in csv.DictReader(io.StringIO(text))]


def texts(document, path):
    return etree.fromstring(document).xpath(f"{path}/text()", namespaces={"b": NAMESPACE})


def test_the_launch_list_has_the_plants_clock_times_and_skips_the_break():
    assert columns("launch-list", "order", "kit", "launch", "off_line") == [
        ("A", "k1", "04 08:00:00", "04 09:40:00"),
        ("A", "k1", "04 09:40:00", "04 11:20:00"),
        ("B", "k2", "04 12:00:00", "04 13:40:00"),
    ]


def test_a_setup_occupies_its_machine_and_jobs_that_touch_do_not_overlap():
    assert columns("machine-lists", "machine", "work", "quantity", "start", "end")[:3] == [
        ("saw", "setup", "", "01 13:00:00", "01 13:10:00"),
        ("saw", "make", "8", "01 13:10:00", "01 13:30:00"),
        ("saw", "make", "4", "01 13:30:00", "01 13:40:00"),
    ]


def test_the_shops_head_start_steps_over_a_holiday():
    plant = small_plant()
    plant.calendar.holidays.append("2027-01-01")
    assert columns("machine-lists", "start", plant=plant)[0] == ("2026-12-31 13:00:00",)


def test_work_instructions_list_each_stations_tasks_in_order():
    assert columns("work-instructions", "station", "step", "task", "from_minute", "to_minute") == [
        ("1", "1", "weld", "0", "60"),
        ("1", "2", "paint", "60", "100"),
    ]


def test_promises_keep_the_requested_date_and_show_a_risk():
    plan = small_plan()
    plan.days[0].at_risk.append("B")
    assert columns("promises", "outcome", "due_date", "promised_date", "price", "at_risk", plan=plan) == [
        ("accepted", "04", "04", "30", "no"),
        ("late", "01", "04", "9", "yes"),
        ("rejected", "", "", "", "no"),
    ]


def test_the_workbook_has_the_four_tables_with_real_times():
    book = opened(plan_xlsx(small_plant(), small_plan()))
    assert book.sheetnames == ["Promises", "Launch list", "Work instructions", "Machine lists"]
    assert book["Launch list"]["C4"].value == datetime(2027, 1, 4, 12, 0)


@pytest.mark.parametrize("name", FORMULAS)
def test_users_text_never_becomes_a_formula(name):
    cell = opened(plan_xlsx(small_plant(), small_plan(name)))["Promises"]["A2"]
    assert (cell.value, cell.data_type) == (name, "s")
    (written,) = columns("promises", "order", plan=small_plan(name))[0]
    assert written.replace("'", "") == name
    assert not any(part.strip().startswith(tuple("=+-@")) for part in written.split(";"))


def test_an_unknown_table_is_not_found():
    with pytest.raises(NotFound, match="launch-list"):
        plan_csv(small_plant(), small_plan(), "launches")


def test_the_schedule_has_a_request_for_each_order_and_kit():
    document = operations_schedule(small_plant(), small_plan("<A&>").days[0])
    assert texts(document, "b:OperationsRequest/b:ID") == ["<A&>", "B", f"{MONDAY}/k1", f"{MONDAY}/k2"]
    assert texts(document, "b:OperationsRequest[2]/b:StartTime") == ["2027-01-04T12:00:00+07:00"]
    assert texts(document, "b:OperationsRequest[1]//b:MaterialUse") == ["Produced", "Inventoried"]
    assert texts(document, "b:OperationsRequest[1]//b:QuantityString") == ["2", "1"]


def test_schedules_are_valid_against_mesas_schema(shared):
    schema = etree.XMLSchema(file=str(shared / "b2mml" / "schema" / "B2MML-OperationsSchedule.xsd"))
    planned = small_plan("odd\x01name").days[0]
    planned.at_risk.append("B")
    planned.lots[0].priority = planned.lots[2].held = True
    failed = DayPlan(date=MONDAY, lots=planned.lots, state=DAY_STATE_FAILED, failure={"cause": "no balance"})
    for day in planned, failed, DayPlan(date=MONDAY):
        schema.assertValid(etree.fromstring(operations_schedule(small_plant(), day)))


def test_a_folder_gets_every_export_and_loses_only_an_earlier_plans_days(tmp_path):
    for earlier in "schedule-2026-12-30.xml", "schedule-notes.xml":
        (tmp_path / earlier).write_text("earlier")
    write_plan(tmp_path, small_plant(), small_plan())
    expected = {"plan.json", "plan.xlsx", f"schedule-{MONDAY}.xml", "schedule-notes.xml"}
    assert {path.name for path in tmp_path.iterdir()} == expected | {f"{table}.csv" for table in TABLES}
    assert read_message(tmp_path / "plan.json", Plan) == small_plan()


def test_a_folder_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "taken").write_text("")
    with pytest.raises(InvalidInput, match="taken: cannot be written"):
        write_plan(tmp_path / "taken", small_plant(), Plan())


def test_a_day_keeps_the_clock_times_of_the_revision_that_it_was_planned_for():
    plan, newer = small_plan(), small_plant()
    newer.calendar.shifts[0].start = "07:00"
    plan.days[0].plant_revision = 1
    plan.days.append(plan.days[0])
    plan.days[-1].date, plan.days[-1].plant_revision = "2027-01-05", 2
    rows = csv.DictReader(io.StringIO(plan_csv(newer, plan, "launch-list", {1: small_plant()}).decode("utf-8-sig")))
    assert [row["launch"] for row in rows if row["unit"] == "1"] == ["2027-01-04 08:00:00", "2027-01-05 07:00:00"]


def test_every_sheet_prints_one_page_wide():
    for sheet in opened(plan_xlsx(small_plant(), small_plan())):
        setup = sheet.page_setup
        assert (sheet.sheet_properties.pageSetUpPr.fitToPage, setup.fitToHeight) == (True, 0)
