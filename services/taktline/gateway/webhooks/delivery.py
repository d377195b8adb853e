"""Sends one webhook's events, and tries again with back-off until the receiver takes them."""

import asyncio
import socket
import ssl
import time
from contextlib import aclosing, suppress
from functools import cache

import httpx

from taktline.errors import InvalidInput, Unavailable
from taktline.gateway.adapters.cloudevents import MEDIA_TYPE
from taktline.gateway.webhooks import queues
from taktline.gateway.webhooks.signatures import signed_headers
from taktline.plant.faults import quoted
from taktline.runtime import tracing
from taktline.runtime.bus import Stored
from taktline.runtime.consumer import Consumer, Worker
from taktline.runtime.host import Host
from taktline.v1.gateway_store_pb2 import StoredWebhook
from taktline.v1.integration_pb2 import WebhookStatus

ANSWER_SECONDS = 15.0
GIVE_UP_DAYS = 3
# Each event backs off on its own, so one that the receiver cannot digest holds up no other.
LONGEST_DELAY = 600.0
# The receiver as a whole is given pauses too, or a dead one would be called once for every event that waits.
FIRST_PAUSE = 0.05
LONGEST_PAUSE = 30.0
BUSY = (429, 502, 503, 504)
BODY_SECONDS = 1.0
BODY_BYTES = 64 * 1024
UNREACHED: dict[type[BaseException], str] = {
    ssl.SSLCertVerificationError: "its certificate is not trusted, or is for another name",
    socket.gaierror: "its host name is not known",
    ConnectionRefusedError: "it refuses the connection",
}
# Age ends the tries, not their number.
ATTEMPTS = 10_000


@cache
def _authorities() -> ssl.SSLContext:
    """The system's, or those in SSL_CERT_FILE."""
    return ssl.create_default_context()


async def deliver(host: Host, plant: str, stored: StoredWebhook) -> None:
    """Works through the webhook's queue until it is cancelled."""
    client = httpx.AsyncClient(verify=_authorities(), follow_redirects=False, trust_env=False, timeout=None)
    consumer = Consumer(
        queues.consumer_name(stored.queue),
        [queues.queue_subject(stored.queue)],
        _Receiver(host, plant, stored, client).send,
        attempts=ATTEMPTS,
        longest_delay=LONGEST_DELAY,
    )
    worker = Worker(host.bus, consumer, host.documents)
    async with client:
        try:
            await worker.run()
        finally:
            for task in worker.in_hand:
                task.cancel()
            await asyncio.gather(*worker.in_hand, return_exceptions=True)


def pause_after(answer: httpx.Response | None, last_pause: float) -> float:
    """The seconds for which the receiver is left alone.

    They grow only while it is away or busy. Any other refusal may be of this one event, such as a plan too large
    for it. Retries go before new events, so long pauses after those would keep out the events that it does take.
    """
    if answer is not None and answer.status_code not in BUSY:
        return 0.0 if answer.is_success else FIRST_PAUSE
    asked = "" if answer is None else answer.headers.get("Retry-After", "")
    grown = min(LONGEST_PAUSE, 2 * last_pause or FIRST_PAUSE)
    return min(LONGEST_DELAY, max(FIRST_PAUSE, float(asked))) if asked.isdecimal() else grown


async def _finish(answer: httpx.Response) -> None:
    """Only a connection whose answer was read to its end can carry the next event. The status stands in any case."""
    with suppress(TimeoutError, httpx.HTTPError, OSError):
        async with aclosing(answer), asyncio.timeout(BODY_SECONDS):
            async for _ in answer.aiter_raw():
                if answer.num_bytes_downloaded > BODY_BYTES:
                    break


def _why_unreached(error: BaseException) -> str:
    cause: BaseException | None = error
    while cause and type(cause) not in UNREACHED:
        cause = cause.exceptions[0] if isinstance(cause, BaseExceptionGroup) else cause.__cause__ or cause.__context__
    return UNREACHED[type(cause)] if cause else f"it cannot be reached ({type(error).__name__})"


class _Receiver:
    def __init__(self, host: Host, plant: str, stored: StoredWebhook, client: httpx.AsyncClient) -> None:
        self._documents = host.documents
        self._name = f"webhook {quoted(stored.webhook.id)} of plant {quoted(plant)}"
        self._stored = stored
        self._client = client
        self._pause = 0.0
        self._next_try = 0.0

    async def send(self, message: Stored) -> None:
        last_try = time.time() - int(message.headers[queues.QUEUED_HEADER]) > GIVE_UP_DAYS * 86_400
        if not last_try:
            await asyncio.sleep(self._next_try - time.monotonic())
        failure, answer = await self._post(message)
        self._pause = pause_after(answer, self._pause)
        self._next_try = time.monotonic() + self._pause
        await self._note(failure)
        if failure and last_try:
            # This kind of error parks the message, from where an operator can replay it.
            raise InvalidInput(f"{self._name} has not taken this event in {GIVE_UP_DAYS} days: {failure}")
        if failure:
            raise Unavailable(f"{self._name}: {failure}")

    async def _post(self, message: Stored) -> tuple[str, httpx.Response | None]:
        """Why the receiver did not take it, in words that hold neither its address nor its text, and its answer."""
        stored, second = self._stored, int(time.time())
        keys = [stored.secret, *([stored.old_secret] if second < stored.old_secret_expires.seconds else [])]
        headers = signed_headers(keys, message.headers[queues.EVENT_HEADER], second, message.data)
        headers |= tracing.headers() | {"Content-Type": MEDIA_TYPE, "User-Agent": "Taktline"}
        try:
            request = self._client.build_request("POST", stored.webhook.url, content=message.data, headers=headers)
            async with asyncio.timeout(ANSWER_SECONDS):
                answer = await self._client.send(request, stream=True)
        except TimeoutError:
            return f"it did not answer within {ANSWER_SECONDS:g} s", None
        except (httpx.HTTPError, httpx.InvalidURL, OSError, ValueError) as error:
            return _why_unreached(error), None
        await _finish(answer)
        remark = ", and redirects are not followed" if answer.is_redirect else ""
        return "" if answer.is_success else f"it answered {answer.status_code}{remark}", answer

    async def _note(self, failure: str) -> None:
        status = WebhookStatus(failure=failure)
        if failure:
            status.failed.GetCurrentTime()
        key = queues.status_key(self._stored.queue)
        await self._documents.update(key, WebhookStatus, lambda known: None if known == status else status)
