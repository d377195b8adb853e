"""When the plant works: its days, their minutes, and the clock time of each working minute."""

import re
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from itertools import pairwise
from zoneinfo import ZoneInfo, available_timezones

from taktline import limits
from taktline.errors import InvalidInput
from taktline.plant.faults import Faults, iso_date, quoted
from taktline.v1.plant_pb2 import Calendar

WEEKDAYS = ("MONDAY", "TUESDAY", "WEDNESDAY", "THURSDAY", "FRIDAY", "SATURDAY", "SUNDAY")
CLOCK = re.compile(r"([01]\d|2[0-3]):[0-5]\d|24:00", re.ASCII)
DAY_MINUTES = 24 * 60
DAY = timedelta(days=1)
MINUTE = timedelta(minutes=1)
# Solvers' times are sums of floats, so one that is meant to lie on a break may miss it by a hair.
HAIR = 1e-6

Stretch = tuple[datetime, datetime]


def parse_date(text: str, place: str = "date") -> date:
    try:
        return iso_date(text)
    except ValueError as error:
        raise InvalidInput(f"{place}: {error}") from None


class WorkCalendar:
    """A valid calendar. A shift belongs to the day on which it starts, and so do all its minutes."""

    def __init__(self, calendar: Calendar) -> None:
        self.zone = ZoneInfo(calendar.time_zone)
        self.horizon_days = calendar.horizon_days
        self._overtime = calendar.overtime_minutes
        self._holidays = {date.fromisoformat(holiday) for holiday in calendar.holidays}
        self._shifts = [
            sorted(_shift_minutes(shift.start, shift.end) for shift in calendar.shifts if weekday in shift.days)
            for weekday in WEEKDAYS
        ]
        self._stretches: dict[date, list[Stretch]] = {}
        if not any(self._shifts):
            raise InvalidInput("calendar.shifts: the plant needs at least one shift")

    def stretches(self, day: date) -> list[Stretch]:
        """The day's shifts as instants in UTC, in which differences are real time."""
        if day not in self._stretches:
            shifts = [] if day in self._holidays else self._shifts[day.weekday()]
            instants = [(self._instant(day, start), self._instant(day, end)) for start, end in shifts]
            self._stretches[day] = [(start, end) for start, end in instants if start < end]
        return self._stretches[day]

    def is_working_day(self, day: date) -> bool:
        return bool(self.stretches(day))

    def regular_minutes(self, day: date) -> float:
        """An hour that the clocks skip is lost. One that they repeat is not promised: a crew's shift is no longer."""
        real = sum((end - start) / MINUTE for start, end in self.stretches(day))
        return float(min(real, sum(end - start for start, end in self._shifts[day.weekday()])))

    def overtime_minutes(self, day: date) -> float:
        """The calendar's overtime, as far as it fits before the next working day begins."""
        if not self.is_working_day(day):
            return 0.0
        free = self.stretches(self.next_working_day(day + DAY))[0][0] - self.stretches(day)[-1][1]
        return max(0.0, min(self._overtime, free / MINUTE))

    def next_working_day(self, day: date) -> date:
        """The first on or after `day`."""
        while not self.is_working_day(day):
            day += DAY
        return day

    def previous_working_day(self, day: date) -> date:
        """The last on or before `day`."""
        while not self.is_working_day(day):
            day -= DAY
        return day

    def working_days(self, first: date, count: int) -> list[date]:
        """The next `count`, from `first` on."""
        days: list[date] = []
        while len(days) < count:
            days.append(self.next_working_day(days[-1] + DAY if days else first))
        return days

    def count_working_days(self, first: date, last: date) -> int:
        """Both ends count."""
        return sum(self.is_working_day(first + DAY * offset) for offset in range((last - first).days + 1))

    def today(self, now: datetime) -> date:
        return now.astimezone(self.zone).date()

    def clock_time(self, day: date, minute: float, end: bool = False) -> datetime:
        """When a working minute of `day` falls, in the plant's zone and to the second.

        Minutes past the last shift are overtime, and negative ones reach back into the shifts of earlier days.
        A minute that lies on a break is after it, unless it is the `end` of some work.
        """
        edge = HAIR if end else -HAIR
        day = self.next_working_day(day)
        while minute < edge:
            day = self.previous_working_day(day - DAY)
            minute += sum((stop - start) / MINUTE for start, stop in self.stretches(day))
        *earlier, last = self.stretches(day)
        for start, stop in earlier:
            if minute < (stop - start) / MINUTE + edge:
                break
            minute -= (stop - start) / MINUTE
        else:
            start = last[0]
        return (start + timedelta(seconds=round(minute * 60))).astimezone(self.zone)

    def span(self, day: date, start: float, end: float) -> Stretch:
        """The clock times of work between two working minutes."""
        begins = self.clock_time(day, start)
        return begins, begins if end - start < 3 * HAIR else self.clock_time(day, end, end=True)

    def freezes_at(self, day: date, head_start: float) -> datetime:
        """When the shop begins the day's work. From then on its plan stands."""
        return self.clock_time(day, -head_start)

    def open_days(self, now: datetime, head_start: float) -> list[date]:
        """The horizon: the next working days whose shop work has not begun at `now`."""
        day = self.next_working_day(self.today(now))
        while self.freezes_at(day, head_start).timestamp() <= now.timestamp():
            day = self.next_working_day(day + DAY)
        return self.working_days(day, self.horizon_days)

    def clock_for_start(self, start: date, head_start: float) -> datetime:
        """An instant, in UTC, at which the first open day is the first working day from `start` on."""
        return self.freezes_at(start, head_start).astimezone(UTC) - timedelta(seconds=30)

    def _instant(self, day: date, minute: int) -> datetime:
        """A wall-clock time. One that the clocks skip is the moment of the change, a repeated one its first."""
        wall = datetime.combine(day, time()) + MINUTE * minute
        while True:
            instant = wall.replace(tzinfo=self.zone).astimezone(UTC)
            if instant.astimezone(self.zone).replace(tzinfo=None) == wall:
                return instant
            wall += MINUTE


