"""A day's working minutes as clock times, in a form that a page can use without knowing the calendar's rules."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import TypedDict
from zoneinfo import ZoneInfo

from taktline.plant.calendar import DAY, MINUTE, Stretch, WorkCalendar
from taktline.v1.plant_pb2 import Plant


class Piece(TypedDict):
    """From this working minute of the line's day, until the next piece, the wall clock runs on from `wall`."""

    minute: float
    wall: str
    # Otherwise it begins where the clocks change.
    after_break: bool


class DayClock(TypedDict):
    pieces: list[Piece]
    head_start: float
    overtime_from: float


def day_clock(plant: Plant, day: date) -> DayClock:
    """Covers the shop's head start, the shifts, and up to a day's overtime after them."""
    calendar = WorkCalendar(plant.calendar)
    day = earlier = calendar.next_working_day(day)
    stretches = list(calendar.stretches(day))
    minute, overtime_from = 0.0, _minutes(stretches)
    while minute > -plant.shop.head_start:
        earlier = calendar.previous_working_day(earlier - DAY)
        stretches[:0] = calendar.stretches(earlier)
        minute -= _minutes(calendar.stretches(earlier))
    stretches[-1] = (stretches[-1][0], stretches[-1][1] + DAY)

    pieces = []
    for start, end in stretches:
        for instant in _starts(start, end, calendar.zone):
            wall = f"{instant.astimezone(calendar.zone):%Y-%m-%dT%H:%M}"
            pieces.append(Piece(minute=minute + (instant - start) / MINUTE, wall=wall, after_break=instant == start))
        minute += (end - start) / MINUTE
    return DayClock(pieces=pieces, head_start=plant.shop.head_start, overtime_from=overtime_from)


def _minutes(stretches: list[Stretch]) -> float:
    return sum((end - start) / MINUTE for start, end in stretches)


def _starts(start: datetime, end: datetime, zone: ZoneInfo) -> Iterator[datetime]:
    """The stretch's start, and the moment within it at which the clocks change, if they do."""
    yield start
    offset = start.astimezone(zone).utcoffset()
    if (end - MINUTE).astimezone(zone).utcoffset() != offset:
        while start.astimezone(zone).utcoffset() == offset:
            start += MINUTE
        yield start
