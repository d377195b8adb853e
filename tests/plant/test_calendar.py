from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from taktline.plant.calendar import WEEKDAYS, WorkCalendar
from taktline.v1.plant_pb2 import Calendar, Shift

MONDAY = date(2027, 1, 4)
SPRING, AUTUMN = date(2027, 3, 27), date(2027, 10, 30)  # Europe's clocks change in the nights after these


def daily(zone, *shifts, overtime=0):
    shifts = [Shift(days=WEEKDAYS, start=start, end=end) for start, end in shifts]
    return WorkCalendar(Calendar(time_zone=zone, shifts=shifts, overtime_minutes=overtime, horizon_days=3))


@pytest.fixture
def calendar(trousers):
    return WorkCalendar(trousers.calendar)


def test_a_short_friday_has_fewer_minutes_and_weekends_and_holidays_have_none(calendar):
    week = [calendar.regular_minutes(date(2027, 1, day)) for day in range(11, 18)]
    assert week == [480, 480, 0, 480, 360, 0, 0]


def test_working_days_skip_the_holiday_and_the_weekend(calendar):
    assert [day.day for day in calendar.working_days(date(2027, 1, 12), 4)] == [12, 14, 15, 18]
    assert calendar.count_working_days(date(2027, 1, 12), date(2027, 1, 18)) == 4
    assert calendar.count_working_days(date(2027, 1, 12), date(2027, 1, 11)) == 0


@pytest.mark.parametrize(
    ("minute", "end", "clock"),
    [
        (0, False, "04 08:00"),
        (240, False, "04 12:30"),
        (240, True, "04 12:00"),
        (240 + 1e-9, True, "04 12:00"),
        (300, False, "04 13:30"),
        (510, False, "04 17:00"),
        (0, True, "01 15:30"),
        (-120, False, "01 13:30"),
        (-121, False, "01 11:59"),
        (-361, False, "31 16:29"),
    ],
)
def test_a_working_minute_skips_breaks_and_reaches_back_over_the_weekend(calendar, minute, end, clock):
    assert f"{calendar.clock_time(MONDAY, minute, end):%d %H:%M}" == clock


def test_a_head_start_never_begins_on_a_holiday(calendar):
    assert calendar.freezes_at(date(2027, 1, 14), 120).isoformat() == "2027-01-12T14:30:00+03:00"


def test_work_of_no_length_does_not_end_before_it_starts(calendar):
    start, end = calendar.span(MONDAY, 240, 240)
    assert start == end


def test_a_day_is_open_until_its_shop_work_begins(calendar):
    begins = datetime(2027, 1, 1, 10, 30, tzinfo=UTC)
    assert calendar.open_days(begins - timedelta(seconds=1), 120)[0] == MONDAY
    assert calendar.open_days(begins, 120)[0] == date(2027, 1, 5)
    assert len(calendar.open_days(begins, 120)) == 15


@pytest.mark.parametrize("head_start", [0, 120, 2000])
def test_a_start_on_a_saturday_opens_with_monday(calendar, head_start):
    assert calendar.open_days(calendar.clock_for_start(date(2027, 1, 2), head_start), head_start)[0] == MONDAY


def test_the_plants_zone_decides_whatever_zone_the_caller_is_in():
    bangkok = daily("Asia/Bangkok", ("08:00", "16:00"))
    evening_in_brussels = datetime(2027, 1, 4, 20, 0, tzinfo=ZoneInfo("Europe/Brussels"))
    assert bangkok.today(evening_in_brussels) == date(2027, 1, 5)
    assert bangkok.open_days(evening_in_brussels, 0)[0] == date(2027, 1, 5)
    assert bangkok.clock_time(MONDAY, 0) == datetime(2027, 1, 4, 1, 0, tzinfo=UTC)


def test_a_night_shift_loses_the_skipped_hour_and_does_not_promise_the_repeated_one():
    nights = daily("Europe/Brussels", ("22:00", "06:00"))
    assert [nights.regular_minutes(day) for day in (MONDAY, SPRING, AUTUMN)] == [480, 420, 480]
    assert nights.clock_time(SPRING, 240).isoformat() == "2027-03-28T03:00:00+02:00"
    assert nights.clock_time(AUTUMN, 300).isoformat() == "2027-10-31T02:00:00+01:00"


def test_a_shift_that_ends_in_the_skipped_hour_ends_when_the_clocks_change():
    assert daily("Europe/Brussels", ("22:00", "02:30")).regular_minutes(SPRING) == 240


def test_overtime_stops_where_the_next_day_begins():
    assert daily("UTC", ("06:00", "05:00"), overtime=120).overtime_minutes(MONDAY) == 60
    assert daily("UTC", ("00:00", "24:00"), overtime=120).overtime_minutes(MONDAY) == 0


@settings(max_examples=150)
@given(
    zone=st.sampled_from(["Asia/Bangkok", "Europe/Brussels", "Australia/Lord_Howe"]),
    day=st.sampled_from([MONDAY, SPRING, SPRING + timedelta(1), AUTUMN, AUTUMN + timedelta(1), date(2027, 10, 2)]),
    share=st.floats(-2, 0.999),
)
def test_every_regular_minute_lies_inside_a_shift(zone, day, share):
    calendar = daily(zone, ("14:00", "18:00"), ("22:00", "06:00"))
    clock = calendar.clock_time(day, int(share * calendar.regular_minutes(day)))
    assert clock.hour in (14, 15, 16, 17, 22, 23, 0, 1, 2, 3, 4, 5)
