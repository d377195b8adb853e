"""Brings a B2MML document into the order book. All of it is checked before any of it is applied."""

import asyncio
import re
from collections import Counter
from collections.abc import Awaitable
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from taktline.errors import Conflict, InvalidInput, NoSolution, Outdated
from taktline.gateway.adapters.b2mml_documents import Dates, Document, Response, read_document
from taktline.gateway.adapters.order_book import OrderBook, order_key
from taktline.gateway.plants import latest_plant
from taktline.plant.calendar import parse_date
from taktline.plant.faults import Faults, quoted
from taktline.plant.orders import Catalogue, normalise_orders
from taktline.runtime.access import Caller
from taktline.runtime.host import Host
from taktline.v1.gateway_store_pb2 import StoredResponse, StoredResponses
from taktline.v1.integration_pb2 import ImportB2mmlRequest, ImportB2mmlResponse
from taktline.v1.plant_pb2 import Plant

# How an exported schedule names the requests that are no orders, such as kits.
OWN_REQUEST = re.compile(r"\d{4}-\d\d-\d\d/.+")


async def import_b2mml(host: Host, request: ImportB2mmlRequest, caller: Caller) -> ImportB2mmlResponse:
    plant = await latest_plant(host, request.plant)
    document = await asyncio.to_thread(read_document, request.document, _dates(plant, request))
    await asyncio.to_thread(normalise_orders, plant, document.orders)
    work = _Import(host, plant, OrderBook(host, plant.id, caller))
    await (work.progress(document) if document.responses else work.schedule(document))
    if work.refusals:
        raise Conflict("\n".join([*work.refusals, "the rest of the document was applied; sending it again is safe"]))
    notes = [*document.notes, *work.notes]
    return ImportB2mmlResponse(decisions=work.book.decisions.values(), booking=work.book.booking(), notes=notes)


def _dates(plant: Plant, request: ImportB2mmlRequest) -> Dates:
    if request.due_date:
        parse_date(request.due_date, "due_date")
    try:
        zone = ZoneInfo(request.time_zone) if request.time_zone else None
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InvalidInput(f"time_zone: {quoted(request.time_zone)} is not a zone such as Europe/Istanbul") from None
    return Dates(ZoneInfo(plant.calendar.time_zone), zone, request.due_date)


class _Import:
    def __init__(self, host: Host, plant: Plant, book: OrderBook) -> None:
        self._host = host
        self._plant = plant
        self.book = book
        self.notes: list[str] = []
        self.refusals: list[str] = []

    async def schedule(self, document: Document) -> None:
        """Cancellations and changes come first, so that new orders can have the room that they free."""
        for name in document.cancelled:
            if await self.book.records(name):
                await self._step(name, self.book.cancel(name))
            else:
                self.notes.append(f"order {quoted(name)} is not in the order book, so there was nothing to cancel")
        new = []
        for order in document.orders:
            if document.may_amend and await self.book.records(order.id):
                await self._step(order.id, self.book.amend(order))
            else:
                new.append(order)
        if new and (self.book.decisions or self.refusals):
            await self._step("", self.book.submit(new))
        elif new:
            await self.book.submit(new)

    async def _step(self, order: str, change: Awaitable[None]) -> None:
        """One change that the order book refuses must not hide what became of the others."""
        try:
            await change
        except (InvalidInput, Conflict, NoSolution) as error:
            self.refusals.append(f"{f'order {quoted(order)}' if order else 'the new orders'}: {error}")

    async def progress(self, document: Document) -> None:
        faults, catalogue = Faults(), Catalogue(self._plant)
        by_order: dict[str, list[Response]] = {}
        for response in document.responses:
            by_order.setdefault(response.order, []).append(response)
        for order, responses in list(by_order.items()):
            items = [item for response in responses for item in response.made]
            if await self.book.records(order):
                for item in items:
                    faults.known(f"order {quoted(order)}", item, catalogue.models, "item")
            elif OWN_REQUEST.fullmatch(order) or not items:
                self.notes.append(f"request {quoted(order)} is not an order, and was passed over")
                del by_order[order]
            else:
                faults.add(f"order {quoted(order)}", "it is not in the order book")
        faults.raise_if_any()
        for order, responses in by_order.items():
            await self._step(order, self._report(order, responses))

    async def _report(self, order: str, responses: list[Response]) -> None:
        """Responses with different ids add up, and one with a known id replaces it.

        They are stored only once the order book has taken their sum, so a refused one leaves no trace.
        """
        documents, key = self._host.documents, order_key("responses", self._plant.id, order)
        while True:
            entry = await documents.entry(key)
            stored = entry.parse(StoredResponses) if entry else StoredResponses()
            made = Counter[str]()
            for response in responses:
                stored.responses[response.id].CopyFrom(StoredResponse(made=response.made))
            for known in stored.responses.values():
                made.update(dict(known.made))
            if not made:
                self.notes.append(f"order {quoted(order)}: no MaterialActual has the MaterialUse Produced")
                return
            await self.book.report(order, made)
            try:
                await documents.put(key, stored, expect=entry.sequence if entry else 0)
            except Outdated:
                continue
            return
