"""The console in Chromium, on a running system."""

import json
import re
import threading
from datetime import date
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import httpx
import pytest
from playwright.sync_api import expect

from taktline.cli.local.ports import free_port
from taktline.gateway.console.clock import day_clock
from taktline.gateway.console.report import write_plan_page
from taktline.plant.calendar import WEEKDAYS, WorkCalendar
from taktline.plant.messages import from_dict
from taktline.runtime.access import Caller, Role, digest, write_tokens
from taktline.v1.acceptance_pb2 import GetAvailabilityResponse
from taktline.v1.order_pb2 import Order
from taktline.v1.plan_pb2 import Plan
from taktline.v1.plant_pb2 import Plant
from tests.system.browsing import (
    DAY_TABS,
    EXAMPLE,
    SavedPlant,
    browser_or_skip,
    fact,
    open_tab,
    order,
    press,
    watched_page,
)

# More than the line makes in a day, so it is offered for a later one.
TOO_MUCH = order("big", "katan", 150, "2027-01-04")


@pytest.fixture(scope="module")
def browser():
    with browser_or_skip() as running:
        yield running


@pytest.fixture
def page(browser):
    with watched_page(browser) as opened:
        yield opened


def test_a_planner_uploads_orders_confirms_an_offer_sees_its_day_change_and_tries_a_change(browser, page, system):
    plant = SavedPlant(system, "console planner")
    page.goto(plant.address(view="orders"))
    press(page, "Upload orders")
    page.get_by_label("Order file").set_input_files(EXAMPLE / "orders.csv")
    expect(page.get_by_role("dialog").get_by_role("row", name="SO-1001")).to_contain_text("Thu 7 Jan 20279 × katan")
    assert plant.decisions() == {}
    press(page, "Book 40 orders")
    expect(page.locator(".orders tbody tr")).to_have_count(40)

    offer = next(key for key, decision in plant.decisions().items() if decision["state"] == "ORDER_STATE_OFFERED")
    lots = plant.call("GET", f"/orders/{offer}")["records"][0]["lots"]
    made_on = next(lot["date"] for lot in lots if lot["source"] in ("SOURCE_REGULAR", "SOURCE_OVERTIME"))
    with watched_page(browser) as other:
        other.goto(plant.address(view="days", date=made_on, tab="sequence"))
        expect(other.locator(".day")).to_have_attribute("data-state", "DAY_STATE_PLANNED")
        revision, summary = int(other.get_attribute(".day", "data-revision")), other.inner_text(".summary")
        assert "Open offers hold" in summary

        page.get_by_role("link", name=offer, exact=True).click()
        press(page, f"Confirm {offer}")
        expect(page.locator("#order-panel .badge").first).to_contain_text("Promised")
        expect(page.locator(".history")).to_contain_text("Confirmed")
        expect(other.locator(".day")).to_have_attribute("data-revision", str(revision + 1))
        expect(other.locator(".day")).to_have_attribute("data-state", "DAY_STATE_PLANNED")
        assert other.inner_text(".summary") != summary

    before = plant.decisions()
    open_tab(page, "What if")
    page.get_by_label("Overtime minutes").fill("0")
    press(page, "Add a holiday")
    page.get_by_label("Closed on").fill("2027-01-04")
    press(page, "Compare with today")
    expect(page.get_by_role("row", name=re.compile("^Profit"))).to_contain_text("−€")
    assert plant.decisions() == before

    open_tab(page, "Overview")
    promised = sum(decision["price"] for decision in before.values() if decision["state"] == "ORDER_STATE_PROMISED")
    expect(fact(page, "Promised value")).to_have_text(f"€{promised:,.0f}")


