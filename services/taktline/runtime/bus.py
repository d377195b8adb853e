"""The connection to JetStream: writes that survive a change of leader, and payloads of any size."""

import asyncio
import io
import logging
import ssl
import time
import uuid
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar

import nats
from google.protobuf.message import DecodeError, Message
from nats.aio.client import Client
from nats.js import api, errors

from taktline.errors import InvalidInput, Outdated, Unavailable
from taktline.runtime import storage, tracing
from taktline.runtime.logs import CONNECTED, redact
from taktline.runtime.settings import SERVICES, Settings
from taktline.runtime.subjects import event_subject, split_event

M = TypeVar("M", bound=Message)
T = TypeVar("T")

log = logging.getLogger(__name__)

# A payload near the server's limit of 1 MiB would close the connection for good.
INLINE_BYTES = 512 * 1024
OBJECT_HEADER = "Taktline-Object"
ID_HEADER = "Nats-Msg-Id"
EXPECT_HEADER = "Nats-Expected-Last-Subject-Sequence"
WRONG_SEQUENCE = (10071, 10164)
# Electing a stream's new leader takes 4 to 6 s.
PATIENCE_SECONDS = 15.0
TRY_SECONDS = 3.0
REPEAT_LOG_SECONDS = 30.0
NATS_ERRORS = (nats.errors.Error, TimeoutError, OSError)


class MissingPayload(Unavailable):
    """A message that points to a large payload which is not there. Unlike an outage, this may never pass."""


@dataclass(frozen=True)
class Stored:
    """A message in a stream. `data` is whole, also where it was moved to the object store."""

    subject: str
    sequence: int
    data: bytes
    headers: Mapping[str, str]

    @property
    def plant(self) -> str:
        """For a subject that ends in <plant>.<noun>.<verb>."""
        return split_event(self.subject)[0]

    @property
    def event(self) -> str:
        """Such as `day.booked`."""
        return split_event(self.subject)[1]

    def parse(self, kind: type[M]) -> M:
        try:
            return kind.FromString(self.data)
        except DecodeError:
            raise InvalidInput(f"{self.subject}: the payload is not a protobuf {kind.DESCRIPTOR.full_name}") from None