def check_calendar(faults: Faults, calendar: Calendar) -> None:
    if not calendar.time_zone:
        faults.add("calendar.time_zone", "a time zone is needed, such as Europe/Istanbul")
    elif not _is_zone(calendar.time_zone):
        faults.known("calendar.time_zone", calendar.time_zone, _zones(), "time zone")
    faults.number("calendar.overtime_minutes", calendar.overtime_minutes, most=DAY_MINUTES)
    faults.number("calendar.horizon_days", calendar.horizon_days, least=1, most=limits.PERIODS)
    for index, holiday in enumerate(calendar.holidays):
        faults.date(f"calendar.holidays[{index}]", holiday)
    if not calendar.shifts:
        faults.add("calendar.shifts", "the plant needs at least one shift")
    before = len(faults)
    for index, shift in enumerate(calendar.shifts):
        place = f"calendar.shifts[{index}]"
        if not shift.days:
            faults.add(f"{place}.days", "a shift needs at least one weekday")
        for weekday in shift.days:
            faults.known(f"{place}.days", weekday, WEEKDAYS, "weekday")
        for field, clock in ("start", shift.start), ("end", shift.end):
            if not CLOCK.fullmatch(clock) or (field, clock) == ("start", "24:00"):
                faults.add(f"{place}.{field}", f"{quoted(clock)} is not a time of day of the form HH:MM")
    if calendar.shifts and len(faults) == before:
        _check_overlaps(faults, calendar)


def _check_overlaps(faults: Faults, calendar: Calendar) -> None:
    week = sorted(
        (number * DAY_MINUTES + start, number * DAY_MINUTES + end, index)
        for index, shift in enumerate(calendar.shifts)
        for start, end in [_shift_minutes(shift.start, shift.end)]
        for number, weekday in enumerate(WEEKDAYS)
        if weekday in shift.days
    )
    # Sunday's night shift may run into Monday's first.
    week.append((week[0][0] + 7 * DAY_MINUTES, 0, week[0][2]))
    overlaps: dict[tuple[int, int], str] = {}
    for (_, end, first), (start, _, second) in pairwise(week):
        if start < end:
            overlaps.setdefault((first, second), WEEKDAYS[start // DAY_MINUTES % 7])
    for (first, second), weekday in overlaps.items():
        faults.add(f"calendar.shifts[{second}]", f"overlaps calendar.shifts[{first}] on {weekday}")


def _shift_minutes(start: str, end: str) -> tuple[int, int]:
    """Wall-clock minutes from the midnight before the shift. Equal times mean a whole day."""
    first, last = (int(clock[:2]) * 60 + int(clock[3:]) for clock in (start, end))
    return first, last if last > first else last + DAY_MINUTES


def _is_zone(name: str) -> bool:
    try:
        # "localtime" is the server's own zone, which differs between replicas.
        return ZoneInfo(name).key != "localtime"
    except (KeyError, ValueError, OSError, ImportError, TypeError, RecursionError):
        return False


@cache
def _zones() -> frozenset[str]:
    return frozenset(available_timezones() - {"localtime"})