def test_an_order_is_quoted_booked_amended_followed_by_keyboard_and_cancelled(page, system):
    plant = SavedPlant(system, "console desk")
    plant.book(order("other", "katan", 20))
    page.goto(plant.address(view="orders"))
    press(page, "New quote")
    page.get_by_label("Requested date").fill("2027-01-06")
    page.get_by_role("dialog").get_by_label("Item").select_option("katan")
    page.get_by_label("Quantity").fill("10")
    page.keyboard.press("Enter")
    expect(page.locator("dialog .terms")).to_contain_text("€290.00")
    assert list(plant.decisions()) == ["other"]
    page.keyboard.type("SO/7\n")

    expect(page.locator("#order-panel h2")).to_have_text("SO/7")
    press(page, "Amend")
    page.get_by_label("Quantity").fill("12")
    press(page, "Save the change")
    expect(page.locator("#order-panel .terms")).to_contain_text("€348.00")

    page.locator("#order-panel").get_by_role("link", name="Wed 6 Jan").click()
    expect(page.locator("#chart-strip .piece")).to_have_count(32)
    expect(page.locator("#chart-strip .piece[opacity='1']")).to_have_count(12)
    page.locator("#chart-strip").press("Home")
    expect(page.locator(".tooltip")).to_contain_text(re.compile("Unit 1: katan.*from 08:00"))
    open_tab(page, "Line")
    expect(page.locator(".chip.highlighted")).to_contain_text("12 units of this order")
    open_tab(page, "Machine lists")
    # Two hours before Wednesday's first shift, in working time.
    expect(page.locator(".sheet tbody tr").first).to_contain_text("Tue 5 Jan14:30")

    page.get_by_role("link", name="Open SO/7").click()
    press(page, "Cancel order")
    press(page, "Cancel the order")
    expect(page.locator("#order-panel .badge").first).to_have_text("Cancelled")
    page.get_by_label("Search").fill("OTHER")
    expect(page.locator(".orders > section tbody tr")).to_have_count(1)


def test_a_file_with_a_fault_names_its_row_and_books_nothing(page, system):
    plant = SavedPlant(system, "console faults")
    page.goto(plant.address(view="orders"))
    press(page, "Upload orders")
    content = b"order,due_date,item,quantity\nA,2027-01-06,katan,1\nB,2027-01-06,katn,1\n"
    page.get_by_label("Order file").set_input_files({"name": "mine.csv", "mimeType": "text/csv", "buffer": content})
    expect(page.get_by_role("alert")).to_contain_text(re.compile('mine.csv, row 3.*did you mean "katan"'))
    assert plant.decisions() == {}
    assert "400" in page.errors.pop()


def test_hostile_names_stay_text_in_the_console_and_in_the_plans_page(page, system, tmp_path):
    markup = "</script><img src=x onerror=alert(1)>"
    renamed = {"katan": markup, "atrak": "__proto__", "cutter-1": f"m{markup}", "pocket": f"p{markup}", "4": "<b>4"}
    plant = SavedPlant(system, "<i>console</i>", renamed)
    orders = [order(f"o{markup}", markup, 9, customer=f"c{markup}"), order("constructor", "__proto__", 30)]
    plant.book(*orders)
    plan, availability = plant.call("GET", "/plan")["plan"], plant.call("GET", "/availability")
    messages = from_dict(plant.document, Plant), from_dict(plan, Plan), from_dict(availability, GetAvailabilityResponse)
    write_plan_page(tmp_path / "plan.html", *messages, [from_dict(entry, Order) for entry in orders])

    for address in plant.address(), (tmp_path / "plan.html").as_uri():
        page.goto(address)
        expect(page.locator("#chart-load .piece").first).to_be_visible()
        open_tab(page, "Orders")
        page.get_by_role("link", name=f"o{markup}").click()
        expect(page.locator("#order-panel")).to_contain_text(f"c{markup}")
        assert page.locator("img, b, i").count() == 0
        page.locator("#order-panel").get_by_role("link", name="Wed 6 Jan").click()
        page.locator("#chart-strip .piece[opacity='1']").first.hover()
        expect(page.locator(".tooltip")).to_contain_text(f"Order o{markup}")
        assert page.locator("img, b, i").count() == 0
        for tab in DAY_TABS:
            open_tab(page, tab)
            expect(page.locator(".day .card, .day .chip").filter(has_text=markup).first).to_be_visible()
            assert page.locator("img, b, i").count() == 0


