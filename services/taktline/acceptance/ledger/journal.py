"""One plant's ledger, and this replica's copy of the book that it adds up to."""

import asyncio
import time
from collections.abc import AsyncIterator

from taktline.acceptance.desk.book import Book
from taktline.runtime import metrics
from taktline.runtime.host import Host
from taktline.runtime.storage import FORMAT, require_known_format
from taktline.runtime.subjects import token
from taktline.v1.ledger_pb2 import LedgerEntry, LedgerSnapshot

PREFIX = "taktline.ledger."
# A snapshot is due once replaying the entries since the last would take about as long as reading it.
ENTRY_COST = 20  # as many orders
LEAST_COST = 4_000
POLL_SECONDS = 0.01


class Journal:
    def __init__(self, host: Host, plant: str) -> None:
        self.plant = plant
        self.book = Book()
        self._host = host
        self._subject = PREFIX + token(plant)
        self._snapshot_key = f"snapshot.{token(plant)}"
        self._loaded = False
        self._reading = asyncio.Lock()
        self._replay_cost = 0
        # Until when another replica has asked for the next entry, by this process's monotonic clock.
        self._others_turn = 0.0

    async def catch_up(self) -> None:
        """Applies every entry that was written before this call."""
        async with self._reading:
            if not self._loaded:
                if snapshot := await self._host.documents.get(self._snapshot_key, LedgerSnapshot):
                    require_known_format(snapshot.format, f"the snapshot of plant {self.plant}")
                    self.book = Book.restore(snapshot)
                    self._report()
                self._loaded = True
            async for sequence, entry in self.entries(self.book.sequence):
                self._apply(entry, sequence)

    async def entries(self, after: int) -> AsyncIterator[tuple[int, LedgerEntry]]:
        async for stored in self._host.bus.read(self._subject, after):
            entry = stored.parse(LedgerEntry)
            require_known_format(entry.format, f"entry {stored.sequence} of plant {self.plant}")
            yield stored.sequence, entry

    async def append(self, entry: LedgerEntry, after: int) -> None:
        """Raises Outdated unless `after` is the ledger's last sequence."""
        entry.format = FORMAT
        self._apply(entry, await self._host.bus.publish(self._subject, entry, expect=after))
        self._others_turn = 0.0

    async def ask_for_turn(self, seconds: float) -> None:
        """Keeps a long decision from losing for ever to a stream of short ones. Nothing rests on it but fairness."""
        await self.append(LedgerEntry(turn_seconds=seconds), self.book.sequence)

    async def wait_for_turn(self) -> None:
        await self.catch_up()
        while time.monotonic() < self._others_turn:
            await asyncio.sleep(POLL_SECONDS)
            await self.catch_up()

    def _apply(self, entry: LedgerEntry, sequence: int) -> None:
        # A reader may come upon this replica's own entry before the write has returned.
        if sequence <= self.book.sequence:
            return
        self.book.apply(entry, sequence)
        self._others_turn = time.monotonic() + entry.turn_seconds
        self._replay_cost += ENTRY_COST + len(entry.orders) + len(entry.filed)
        self._report()

    def _report(self) -> None:
        metrics.ORDERS_AT_RISK.labels(self.plant, "capacity").set(len(self.book.at_risk))

    async def keep_snapshot(self) -> None:
        """Writes a snapshot if one is due. An older one may overwrite a newer, which only lengthens a replay."""
        if self._replay_cost >= max(LEAST_COST, len(self.book.orders)):
            cost, book = self._replay_cost, self.book.fork()
            snapshot = await asyncio.to_thread(book.snapshot)
            snapshot.format = FORMAT
            await self._host.documents.put(self._snapshot_key, snapshot)
            self._replay_cost -= cost
