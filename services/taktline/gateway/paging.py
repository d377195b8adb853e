"""Pages of a sorted list of names. A token is the last name sent, so additions never shift a page."""

from bisect import bisect_right
from collections.abc import Sequence

from taktline.errors import InvalidInput

USUAL_SIZE = 100
LARGEST_SIZE = 1_000


def page_size(asked: int) -> int:
    if asked < 0:
        raise InvalidInput(f"page_size: must not be negative, but is {asked}")
    return min(asked or USUAL_SIZE, LARGEST_SIZE)


def page(names: Sequence[str], size: int, page_token: str) -> tuple[Sequence[str], str]:
    """The names after the token's, and the token of the next page."""
    first = bisect_right(names, page_token)
    last = first + page_size(size)
    return names[first:last], names[last - 1] if last < len(names) else ""
