import pytest

from taktline.balancing.rating import rate_line
from taktline.balancing.stage import plan_day
from taktline.errors import NoSolution
from taktline.runtime.stages import DayWork
from taktline.v1.batch_pb2 import SOURCE_OVERTIME, SOURCE_REGULAR, SOURCE_SUBCONTRACT
from taktline.v1.plan_pb2 import DayPlan
from tests.balancing.test_rating import QUICK, small_plant


def balanced(regular, overtime=0, plant=None, date="2027-01-04", model="light"):
    plant, day = plant or small_plant(), DayPlan(date=date)
    for source, units in (SOURCE_REGULAR, regular), (SOURCE_OVERTIME, overtime), (SOURCE_SUBCONTRACT, 50):
        if units:
            day.lots.add(order="A", model=model, source=source, quantity=units)
    return plan_day(DayWork(plant, day, QUICK, rate_line(plant, QUICK)))


def test_a_busy_day_keeps_the_standing_balance_and_fills_its_minutes():
    day = balanced(98)
    assert day.balance.result.cycle_time == pytest.approx(480 / (98 - 1 + 2 * 1.5))
    assert (day.minutes, len(day.balance.result.stations), len(day.balance.result.moved)) == (480, 2, 0)


def test_each_overtime_unit_pays_for_one_window():
    day = balanced(97, overtime=2)
    # 101 cycles, of which the overtime pays for 2 x 1.5.
    assert (day.balance.result.cycle_time, day.minutes) == pytest.approx((480 / 98, 480 + 3 * 480 / 98))


def test_overtime_ends_at_the_calendars_limit():
    day = balanced(103, overtime=15)
    assert (day.balance.result.cycle_time, day.minutes) == pytest.approx((540 / 120, 540))


def test_a_quiet_day_saves_a_station_and_ends_early():
    result = balanced(5).balance.result
    assert (result.cycle_time, len(result.stations)) == (2 * 6, 1)


def test_a_quiet_day_is_not_run_faster_than_the_shop_can_follow():
    plant = small_plant()
    plant.shop.batch_size, plant.shop.head_start = 1, 30
    # Ten kits of 22 minutes, and 3.5 more for the last, which is needed after 30 minutes and 9 cycles.
    assert balanced(10, plant=plant).balance.result.cycle_time == pytest.approx((223.5 - 30) / 9)


@pytest.mark.parametrize(
    ("day", "cause"),
    [
        ({"regular": 200}, "cannot make 200 units on 2027-01-04"),
        ({"regular": 1, "date": "2027-01-03"}, "no working day"),
        ({"regular": 1, "model": "gone"}, "no longer has"),
    ],
)
def test_a_day_that_cannot_be_worked_says_why(day, cause):
    with pytest.raises(NoSolution, match=cause):
        balanced(**day)
