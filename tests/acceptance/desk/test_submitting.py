"""Submitting: outcomes, prices, reasons and repeats."""

from itertools import product

import pytest

from taktline.acceptance.desk.answering import cancel, confirm
from taktline.acceptance.desk.book import Book
from taktline.acceptance.desk.change import Change
from taktline.acceptance.desk.submitting import Submission, submit, submit_one
from taktline.acceptance.desk.upkeep import note_failure
from taktline.errors import Conflict, InvalidInput, NoSolution
from taktline.plant.files import read_orders
from taktline.v1.batch_pb2 import (
    OUTCOME_ACCEPTED,
    OUTCOME_LATE,
    OUTCOME_REJECTED,
    OUTCOME_RUSH,
    SOURCE_OVERTIME,
)
from taktline.v1.ledger_pb2 import UnratedPlant
from taktline.v1.order_pb2 import (
    ORDER_STATE_OFFERED,
    ORDER_STATE_REJECTED,
    Order,
)
from tests.acceptance.desk.workshop import (
    FRI,
    MON,
    THU,
    TUE,
    WED,
    Desk,
    at,
    order,
    workshop,
)


def test_accepting_one_order_moves_the_next_ones_promise():
    assert Desk().submit(order("B", MON, 8)).date == MON
    desk = Desk()
    desk.submit(order("A", MON, 8))
    second = desk.submit(order("B", MON, 8))
    assert (second.outcome, second.state, second.date, second.price) == (OUTCOME_LATE, ORDER_STATE_OFFERED, TUE, 784)


def test_a_promise_never_overwrites_the_requested_date():
    desk = Desk()
    desk.submit(order("A", MON, 15))
    (promise,) = desk.do(confirm, ["A"])
    assert (promise.due_date, promise.date, desk.record("A").order.due_date) == (MON, TUE, MON)


def test_lines_with_different_dates_keep_them():
    wanted = order("SO-1", MON, 2, 1)
    wanted.lines[1].due_date = THU
    decisions = Desk().submit(wanted)
    assert [(d.order, d.reference, d.date) for d in decisions] == [
        (f"SO-1@{MON}", "SO-1", MON),
        (f"SO-1@{THU}", "SO-1", THU),
    ]


def test_a_reason_names_what_binds_and_agrees_with_the_load_view():
    desk = Desk()
    desk.submit(order("A", TUE, tables=8))
    refused = desk.submit(order("B", TUE, tables=22))
    shortage = refused.shortage
    assert (refused.state, shortage.resource, shortage.date) == (ORDER_STATE_REJECTED, "station 1", TUE)
    assert (shortage.need, shortage.free) == (440, 40)
    loads = [r.regular for day in (MON, TUE) for r in desk.days()[day].resources if r.resource == "station 1"]
    assert sum(load.capacity - load.used for load in loads) == shortage.free
    assert refused.reason == (
        f"Needs 440 minutes of regular time on station 1 by {TUE}, with 40 free."
        " 2 of its 22 units could be made in time. The whole order could be made by 2027-01-12."
    )
    # 2 tables by Tuesday, then 5, 5, 2, 5 and 5.
    assert (refused.earliest_date, refused.available[0].quantity) == ("2027-01-12", 2)


def test_a_reason_names_a_missing_material_and_the_day_it_comes():
    plant = workshop(wood=4)
    plant.materials[0].receipts.add(date=FRI, quantity=10)
    refused = Desk(plant).submit(order("A", TUE, 6))
    assert (refused.shortage.material, refused.shortage.need, refused.shortage.free) == ("wood", 6, 4)
    assert refused.earliest_date == FRI


def test_an_order_below_cost_is_told_that_it_loses_money():
    assert "loses money" in Desk().submit(order("A", TUE, 1, price=14)).reason


def test_a_rush_offer_charges_the_extra_cost_and_its_markup():
    offer = Desk().submit(order("A", MON, 12, priority=True))
    # Two chairs in overtime cost 10 more each.
    assert (offer.outcome, offer.price_minor) == (OUTCOME_RUSH, 120_000 + 2_400)


@pytest.mark.parametrize(("currency", "minor"), [("EUR", 36_119), ("JPY", 361), ("KWD", 361_190)])
def test_a_price_is_exact_in_the_minor_unit(currency, minor):
    plant = workshop()
    plant.currency = currency
    # 11 x 33.5056 x 0.98 = 361.190368
    assert Desk(plant).submit(order("A", MON, 11, price=33.5056)).price_minor == minor


