"""Gathers everything that is wrong with an input, so that it can be mended in one go."""

import math
import re
from collections.abc import Collection, Iterable
from datetime import date

from taktline import limits
from taktline.errors import InvalidInput, did_you_mean

LARGEST = 1e12
LISTED = 1_000
# A suggestion compares a name with every known one, which is too slow for thousands of faults.
SUGGESTED = 50
YEARS = range(1900, 3000)
ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)
CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def quoted(value: object) -> str:
    """A user's value as a message shows it."""
    text = str(value).encode(errors="replace").decode()
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def iso_date(text: str) -> date:
    """The date written as YYYY-MM-DD. Raises ValueError with the cause."""
    if not text:
        raise ValueError("a date is needed, as YYYY-MM-DD")
    if not ISO_DATE.fullmatch(text):
        raise ValueError(f"{quoted(text)} is not a date of the form YYYY-MM-DD")
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise ValueError(f"{quoted(text)} is not a date that exists") from None
    if day.year not in YEARS:
        raise ValueError(f"{quoted(text)} is not between the years {YEARS[0]} and {YEARS[-1]}")
    return day


def id_fault(text: str) -> str:
    """Why this text cannot be an id, or nothing."""
    if not text.strip():
        return "must not be empty"
    if len(text) > limits.ID_LENGTH:
        return f"{quoted(text)} is longer than {limits.ID_LENGTH} characters"
    return (
        f"{quoted(ascii(text)[1:-1])} holds a line break or another control character" if CONTROL.search(text) else ""
    )


class Faults:
    """A list of faults, each a place and a cause. Every check returns whether it passed."""

    def __init__(self) -> None:
        self._listed: list[str] = []
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def add(self, place: str, cause: str) -> bool:
        self._count += 1
        if self._count <= LISTED:
            self._listed.append(f"{place}: {cause}" if place else cause)
        return False

    def include(self, error: InvalidInput) -> None:
        for fault in error.faults:
            self.add("", fault)

    def raise_if_any(self) -> None:
        if self._count:
            unlisted = self._count - len(self._listed)
            raise InvalidInput(*self._listed, *([f"and {unlisted:,} more faults"] if unlisted else []))

    def number(
        self, place: str, value: float, least: float = 0, above: float | None = None, most: float = LARGEST
    ) -> bool:
        if not math.isfinite(value):
            return self.add(place, f"{value} is not a finite number")
        if above is not None and value <= above:
            return self.add(place, f"must be above {above:g}, but is {value:.12g}")
        if value < least:
            rule = f"be at least {least:g}" if least else "not be negative"
            return self.add(place, f"must {rule}, but is {value:.12g}")
        return value <= most or self.add(place, f"must be at most {most:,.13g}, but is {value:.12g}")

    def count(self, place: str, count: int, limit: int, things: str) -> bool:
        return count <= limit or self.add(place, f"{count:,} {things} are more than the limit of {limit:,}")

    def id(self, place: str, text: str) -> bool:
        cause = id_fault(text)
        return not cause or self.add(place, cause)

    def ids(self, place: str, ids: Iterable[str]) -> bool:
        """The ids of the list at `place` are usable, and none is repeated."""
        before = self._count
        first: dict[str, int] = {}
        for index, text in enumerate(ids):
            if self.id(f"{place}[{index}].id", text) and first.setdefault(text, index) != index:
                self.add(f"{place}[{index}].id", f"{quoted(text)} is repeated; {place}[{first[text]}] has it too")
        return self._count == before

    def known(self, place: str, name: str, known: Collection[str], kind: str) -> bool:
        return name in known or self.add(place, f"unknown {kind} {quoted(name)}{self.suggestion(name, known)}")

    def suggestion(self, name: str, known: Iterable[str]) -> str:
        return did_you_mean(name[: limits.ID_LENGTH], known) if self._count < SUGGESTED else ""

    def date(self, place: str, text: str) -> bool:
        try:
            iso_date(text)
        except ValueError as error:
            return self.add(place, str(error))
        return True