@pytest.fixture
def other_origin(tmp_path):
    (tmp_path / "index.html").write_text("<!doctype html><title>Another site</title><body></body>")
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_another_origin_can_neither_read_nor_change_anything(browser, system, other_origin):
    plant = SavedPlant(system, "console origins")
    assert plant.book(TOO_MUCH)[0]["state"] == "ORDER_STATE_OFFERED"
    confirm = f"{plant.url}/orders/big/confirm"
    post = "(url) => fetch(url, { method: 'POST', mode: 'no-cors' }).then((answer) => answer.ok, () => false)"
    read = "(url) => fetch(url).then((answer) => answer.text(), () => null)"
    add = "([tag, values]) => document.body.appendChild(Object.assign(document.createElement(tag), values)).submit?.()"
    with browser.new_page() as page:
        page.goto(other_origin)
        assert page.evaluate(read, f"{plant.url}/orders") is None
        assert not page.evaluate(post, confirm)
        with page.expect_event("framenavigated") as framed:
            page.evaluate(add, ["iframe", {"src": plant.address()}])
        assert not framed.value.url.startswith(plant.origin)
        with page.expect_response(confirm) as sent:
            page.evaluate(add, ["form", {"method": "POST", "action": confirm}])
        assert sent.value.status == 403
        # What a browser sends once another site has pointed its own name at this address.
        assert httpx.get(f"{plant.url}/orders", headers={"Host": "other.example"}, trust_env=False).status_code == 403
        assert plant.decisions()["big"]["state"] == "ORDER_STATE_OFFERED"

        # The same calls work from the console's own origin, so it was the origin that stopped them.
        page.wait_for_url(confirm)
        page.goto(plant.address())
        assert "big" in page.evaluate(read, f"{plant.url}/orders")
        assert page.evaluate(post, confirm)
    assert plant.decisions()["big"]["state"] == "ORDER_STATE_PROMISED"


@pytest.fixture
def guarded_url(system, tmp_path):
    """A second gateway that asks for tokens. They are for the example alone, so to them the system is empty."""
    callers = {digest(role.name): Caller(role.name.lower(), role, ("trousers",)) for role in Role}
    write_tokens(tmp_path / "tokens.json", callers)
    port = free_port()
    gateway = system.add_replica("gateway", tokens_file=tmp_path / "tokens.json", http_port=port)
    system.wait_until_ready()
    yield f"http://127.0.0.1:{port}"
    gateway.halt()


def test_a_first_visit_asks_for_a_token_offers_the_example_and_follows_the_role(page, guarded_url):
    def sign_in(token):
        page.get_by_label("Token").fill(token)
        press(page, "Sign in")

    page.goto(guarded_url)
    sign_in("wrong")
    expect(page.get_by_role("alert")).to_have_text("This token is not known here.")
    sign_in("ADMIN")
    press(page, "Load the example")
    expect(page.get_by_role("button", name="Confirm all")).to_be_visible()

    press(page, "Upload a plant")
    content = json.dumps(json.loads((EXAMPLE / "plant.json").read_text()) | {"currency": "USD"}).encode()
    page.get_by_label("Plant file").set_input_files({"name": "p.json", "mimeType": "text/plain", "buffer": content})
    press(page, "Save the plant")
    press(page, "Replace the plant")
    expect(fact(page, "Promised value")).to_contain_text("$")

    press(page, "Sign out")
    sign_in("READ")
    expect(page.get_by_text("waiting for an answer")).to_be_visible()
    assert page.locator("main button").all_inner_texts() == ["Download the plan"]
    with page.expect_download() as download:
        press(page, "Download the plan")
    assert download.value.path().read_bytes().startswith(b"PK")

    clock = partial(httpx.get, headers={"Authorization": "Bearer READ"}, trust_env=False)
    assert clock(f"{guarded_url}/console/clock?plant=other&revision=1&date=2027-01-06").status_code == 403
    assert (
        clock(f"{guarded_url}/console/clock?plant=trousers&revision=1&date=2027-01-06", headers={}).status_code == 401
    )
    page.errors[:] = [error for error in page.errors if not re.search("status of (401|428)", error)]


def test_clock_times_agree_with_the_calendar_over_breaks_nights_and_changes_of_the_clocks(page, system):
    shifts = [{"days": WEEKDAYS, "start": start, "end": end} for start, end in [("18:10", "21:00"), ("21:45", "05:00")]]
    plant = Plant(calendar={"time_zone": "Europe/Berlin", "shifts": shifts}, shop={"head_start": 700})
    minutes = [[minute / 2, end] for minute in [*range(-1399, 1500, 13), -1210, -880, 0, 340] for end in (False, True)]
    times = """async ([pieces, minutes]) => {
        const clock = (await import("/console/parts/clock.js")).dayClock(pieces, "another date");
        return minutes.map(([minute, end]) => clock.time(minute, end));
    }"""
    page.goto(SavedPlant(system, "console clocks").address())
    for day in date(2027, 3, 27), date(2027, 3, 28), date(2027, 6, 1), date(2027, 10, 30), date(2027, 10, 31):
        expected = [WorkCalendar(plant.calendar).clock_time(day, minute, end) for minute, end in minutes]
        shown = page.evaluate(times, [day_clock(plant, day), minutes])
        assert shown == [f"{at:%a} {at.day} {at:%b %H:%M}" for at in expected]
