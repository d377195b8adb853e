"""Surcharges and offers when an order changes. A chair in overtime costs 10 more, and so has a surcharge of 12."""

import pytest

from taktline.acceptance.desk.amending import amend
from taktline.acceptance.desk.answering import cancel, confirm
from taktline.errors import Conflict, InvalidInput
from taktline.v1.batch_pb2 import OUTCOME_ACCEPTED, OUTCOME_LATE, OUTCOME_RUSH, SOURCE_OVERTIME
from taktline.v1.order_pb2 import ORDER_STATE_OFFERED, ORDER_STATE_PROMISED, Order
from tests.acceptance.desk.workshop import MON, TUE, WED, Desk, at, order, workshop


def rushed(chairs, due=MON, **fields):
    return order("A", due, chairs, priority=True, **fields)


def promised(wanted):
    desk = Desk()
    desk.submit(wanted)
    desk.do(confirm, ["A"])
    return desk


def terms(decisions):
    (decision,) = decisions
    return decision.state, decision.outcome, decision.price


def test_a_new_price_leaves_a_surcharge_as_it_was():
    assert terms(promised(rushed(12)).do(amend, rushed(12, price=200))) == (ORDER_STATE_PROMISED, OUTCOME_RUSH, 2424)


@pytest.mark.parametrize(("chairs", "outcome", "price"), [(11, OUTCOME_RUSH, 1112), (10, OUTCOME_ACCEPTED, 1000)])
def test_a_smaller_rush_order_pays_for_the_overtime_that_it_still_needs(chairs, outcome, price):
    assert terms(promised(rushed(13)).do(amend, rushed(chairs))) == (ORDER_STATE_PROMISED, outcome, price)


def test_a_cancelled_line_leaves_its_regular_time_to_the_rushed_one():
    desk = promised(rushed(3, tables=5))
    assert terms(desk.do(cancel, "A", 2)) == (ORDER_STATE_PROMISED, OUTCOME_ACCEPTED, 300)
    assert SOURCE_OVERTIME not in [lot.source for lot in desk.record("A").lots]


@pytest.mark.parametrize(("chairs", "agreed"), [(11, "12.00"), (10, "0.00")])
def test_a_promises_surcharge_rises_only_with_consent(chairs, agreed):
    desk = promised(rushed(chairs))
    before = desk.book.snapshot()
    with pytest.raises(Conflict, match=f"surcharge of 36.00 EUR, and {agreed} EUR is agreed. .* cost 1,336.00 EUR"):
        desk.do(amend, rushed(13))
    with pytest.raises(Conflict):
        desk.do(amend, rushed(13), 35.99)
    with pytest.raises(InvalidInput, match="max_surcharge"):
        desk.do(amend, rushed(13), float("nan"))
    assert desk.book.snapshot() == before
    assert terms(desk.do(amend, rushed(13), 36)) == (ORDER_STATE_PROMISED, OUTCOME_RUSH, 1336)


def test_an_open_offer_that_grows_is_offered_anew():
    desk = Desk()
    desk.submit(rushed(11))
    assert terms(desk.do(amend, rushed(13))) == (ORDER_STATE_OFFERED, OUTCOME_RUSH, 1336)


def test_overtime_that_has_begun_stays_paid_for():
    desk = promised(rushed(26, TUE))
    desk.move_to(MON, "08:30")
    assert terms(desk.do(amend, rushed(26, WED))) == (ORDER_STATE_PROMISED, OUTCOME_RUSH, 2636)


def test_a_late_offer_cut_to_what_can_be_had_is_on_time_and_a_late_promise_keeps_its_date():
    desk = Desk()
    available = desk.submit(order("A", MON, 15)).available[0].quantity
    assert terms(desk.do(amend, order("A", MON, available))) == (ORDER_STATE_PROMISED, OUTCOME_ACCEPTED, 1000)
    assert desk.steps("A") == ["submitted", "amended"]
    kept = promised(order("A", MON, 15)).do(amend, order("A", MON, 10))
    assert terms(kept) == (ORDER_STATE_PROMISED, OUTCOME_LATE, 980)


def by_date(chairs, **fields):
    return Order(
        id="A", lines=[{"item": "chair", "quantity": n, "due_date": day} for day, n in chairs.items()], **fields
    )


def test_a_date_whose_lots_make_room_for_another_of_its_order_does_not_get_them_back():
    desk = Desk()
    desk.submit(order("full", WED, 10))
    desk.submit(by_date({MON: 12, WED: 8}))
    desk.do(cancel, "full")
    assert desk.units(f"A@{WED}") == {MON: 8}
    desk.do(amend, by_date({MON: 10, WED: 7}))
    assert (desk.units(f"A@{MON}"), desk.units(f"A@{WED}")) == ({MON: 10}, {WED: 7})


def test_a_date_that_shrinks_does_not_take_the_room_of_one_that_grows():
    desk = Desk()
    desk.submit(order("other", MON, 1))
    desk.submit(by_date({MON: 7, TUE: 15}, priority=True))
    desk.do(confirm, ["A"])
    desk.do(cancel, "other")
    assert [decision.price for decision in desk.do(amend, by_date({MON: 8, TUE: 14}, priority=True))] == [800, 1424]


def offer_on_tuesday(minutes):
    """A rush offer that holds all Tuesday, beside a Monday that has come free since."""
    desk = Desk(workshop(offer_minutes=minutes, max_delay=0))
    desk.submit(order("other", MON, 13, priority=True))
    desk.submit(rushed(11, TUE))
    desk.do(cancel, "other")
    assert desk.units("A") == {TUE: 11}
    return desk


def test_an_offer_that_a_revision_moves_forward_announces_its_earlier_end():
    desk, plant = offer_on_tuesday(0), workshop(offer_minutes=0)
    plant.calendar.holidays.append(TUE)
    desk.revise(plant)
    assert (desk.decision("A").expires.seconds, desk.announced()[0]) == (at(MON, "08:00").timestamp(), ["A"])
    assert desk.record("A").history[-1].detail.startswith(f"The offer now ends at {MON} 08:00 UTC")


@pytest.mark.parametrize(("minutes", "won"), [(60, True), (0, False)])
def test_no_order_is_won_by_cutting_an_offer_short(minutes, won):
    plant = workshop(wood=11, offer_minutes=minutes, max_delay=0)
    plant.materials[0].receipts.add(date=TUE, quantity=100)
    desk = Desk(plant)
    desk.submit(order("other", MON, 11, priority=True))
    offer = desk.submit(rushed(11, TUE))
    desk.do(cancel, "other")
    # Monday has wood for three tables. The fourth fits only if some of the offer's chairs are made on Monday.
    assert (desk.submit(order("B", TUE, tables=4)).outcome == OUTCOME_ACCEPTED) == won
    assert desk.decision("A").expires == offer.expires