def test_priority_orders_of_a_batch_go_first_and_pay_no_surcharge():
    normal, urgent = Desk(workshop(max_delay=0)).submit(
        order("N", MON, 8, price=900), order("P", MON, 6, priority=True)
    )
    assert (urgent.outcome, urgent.price) == (OUTCOME_ACCEPTED, 600)
    assert normal.outcome == OUTCOME_REJECTED


def test_a_priority_order_moved_into_overtime_keeps_its_outcome_and_price():
    desk = Desk(workshop(max_delay=0))
    desk.submit(order("P", MON, 6, priority=True))
    assert desk.submit(order("N", MON, 7)).outcome == OUTCOME_ACCEPTED
    assert (desk.decision("P").outcome, desk.decision("P").price) == (OUTCOME_ACCEPTED, 600)
    assert sum(lot.quantity for lot in desk.record("P").lots if lot.source == SOURCE_OVERTIME) == 3


def test_booked_lots_move_only_when_that_wins_an_order():
    desk = Desk()
    desk.submit(order("full", WED, 10))
    desk.submit(order("early", WED, 10))
    desk.do(cancel, "full")
    desk.submit(order("fits", TUE, 10))
    assert (desk.units("early"), desk.units("fits")) == ({TUE: 10}, {MON: 10})
    assert desk.submit(order("hopeless", TUE, 90)).outcome == OUTCOME_REJECTED
    assert desk.units("early") == {TUE: 10}
    assert desk.submit(order("wins", TUE, 10)).outcome == OUTCOME_ACCEPTED
    assert desk.units("early") == {WED: 10}
    assert desk.announced()[0] == ["wins"]


def test_nothing_is_made_on_a_holiday_and_a_short_friday_promises_less():
    plant = workshop()
    plant.calendar.holidays.append(WED)
    desk = Desk(plant)
    assert {date: day.units["chair"] for date, day in list(desk.days().items())[:4]} == {
        MON: 10,
        TUE: 20,
        THU: 30,
        FRI: 35,
    }
    assert desk.submit(order("A", WED, 20)).date == TUE
    assert desk.units("A") == {MON: 10, TUE: 10}


def test_what_can_be_promised_counts_stock_and_spares_later_bookings_material():
    desk = Desk(workshop(wood=12, chairs=3))
    desk.submit(order("A", THU, tables=3))
    assert [desk.chairs_by(day) for day in (MON, FRI)] == [6, 6]
    assert desk.submit(order("B", MON, 7)).outcome == OUTCOME_REJECTED
    assert desk.submit(order("C", MON, 6)).outcome == OUTCOME_ACCEPTED


def test_an_order_due_in_the_past_or_beyond_the_horizon_gets_a_clear_answer():
    friday, ancient, far, weekend = Desk().submit(
        order("A", "2027-01-01", 1),
        order("B", "1999-01-01", 1),
        order("C", "2027-01-18", 1),
        order("D", "2027-01-17", 1),
    )
    assert (friday.outcome, friday.date, friday.price) == (OUTCOME_LATE, MON, 98)
    assert ancient.outcome == far.outcome == OUTCOME_REJECTED
    assert f"before the first day that can still be planned, {MON}" in ancient.reason
    assert "beyond the last day that can be promised, 2027-01-15" in far.reason
    assert weekend.date == "2027-01-15"


def test_the_same_order_gets_the_same_decision_after_the_plant_has_changed():
    desk = Desk()
    first = desk.submit(order("A", FRI, 1, 1))
    dearer = workshop()
    dearer.models[0].price = 150
    desk.revise(dearer)
    entries, again = len(desk.ledger), order("A", FRI, 1, 1)
    again.lines.reverse()
    assert (desk.submit(again), len(desk.ledger)) == (first, entries)


def test_an_id_with_other_content_is_refused_with_its_whole_list():
    desk = Desk()
    desk.submit(order("A", FRI, 1))
    two_dates = order("A", FRI, 1, 1)
    two_dates.lines[1].due_date = THU
    for other in order("A", FRI, 2), order("A", THU, 1), order("A", FRI, 1, price=99), two_dates:
        with pytest.raises(Conflict, match='order "A": the id was submitted before'):
            desk.submit(order("B", FRI, 1), other)
    assert list(desk.book.orders) == ["A"]


def test_an_order_that_came_split_from_a_file_is_known_when_it_comes_whole():
    desk = Desk()
    parts = desk.submit(*(order(f"A@{day}", day, 1, price=100, reference="A") for day in (MON, TUE)))
    whole = Order(id="A", lines=[{"item": "chair", "quantity": 1, "due_date": day} for day in (MON, TUE)])
    assert desk.submit(whole) == parts
    del whole.lines[1]
    with pytest.raises(Conflict):
        desk.submit(whole)