class Bus:
    """One process's connection. Every call retries through an outage, and then raises Unavailable."""

    def __init__(self, settings: Settings, name: str) -> None:
        self.settings = settings
        self.name = name
        self.client = Client()
        self.js = self.client.jetstream(timeout=TRY_SECONDS)
        self._prepared = False
        self._last_error = ""
        self._logged: dict[str, float] = {}

    @property
    def connected(self) -> bool:
        return self._prepared and self.client.is_connected

    async def connect(self) -> None:
        """Waits for NATS for as long as it takes, and creates the streams and buckets that are missing."""
        settings = self.settings
        await self.client.connect(
            settings.nats_url.split(","),
            name=self.name,
            user=settings.nats_user or None,
            password=settings.nats_password or None,
            tls=ssl.create_default_context(cafile=settings.nats_ca) if settings.nats_ca else None,
            # Each user may read only its own replies.
            inbox_prefix=f"_TAKTLINE_INBOX.{settings.nats_user or self.name}",
            max_reconnect_attempts=-1,
            reconnect_time_wait=0.25,  # type: ignore[arg-type]
            ping_interval=5,
            max_outstanding_pings=3,
            pending_size=64 * 2**20,
            error_cb=self._on_error,
        )
        # Of the services' own NATS users, only the gateway's may create streams.
        create = not settings.nats_user or self.name == "gateway" or self.name not in SERVICES
        while not self._prepared:
            try:
                await storage.ensure_storage(self.js, settings.nats_replicas, create=create)
                self._prepared = True
            except (*NATS_ERRORS, Unavailable) as error:
                await self._on_error(error)
                await asyncio.sleep(0.25)
        log.info(CONNECTED)

    async def close(self) -> None:
        if self.client.is_connected:
            with suppress(*NATS_ERRORS):
                await self.client.flush(timeout=1)
        with suppress(*NATS_ERRORS, AttributeError):
            await asyncio.wait_for(self.client.close(), 2)

    def trouble(self) -> str:
        """Why NATS cannot be used, for a person."""
        return redact(f"NATS at {self.settings.nats_url} does not answer: {self._last_error or 'timed out'}")

    async def _on_error(self, error: Exception) -> None:
        self._last_error = text = str(error) or type(error).__name__
        now = time.monotonic()
        self._logged = {told: at for told, at in self._logged.items() if now - at < REPEAT_LOG_SECONDS}
        if text not in self._logged:
            self._logged[text] = now
            log.warning("NATS: %s", text)

    async def patiently(self, call: Callable[[], Awaitable[T]]) -> T:
        """Repeats a JetStream call that is safe to repeat. An answer that refuses it is raised as it is."""
        patience = PATIENCE_SECONDS
        while True:
            began = time.monotonic()
            try:
                if self.connected:
                    return await call()
            except (errors.BadRequestError, errors.NotFoundError):
                raise
            except NATS_ERRORS as error:
                await self._on_error(error)
            if patience <= 0:
                raise Unavailable(self.trouble())
            await asyncio.sleep(0.1)
            # A try that overran its timeout says that this process was held up, and nothing about NATS.
            patience -= min(time.monotonic() - began, 2 * TRY_SECONDS)

    async def emit(self, plant: str, event: str, message: Message, message_id: str = "") -> int:
        """Publishes an event of a plant, such as `day.booked`."""
        return await self.publish(event_subject(plant, event), message, message_id=message_id)

    async def publish(
        self,
        subject: str,
        payload: Message | bytes,
        *,
        message_id: str = "",
        headers: Mapping[str, str] | None = None,
        expect: int | None = None,
    ) -> int:
        """Stores a message and returns its stream sequence.

        A `message_id` (build it with `subjects.token`) drops repeats for two minutes. With `expect`, the
        sequence of the subject's last message or 0, it raises Outdated if another writer came first.
        After Unavailable, the message may or may not be stored.
        """
        data = payload if isinstance(payload, bytes) else payload.SerializeToString()
        sent = {**tracing.headers(), **(headers or {}), ID_HEADER: message_id or uuid.uuid4().hex}
        if expect is not None:
            sent[EXPECT_HEADER] = str(expect)
        if len(data) > INLINE_BYTES:
            sent[OBJECT_HEADER], data = await self._put_large(storage.stream_of(subject), data), b""
        try:
            return (await self.patiently(lambda: self.js.publish(subject, data, headers=sent))).seq
        except errors.BadRequestError as error:
            if expect is None or error.err_code not in WRONG_SEQUENCE:
                raise
        # Our own first try may be the write that came first.
        winner = await self.next_raw(subject, expect)
        if winner and winner.seq and (winner.headers or {}).get(ID_HEADER) == sent[ID_HEADER]:
            return winner.seq
        raise Outdated(f"{subject} has changed since sequence {expect}")

    async def last(self, subject: str) -> Stored | None:
        """The subject's last message, as the stream's leader has it."""
        try:
            raw = await self.patiently(lambda: self.js.get_msg(storage.stream_of(subject), subject=subject))
        except errors.NotFoundError:
            return None
        return await self.whole(raw.subject or "", raw.seq or 0, raw.data, raw.headers)

    async def read(self, subject: str, after: int = 0) -> AsyncIterator[Stored]:
        """The stored messages of a subject or filter after a sequence, up to the present."""
        while raw := await self.next_raw(subject, after):
            after = raw.seq or 0
            yield await self.whole(raw.subject or "", after, raw.data, raw.headers)

    async def last_sequence(self, stream: str) -> int:
        return (await self.stream_state(stream)).last_seq

    async def stream_state(self, stream: str) -> api.StreamState:
        return (await self.patiently(lambda: self.js.stream_info(stream))).state

    async def subjects(self, pattern: str) -> list[str]:
        """The subjects under a filter that hold a message, sorted."""
        info = await self.patiently(lambda: self.js.stream_info(storage.stream_of(pattern), subjects_filter=pattern))
        return sorted(info.state.subjects or {})

    async def next_raw(self, subject: str, after: int) -> api.RawStreamMsg | None:
        """The first message after a sequence, without fetching a large payload."""
        stream = storage.stream_of(subject)
        try:
            return await self.patiently(lambda: self.js.get_msg(stream, seq=after + 1, subject=subject, next=True))
        except errors.NotFoundError:
            return None

    async def whole(self, subject: str, sequence: int, data: bytes | None, headers: Mapping[str, str] | None) -> Stored:
        """A message as it came, with a large payload fetched."""
        headers = headers or {}
        if name := headers.get(OBJECT_HEADER):
            # A sender may point only to what was put aside for this very stream.
            if not name.startswith(f"{storage.stream_of(subject)}/"):
                raise InvalidInput(f"{subject}: the header {OBJECT_HEADER} names another stream's payload")
            data = await self.patiently(lambda: asyncio.wait_for(self._get_large(name), PATIENCE_SECONDS))
        return Stored(subject, sequence, data or b"", headers)

    async def _put_large(self, stream: str, data: bytes) -> str:
        async def put() -> str:
            name = f"{stream}/{uuid.uuid4().hex}"
            await (await self.js.object_store(storage.LARGE)).put(name, data)
            return name

        return await self.patiently(put)

    async def _get_large(self, name: str) -> bytes:
        buffer = io.BytesIO()
        try:
            await (await self.js.object_store(storage.LARGE)).get(name, writeinto=buffer)
        except errors.NotFoundError:
            # The document that pointed to it was replaced, or this copy of the store lags. Reading again mends both.
            raise MissingPayload(f"the large payload {name} is not there") from None
        return buffer.getvalue()
