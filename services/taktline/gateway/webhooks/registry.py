"""Saving, listing and deleting a plant's webhooks."""

import asyncio
import secrets
from datetime import UTC, datetime, timedelta
from urllib.parse import urlsplit

from taktline import limits
from taktline.errors import NotFound
from taktline.gateway.adapters.cloudevents import NAMES
from taktline.gateway.paging import page
from taktline.gateway.plants import latest_revision
from taktline.gateway.webhooks import queues
from taktline.gateway.webhooks.signatures import KEY_BYTES, PREFIX, is_secret, new_secret
from taktline.plant.faults import Faults, quoted
from taktline.runtime.access import Caller, Role
from taktline.runtime.host import Host
from taktline.runtime.subjects import token
from taktline.v1.gateway_store_pb2 import StoredWebhooks
from taktline.v1.integration_pb2 import (
    DeleteWebhookRequest,
    DeleteWebhookResponse,
    ListWebhooksRequest,
    ListWebhooksResponse,
    SaveWebhookRequest,
    SaveWebhookResponse,
    Webhook,
    WebhookStatus,
)

KEY_PREFIX = "webhooks"
MOST_WEBHOOKS = 20
URL_LENGTH = 2_000
# How long a replaced secret signs too, so that the receiver can change over without losing an event.
OVERLAP = timedelta(days=1)
SWEEP_SECONDS = 3600


async def webhooks_of(host: Host, plant: str) -> StoredWebhooks:
    return await host.documents.get(_key(plant), StoredWebhooks) or StoredWebhooks()


async def sweep_queues(host: Host) -> None:
    """Removes the queues that no webhook has: a deletion was cut short, or an event was queued just after it."""
    # A queue is made after its webhook is saved, so in this order no new one is taken for abandoned.
    abandoned = await queues.existing(host)
    for key in await host.documents.keys(f"{KEY_PREFIX}.*"):
        known = await host.documents.get(key, StoredWebhooks) or StoredWebhooks()
        abandoned -= {stored.queue for stored in known.webhooks.values()}
    for queue in abandoned:
        await queues.remove(host, queue)


class WebhookMethods:
    def __init__(self, host: Host) -> None:
        self._host = host
        host.rpc("SaveWebhook", Role.ADMIN, self.save)
        host.rpc("ListWebhooks", Role.ADMIN, self.list)
        host.rpc("DeleteWebhook", Role.ADMIN, self.delete)
        host.task(self._keep_sweeping)

    async def _keep_sweeping(self) -> None:
        while True:
            await sweep_queues(self._host)
            await asyncio.sleep(SWEEP_SECONDS)

    async def save(self, request: SaveWebhookRequest, _: Caller) -> SaveWebhookResponse:
        check_webhook(request)
        await latest_revision(self._host, request.plant)
        webhook, made = Webhook(id=request.id, url=request.url, events=request.events), new_secret()

        def change(known: StoredWebhooks) -> StoredWebhooks:
            stored = known.webhooks[request.id]
            limits.require_at_most("webhooks", len(known.webhooks), MOST_WEBHOOKS, "webhooks")
            stored.webhook.CopyFrom(webhook)
            stored.queue = stored.queue or secrets.token_hex(8)
            if stored.secret and request.secret not in ("", stored.secret):
                stored.old_secret = stored.secret
                stored.old_secret_expires.FromDatetime(datetime.now(UTC) + OVERLAP)
            stored.secret = request.secret or stored.secret or made
            return known

        saved = await self._host.documents.update(_key(request.plant), StoredWebhooks, change)
        stored = saved.webhooks[request.id]
        status = await self._host.documents.get(queues.status_key(stored.queue), WebhookStatus)
        if status and status.failure:
            # Whoever has mended the address or the secret should not have to wait minutes to see it work.
            await queues.end_back_off(self._host.bus, stored.queue)
        return SaveWebhookResponse(webhook=webhook, secret=made if stored.secret == made else "")

    async def list(self, request: ListWebhooksRequest, _: Caller) -> ListWebhooksResponse:
        await latest_revision(self._host, request.plant)
        known = (await webhooks_of(self._host, request.plant)).webhooks
        names, next_page_token = page(sorted(known), request.page_size, request.page_token)
        response = ListWebhooksResponse(next_page_token=next_page_token)
        for stored in (known[name] for name in names):
            status = await self._host.documents.get(queues.status_key(stored.queue), WebhookStatus) or WebhookStatus()
            status.webhook.CopyFrom(stored.webhook)
            status.waiting = await queues.waiting(self._host.bus, stored.queue)
            response.webhooks.append(status)
        return response

    async def delete(self, request: DeleteWebhookRequest, _: Caller) -> DeleteWebhookResponse:
        await latest_revision(self._host, request.plant)
        removed = []

        def change(known: StoredWebhooks) -> StoredWebhooks:
            if request.id not in known.webhooks:
                raise NotFound(f"plant {quoted(request.plant)} has no webhook {quoted(request.id)}")
            removed.append(known.webhooks[request.id].queue)
            del known.webhooks[request.id]
            return known

        await self._host.documents.update(_key(request.plant), StoredWebhooks, change)
        await queues.remove(self._host, removed[-1])
        return DeleteWebhookResponse()


def check_webhook(request: SaveWebhookRequest) -> None:
    """No fault quotes the address or the secret."""
    faults = Faults()
    faults.id("id", request.id)
    if cause := _url_fault(request.url):
        faults.add("url", cause)
    for index, event in enumerate(request.events):
        faults.known(f"events[{index}]", event, NAMES, "event")
    if request.secret and not is_secret(request.secret):
        faults.add("secret", f"must be {PREFIX} and the base64 of {KEY_BYTES[0]} to {KEY_BYTES[-1]} bytes")
    faults.raise_if_any()


def _url_fault(url: str) -> str:
    if len(url) > URL_LENGTH:
        return f"is longer than {URL_LENGTH:,} characters"
    try:
        parts = urlsplit(url)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable or not url.isprintable() or " " in url:
        return "must be an address such as https://mes.example.com/taktline"
    return "must not hold a user or password; the signature shows who sends" if "@" in parts.netloc else ""


def _key(plant: str) -> str:
    return f"{KEY_PREFIX}.{token(plant)}"
