"""Decides a change on the latest book and appends it, again and again until it wins the race."""

import asyncio
import logging
import random
import time
from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Generic, TypeVar

from taktline.acceptance.desk.change import Change
from taktline.acceptance.desk.upkeep import advance
from taktline.acceptance.ledger.archive import Archive
from taktline.acceptance.ledger.journal import Journal
from taktline.errors import Outdated
from taktline.runtime import metrics, tracing
from taktline.runtime.host import Host
from taktline.v1.batch_pb2 import Outcome
from taktline.v1.ledger_pb2 import BookedOrder, LedgerEntry
from taktline.v1.plant_pb2 import Plant

T = TypeVar("T")

log = logging.getLogger(__name__)

MOST_LOGGED = 20
SHORTEST_TURN = 0.25
LONGEST_TURN = 15.0
BACK_OFF_SECONDS = 0.005


@dataclass(frozen=True)
class Written(Generic[T]):
    result: T
    change: Change
    days: list[str]


class Writer:
    """One write at a time: the caller sees to that."""

    def __init__(self, host: Host, journal: Journal, archive: Archive) -> None:
        self._host = host
        self._journal = journal
        self._archive = archive
        self.wrote = asyncio.Event()

    def now(self, plant: Plant | None = None) -> datetime:
        """A clock held before a start day depends on the calendar. Neither revision may then freeze that day."""
        rated = self._journal.book.rated
        plants = [*([plant] if plant else []), *([rated.plant] if rated.revision else [])]
        return min(map(self._host.clock.now, plants), default=datetime.now(UTC))

    def begin(self, plant: Plant | None = None) -> Change:
        return Change(self._journal.book, self.now(plant), self._host.settings.time_limit)

    async def archived(self, change: Change, names: Collection[str]) -> list[BookedOrder]:
        """Read after the fork is taken, the archive has every order that the fork lacks."""
        return await self._archive.find(names) if change.book.filed else []

    async def write(
        self, work: Callable[[Change], T], names: Collection[str], received: int, plant: Plant | None = None
    ) -> Written[T]:
        """`work` may look for the orders with these `names`. It runs on a thread, perhaps more than once."""
        journal, archived, filed, turn = self._journal, list[BookedOrder](), 0, 0.0
        while True:
            await journal.wait_for_turn()
            began = time.monotonic()
            try:
                if turn:
                    await journal.ask_for_turn(turn)
                change = self.begin(plant)
                while change.book.is_behind(change.now):
                    await self._append(change, (await self._run(change, advance))[1], time.time_ns())
                    change = self.begin(plant)
                if change.book.filed.total() != filed:
                    archived, filed = await self.archived(change, names), change.book.filed.total()
                change.recall(archived)
                result, entry = await self._run(change, work)
                # An empty entry hands the turn back.
                await self._append(change, entry or (LedgerEntry() if turn else None), received)
            except Outdated:
                turn = min(LONGEST_TURN, max(turn, SHORTEST_TURN + 2 * (time.monotonic() - began)))
                await asyncio.sleep(random.uniform(0, BACK_OFF_SECONDS))
            else:
                return Written(result, change, [day.date for day in entry.days] if entry else [])

    async def _run(self, change: Change, work: Callable[[Change], T]) -> tuple[T, LedgerEntry | None]:
        try:
            return await asyncio.to_thread(lambda: (work(change), change.entry()))
        finally:
            change.cancel.set()
            for summary in change.searches:
                metrics.observe_search("acceptance", summary)

    async def _append(self, change: Change, entry: LedgerEntry | None, received: int) -> None:
        if entry is None:
            return
        entry.received.FromNanoseconds(received)
        entry.trace = tracing.headers().get("traceparent", "")
        await self._journal.append(entry, change.book.sequence)
        self.wrote.set()
        orders = [booked.record.order.id for booked in entry.orders[:MOST_LOGGED]]
        about = {"plant": self._journal.plant, "after": change.book.sequence, "changed": len(entry.orders)}
        log.info("ledger entry", extra=about | {"orders": ", ".join(orders), "days": len(entry.days)})
        for booked in entry.orders:
            if booked.version == 1:
                outcome = Outcome.Name(booked.record.decision.outcome).removeprefix("OUTCOME_").lower()
                metrics.OUTCOMES.labels(self._journal.plant, outcome).inc()
