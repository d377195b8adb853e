"""Each webhook has a queue and a consumer of its own, so one receiver's trouble never reaches another."""

import time
from contextlib import suppress

from nats.js.errors import NotFoundError

from taktline.runtime import storage
from taktline.runtime.bus import Bus
from taktline.runtime.host import Host

EVENT_HEADER = "Taktline-Event"
QUEUED_HEADER = "Taktline-Queued"


def queue_subject(queue: str) -> str:
    return f"taktline.queue.gateway.webhook.{queue}"


def consumer_name(queue: str) -> str:
    return f"gateway-webhook-{queue}"


def status_key(queue: str) -> str:
    return f"delivery.{queue}"


async def enqueue(bus: Bus, queue: str, event_id: str, body: bytes) -> None:
    headers = {EVENT_HEADER: event_id, QUEUED_HEADER: str(int(time.time()))}
    await bus.publish(queue_subject(queue), body, message_id=f"{queue}.{event_id}", headers=headers)


async def waiting(bus: Bus, queue: str) -> int:
    subject = queue_subject(queue)
    info = await bus.patiently(lambda: bus.js.stream_info(storage.QUEUES, subjects_filter=subject))
    return int((info.state.subjects or {}).get(subject, 0))


async def existing(host: Host) -> set[str]:
    """The queues of which anything is stored."""
    names = [*await host.bus.subjects(queue_subject("*")), *await host.documents.keys(status_key("*"))]
    consumers = await host.bus.patiently(lambda: host.bus.js.consumers_info(storage.QUEUES))
    consumed = {one.name.removeprefix(consumer_name("")) for one in consumers if one.name.startswith(consumer_name(""))}
    return consumed | {name.rpartition(".")[2] for name in names}


async def end_back_off(bus: Bus, queue: str) -> None:
    """Makes every waiting event due now. Those that were delivered have left the queue, and do not come again."""
    with suppress(NotFoundError):
        await bus.patiently(lambda: bus.js.reset_consumer(storage.QUEUES, consumer_name(queue)))


async def remove(host: Host, queue: str) -> None:
    js = host.bus.js
    with suppress(NotFoundError):
        await host.bus.patiently(lambda: js.delete_consumer(storage.QUEUES, consumer_name(queue)))
    await host.bus.patiently(lambda: js.purge_stream(storage.QUEUES, subject=queue_subject(queue)))
    await host.documents.delete(status_key(queue))
