"""The HTTP routes, against all five services."""

import csv
import io
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pytest
import yaml
from lxml import etree

from taktline.audit.plan import check_plan
from taktline.plant.example import example_folder, example_orders
from taktline.plant.messages import from_dict
from taktline.plant.workbook.writer import write_workbook
from taktline.v1.plan_pb2 import Plan
from taktline.v1.plant_pb2 import Plant
from tests.plant.workbooks import opened, saved
from tests.system.integration import Site, eventually, first, ok, order, refused

CLEAN = b"order,customer,due_date,item,quantity,price\nA,\xc3\x87elik,2027-01-14,katan,4,29.5\n"
EUROPEAN = "\ufeffOrder;Customer;Due date;Item;Qty;Price\r\nA;Çelik;14.01.2027;katan;4;29,50\r\n".encode()


@pytest.fixture
def site(system):
    with Site(system) as site:
        ok(site.save())
        yield site


def late_offer(name):
    """There is linen for 285 units before the receipt of the 12th."""
    return order(name, 300, "2027-01-11")


def test_an_order_file_becomes_a_plan_that_passes_the_checker(site):
    # The whole example is planned in test_plan_command.py.
    rows = (example_folder() / "orders.csv").read_bytes().partition(b"SO-1009")[0]
    answer = ok(site.post("order-files", content=rows))
    plan = site.planned(answer)
    assert (plan["start"], len(plan["decisions"])) == ("2027-01-04", 8)
    assert {day["state"] for day in plan["days"]} == {"DAY_STATE_PLANNED"}
    check_plan(from_dict(site.plant, Plant), example_orders()[:8], from_dict(plan, Plan))
    pages, page_token = [], ""
    while page_token or not pages:
        page = ok(site.get("orders", params={"page_size": 3, "page_token": page_token}))
        pages, page_token = [*pages, len(page["records"])], page["next_page_token"]
    assert pages == [3, 3, 2]


def test_a_european_csv_reads_like_a_clean_one_in_preview_and_import_alike(site):
    preview = ok(site.post("order-files/preview", content=EUROPEAN))["orders"]
    assert preview == ok(site.post("order-files/preview", content=CLEAN))["orders"]
    assert (preview[0]["customer"], preview[0]["due_date"], preview[0]["lines"][0]["price"]) == (
        "Çelik",
        "2027-01-14",
        29.5,
    )
    assert site.states() == {}
    assert ok(site.post("order-files", content=EUROPEAN))["decisions"][0]["price"] == 118
    assert [record["order"] for record in ok(site.get("orders"))["records"]] == preview


def test_a_file_with_bad_rows_books_nothing_and_names_the_parameter_that_helps(site):
    bad = CLEAN + b"B,,2027-01-14,katn,4,1\nC,,2027-01-14,katan,-4,1\n"
    faults = site.post("order-files", params={"name": "week.csv"}, content=bad).json()["faults"]
    assert [fault[:15] for fault in faults] == ["week.csv, row 3", "week.csv, row 4"]
    ambiguous = CLEAN.replace(b"2027-01-14", b"01/08/2027")
    assert "date_order" in refused(site.post("order-files", content=ambiguous), 400)
    assert site.states() == {}
    answer = ok(site.post("order-files", params={"date_order": "mdy"}, content=ambiguous))
    assert answer["decisions"][0]["due_date"] == "2027-01-08"


def test_a_plant_is_the_same_from_json_yaml_and_a_workbook(site):
    book = opened(write_workbook(from_dict(site.plant, Plant)))
    book.create_sheet("Holiday")
    note = 'the sheet "Holiday" is ignored; did you mean "Holidays"?'
    for content, notes in ((yaml.safe_dump(site.plant), []), (saved(book), [note])):
        answer = ok(site.post(f"{site.root}/plants", content=content))
        assert answer == {"plant": site.id, "revision": 1, "notes": notes}
    assert eventually(lambda: ok(site.get("rating")).get("rating"))["result"]["positions"] <= 4


def test_an_order_with_any_id_is_quoted_submitted_amended_made_and_cancelled(system):
    with Site(system, "Werk/Süd *.>") as site:
        ok(site.save())
        name, path = "SO/2027 #1?%2F", "orders/SO%2F2027%20%231%3F%252F"
        quote = ok(site.post("quotes", json={"orders": [order(name, 10)]}))["decisions"][0]
        assert (quote["outcome"], quote["price"], site.states()) == ("OUTCOME_ACCEPTED", 290, {})
        site.submit(order(name, 10))
        assert "other content" in refused(site.post("orders", json={"orders": [order(name, 11)]}), 409)
        lines = [{"item": "katan", "quantity": 12}, {"item": "atrak", "quantity": 1}]
        amended = {"due_date": "2027-01-15", "lines": lines}
        assert "max_surcharge" in refused(site.put(path, json=amended, params={"max_surcharge": "-1"}), 400)
        assert ok(site.put(path, json=amended, params={"max_surcharge": "9.5"}))["decisions"][0]["price"] == 372
        assert ok(site.post(f"{path}/cancel", json={"line": 2}))["decisions"][0]["price"] == 348
        plan = site.planned(ok(site.post(f"{path}/progress", json={"made": {"katan": 2}})))
        assert sum(lot["quantity"] for day in plan["days"] for lot in day["lots"]) == 10
        assert site.planned(ok(site.post(f"{path}/cancel")))["days"] == []
        assert ok(site.get(path))["records"][0]["made"] == {"katan": 2}
        assert len(ok(site.get("orders", params={"states": "cancelled,done", "search": "#1"}))["records"]) == 1
        assert refused(site.get("orders/none"), 404)


