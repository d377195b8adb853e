"""Brings a B2MML document into the order book. It is applied as one change: whole, or not at all."""

import asyncio
import re
from collections import Counter
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from taktline.errors import InvalidInput, Outdated
from taktline.gateway.adapters.b2mml_documents import Dates, Response, read_document
from taktline.gateway.adapters.order_book import OrderBook, order_key
from taktline.gateway.plants import latest_plant
from taktline.plant.calendar import parse_date
from taktline.plant.faults import Faults, quoted
from taktline.plant.orders import Catalogue, normalise_orders
from taktline.runtime.access import Caller
from taktline.runtime.host import Host
from taktline.v1.acceptance_pb2 import Progress, ReviseResponse
from taktline.v1.gateway_store_pb2 import StoredResponse, StoredResponses
from taktline.v1.integration_pb2 import ImportB2mmlRequest, ImportB2mmlResponse
from taktline.v1.order_pb2 import ORDER_STATE_CANCELLED
from taktline.v1.plant_pb2 import Plant

# How an exported schedule names the requests that are no orders, such as kits.
OWN_REQUEST = re.compile(r"\d{4}-\d\d-\d\d/.+")


async def import_b2mml(host: Host, request: ImportB2mmlRequest, caller: Caller) -> ImportB2mmlResponse:
    plant = await latest_plant(host, request.plant)
    document = await asyncio.to_thread(read_document, request.document, _dates(plant, request))
    await asyncio.to_thread(normalise_orders, plant, document.orders)
    book, notes = OrderBook(host, plant.id, caller), document.notes
    if document.responses:
        answer = await _Performance(host, plant, book, notes).report(document.responses)
    else:
        answer = await book.revise(cancel=document.cancelled, orders=document.orders, amend=document.may_amend)
        found = {name for decision in answer.decisions for name in (decision.order, decision.reference)}
        unknown = (name for name in document.cancelled if name not in found)
        notes += [f"order {quoted(name)} is not in the order book, so there was nothing to cancel" for name in unknown]
    return ImportB2mmlResponse(decisions=answer.decisions, booking=answer.booking, notes=dict.fromkeys(notes))


def _dates(plant: Plant, request: ImportB2mmlRequest) -> Dates:
    if request.due_date:
        parse_date(request.due_date, "due_date")
    try:
        zone = ZoneInfo(request.time_zone) if request.time_zone else None
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InvalidInput(f"time_zone: {quoted(request.time_zone)} is not a zone such as Europe/Istanbul") from None
    return Dates(ZoneInfo(plant.calendar.time_zone), zone, request.due_date)


class _Performance:
    def __init__(self, host: Host, plant: Plant, book: OrderBook, notes: list[str]) -> None:
        self._documents = host.documents
        self._plant = plant.id
        self._models = Catalogue(plant).models
        self._book = book
        self._notes = notes
        self._responses: dict[str, list[Response]] = {}
        self._orders: list[str] = []

    async def report(self, responses: list[Response]) -> ReviseResponse:
        """Responses with different ids add up, and one with a known id replaces it.

        They are stored only once the order book has taken their sums, so a refused document leaves no trace.
        """
        await self._find_orders(responses)
        while True:
            merged = {order: await self._with_earlier(order) for order in self._orders}
            progress = [Progress(order=order, made=self._sum(order, stored)) for order, (stored, _) in merged.items()]
            answer = await self._book.revise(progress=[one for one in progress if one.made])
            try:
                for order, (stored, sequence) in merged.items():
                    await self._documents.put(order_key("responses", self._plant, order), stored, expect=sequence)
            except Outdated:
                continue
            return answer

    async def _find_orders(self, responses: list[Response]) -> None:
        faults = Faults()
        for response in responses:
            self._responses.setdefault(response.order, []).append(response)
        for order, own in self._responses.items():
            items = [item for response in own for item in response.made]
            records = await self._book.records(order)
            if records and all(record.decision.state == ORDER_STATE_CANCELLED for record in records):
                self._notes.append(f"order {quoted(order)} is cancelled, so its units were passed over")
            elif records:
                self._orders.append(order)
                for item in items:
                    faults.known(f"order {quoted(order)}", item, self._models, "item")
            elif OWN_REQUEST.fullmatch(order) or not items:
                self._notes.append(f"request {quoted(order)} is not an order, and was passed over")
            else:
                faults.add(f"order {quoted(order)}", "it is not in the order book")
        faults.raise_if_any()

    async def _with_earlier(self, order: str) -> tuple[StoredResponses, int]:
        """All responses to an order, and the sequence at which the earlier ones were read."""
        entry = await self._documents.entry(order_key("responses", self._plant, order))
        stored = entry.parse(StoredResponses) if entry else StoredResponses()
        for response in self._responses[order]:
            stored.responses[response.id].CopyFrom(StoredResponse(made=response.made))
        return stored, entry.sequence if entry else 0

    def _sum(self, order: str, stored: StoredResponses) -> dict[str, int]:
        made = Counter[str]()
        for response in stored.responses.values():
            made.update(dict(response.made))
        if not made:
            self._notes.append(f"order {quoted(order)}: no MaterialActual has the MaterialUse Produced")
        return made
