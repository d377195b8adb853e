"""The dispatcher in this process, with a real NATS and real receivers."""

import asyncio
import json
import socket

import httpx
import pytest

from taktline.gateway.webhooks import delivery, queues
from taktline.gateway.webhooks.delivery import pause_after
from taktline.gateway.webhooks.dispatch import Dispatcher
from taktline.gateway.webhooks.registry import WebhookMethods, sweep_queues, webhooks_of
from taktline.runtime import consumer, storage
from taktline.runtime.cancelling import cancel_for_good
from taktline.runtime.host import Host
from taktline.runtime.settings import Settings
from taktline.v1.integration_pb2 import ListWebhooksRequest, SaveWebhookRequest
from tests.system.integration import Receiver
from tests.waiting import until


class Admin:
    def __init__(self, host):
        self.host, self._methods = host, WebhookMethods(host)

    async def save(self, url):
        await self._methods.save(SaveWebhookRequest(plant="trousers", id="mes", url=url), None)
        return (await webhooks_of(self.host, "trousers")).webhooks["mes"].queue

    async def failure(self):
        return (await self._methods.list(ListWebhooksRequest(plant="trousers"), None)).webhooks[0].failure

    async def send(self, queue, *names):
        for name in names:
            await queues.enqueue(self.host.bus, queue, name, json.dumps(name).encode())


@pytest.fixture
async def admin(nats_url, trousers):
    host = Host("gateway", Settings(nats_url=nats_url, ack_seconds=2))
    await host.bus.connect()
    await host.plants.add(trousers, 1)
    dispatching = asyncio.create_task(Dispatcher(host).run())
    yield Admin(host)
    cancel_for_good(dispatching)
    await asyncio.wait([dispatching])
    await host.bus.close()


def test_only_a_receiver_that_is_away_or_busy_is_given_growing_pauses():
    assert [pause_after(None, last) for last in (0, 4, 20)] == [0.05, 8, 30]
    assert [pause_after(httpx.Response(status), 4) for status in (204, 413, 500, 429, 503)] == [0, 0.05, 0.05, 8, 8]
    asked = [httpx.Response(429, headers={"Retry-After": text}) for text in ("2", "86400", "soon")]
    assert [pause_after(answer, 4) for answer in asked] == [2, 600, 8]


async def test_a_mended_address_gets_the_waiting_events_without_their_back_off(admin, monkeypatch, caplog):
    monkeypatch.setattr(consumer, "FIRST_DELAY", 600)
    with socket.socket() as deaf, Receiver() as receiver:
        deaf.bind(("127.0.0.1", 0))
        queue = await admin.save(f"http://127.0.0.1:{deaf.getsockname()[1]}/")
        await admin.send(queue, "first", "second")
        assert await until(admin.failure) == "it refuses the connection"
        await until(lambda: len(caplog.records) >= 2)
        # A try may still go to the old address, before the dispatcher has heard of the new one.
        monkeypatch.undo()
        await admin.save(receiver.url)
        await until(lambda: set(receiver.taken()) == {"first", "second"})


async def test_events_share_a_connection(admin):
    with Receiver() as receiver:
        await admin.send(await admin.save(receiver.url), *"abcdef")
        await until(lambda: len(set(receiver.taken())) == 6)
    assert len(receiver.connections) < 6


async def test_a_delivery_that_misses_its_cancellation_does_not_stop_the_change_of_address(admin, monkeypatch):
    addresses = []

    async def deaf_once(_host, _plant, stored):
        addresses.append(stored.webhook.url)
        try:
            await asyncio.Event().wait()
        except asyncio.CancelledError:
            if len(addresses) > 1:
                raise

    monkeypatch.setattr(delivery, "deliver", deaf_once)
    for url in ("http://127.0.0.1/old", "http://127.0.0.1/new"):
        await admin.save(url)
        await until(lambda url=url: url in addresses)


async def test_a_queue_without_a_webhook_is_swept_and_one_in_use_is_not(admin):
    bus = admin.host.bus
    with Receiver(None) as silent:
        queue = await admin.save(silent.url)
        await admin.send(queue, "kept")
        await admin.send("late", "dropped")
        await bus.js.add_consumer(
            storage.QUEUES, durable_name=queues.consumer_name("left"), filter_subject=queues.queue_subject("left")
        )
        await sweep_queues(admin.host)
        assert await queues.existing(admin.host) == {queue}
        assert await queues.waiting(bus, queue) == 1
