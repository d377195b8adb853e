"""Offers, cancellations, amendments and progress."""

import pytest

from taktline.acceptance.desk.amending import amend
from taktline.acceptance.desk.answering import cancel, confirm, decline
from taktline.acceptance.desk.progress import report_progress
from taktline.cli.order_flags import amended, read_lines
from taktline.cli.reports.order import show_progress
from taktline.errors import Conflict, InvalidInput, NotFound
from taktline.v1.batch_pb2 import (
    OUTCOME_REJECTED,
)
from taktline.v1.order_pb2 import (
    ORDER_STATE_CANCELLED,
    ORDER_STATE_DECLINED,
    ORDER_STATE_DONE,
    ORDER_STATE_EXPIRED,
    ORDER_STATE_OFFERED,
    ORDER_STATE_PROMISED,
    Order,
)
from tests.acceptance.desk.workshop import (
    FRI,
    MON,
    NEXT_MON,
    THU,
    TUE,
    WED,
    Desk,
    at,
    order,
    workshop,
)


def dated(name, **chairs_by_day):
    days = {"mon": MON, "tue": TUE, "wed": WED, "thu": THU}
    return Order(
        id=name, lines=[{"item": "chair", "quantity": n, "due_date": days[d]} for d, n in chairs_by_day.items()]
    )


def test_a_declined_offer_frees_its_capacity():
    desk = Desk()
    desk.submit(order("A", MON, 15))
    assert desk.chairs_by(TUE) == 5
    assert all(lot.held for lot in desk.record("A").lots)
    (declined,) = desk.do(decline, ["A"])
    assert (declined.state, declined.outcome, desk.chairs_by(TUE)) == (ORDER_STATE_DECLINED, OUTCOME_REJECTED, 20)
    assert desk.announced() == (["A"], [MON, TUE])


def test_an_offer_expires_after_its_minutes_and_cannot_be_confirmed_then():
    desk = Desk()
    desk.submit(order("A", MON, 15))
    desk.move_to("2027-01-03", "00:59")
    assert desk.decision("A").state == ORDER_STATE_OFFERED
    desk.move_to("2027-01-03", "01:00")
    assert (desk.decision("A").state, desk.chairs_by(TUE)) == (ORDER_STATE_EXPIRED, 20)
    with pytest.raises(Conflict, match="is expired"):
        desk.do(confirm, ["A"])


def test_an_offer_ends_when_its_first_day_freezes_and_is_not_made():
    desk = Desk(workshop(wood=15, offer_minutes=100_000))
    assert desk.submit(order("A", MON, 15)).expires.seconds == at(MON, "08:00").timestamp()
    desk.move_to(MON, "08:00")
    assert desk.announced() == (["A"], [MON, TUE])
    assert (desk.book.lots_on([MON]), desk.days()[TUE].materials["wood"]) == ({MON: []}, 15)


def test_a_list_of_offers_is_confirmed_whole_or_not_at_all():
    desk = Desk()
    desk.submit(order("A", MON, 15))
    with pytest.raises(NotFound, match='"B"'):
        desk.do(confirm, ["A", "B"])
    assert desk.decision("A").state == ORDER_STATE_OFFERED


def test_a_promise_cannot_be_declined():
    desk = Desk()
    desk.submit(order("A", MON, 1))
    with pytest.raises(Conflict, match="is promised"):
        desk.do(decline, ["A"])


@pytest.mark.parametrize(
    "request_",
    [
        (confirm, ["offer"]),
        (decline, ["offer"]),
        (cancel, "promise"),
        (cancel, "promise", 1),
        (amend, order("promise", THU, 3)),
        (report_progress, "promise", {"chair": 1}),
    ],
)
def test_a_repeated_request_changes_nothing(request_):
    desk = Desk()
    desk.submit(order("offer", MON, 15), order("promise", FRI, 2, 1))
    first, entries = desk.do(*request_), len(desk.ledger)
    assert (desk.do(*request_), len(desk.ledger), entries) == (first, 3, 3)


