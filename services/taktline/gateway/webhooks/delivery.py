"""Sends one webhook's events, and tries again with back-off until the receiver takes them."""

import asyncio
import ssl
import time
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
FIRST_PAUSE = 0.1
LONGEST_PAUSE = 30.0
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
        failure = await self._post(message)
        self._pause = min(LONGEST_PAUSE, 2 * self._pause or FIRST_PAUSE) if failure else 0.0
        self._next_try = time.monotonic() + self._pause
        await self._note(failure)
        if failure and last_try:
            # This kind of error parks the message, from where an operator can replay it.
            raise InvalidInput(f"{self._name} has not taken this event in {GIVE_UP_DAYS} days: {failure}")
        if failure:
            raise Unavailable(f"{self._name}: {failure}")

    async def _post(self, message: Stored) -> str:
        """Why the receiver did not take it, in words that hold neither its address nor its answer."""
        stored, second = self._stored, int(time.time())
        keys = [stored.secret, *([stored.old_secret] if second < stored.old_secret_expires.seconds else [])]
        headers = signed_headers(keys, message.headers[queues.EVENT_HEADER], second, message.data)
        headers |= tracing.headers() | {"Content-Type": MEDIA_TYPE, "User-Agent": "Taktline"}
        try:
            async with (
                asyncio.timeout(ANSWER_SECONDS),
                self._client.stream("POST", stored.webhook.url, content=message.data, headers=headers) as answer,
            ):
                if 300 <= answer.status_code < 400:
                    return f"it answered {answer.status_code}, and redirects are not followed"
                return "" if answer.is_success else f"it answered {answer.status_code}"
        except TimeoutError:
            return f"it did not answer within {ANSWER_SECONDS:g} s"
        except (httpx.HTTPError, httpx.InvalidURL, OSError, ValueError) as error:
            if "CERTIFICATE_VERIFY_FAILED" in str(error):
                return "its certificate is not trusted"
            return f"it cannot be reached ({type(error).__name__})"

    async def _note(self, failure: str) -> None:
        status = WebhookStatus(failure=failure)
        if failure:
            status.failed.GetCurrentTime()
        key = queues.status_key(self._stored.queue)
        await self._documents.update(key, WebhookStatus, lambda known: None if known == status else status)
