"""Sales Orders from ERPNext. Each is stored and answered at once, and then brought into the order book."""

import secrets
from functools import partial

from taktline.errors import Conflict, InvalidInput, NoSolution, Unauthenticated
from taktline.gateway.adapters.order_book import OrderBook, order_key
from taktline.gateway.adapters.sales_orders import SIGNATURE_HEADER, is_signed, merged, read_sales_order
from taktline.gateway.plants import latest_revision
from taktline.plant.faults import id_fault
from taktline.runtime.access import Caller, Role
from taktline.runtime.bus import Stored
from taktline.runtime.consumer import Consumer
from taktline.runtime.host import Host
from taktline.runtime.subjects import token, untoken
from taktline.v1.events_pb2 import OrderRefused
from taktline.v1.gateway_store_pb2 import StoredSalesOrder
from taktline.v1.integration_pb2 import (
    ConnectErpNextRequest,
    ConnectErpNextResponse,
    DisconnectErpNextRequest,
    DisconnectErpNextResponse,
)
from taktline.v1.order_pb2 import Order

QUEUE = "taktline.queue.gateway.erpnext"
SECRET_LENGTHS = range(16, 257)
# Orders that are in hand together are decided together, which is much quicker than one by one.
CONCURRENCY = 16


def serve_erpnext(host: Host) -> None:
    host.rpc("ConnectErpNext", Role.ADMIN, partial(_connect, host))
    host.rpc("DisconnectErpNext", Role.ADMIN, partial(_disconnect, host))
    host.consume(Consumer("gateway-erpnext", [f"{QUEUE}.*"], partial(handle, host), CONCURRENCY))


async def receive(host: Host, plant: str, body: bytes, signature: str) -> None:
    """Returns once a Sales Order is stored. A stranger cannot tell from the refusal whether the plant exists."""
    secret = None if id_fault(plant) else await host.documents.entry(_secret_key(plant))
    if not (secret and is_signed(body, signature, secret.data)):
        raise Unauthenticated(f"{SIGNATURE_HEADER} is missing, or was not made with this plant's ERPNext secret")
    if heard := read_sales_order(body):
        await host.bus.publish(f"{QUEUE}.{token(plant)}", heard)


async def _connect(host: Host, request: ConnectErpNextRequest, _: Caller) -> ConnectErpNextResponse:
    if request.secret and len(request.secret) not in SECRET_LENGTHS:
        raise InvalidInput(f"secret: must have {SECRET_LENGTHS[0]} to {SECRET_LENGTHS[-1]} characters")
    await latest_revision(host, request.plant)
    made = "" if request.secret else f"whsec_{secrets.token_hex(24)}"
    await host.documents.put(_secret_key(request.plant), (request.secret or made).encode())
    return ConnectErpNextResponse(secret=made)


async def _disconnect(host: Host, request: DisconnectErpNextRequest, _: Caller) -> DisconnectErpNextResponse:
    await latest_revision(host, request.plant)
    await host.documents.delete(_secret_key(request.plant))
    return DisconnectErpNextResponse()


def _secret_key(plant: str) -> str:
    return f"erpnext.{token(plant)}"


async def handle(host: Host, message: Stored) -> None:
    plant, heard = untoken(message.subject.rpartition(".")[2]), message.parse(StoredSalesOrder)
    # First, so that the amendment can have the room that the old document held.
    if heard.amended_from:
        await _settle(host, plant, StoredSalesOrder(order=Order(id=heard.amended_from), ended=True), message.sequence)
    await _settle(host, plant, heard, message.sequence)


async def _settle(host: Host, plant: str, heard: StoredSalesOrder, number: int) -> None:
    """Adds a message to what is known, and makes the order book agree with that.

    Another replica may learn more while this one acts on less. So whoever has acted looks again, and acts
    again unless nothing has changed. The last to act has then acted on everything. One that dies before it
    has looked leaves its message's number behind, and whoever gets that message next acts in its place.
    """
    key = order_key("sales", plant, heard.order.id)
    known = await host.documents.update(key, StoredSalesOrder, partial(_before_acting, heard, number))
    while number in known.acting:
        taken = await _apply(host, plant, known)
        known = await host.documents.update(key, StoredSalesOrder, partial(_after_acting, known, taken, number))


def _before_acting(heard: StoredSalesOrder, number: int, old: StoredSalesOrder) -> StoredSalesOrder | None:
    known = StoredSalesOrder()
    known.CopyFrom(merged(old, heard) or old)
    known.acting[:] = sorted({*old.acting, *([] if known.applied else [number])})
    return None if known == old else known


def _after_acting(acted_on: StoredSalesOrder, taken: bool, number: int, known: StoredSalesOrder) -> StoredSalesOrder:
    same = (known.order, known.ended) == (acted_on.order, acted_on.ended)
    # A refused order stays unapplied, so that sending it again works once the plant has been mended.
    known.applied = same and (taken or known.applied)
    known.acting[:] = sorted({*known.acting} - {number} if same else {*known.acting, number})
    return known


async def _apply(host: Host, plant: str, known: StoredSalesOrder) -> bool:
    """Whether the order book took it. If not, `order.refused` says why."""
    book, name = OrderBook(host, plant), known.order.id
    try:
        if await book.records(name):
            await (book.cancel(name) if known.ended else book.amend(known.order))
        elif not known.ended:
            await _submit(book, known.order)
    except (InvalidInput, Conflict, NoSolution) as error:
        refusal = OrderRefused(plant=plant, orders=[name], cause=str(error), message_id=name)
        await host.bus.emit(plant, "order.refused", refusal)
        return False
    return True


async def _submit(book: OrderBook, order: Order) -> None:
    try:
        await book.submit(order)
    except Conflict:
        # Another version of the document, handled at the same time, may have come first.
        if not await book.records(order.id):
            raise
        await book.amend(order)