def test_one_line_can_be_cancelled_alone_and_the_history_stays():
    desk = Desk()
    desk.submit(order("A", MON, 4, 3))
    (decision,) = desk.do(cancel, "A", 1)
    assert (decision.state, decision.price, desk.chairs_by(MON)) == (ORDER_STATE_PROMISED, 750, 4)
    assert [(lot.model, lot.quantity) for lot in desk.record("A").lots] == [("table", 3)]
    assert desk.do(cancel, "A", 2)[0].state == ORDER_STATE_CANCELLED
    assert desk.steps("A") == ["submitted", "line cancelled", "cancelled"]
    with pytest.raises(InvalidInput, match="has lines 1 to 2, not 3"):
        desk.do(cancel, "A", 3)


def test_a_reference_cancels_all_its_dates():
    desk = Desk()
    desk.submit(dated("A", mon=5, tue=5))
    with pytest.raises(InvalidInput, match="several dates"):
        desk.do(cancel, "A", 1)
    assert [decision.state for decision in desk.do(cancel, "A")] == [ORDER_STATE_CANCELLED] * 2
    assert desk.chairs_by(TUE) == 20


def test_an_amendment_may_use_the_orders_own_room():
    desk = Desk()
    desk.submit(order("A", MON, 8))
    (decision,) = desk.do(amend, order("A", MON, 10))
    assert (decision.state, decision.price, desk.units("A")) == (ORDER_STATE_PROMISED, 1000, {MON: 10})
    assert desk.submit(order("A", MON, 8)) == decision


def test_an_amendment_that_cannot_be_met_leaves_the_old_promise():
    desk = Desk()
    desk.submit(dated("A", mon=5, tue=5))
    before = desk.book.snapshot()
    with pytest.raises(Conflict, match=r"as the change cannot be met. Needs"):
        desk.do(amend, dated("A", mon=1, tue=20))
    assert desk.book.snapshot() == before


def test_an_amendment_by_reference_adds_and_drops_dates():
    desk = Desk()
    desk.submit(dated("A", mon=5, tue=5))
    changed = dated("", mon=5, thu=7)
    changed.reference = "A"
    assert [(d.order, d.state) for d in desk.do(amend, changed)] == [
        (f"A@{MON}", ORDER_STATE_PROMISED),
        (f"A@{TUE}", ORDER_STATE_CANCELLED),
        (f"A@{THU}", ORDER_STATE_PROMISED),
    ]
    assert desk.announced()[1] == [TUE, THU]
    desk.do(amend, dated("A", mon=5, tue=2, thu=7))
    assert desk.units(f"A@{TUE}#2") == {TUE: 2}


def test_an_order_with_one_date_keeps_its_id_when_the_date_changes():
    desk = Desk()
    desk.submit(order("A", MON, 5))
    assert [(d.order, d.date) for d in desk.do(amend, order("A", WED, 5))] == [("A", WED)]


def test_a_late_promise_amended_on_the_same_terms_needs_no_new_confirmation():
    desk = Desk()
    desk.submit(order("A", MON, 15))
    desk.do(confirm, ["A"])
    (decision,) = desk.do(amend, order("A", MON, 20))
    assert (decision.state, decision.date, decision.price) == (ORDER_STATE_PROMISED, TUE, 1960)
    with pytest.raises(Conflict):
        desk.do(amend, order("A", MON, 21))


def test_a_rejected_order_can_be_amended_and_a_cancelled_one_cannot():
    desk = Desk()
    desk.submit(order("A", MON, 99))
    assert desk.do(amend, order("A", MON, 9))[0].state == ORDER_STATE_PROMISED
    desk.do(cancel, "A")
    assert desk.do(amend, order("A", MON, 9))[0].state == ORDER_STATE_CANCELLED
    with pytest.raises(Conflict, match="is cancelled"):
        desk.do(amend, order("A", MON, 8))


def test_a_done_order_is_not_made_again_for_another_date():
    desk = Desk()
    desk.submit(order("A", MON, 5))
    desk.do(report_progress, "A", {"chair": 5})
    with pytest.raises(Conflict, match="is done"):
        desk.do(amend, order("A", WED, 5))


