from itertools import permutations

import pytest

from taktline.errors import InvalidInput
from taktline.gateway.days import brief, merged, shown
from taktline.gateway.paging import page
from taktline.v1.gateway_store_pb2 import StoredDay
from taktline.v1.order_pb2 import Lot
from taktline.v1.plan_pb2 import DAY_STATE_FAILED, DAY_STATE_PLANNED, DAY_STATE_PLANNING, DayPlan


def event(verb, revision, units=1):
    day = DayPlan(date="2027-01-05", revision=revision, lots=[Lot(order="A", quantity=units)] if units else [])
    if verb == "planned" and units:
        day.balance.result.cycle_time = revision
    return f"day.{verb}", day


def after(*events):
    stored = StoredDay()
    for name, day in events:
        stored = merged(stored, name, day) or stored
    return shown(stored)


@pytest.mark.parametrize(
    ("events", "state", "revision", "cycle"),
    [
        ([event("booked", 1)], DAY_STATE_PLANNING, 1, 0),
        ([event("booked", 1), event("planned", 1), event("booked", 2), event("planned", 2)], DAY_STATE_PLANNED, 2, 2),
        ([event("planned", 1), event("booked", 2), event("planned", 2), event("booked", 3)], DAY_STATE_PLANNING, 2, 2),
        ([event("planned", 1), event("booked", 2), event("failed", 2)], DAY_STATE_FAILED, 2, 0),
        ([event("booked", 1), event("failed", 1), event("planned", 1)], DAY_STATE_PLANNED, 1, 1),
        ([event("failed", 1), event("booked", 2)], DAY_STATE_PLANNING, 2, 0),
        ([event("planned", 1), event("booked", 2, units=0), event("booked", 3)], DAY_STATE_PLANNING, 3, 0),
    ],
)
def test_a_days_events_end_the_same_in_any_order_and_any_number_of_times(events, state, revision, cycle):
    for order in permutations(events):
        day = after(*order, *order)
        assert (day.state, day.revision, day.balance.result.cycle_time) == (state, revision, cycle)


def test_a_day_that_is_planned_again_keeps_the_lots_that_its_last_plan_is_for():
    assert after(event("planned", 1, units=5), event("booked", 2, units=9)).lots[0].quantity == 5


def test_a_day_that_is_emptied_loses_its_plan_at_once():
    day = after(event("planned", 1), event("booked", 2, units=0))
    assert day == DayPlan(date="2027-01-05", revision=2, state=DAY_STATE_PLANNED)


def test_a_brief_day_keeps_its_figures_and_drops_its_lists():
    _, day = event("planned", 3)
    day.balance.problem.cycle_time = 3
    day.balance.result.stations.add(position=1)
    day.kits.add(job="kit")
    assert brief(day) == event("planned", 3)[1]


def test_a_name_added_between_two_pages_shifts_nothing():
    assert page(["b", "c", "d"], 2, "") == (["b", "c"], "c")
    assert page(["a", "b", "c", "d"], 2, "c") == (["d"], "")
    with pytest.raises(InvalidInput, match="page_size"):
        page([], -1, "")
