"""The console in Chromium, on a running system."""

import re
from datetime import date

from playwright.sync_api import expect

from taktline.gateway.console.clock import day_clock
from taktline.gateway.console.report import write_plan_page
from taktline.plant.calendar import WEEKDAYS, WorkCalendar
from taktline.plant.messages import from_dict
from taktline.v1.acceptance_pb2 import GetAvailabilityResponse
from taktline.v1.order_pb2 import Order
from taktline.v1.plan_pb2 import Plan
from taktline.v1.plant_pb2 import Plant
from tests.system.browsing import (
    DAY_TABS,
    EXAMPLE,
    SavedPlant,
    fact,
    open_tab,
    order,
    press,
    submit,
    watched_page,
)


def test_a_planner_uploads_orders_confirms_an_offer_sees_its_day_change_and_tries_a_change(browser, page, system):
    plant = SavedPlant(system, "console planner")
    page.goto(plant.address(view="orders"))
    press(page, "Upload orders")
    page.get_by_label("Order file").set_input_files(EXAMPLE / "orders.csv")
    expect(page.get_by_role("dialog").get_by_role("row", name="SO-1001")).to_contain_text("Thu 7 Jan 20279 × katan")
    assert plant.decisions() == {}
    submit(page, "Book 40 orders")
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
    expect(page.get_by_role("dialog")).to_have_count(0)

    expect(page.locator("#order-panel h2")).to_have_text("SO/7")
    press(page, "Amend")
    page.get_by_label("Quantity").fill("12")
    submit(page, "Save the change")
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
    submit(page, "Cancel the order")
    expect(page.locator("#order-panel .badge").first).to_have_text("Cancelled")
    page.get_by_label("Search").fill("OTHER")
    expect(page.locator(".orders > section tbody tr")).to_have_count(1)


def test_an_amendment_that_needs_overtime_waits_for_its_surcharge_to_be_agreed(page, system):
    plant = SavedPlant(system, "console surcharge")
    plant.book(order("urgent", "katan", 100, "2027-01-04", priority=True))
    page.goto(plant.address(view="orders", order="urgent"))
    press(page, "Amend")
    page.get_by_label("Quantity").fill("115")
    press(page, "Save the change")
    expect(page.get_by_role("alert")).to_contain_text("needs a rush surcharge")
    assert "409" in page.errors.pop()
    page.get_by_label("Max surcharge").fill("1000")
    submit(page, "Save the change")
    assert plant.decisions()["urgent"]["price"] > 115 * 29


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


def test_offers_are_declined_and_confirmed_together_and_a_live_update_loses_no_click(page, system):
    plant = SavedPlant(system, "console offers")
    # More than the line makes in a day, so each is offered for a later one.
    plant.book(order("a", "katan", 150, "2027-01-04"), order("b", "atrak", 150, "2027-01-04"))
    page.goto(plant.address())
    expect(page.get_by_text("2 offers waiting for an answer")).to_be_visible()
    page.get_by_role("button", name="Decline a").hover()
    # The console gives up on a press after two seconds, which a busy machine may need for the next steps.
    page.evaluate("() => { window.timer = setTimeout; setTimeout = (work, ms) => timer(work, ms > 1e3 ? 1e6 : ms); }")
    page.mouse.down()
    page.evaluate("() => { setTimeout = timer; }")
    # Draws again, as an event would, and gives a drawing that did not wait the time to happen.
    page.evaluate("dispatchEvent(new HashChangeEvent('hashchange')); new Promise((done) => setTimeout(done, 100))")
    page.mouse.up()
    submit(page, "Decline the offer")
    expect(page.get_by_text("1 offer waiting for an answer")).to_be_visible()

    plant.book(order("c", "katan", 150, "2027-01-04"))
    press(page, "Confirm all")
    submit(page, "Confirm them")
    states = {name: decision["state"].removeprefix("ORDER_STATE_") for name, decision in plant.decisions().items()}
    assert states == {"a": "DECLINED", "b": "PROMISED", "c": "PROMISED"}


def test_a_lost_connection_is_shown_and_what_was_missed_is_read_afterwards(page, system):
    plant = SavedPlant(system, "console connection")
    page.route("**/events*", lambda route: route.fulfill(body=""))
    page.goto(plant.address(view="orders"))
    expect(page.locator("#connection")).to_contain_text("Not connected")
    expect(page.get_by_text("There are no orders yet.")).to_be_visible()
    plant.book(order("missed", "katan", 1))
    page.unroute("**/events*")
    expect(page.locator("#connection")).to_have_text("Live")
    expect(page.get_by_role("link", name="missed")).to_be_visible()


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
