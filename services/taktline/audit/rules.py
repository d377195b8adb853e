"""How the audit compares figures and reports a broken rule."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from taktline.errors import BrokenRule

TOLERANCE = 1e-6


def require(holds: object, rule: str) -> None:
    if not holds:
        raise BrokenRule(rule)


def same(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=TOLERANCE, abs_tol=TOLERANCE)


def within(amount: float, limit: float) -> bool:
    return amount <= limit or same(amount, limit)


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Names the day, stage or order in front of a rule that is broken inside."""
    try:
        yield
    except BrokenRule as error:
        raise BrokenRule(f"{subject}: {error}") from None
