"""Numbers as they are written around the world. 1,250 alone is ambiguous; its neighbours usually settle it."""

import math
import re
import unicodedata
from collections.abc import Iterable

from taktline.plant.faults import quoted
from taktline.plant.money import currencies
from taktline.plant.tables.cells import ascii_digits

CURRENCY_WORDS = frozenset(("tl", "kr", "zł", "kč", "ft", "lei", "rs", "r", "us", "fr", "руб", "ریال", "تومان"))
UNITS = frozenset(("pcs", "pc", "ea", "units", "unit", "stk", "adet"))
# The usual price, which needs no closer look.
WITH_CENTS = re.compile(r"\d+([.,])\d\d?", re.ASCII)
DRESSED = re.compile(r"([^\W\d]*)\.? *([-+(]? *[\d.,].*?) *([^\W\d]*)\.?")


def _spelling(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:(?:[{thousands} ']\d{{3}})+|(?:{re.escape(thousands)}\d\d)+[{thousands}]\d{{3}})"
    return re.compile(rf"[-+]?(?:(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?", re.ASCII)


SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}
TO_PLAIN = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


def readings(text: str) -> dict[str, float]:
    """The number's value under each decimal mark that it can be read with."""
    if text.isascii() and text.isdigit():
        return dict.fromkeys(SPELLINGS, float(text))
    if plain := WITH_CENTS.fullmatch(text):
        return {plain[1]: float(text.replace(",", "."))}
    bare, scale = _undressed(text)
    values = {
        mark: float(bare.translate(TO_PLAIN[mark])) / scale
        for mark, spelling in SPELLINGS.items()
        if spelling.fullmatch(bare)
    }
    # The Arabic marks mean one thing only, whatever the rest of the file uses.
    if "." in values and ("٫" in text or "٬" in text):
        return dict.fromkeys(SPELLINGS, values["."])
    return values


def marks_shown(numbers: Iterable[dict[str, float]]) -> set[str]:
    """The decimal marks that some of these numbers cannot do without."""
    return {mark for values in numbers if len(values) == 1 for mark in values}


def is_ambiguous(values: dict[str, float]) -> bool:
    return len(set(values.values())) > 1


def settle(text: str, values: dict[str, float], mark: str, stated: bool, whole: bool) -> float:
    """The value under the table's decimal `mark`, which is empty if unknown and binding if `stated`."""
    if not values:
        finite = text.lower().lstrip("+-") not in ("nan", "inf", "infinity", "∞")
        raise ValueError(f"{quoted(text)} is not a {'' if finite else 'finite '}number")
    if stated and mark not in values:
        raise ValueError(f'{quoted(text)} is not a number with the decimal mark "{mark}"')
    possible = {values[mark]} if mark in values else set(values.values())
    if whole:
        # A spreadsheet's arithmetic leaves 3 as 3.0000000000000004.
        possible = {round(v) for v in possible if math.isfinite(v) and abs(v - round(v)) < 1e-9}
        if not possible:
            raise ValueError(f"{quoted(text)} is not a whole number")
    if len(possible) > 1:
        either = " or ".join(f"{value:.12g}" for value in sorted(possible))
        raise ValueError(f"{quoted(text)} may be {either}; say which with --decimal-mark point or --decimal-mark comma")
    value = possible.pop()
    if not math.isfinite(value):
        raise ValueError(f"{quoted(text)} is not a finite number")
    return value


def _undressed(text: str) -> tuple[str, int]:
    """The number without its currency or unit, and 100 if it is a percentage."""
    if not text.strip("0123456789.,-"):
        return text, 1
    text = ascii_digits(text).translate(str.maketrans("−–’٫٬،", "--'.,,"))
    scale = 100 if text.endswith(("%", "٪")) else 1
    text = "".join(letter for letter in text.rstrip("%٪") if unicodedata.category(letter) != "Sc").strip("' ")
    parts = DRESSED.fullmatch(text) if len(text) < 100 else None
    if parts and all(_is_unit(word) for word in (parts[1], parts[3]) if word):
        text = parts[2]
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1].strip()
    return text, scale


def _is_unit(word: str) -> bool:
    return word.lower() in CURRENCY_WORDS or word.lower() in UNITS or word.upper() in currencies()
