"""Dates as they are written around the world. The order of day and month is taken from the whole column."""

import re
from collections.abc import Collection
from contextlib import suppress
from datetime import date, datetime, time, timedelta, tzinfo
from functools import lru_cache

from taktline.plant.faults import YEARS, quoted
from taktline.plant.options import DATE_ORDERS
from taktline.plant.tables.cells import ascii_digits, folded

EXCEL_EPOCH = date(1899, 12, 30)
# 1954 to 2119. Any other number in a date column is a slip.
EXCEL_SERIALS = range(20_000, 80_000)
TIME_OF_DAY = re.compile(
    r"(?:T|,? +)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? *(?:[AP]\.? ?M\.?)? *(?:Z|UTC|[+-]\d\d:?\d\d)?$", re.I
)
FILLERS = re.compile(r"(?<=\d)(st|nd|rd|th|er)\b| (de|of|den)(?= )|-feira| г\.$|.曜日|星期.|.요일|[年月日년월일]")
WEEKDAY_NAMES = (
    "monday tuesday wednesday thursday friday saturday sunday",
    "montag dienstag mittwoch donnerstag freitag samstag sonntag",
    "lundi mardi mercredi jeudi vendredi samedi dimanche",
    "lunes martes miércoles jueves viernes sábado domingo",
    "lunedì martedì mercoledì giovedì venerdì sabato domenica",
    "segunda terça quarta quinta sexta",
    "maandag dinsdag woensdag donderdag vrijdag zaterdag zondag",
    "måndag tisdag onsdag torsdag fredag lördag söndag",
    "pazartesi salı çarşamba perşembe cuma cumartesi pazar",
    "понедельник вторник среда четверг пятница суббота воскресенье",
)
ROMAN_MONTHS = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII")
MONTH_NAMES = (
    "january januar janvier enero gennaio janeiro januari ocak января",
    "february februar février febrero febbraio fevereiro februari şubat февраля",
    "march märz mrz mars marzo março maart mrt mart марта",
    "april avril abril aprile nisan апреля",
    "may mai mayo maggio maio mei mayıs maj мая май",
    "june juni juin junio giugno junho haziran июня",
    "july juli juillet julio luglio julho temmuz июля",
    "august août agosto augustus augusti ağustos августа",
    "september septembre septiembre settembre setembro eylül сентября",
    "october oktober octobre octubre ottobre outubro ekim октября",
    "november novembre noviembre novembro kasım ноября",
    "december dezember décembre diciembre dicembre dezembro aralık декабря",
)
LONGEST_SPREAD = timedelta(days=3 * 365)

Readings = dict[str, date]


def readings(text: str, zone: tzinfo | None) -> Readings:
    """The date under each order of day, month and year that it can be read in."""
    text = ascii_digits(text).lstrip("'")
    with suppress(ValueError, OverflowError):
        if certain := _certain(text, zone):
            return dict.fromkeys(DATE_ORDERS, certain) if certain.year in YEARS else {}
    parts = re.findall(r"[0-9]+|[^\W\d_]+", FILLERS.sub(" ", TIME_OF_DAY.sub("", text)))
    if len(parts) == 4:
        parts = parts[1:] if _is_weekday(parts[0]) else parts[:3] if _is_weekday(parts[3]) else parts
    if len(parts) != 3 or max(map(len, parts)) > 12:
        return {}
    found = {order: day for order in DATE_ORDERS if (day := _in_order(parts, order))}
    named = not all(part.isdigit() for part in parts)
    if named and "dmy" in found:
        found.pop("ymd", None)  # 07-Jan-27 is a spreadsheet's own short form
    # A month's name, or a full year in front, leaves no doubt whatever the column's order.
    return dict.fromkeys(DATE_ORDERS, *found.values()) if len(found) == 1 and (named or len(parts[0]) == 4) else found


def likely_orders(column: Collection[Readings]) -> list[str]:
    """The orders that read the most of a column's dates. More than one means that the column does not tell."""
    fits = {order: sum(order in dates for dates in column) for order in DATE_ORDERS}
    orders = [order for order in DATE_ORDERS if fits[order] == max(fits.values())]
    if "ymd" in orders and len(orders) > 1:
        # With two-digit years, the reading that takes days for years scatters the dates over decades.
        days = {order: [dates[order] for dates in column if order in dates] or [date.min] for order in orders}
        orders = [order for order in orders if max(days[order]) - min(days[order]) < LONGEST_SPREAD] or orders
    return orders


def settle(text: str, dates: Readings, orders: list[str]) -> date:
    possible = {order: dates[order] for order in orders if order in dates}
    if not dates:
        raise ValueError(f"{quoted(text)} is not a date; write it as YYYY-MM-DD")
    if not possible:
        raise ValueError(f"{quoted(text)} is not a date in the order {orders[0]}, which the column is read in")
    if len(set(possible.values())) > 1:
        either = " or ".join(f"{day.day} {day:%B %Y}" for day in possible.values())
        flags = " or ".join(f"--date-order {order}" for order in possible)
        raise AmbiguousDate(f"{quoted(text)} may be {either}, and no other date in the column tells; use {flags}")
    if len(possible) < len(orders):
        raise ValueError(f"{quoted(text)} has day and month in another order than other dates of the column")
    return possible[orders[0]]


class AmbiguousDate(ValueError):
    """A fault of the whole column, which is reported once."""


def _certain(text: str, zone: tzinfo | None) -> date | None:
    if serial := re.fullmatch(r"(\d{5})([.,]\d+)?", text):
        return EXCEL_EPOCH + timedelta(int(serial[1])) if int(serial[1]) in EXCEL_SERIALS else None
    if not re.match(r"\d{4}-\d\d-\d\d|\d{8}($|T)", text):
        return None
    moment = datetime.fromisoformat(text)
    # Midnight is how exports write a plain date, in whichever zone their server stands.
    is_instant = zone and moment.tzinfo and moment.time() != time()
    return (moment.astimezone(zone) if is_instant else moment).date()


def _in_order(parts: list[str], order: str) -> date | None:
    day, month, year = (parts[order.index(letter)] for letter in "dmy")
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    try:
        found = date(int(year) + (2000 if len(year) == 2 else 0), _month(month), int(day))
    except ValueError:
        return None
    return found if found.year in YEARS else None


@lru_cache(maxsize=256)
def _is_weekday(word: str) -> bool:
    names = (name for language in WEEKDAY_NAMES for name in language.split())
    return len(word) >= 2 and any(folded(name).startswith(folded(word)) for name in names)


def _month(text: str) -> int:
    if text in ROMAN_MONTHS:
        return ROMAN_MONTHS.index(text) + 1
    if text.isdigit():
        return int(text) if len(text) <= 2 else 0
    months = [
        number
        for number, names in enumerate(MONTH_NAMES, 1)
        if any(folded(name).startswith(folded(text)) for name in names.split())
    ]
    return months[0] if len(months) == 1 and len(text) >= 3 else 0
