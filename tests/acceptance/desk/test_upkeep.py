"""The clock moves on, and the plant changes."""

import sys

import pytest

from taktline.acceptance.desk import views
from taktline.acceptance.desk.answering import cancel
from taktline.acceptance.desk.change import Change
from taktline.acceptance.desk.submitting import submit_one
from taktline.acceptance.desk.upkeep import note_failure, revise
from taktline.errors import Conflict
from taktline.v1.acceptance_pb2 import CompareRequest
from taktline.v1.batch_pb2 import OUTCOME_REJECTED, SOURCE_STOCK
from taktline.v1.ledger_pb2 import RatedPlant, UnratedPlant
from taktline.v1.order_pb2 import ORDER_STATE_EXPIRED, ORDER_STATE_PROMISED
from tests.acceptance.desk.workshop import MON, THU, TUE, WED, Desk, order, rating, workshop


def with_holiday(day, **settings):
    plant = workshop(**settings)
    plant.calendar.holidays.append(day)
    return plant


def test_started_work_keeps_its_order_and_is_not_planned_twice():
    desk = Desk()
    desk.submit(order("A", TUE, 20))
    desk.move_to(MON, "08:00")
    assert desk.announced() == ([], [])
    assert (desk.units("A"), next(iter(desk.days())), len(desk.days())) == ({MON: 10, TUE: 10}, TUE, 10)
    assert desk.submit(order("B", MON, 1, priority=True)).outcome == OUTCOME_REJECTED
    desk.do(cancel, "A")
    assert [(lot.order, lot.quantity) for lot in desk.book.lots_on([MON])[MON]] == [("A", 10)]
    assert desk.announced()[1] == [TUE]


def test_a_wholly_frozen_plan_comes_back_unchanged_and_without_a_search():
    desk = Desk()
    desk.submit(order("A", MON, 10))
    desk.move_to(MON, "08:30")
    record, change = desk.record("A"), Change(desk.book, desk.now)
    revise(change, RatedPlant(revision=2, plant=workshop(wood=0), rating=rating({"chair": 50, "table": 50})))
    assert submit_one(change, [order("A", MON, 10)]) == ["A"]
    entry = change.entry()
    assert (change.searches, entry.orders[:], entry.days[:]) == ([], [], [])
    assert change.find("A")[0].record == record


def test_a_clock_that_steps_back_thaws_no_day():
    desk = Desk()
    desk.move_to(MON, "08:30")
    desk.move_to(MON, "07:00")
    desk.revise(workshop())
    assert MON not in desk.days()


def test_a_revision_that_leaves_room_moves_nothing_and_books_each_day_again():
    desk = Desk()
    desk.submit(order("A", TUE, 12))
    desk.revise(workshop(wood=900))
    assert (desk.units("A"), desk.announced()) == ({MON: 2, TUE: 10}, ([], [MON, TUE]))


def test_a_lost_day_moves_lots_where_the_promise_can_still_be_kept():
    desk = Desk()
    desk.submit(order("A", WED, 10))
    desk.revise(with_holiday(WED))
    assert (desk.units("A"), desk.decision("A").date, desk.announced()) == ({TUE: 10}, WED, ([], [TUE, WED]))


def test_a_revision_keeps_priority_promises_first_and_marks_the_rest():
    desk = Desk()
    desk.submit(order("P", TUE, 10, priority=True))
    desk.submit(order("N", TUE, 10, price=500))
    desk.revise(with_holiday(TUE))
    assert (desk.decision("P").at_risk, desk.units("P"), desk.announced()[0]) == (False, {MON: 10}, ["N"])
    risk = desk.decision("N")
    assert (risk.state, risk.at_risk, risk.date, risk.earliest_date) == (ORDER_STATE_PROMISED, True, TUE, WED)
    assert "regular time" in risk.reason


def test_a_revision_keeps_as_many_promises_as_it_can():
    desk = Desk()
    for name, chairs in ("big", 4), ("a", 2), ("b", 2), ("c", 1):
        desk.submit(order(name, MON, chairs))
    desk.revise(workshop(), {"chair": 20, "table": 20})
    assert list(desk.book.at_risk) == ["big"]


def test_a_late_receipt_puts_an_order_at_risk_until_it_is_back_on_time():
    def receipt_on(day):
        plant = workshop(wood=0)
        plant.materials[0].receipts.add(date=day, quantity=5)
        return plant

    desk = Desk(receipt_on(MON))
    desk.submit(order("A", TUE, 5))
    desk.revise(receipt_on(THU))
    assert (desk.decision("A").shortage.material, desk.units("A")) == ("wood", {THU: 5})
    desk.revise(receipt_on(TUE))
    assert (desk.steps("A"), desk.units("A")) == (["submitted", "at risk", "covered"], {TUE: 5})
    assert (desk.decision("A").at_risk, desk.decision("A").reason) == (False, "Is no longer at risk.")


def test_freed_room_goes_to_a_promise_at_risk():
    desk = Desk()
    desk.submit(order("A", TUE, 10), order("B", TUE, 10))
    desk.revise(with_holiday(TUE))
    (risky,) = desk.book.at_risk
    desk.do(cancel, ({"A", "B"} - {risky}).pop())
    assert (desk.book.at_risk, desk.units(risky)) == ({}, {MON: 10})


