"""Publishes what the ledger says: order.decided and day.booked. Any replica can, so the writer's death loses none."""

import asyncio
import time

from taktline.acceptance.desk.book import Book
from taktline.acceptance.ledger.journal import Journal
from taktline.acceptance.ledger.together import for_each
from taktline.runtime import tracing
from taktline.runtime.host import Host
from taktline.runtime.revisions import book_day
from taktline.runtime.subjects import event_subject, token
from taktline.v1.events_pb2 import DayEvent, OrderDecided
from taktline.v1.ledger_pb2 import LedgerEntry, Notice, RelayCursor
from taktline.v1.order_pb2 import Lot
from taktline.v1.plan_pb2 import DAY_STATE_PLANNING

# The relay rests for some times the work that its days took, so under load a day goes out once for many entries.
REST_FACTOR = 10
LONGEST_REST = 1.0


class Relay:
    """The cursor moves only after the events. Those that are then sent twice have the same message id."""

    def __init__(self, host: Host, journal: Journal) -> None:
        self._host = host
        self._journal = journal
        self._key = f"relayed.{token(journal.plant)}"
        self._running = asyncio.Lock()
        self.cursor = 0

    @property
    def is_behind(self) -> bool:
        return self.cursor < self._journal.book.sequence

    async def read_cursor(self) -> None:
        if stored := await self._host.documents.get(self._key, RelayCursor):
            self.cursor = max(self.cursor, stored.sequence)

    async def relay(self) -> float:
        """Publishes all that the book knows of. Returns how many seconds to rest before the next time."""
        async with self._running:
            await self.read_cursor()
            if not self.is_behind:
                return 0.0
            book, began = self._journal.book.fork(), time.thread_time()
            lots = book.lots_on([date for date, day in sorted(book.days.items()) if day.sequence > self.cursor])
            await for_each(list(lots), lambda date: self._book_day(book, date, lots[date]))
            rest = min(LONGEST_REST, REST_FACTOR * (time.thread_time() - began))
            async for sequence, entry in self._journal.entries(self.cursor):
                await self._announce(entry, sequence)
                if sequence >= book.sequence:
                    break
            reached = RelayCursor(sequence=book.sequence)
            await self._host.documents.update(
                self._key, RelayCursor, lambda old: reached if old.sequence < reached.sequence else None
            )
            self.cursor = max(self.cursor, book.sequence)
            return rest

    async def _book_day(self, book: Book, date: str, lots: list[Lot]) -> None:
        day, event = book.days[date], DayEvent(plant=self._journal.plant, rating=book.rated.rating)
        event.day.date, event.day.revision, event.day.plant_revision = date, day.revision, book.rated.revision
        event.day.state = DAY_STATE_PLANNING
        event.day.lots.extend(lots)
        event.booked.FromNanoseconds(day.received)
        with tracing.span("day.booked", {"traceparent": day.trace} if day.trace else None):
            await book_day(self._host.bus, event)

    async def _announce(self, entry: LedgerEntry, sequence: int) -> None:
        """An entry names an order once, so its events may overtake each other."""
        plant, orders = self._journal.plant, {booked.record.order.id: booked for booked in entry.orders}
        subject, prefix = event_subject(plant, "order.decided"), f"{token(plant)}.{sequence}"

        async def announce(notice: Notice) -> None:
            booked, trace = orders[notice.order], notice.trace or entry.trace
            record = booked.record
            event = OrderDecided(
                plant=plant,
                decision=record.decision,
                order=record.order,
                change=record.history[-1],
                ledger_sequence=sequence,
            )
            headers = {"traceparent": trace} if trace else {}
            await self._host.bus.publish(subject, event, message_id=f"{prefix}.{booked.number}", headers=headers)

        await for_each(list(entry.notices), announce)