def submit_file(desk, *days):
    text = "order,due_date,item,quantity\n" + "".join(f"A,{day},chair,5\n" for day in days)
    return desk.submit(*read_orders(text.encode(), "orders.csv", desk.plant, priced=False))


@pytest.mark.parametrize("first", [[MON], [MON, THU]])
def test_a_files_order_that_comes_again_with_other_dates_is_refused(first):
    desk = Desk()
    submit_file(desk, *first)
    with pytest.raises(Conflict, match="other content"):
        submit_file(desk, MON, TUE)


def test_a_file_without_prices_is_the_same_content_after_a_new_list_price():
    desk, dearer = Desk(), workshop()
    first = submit_file(desk, MON, TUE)
    dearer.models[0].price = 120
    desk.revise(dearer)
    assert submit_file(desk, MON, TUE) == first
    assert [decision.price for decision in first] == [500, 500]


def test_gathered_requests_are_answered_each_for_itself():
    unknown = Order(id="X", due_date=MON, lines=[{"item": "stool", "quantity": 1}])
    desk = Desk()
    change = Change(desk.book, desk.now)
    requests = [order("A", MON, 1), unknown, order("A", MON, 1), order("A", MON, 2)]
    first, invalid, repeat, other = submit(change, [Submission([wanted]) for wanted in requests])
    assert first == repeat == ["A"]
    assert (type(invalid), type(other)) == (InvalidInput, Conflict)
    assert [len(booked.record.history) for booked in change.entry().orders] == [1]


def test_a_trial_leaves_the_book_as_it_was():
    desk = Desk()
    before = desk.book.snapshot()
    submit_one(Change(desk.book, desk.now), [order("A", MON, 10)])
    assert (desk.book.snapshot(), desk.chairs_by(MON)) == (before, 10)


def test_a_plant_whose_only_revision_failed_gives_the_cause():
    book, change = Book(), Change(Book(), at(MON))
    note_failure(change, UnratedPlant(revision=1, cause="task 7 is too long"))
    book.apply(change.entry(), 1)
    with pytest.raises(NoSolution, match="task 7 is too long"):
        submit_one(Change(book, at(MON)), [order("A", MON, 1)])


def test_free_time_in_pieces_too_small_for_a_unit_is_named_as_such():
    desk = Desk(workshop(max_delay=0))
    desk.submit(order("A", MON, 9))
    desk.submit(order("B", THU, tables=15))
    # Monday and Friday have 10 and 50 minutes left, which hold two tables and not three.
    refused = desk.submit(order("C", FRI, tables=3))
    assert (refused.shortage.need, refused.shortage.free, refused.shortage.scattered) == (60, 40, 20)
    assert "with 40 free and 20 more in pieces that it cannot use" in refused.reason


def test_a_single_order_gets_its_move_without_any_time_to_search():
    desk = Desk(time_limit=0)
    desk.submit(order("full", WED, 10))
    desk.submit(order("early", WED, 10))
    desk.do(cancel, "full")
    assert desk.submit(order("wins", TUE, 20)).outcome == OUTCOME_ACCEPTED
    assert desk.units("early") == {WED: 10}


def test_gathered_orders_get_their_moves_one_after_the_other():
    desk = Desk(workshop(max_delay=0), time_limit=0)
    desk.submit(order("full", THU, 20))
    desk.submit(order("early", THU, 20))
    desk.do(cancel, "full")
    change = Change(desk.book, desk.now)
    submit(change, [Submission([order(name, TUE, 8)]) for name in "ABC"])
    assert sorted(name for name in "ABC" if change.book.orders[name].portions) == ["A", "B"]
    assert not change.book.supply.overbooked()


def test_an_order_whose_lines_fit_only_one_way_round_is_not_turned_away():
    # With all three chairs in regular time, a table finds no room. A table and a chair fill the overtime, at 12 each.
    offer = Desk().submit(order("A", MON, 3, 5, priority=True))
    assert (offer.outcome, offer.price) == (OUTCOME_RUSH, 1550 + 24)


def test_a_single_order_is_accepted_whenever_whole_units_can_be_packed_into_its_days():
    desk = Desk(workshop(max_delay=0), time_limit=0)
    desk.revise(desk.plant, {"chair": 15, "table": 40})
    day = [(chairs, tables) for chairs in range(7) for tables in range(3) if 15 * chairs + 40 * tables <= 100]
    possible = {tuple(map(sum, zip(*days, strict=True))) for days in product(day, repeat=3)}
    for units in product((9, 10, 12, 14), (2, 3, 4)):
        change = Change(desk.book, desk.now)
        submit_one(change, [order("A", WED, *units)])
        assert bool(change.book.orders["A"].portions) == (units in possible)
