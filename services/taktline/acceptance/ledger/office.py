"""All the plants of one replica, and the chores that nobody asks for."""

import asyncio
import contextvars
import logging
from collections.abc import Awaitable, Callable
from contextlib import suppress

from taktline import limits
from taktline.acceptance.desk.change import Change
from taktline.acceptance.ledger.clerk import Clerk
from taktline.acceptance.ledger.journal import PREFIX
from taktline.errors import InvalidInput, NotFound, Unavailable
from taktline.plant.faults import quoted
from taktline.runtime import storage
from taktline.runtime.host import Host
from taktline.runtime.memory import release_memory
from taktline.runtime.subjects import untoken

log = logging.getLogger(__name__)

ROUND_SECONDS = 0.5
# Events that have stood unpublished for this long are taken to have lost their writer.
TAKE_OVER_SECONDS = 1.5
# The latest closed orders stay at hand, and the others are filed some hundreds at a time.
CLOSED_KEPT = 1_000
FILED_AT_ONCE = 500


class Office:
    """Every replica follows every plant, so any can expire an offer or relay an entry."""

    def __init__(self, host: Host) -> None:
        self._host = host
        self._clerks: dict[str, Clerk] = {}
        self._chores: list[asyncio.Task[None]] = []
        self._seen = 0

    async def clerk(self, plant: str) -> Clerk:
        if plant not in self._clerks:
            if not plant:
                raise InvalidInput("plant: name the plant")
            if len(plant) > limits.ID_LENGTH or not await self._host.plants.latest(plant):
                raise NotFound(f"there is no plant {quoted(plant)}; save it first, in the console or the gateway")
        return self._open(plant)

    async def catch_up(self) -> None:
        """Reads what has been written to any ledger."""
        last = await self._host.bus.last_sequence(storage.LEDGER)
        if last != self._seen:
            for subject in await self._host.bus.subjects(f"{PREFIX}*"):
                await self._open(untoken(subject.removeprefix(PREFIX))).journal.catch_up()
            self._seen = last

    async def follow(self) -> None:
        try:
            await _repeat(self.catch_up, ROUND_SECONDS)
        finally:
            for chore in self._chores:
                chore.cancel()

    async def finish(self) -> None:
        """Leaves no event for another replica to find."""
        for clerk in list(self._clerks.values()):
            if clerk.relay.is_behind:
                await clerk.relay.relay()

    def _open(self, plant: str) -> Clerk:
        if plant not in self._clerks:
            clerk = self._clerks[plant] = Clerk(self._host, plant)
            chores = _Chores(clerk)
            # This replica may be the writer that died, starting again.
            clerk.writer.wrote.set()
            for chore, pause in (chores.relay, 0), (chores.keep_time, ROUND_SECONDS), (chores.tidy, ROUND_SECONDS):
                # Without a context of their own they would belong to the trace of the plant's first request.
                self._chores.append(asyncio.create_task(_repeat(chore, pause), context=contextvars.Context()))
        return self._clerks[plant]


class _Chores:
    def __init__(self, clerk: Clerk) -> None:
        self._clerk = clerk
        self._tidied = 0

    async def relay(self) -> None:
        relay, wrote = self._clerk.relay, self._clerk.writer.wrote
        was_behind, cursor = relay.is_behind, relay.cursor
        with suppress(TimeoutError):
            async with asyncio.timeout(TAKE_OVER_SECONDS):
                await wrote.wait()
        if not wrote.is_set():
            if relay.is_behind:
                await relay.read_cursor()
            if not was_behind or relay.cursor != cursor:
                return
        wrote.clear()
        await self._clerk.journal.catch_up()
        await asyncio.sleep(await relay.relay())

    async def keep_time(self) -> None:
        if self._clerk.journal.book.is_behind(self._clerk.writer.now()):
            await self._clerk.current()

    async def tidy(self) -> None:
        clerk = self._clerk
        book = clerk.journal.book
        seen, frozen_until = book.sequence, book.frozen_until
        if seen == self._tidied:
            return
        if len(book.orders) >= CLOSED_KEPT + FILED_AT_ONCE:
            closed = [kept for kept in book.orders.values() if not kept.is_open(frozen_until)]
            if len(closed) >= CLOSED_KEPT + FILED_AT_ONCE:
                leaving = closed[:-CLOSED_KEPT]
                await clerk.archive.file(leaving)

                def file(change: Change) -> None:
                    # Only the very version that is in the archive may leave.
                    change.filed = [kept.id for kept in leaving if change.book.orders.get(kept.id) is kept]

                await clerk.change(file)
                release_memory()
        await clerk.journal.keep_snapshot()
        self._tidied = seen


async def _repeat(chore: Callable[[], Awaitable[None]], pause: float) -> None:
    while True:
        try:
            await chore()
        except Unavailable as error:
            log.warning("%s", error)
            await asyncio.sleep(ROUND_SECONDS)
        except Exception:
            log.exception("a chore failed, and starts again")
            await asyncio.sleep(10 * ROUND_SECONDS)
        await asyncio.sleep(pause)