def test_a_new_date_from_the_command_line_moves_only_what_is_not_done():
    desk = Desk()
    desk.submit(dated("A", mon=5, tue=3))
    desk.do(report_progress, "A", {"chair": 5})
    desk.do(amend, amended("A", [desk.record(name) for name in desk.book.orders], [], WED))
    assert desk.units(f"A@{WED}") == {WED: 3}


def test_an_amendment_that_splits_one_date_can_be_repeated():
    desk = Desk()
    desk.submit(dated("A", mon=5, tue=5))
    split = dated(f"A@{TUE}", tue=2, thu=3)
    assert desk.do(amend, split) == desk.do(amend, split)
    assert list(desk.book.orders) == [f"A@{day}" for day in (MON, TUE, THU)]


def test_a_date_moved_onto_its_twins_day_keeps_both_promises():
    desk = Desk()
    desk.submit(dated("A", mon=5, tue=5))
    desk.do(amend, order(f"A@{TUE}", MON, 5, price=100))
    assert [desk.units(name) for name in desk.book.orders] == [{MON: 5}, {MON: 5}]


def test_an_amendment_of_an_unknown_id_leaves_the_other_orders_of_its_reference():
    desk = Desk()
    desk.submit(order("A1", MON, 2, reference="PO"), order("A2", TUE, 2, reference="PO"))
    with pytest.raises(NotFound, match='"A3"'):
        desk.do(amend, order("A3", WED, 1, reference="PO"))


def test_an_amendment_repeated_after_a_new_list_price_keeps_the_agreed_price():
    desk, dearer = Desk(), workshop()
    desk.submit(order("A", MON, 5))
    desk.do(amend, order("A", MON, 4))
    dearer.models[0].price = 120
    desk.revise(dearer)
    assert desk.do(amend, order("A", MON, 4))[0].price == 400
    assert desk.steps("A") == ["submitted", "amended"]


def test_an_amended_price_does_not_inherit_the_rounding_of_the_old_one():
    desk = Desk()
    assert desk.submit(order("A", MON, 1, price=20.125)).price == 20.13
    assert desk.do(amend, order("A", MON, 1, price=1000))[0].price == 1000


def test_an_amendment_keeps_the_work_that_has_begun():
    desk = Desk()
    desk.submit(order("A", TUE, 20))
    desk.move_to(MON, "08:30")
    desk.do(amend, order("A", WED, 25))
    assert desk.units("A") == {MON: 10, TUE: 5, WED: 10}


def test_after_10_of_50_units_are_reported_done_40_are_planned():
    desk = Desk()
    desk.submit(order("A", NEXT_MON, 50))
    desk.do(report_progress, "A", {"CH-1": 10})
    assert (sum(desk.units("A").values()), dict(desk.record("A").made)) == (40, {"chair": 10})
    assert desk.days()[NEXT_MON].materials["wood"] == 950


def test_a_shortfall_is_planned_again_once_its_day_is_over():
    desk = Desk(workshop(wood=20))
    desk.submit(order("blocker", TUE, 10), order("A", TUE, 10))
    early = "A" if MON in desk.units("A") else "blocker"
    desk.do(cancel, ({"A", "blocker"} - {early}).pop())
    planned = desk.units(early)[MON]
    desk.move_to(MON, "09:00")
    desk.do(report_progress, early, {"chair": 1})
    assert desk.units(early).get(MON, 0) == planned - 1
    desk.move_to(MON, "10:00")
    (decision,) = desk.do(report_progress, early, {"chair": 1})
    assert (desk.units(early), decision.at_risk, desk.days()[TUE].materials["wood"]) == ({TUE: 9}, False, 10)


def test_a_shortfall_that_cannot_be_made_in_time_is_at_risk_and_still_planned():
    desk = Desk()
    desk.submit(order("A", MON, 10))
    desk.move_to(MON, "12:00")
    (decision,) = desk.do(report_progress, "A", {"chair": 6})
    assert (decision.at_risk, decision.date, decision.earliest_date, desk.units("A")) == (True, MON, TUE, {TUE: 4})
    (decision,) = desk.do(report_progress, "A", {"chair": 10})
    assert (decision.state, decision.at_risk, desk.units("A")) == (ORDER_STATE_DONE, False, {})


