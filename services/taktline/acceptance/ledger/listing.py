"""Pages of orders: first the book's as they arrived, and then the archive's."""

import heapq
import re

from taktline.acceptance.desk.kept import Kept
from taktline.acceptance.ledger.clerk import Clerk
from taktline.errors import InvalidInput
from taktline.v1.acceptance_pb2 import ListOrdersRequest, ListOrdersResponse

USUAL_PAGE = 100
LARGEST_PAGE = 10_000
# A search through a long archive answers in short pages, rather than late.
MOST_SCANNED = 1_000
TOKEN = re.compile(r"(book|archive)-([0-9]{1,18})")


async def list_orders(clerk: Clerk, request: ListOrdersRequest) -> ListOrdersResponse:
    """An order that is filed between two pages may come twice. None is missed."""
    if request.page_size < 0:
        raise InvalidInput(f"page_size: {request.page_size} is negative")
    if not (token := TOKEN.fullmatch(request.page_token or "book-0")):
        raise InvalidInput("page_token: this is not a token that a page of orders gave")
    size, after = min(request.page_size or USUAL_PAGE, LARGEST_PAGE), int(token[2])
    states, text, at_risk = set(request.states), request.search.strip().casefold(), request.at_risk

    def matches(kept: Kept) -> bool:
        return (not states or kept.state in states) and (kept.at_risk or not at_risk) and text in kept.text

    book, page = await clerk.current(), ListOrdersResponse()
    if token[1] == "book":
        found = [kept for kept in book.orders.values() if kept.number > after and matches(kept)]
        shown = heapq.nsmallest(size, found, key=lambda kept: kept.number)
        page.records.extend(kept.read().record for kept in shown)
        if len(found) > size:
            page.next_page_token = f"book-{shown[-1].number}"
            return page
        after = 0
    if at_risk or not any(not states or state in states for state in book.filed):
        return page

    listed, scanned = set(book.orders), 0
    async for place, booked in clerk.archive.scan(after):
        if len(page.records) == size or scanned == MOST_SCANNED:
            page.next_page_token = f"archive-{after}"
            break
        if booked and booked.record.order.id not in listed and matches(Kept.of(booked)):
            page.records.append(booked.record)
        after, scanned = place, scanned + 1
    return page
