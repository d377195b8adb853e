"""The events that acceptance acts on: submitted orders, and the ratings by which a plant revision takes effect."""

import logging

from taktline import limits
from taktline.acceptance.desk.upkeep import note_failure, revise
from taktline.acceptance.ledger.office import Office
from taktline.errors import Conflict, InvalidInput, NoSolution, NotFound
from taktline.runtime.bus import ID_HEADER, Stored
from taktline.runtime.consumer import Consumer
from taktline.runtime.host import Host
from taktline.runtime.subjects import any_plant, token
from taktline.v1.events_pb2 import LineFailed, LineRated, OrderRefused, OrderSubmitted
from taktline.v1.ledger_pb2 import RatedPlant, UnratedPlant

log = logging.getLogger(__name__)

ORDERS_IN_HAND = 256
RATINGS_IN_HAND = 4
# A message that waits longer for a rating goes back to NATS, and leaves its place to another plant's.
RATING_SECONDS = 3.0


class Stage:
    def __init__(self, host: Host, office: Office) -> None:
        self._host = host
        self._office = office

    def consumers(self) -> list[Consumer]:
        submitted, lines = [any_plant("order.submitted")], [any_plant("line.rated"), any_plant("line.failed")]
        return [
            Consumer("acceptance-orders", submitted, self._take_orders, ORDERS_IN_HAND, self._refuse, longest_delay=2),
            Consumer("acceptance-lines", lines, self._take_rating, RATINGS_IN_HAND, self._give_up_rating),
        ]

    async def _take_orders(self, message: Stored) -> None:
        try:
            orders = _read_orders(message).orders
            clerk = await self._office.clerk(message.plant)
            await clerk.submit(orders, RATING_SECONDS)
        except (InvalidInput, NotFound, Conflict, NoSolution) as error:
            await self._refuse(message, str(error))

    async def _refuse(self, message: Stored, cause: str) -> None:
        refused = OrderRefused(plant=message.plant, cause=cause, message_id=message.headers.get(ID_HEADER, ""))
        try:
            refused.orders.extend(order.id[: limits.ID_LENGTH] for order in _read_orders(message).orders if order.id)
        except InvalidInput:
            refused.ClearField("orders")
        await self._host.bus.emit(message.plant, "order.refused", refused, f"refused.{message.sequence}")
        log.warning("order.refused", extra={"plant": message.plant, "cause": cause})

    async def _take_rating(self, message: Stored) -> None:
        if message.event == "line.failed":
            failed = message.parse(LineFailed)
            await self._note_failure(message.plant, failed.revision, failed.cause)
            return
        event = message.parse(LineRated)
        plant = await self._host.plants.get(message.plant, event.revision)
        rated = RatedPlant(revision=event.revision, plant=plant, rating=event.rating)
        clerk = await self._office.clerk(message.plant)
        await clerk.change(lambda change: revise(change, rated), plant=plant)
        book, about = clerk.journal.book, {"plant": message.plant, "revision": event.revision}
        if book.unrated.revision == event.revision > book.rated.revision:
            log.warning("a plant revision was refused", extra=about | {"cause": book.unrated.cause})
        else:
            log.info("a plant revision took effect", extra=about)

    async def _give_up_rating(self, message: Stored, cause: str) -> None:
        """Orders must not wait for ever for a revision that cannot take effect."""
        revision = (message.parse(LineFailed) if message.event == "line.failed" else message.parse(LineRated)).revision
        if revision <= await self._host.plants.latest(message.plant):
            await self._note_failure(message.plant, revision, cause)

    async def _note_failure(self, plant: str, revision: int, cause: str) -> None:
        if not 0 < revision <= await self._host.plants.latest(plant):
            raise InvalidInput(f"revision: plant {plant} has no revision {revision}")
        clerk = await self._office.clerk(plant)
        await clerk.change(lambda change: note_failure(change, UnratedPlant(revision=revision, cause=cause)))


def _read_orders(message: Stored) -> OrderSubmitted:
    # Protobuf for a first order of 123 or 91 bytes also begins with a newline and a bracket, so it is tried first.
    try:
        submitted = message.parse(OrderSubmitted)
    except InvalidInput:
        if not message.data.lstrip(b"\xef\xbb\xbf \t\r\n").startswith((b"{", b"[")):
            raise
        raise InvalidInput(
            f"{message.subject}: the payload is JSON, and this subject takes a protobuf OrderSubmitted;"
            f" CloudEvents go to taktline.cloudevents.v1.{token(message.plant)}.order.submitted"
        ) from None
    if not submitted.orders:
        raise InvalidInput("orders: the message holds none")
    return submitted