def test_an_old_report_that_comes_late_is_ignored():
    desk = Desk()
    desk.submit(order("A", FRI, 10))
    desk.do(report_progress, "A", {"chair": 6})
    desk.do(report_progress, "A", {"chair": 2})
    assert desk.record("A").made["chair"] == 6


def test_progress_under_a_reference_goes_to_the_earliest_date_first():
    desk = Desk()
    desk.submit(dated("A", mon=5, tue=5))
    first, second = desk.do(report_progress, "A", {"chair": 7})
    assert (first.state, second.state, desk.units(f"A@{TUE}")) == (ORDER_STATE_DONE, ORDER_STATE_PROMISED, {TUE: 3})


def test_progress_on_an_item_that_was_not_ordered_is_refused():
    desk = Desk()
    desk.submit(order("A", FRI, 1))
    with pytest.raises(InvalidInput, match='item "table" is not in order "A"'):
        desk.do(report_progress, "A", {"table": 1})


def test_units_made_ahead_with_another_orders_material_put_that_order_at_risk():
    plant = workshop(wood=5)
    plant.materials[0].receipts.add(date=THU, quantity=5)
    desk = Desk(plant)
    desk.submit(order("first", TUE, 5), order("second", THU, 5))
    desk.do(report_progress, "second", {"chair": 2})
    assert (desk.decision("first").at_risk, desk.decision("first").shortage.material) == (True, "wood")


def test_a_surplus_is_recorded_once_and_takes_its_material():
    desk = Desk()
    desk.submit(order("A", FRI, 10))
    (decision,) = desk.do(report_progress, "A", {"chair": 12})
    assert (decision.state, "surplus of chair over the order is 2" in decision.reason) == (ORDER_STATE_DONE, True)
    for total in 12, 11:
        desk.do(report_progress, "A", {"chair": total})
    assert (dict(desk.record("A").surplus), desk.steps("A")) == ({"chair": 2}, ["submitted", "done", "surplus"])
    assert desk.days()[FRI].materials["wood"] == 988


def test_an_order_that_grows_takes_over_its_surplus():
    desk = Desk()
    desk.submit(order("A", FRI, 10, 1))
    desk.do(report_progress, "A", {"chair": 12})
    desk.do(amend, order("A", FRI, 15, 1))
    desk.do(report_progress, "A", {"chair": 13})
    assert (desk.record("A").made["chair"], desk.record("A").surplus["chair"]) == (13, 0)
    assert desk.days()[FRI].materials["wood"] == 1000 - 15 - 3


def test_a_total_far_beyond_the_order_is_taken_for_a_slip():
    desk = Desk()
    desk.submit(order("A", FRI, 20))
    with pytest.raises(InvalidInput, match=r'100 of model "chair" is far more than the 20 promised .* up to 25'):
        desk.do(report_progress, "A", {"chair": 100})
    assert desk.steps("A") == ["submitted"]


def test_an_amendment_from_the_command_line_does_not_revive_a_declined_date():
    desk = Desk()
    desk.submit(dated("A", mon=15, thu=3))
    desk.do(decline, ["A"])
    wanted = amended("A", [desk.record(name) for name in desk.book.orders], [], None)
    wanted.customer = "Acme"
    desk.do(amend, wanted)
    assert [desk.decision(name).state for name in desk.book.orders] == [ORDER_STATE_DECLINED, ORDER_STATE_PROMISED]


def test_an_amendment_from_the_command_line_keeps_each_dates_own_price():
    desk = Desk()
    desk.submit(Order(id="A", lines=read_lines([f"chair=2:90@{MON}", f"chair=2:80@{TUE}"])))
    lines = read_lines([f"chair=3@{MON}", f"chair=1@{TUE}"])
    decisions = desk.do(amend, amended("A", [desk.record(name) for name in desk.book.orders], lines, None))
    assert [decision.price for decision in decisions] == [270, 80]


def test_the_command_line_says_when_a_report_was_too_low_to_count(capsys):
    desk = Desk()
    desk.submit(order("A", FRI, 10))
    desk.do(report_progress, "A", {"chair": 6})
    show_progress([desk.record("A")], {"chair": 2})
    assert "chair=2 is below that, and was ignored" in "".join(capsys.readouterr())