def test_offers_are_answered_one_by_one_or_together(site):
    answers = [("orders/A/decline", "DECLINED"), ("offers/decline", "DECLINED"), ("orders/C/confirm", "PROMISED")]
    for name, (path, state) in zip("ABC", answers, strict=True):
        assert site.submit(late_offer(name))["decisions"][0]["outcome"] == "OUTCOME_LATE"
        ok(site.post(path, json={"orders": [name]}))
        assert site.states()[name] == state
    assert "declined" in refused(site.post("offers/confirm", json={"orders": ["C", "A"]}), 409)


def test_a_day_is_there_when_its_event_comes_and_can_be_exported(site):
    with site.events() as events:
        site.submit(order("=1+1", 7, "2027-01-04"))
        assert first(events, "order.decided")["data"]["data"]["decision"]["date"] == "2027-01-04"
        assert first(events, "day.planned")["data"]["brief"]
    day = ok(site.get("days/2027-01-04"))["day"]
    assert (day["state"], len(day["sequence"]["result"]["sequence"])) == ("DAY_STATE_PLANNED", 7)
    for place in ("exports", "days/2027-01-04/exports"):
        rows = list(csv.reader(io.StringIO(site.get(f"{place}/launch-list.csv").content.decode("utf-8-sig"))))
        assert len(rows) == 1 + 7
        assert not [cell for row in rows for cell in row if cell.startswith("=")]
        workbook = openpyxl.load_workbook(io.BytesIO(site.get(f"{place}/plan.xlsx").content))
        assert workbook.worksheets[0].max_row == 1 + 1
    assert "there are plan.xlsx" in refused(site.get("exports/schedule.xml"), 404)
    assert "nothing booked" in refused(site.get("days/2027-01-05/exports/plan.xlsx"), 404)
    assert "no revision 9" in refused(site.get("days/2027-01-04", params={"await_revision": 9}), 404)
    schedule = etree.fromstring(site.get("days/2027-01-04/exports/schedule.xml").content)
    assert schedule.findtext("{*}OperationsRequest/{*}ID") == "=1+1"


def test_what_if_shows_the_gain_of_an_earlier_receipt_and_books_nothing(site):
    before = ok(site.get("availability"))
    move = {"material": "linen", "date": "2027-01-12", "new_date": "2027-01-04"}
    for change, outcome in (({}, "OUTCOME_LATE"), ({"receipts": [move], "positions": 5}, "OUTCOME_ACCEPTED")):
        answer = ok(site.post("what-if", json={"orders": [late_offer("A")], **change}))
        assert answer["today"]["decisions"] == []
        assert answer["changed"]["decisions"][0]["outcome"] == outcome
    assert ok(site.get("availability")) == before


def test_the_solvers_answer_problems_that_can_be_worked_by_hand(site):
    def solve(name, problem):
        return ok(site.post(f"{site.root}/{name}", json={"problem": problem, "options": {"time_limit": 0.05}}))[
            "result"
        ]

    tasks = [{"id": name, "times": {"m": {"fixed": time}}} for name, time in zip("abc", (6, 4, 5), strict=True)]
    line = {"cycle_time": 10, "models": [{"id": "m", "share": 1}], "tasks": tasks}
    stations = solve("balance", line)["stations"]
    assert len(stations) == 2
    simulation = ok(site.post(f"{site.root}/simulate", json={"problem": line, "stations": stations}))["simulation"]
    assert sum(station["models"][0]["mean_end"]["value"] for station in simulation["stations"]) == pytest.approx(15)

    run = {"launch_interval": 5, "stations": [{"id": "s", "length": 6, "utility_cost": 1}]}
    run |= {"models": [{"id": "m", "times": [7]}], "lots": [{"id": "l", "model": "m", "quantity": 2}]}
    assert solve("sequence", run)["utility_work"] == 1 + 2

    shop = {"machines": [{"id": "m"}], "part_types": [{"id": "p", "processing": 2, "setup": 1}]}
    assert solve("schedule", shop | {"jobs": [{"id": "j", "parts": {"p": 3}, "assembly": 4}]})["makespan"] == 11

    batch = {"periods": 1, "resources": [{"id": "r", "regular": [5]}], "models": [{"id": "m", "load": {"r": 1}}]}
    orders = [{"id": str(price), "lines": [{"model": "m", "quantity": 5, "price": price}]} for price in (2, 3)]
    assert solve("accept", batch | {"orders": orders})["summary"]["objective"] == 15


def test_a_plant_that_has_orders_keeps_its_currency(site):
    site.submit(order("A"))
    assert "has orders priced in EUR" in refused(site.save("*", currency="USD"), 409)
    assert ok(site.get(site.address))["revision"] == 1


def test_of_editors_who_save_at_once_exactly_one_wins(site):
    with ThreadPoolExecutor(4) as pool:
        answers = pool.map(lambda code: site.save('"1"', currency=code), ("USD", "TRY", "GBP", "CHF"))
    assert sorted(answer.status_code for answer in answers) == [200, 412, 412, 412]


def test_a_name_that_was_pointed_at_an_open_gateway_is_refused(site):
    assert "TAKTLINE_HTTP_HOSTS" in refused(site.get(site.address, headers={"Host": "other.example"}), 403)
