"""Durable consumers. Replicas of a service share one, and each message is handled at least once."""

import asyncio
import logging
import uuid
from collections.abc import Awaitable, Callable, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass

from nats.aio.msg import Msg
from nats.js import api

from taktline.errors import InvalidInput, NoSolution, TaktlineError, Unavailable
from taktline.runtime import metrics, parking, storage, tracing
from taktline.runtime.bus import NATS_ERRORS, Bus, MissingPayload, Stored
from taktline.runtime.cancelling import cancel_for_good, end_if_cancelled
from taktline.runtime.documents import Documents

log = logging.getLogger(__name__)

FETCH_SECONDS = 2.0
LAG_SECONDS = 5.0
FIRST_DELAY = 0.25
LONGEST_DELAY = 15.0
CRASHES = 3
THIS_PROCESS = uuid.uuid4().hex


@dataclass(frozen=True)
class Consumer:
    """What to consume, and how.

    A handler that returns has handled its message. One that raises Unavailable gets it again for as long as
    that lasts. InvalidInput parks it at once, and any other error does after the allowed attempts.
    """

    # Starts with the service's name. KEDA scales on it, so it never changes.
    name: str
    # Filters within one stream.
    subjects: Sequence[str]
    handle: Callable[[Stored], Awaitable[None]]
    # Messages in hand at once, on each replica.
    concurrency: int = 1
    # Told the cause before a message is parked.
    on_parked: Callable[[Stored, str], Awaitable[None]] | None = None
    # In place of the `attempts` setting, and of the longest wait between two of them.
    attempts: int | None = None
    longest_delay: float = LONGEST_DELAY


class Worker:
    """Runs one consumer in one process."""

    def __init__(self, bus: Bus, consumer: Consumer, documents: Documents) -> None:
        self._bus = bus
        self._consumer = consumer
        self._documents = documents
        self._stream = storage.stream_of(consumer.subjects[0])
        self._attempts = consumer.attempts or bus.settings.attempts
        self._free = asyncio.Semaphore(consumer.concurrency)
        self._alone = asyncio.Lock()
        self.in_hand: set[asyncio.Task[None]] = set()
        for result in ("handled", "retried", "parked"):
            metrics.MESSAGES.labels(consumer.name, result)

    async def run(self) -> None:
        """Takes messages until it is cancelled. Those in hand go on."""
        name, js = self._consumer.name, self._bus.js
        config = api.ConsumerConfig(
            durable_name=name,
            name=name,
            filter_subjects=list(self._consumer.subjects),
            ack_policy=api.AckPolicy.EXPLICIT,
            ack_wait=self._bus.settings.ack_seconds,
            # Messages that wait for a retry count against this limit, and must not block the others.
            max_ack_pending=-1,
        )
        await self._bus.patiently(lambda: js.add_consumer(self._stream, config))
        subscription = await js.pull_subscribe_bind(name, self._stream)
        lag = asyncio.create_task(self._watch_lag())
        try:
            while not lag.done():
                end_if_cancelled()
                await self._free.acquire()
                try:
                    (message,) = await subscription.fetch(1, FETCH_SECONDS)
                except BaseException as error:
                    self._free.release()
                    if not isinstance(error, NATS_ERRORS):
                        raise
                    await asyncio.sleep(0 if isinstance(error, TimeoutError) and self._bus.connected else 0.2)
                    continue
                task = asyncio.create_task(self._work(message))
                self.in_hand.add(task)
                task.add_done_callback(self._done)
            lag.result()
        finally:
            cancel_for_good(lag)
            with suppress(*NATS_ERRORS):
                await subscription.unsubscribe()

    def _done(self, task: asyncio.Task[None]) -> None:
        self.in_hand.discard(task)
        self._free.release()

    async def _watch_lag(self) -> None:
        """Raises if the consumer was deleted, so that it is made again."""
        while True:
            with suppress(Unavailable):
                info = await self._bus.patiently(lambda: self._bus.js.consumer_info(self._stream, self._consumer.name))
                metrics.CONSUMER_LAG.labels(info.name).set((info.num_pending or 0) + (info.num_ack_pending or 0))
            await asyncio.sleep(LAG_SECONDS)

    async def _work(self, message: Msg) -> None:
        alive = asyncio.create_task(self._keep_alive(message))
        # If the answer to NATS is lost, the message comes again, which every handler allows.
        with suppress(*NATS_ERRORS, Unavailable), tracing.span(self._consumer.name, message.headers):
            try:
                result = await self._settle(message)
                metrics.MESSAGES.labels(self._consumer.name, result).inc()
            except asyncio.CancelledError:
                await message.nak()
                raise
            finally:
                alive.cancel()

    async def _keep_alive(self, message: Msg) -> None:
        while True:
            await asyncio.sleep(self._bus.settings.ack_seconds / 4)
            with suppress(*NATS_ERRORS):
                await message.in_progress()

    async def _settle(self, message: Msg) -> str:
        consumer, attempt = self._consumer, message.metadata.num_delivered
        stored = Stored(message.subject, message.metadata.sequence.stream, message.data, message.headers or {})
        try:
            if parking.is_for(stored, consumer.name):
                stored = await self._bus.whole(stored.subject, stored.sequence, stored.data, stored.headers)
                await (consumer.handle(stored) if attempt <= self._attempts else self._handle_suspect(stored))
        except Exception as error:
            cause = str(error) if isinstance(error, TaktlineError) else f"{type(error).__name__}: {error}"
            about = {"consumer": consumer.name, "subject": stored.subject, "attempt": attempt, "cause": cause}
            hopeless = isinstance(error, InvalidInput) or attempt >= self._attempts
            outage = isinstance(error, Unavailable) and not isinstance(error, MissingPayload)
            if outage or not hopeless:
                log.warning("will try a message again", extra=about, exc_info=not isinstance(error, TaktlineError))
                await message.nak(delay=min(consumer.longest_delay, FIRST_DELAY * 2 ** min(attempt - 1, 30)))
                return "retried"
            log.error("parking a message", extra=about)
            await self._park(stored, cause)
            await message.term()
            return "parked"
        await message.ack()
        return "handled"

    async def _handle_suspect(self, stored: Stored) -> None:
        """A message that keeps coming back may be killing the process, so note the processes that never finish it."""
        key = f"tries.{self._consumer.name}.{stored.sequence}"
        entry = await self._documents.entry(key)
        ended = set(entry.data.decode().split()) - {THIS_PROCESS} if entry else set()
        try:
            if len(ended) >= CRASHES:
                raise NoSolution(f"{len(ended)} processes ended while they handled this message")
            # One at a time from the first crash on, so that those beside the guilty one are not blamed with it.
            async with self._alone if ended else nullcontext():
                await self._documents.put(key, " ".join([*ended, THIS_PROCESS]).encode())
                await self._consumer.handle(stored)
        finally:
            await self._documents.delete(key)

    async def _park(self, stored: Stored, cause: str) -> None:
        if self._consumer.on_parked:
            with suppress(InvalidInput):
                await self._consumer.on_parked(stored, cause)
        await parking.park(self._bus, self._consumer.name, stored, cause)