def test_an_offer_that_no_longer_fits_is_withdrawn():
    desk = Desk()
    desk.submit(order("A", MON, 15))
    desk.revise(with_holiday(TUE))
    assert (desk.decision("A").state, desk.announced()[0]) == (ORDER_STATE_EXPIRED, ["A"])
    assert "withdrawn when the plant changed" in desk.decision("A").reason


def test_a_promise_for_a_dropped_model_is_at_risk():
    desk = Desk()
    desk.submit(order("A", TUE, 1, 1))
    plant = workshop()
    del plant.models[1]
    desk.revise(plant, {"chair": 10})
    assert desk.decision("A").at_risk
    assert 'no longer makes model "table"' in desk.decision("A").reason


def test_what_was_consumed_stays_consumed_until_the_stock_is_counted_again():
    def counted(wood, chairs):
        plant = workshop(wood=wood, chairs=chairs)
        plant.materials[0].receipts.add(date=MON, quantity=50)
        plant.materials[0].receipts.add(date=THU, quantity=7)
        return plant

    desk = Desk(counted(100, 3))
    desk.submit(order("A", MON, 13))
    assert {lot.source: lot.quantity for lot in desk.record("A").lots}[SOURCE_STOCK] == 3
    desk.move_to(TUE)
    desk.revise(counted(100, 3))
    assert (desk.days()[THU].materials["wood"], desk.chairs_by(TUE)) == (100 + 50 - 10 + 7, 10)
    desk.revise(counted(135, 4))
    assert (desk.days()[THU].materials["wood"], desk.chairs_by(TUE)) == (135 + 7, 14)


def test_an_old_or_failed_revision_leaves_the_present_one_standing():
    desk = Desk()
    desk.do(revise, RatedPlant(revision=3, plant=workshop(wood=4), rating=rating()))
    desk.do(revise, RatedPlant(revision=2, plant=workshop(), rating=rating()))
    desk.do(note_failure, UnratedPlant(revision=4, cause="no balance"))
    shown = views.availability(desk.book)
    assert (shown.plant_revision, desk.chairs_by(MON)) == (3, 4)
    assert shown.warnings == ["revision 4 has not taken effect, so revision 3 stands: no balance"]


def test_a_comparison_shows_both_sides_and_books_nothing():
    desk = Desk()
    desk.submit(order("A", MON, 10))
    before = desk.book.snapshot()
    request = CompareRequest(draft=with_holiday(MON), orders=[order("B", THU, tables=2)])
    both = views.compare(Change(desk.book, desk.now), request)
    # A chair costs 10 for the line and 5 for wood, and a table 10 and 15.
    assert (both.today.promised_value, both.today.profit) == (1000, 850)
    assert (both.changed.promised_value, both.changed.profit) == (500, 450)
    assert [(d.order, d.at_risk) for d in both.changed.decisions] == [("A", True), ("B", False)]
    assert desk.book.snapshot() == before


def with_head_start(**settings):
    """Monday's shop work then begins on the Friday before."""
    plant = workshop(**settings)
    plant.shop.head_start = 30
    return plant


def test_a_day_that_a_longer_head_start_freezes_keeps_only_what_the_revision_can_make():
    desk = Desk()
    desk.submit(order("P", MON, 2, priority=True), order("N", MON, 8))
    desk.revise(with_head_start(), {"chair": 20, "table": 20})
    assert (desk.book.frozen_until, desk.units("P"), desk.units("N")) == (MON, {MON: 2}, {MON: 3, TUE: 5})
    assert (list(desk.book.at_risk), desk.announced()) == (["N"], (["N"], [MON, TUE]))


def test_a_day_that_a_revision_freezes_takes_its_material_from_that_revisions_count():
    desk = Desk()
    desk.submit(order("A", MON, 10))
    desk.revise(with_head_start(wood=30))
    assert (desk.days()[TUE].materials["wood"], desk.announced()) == (20, ([], [MON]))


def test_the_currency_is_fixed_by_the_first_order():
    desk, dollars = Desk(), workshop()
    dollars.currency = "USD"
    desk.revise(dollars)
    desk.submit(order("A", MON, 1))
    desk.revise(workshop())
    shown = views.availability(desk.book)
    assert (shown.plant_revision, desk.book.judged_revision) == (2, 3)
    assert "priced in USD, so it cannot change to EUR" in shown.warnings[0]
    with pytest.raises(Conflict, match="priced in USD"):
        views.compare(Change(desk.book, desk.now), CompareRequest(draft=workshop()))


def test_filed_orders_leave_nothing_behind_in_the_book():
    def file(change, names):
        change.filed = names

    desk = Desk()
    desk.submit(order("open", MON, 1))
    size = sys.getsizeof(desk.book.orders)
    names = [decision.order for decision in desk.submit(*(order(f"{n}", "2030-01-01", 1) for n in range(50)))]
    desk.do(file, names)
    assert (list(desk.book.orders), sys.getsizeof(desk.book.orders)) == (["open"], size)
