"""Publishes decisions, risks and plans as CloudEvents, and queues them for the webhooks that want them."""

import asyncio
from datetime import UTC, datetime

from taktline.gateway.adapters.cloudevents import MEDIA_TYPE, RELAYED, SUBJECT_PREFIX, translate
from taktline.gateway.catching_up import catch_up
from taktline.gateway.webhooks.queues import enqueue
from taktline.gateway.webhooks.registry import webhooks_of
from taktline.runtime.bus import Stored
from taktline.runtime.consumer import Consumer
from taktline.runtime.host import Host
from taktline.runtime.subjects import any_plant

THREAD_BYTES = 20_000


def relay_cloudevents(host: Host) -> None:
    async def relay(message: Stored) -> None:
        events = translate(message)
        await catch_up(host, message)
        webhooks = (await webhooks_of(host, message.plant)).webhooks.values()
        prefix = f"{SUBJECT_PREFIX}.{message.subject.split('.')[2]}"
        for event in events:
            now, large = datetime.now(UTC), len(message.data) > THREAD_BYTES
            body = await asyncio.to_thread(event.encode, time=now) if large else event.encode(time=now)
            headers = {"Content-Type": MEDIA_TYPE}
            await host.bus.publish(f"{prefix}.{event.name}", body, message_id=event.id, headers=headers)
            for stored in webhooks:
                if event.name in stored.webhook.events or not stored.webhook.events:
                    await enqueue(host.bus, stored.queue, event.id, body)

    host.consume(Consumer("gateway-cloudevents-out", [any_plant(event) for event in RELAYED], relay))
