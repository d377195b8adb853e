"""Drops what is no longer needed. The ledger, the buckets and any event not yet handled are never dropped."""

import asyncio
from collections import defaultdict
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from nats.js import api, errors

from taktline.errors import Unavailable
from taktline.runtime import metrics, storage
from taktline.runtime.bus import OBJECT_HEADER, Bus
from taktline.runtime.settings import SERVICES

COUNT_SECONDS = 10
# A payload goes once two sweeps have found it unused, which also gives a backup under way this long to copy it.
SWEEP_SECONDS = 1800


async def keep_tidy(bus: Bus) -> None:
    """Counts parked messages, and now and then sweeps. Any number of replicas may run it."""
    unused: set[str] = set()
    while True:
        for _ in range(SWEEP_SECONDS // COUNT_SECONDS):
            metrics.PARKED.set((await bus.stream_state(storage.PARKED)).messages)
            await asyncio.sleep(COUNT_SECONDS)
        before = datetime.now(UTC) - timedelta(days=min(bus.settings.retention_days, 36_500))
        for stream in (storage.EVENTS, storage.CLOUDEVENTS):
            await trim(bus, stream, before)
        unused = await sweep_payloads(bus, unused)


async def handled_up_to(bus: Bus, stream: str) -> dict[str, int]:
    """For each durable consumer, the stream sequence up to which it has nothing left to do."""
    last = await bus.last_sequence(stream)
    floors = {}
    for consumer in await bus.patiently(lambda: bus.js.consumers_info(stream)):
        if consumer.config.durable_name:
            busy = consumer.num_pending or consumer.num_ack_pending
            floors[consumer.name] = (consumer.ack_floor.stream_seq if consumer.ack_floor else 0) if busy else last
    return floors


async def trim(bus: Bus, stream: str, before: datetime) -> None:
    """Drops the messages stored before an instant that every durable consumer has handled."""
    floors = await handled_up_to(bus, stream)
    # A service that has never run has no consumer yet, and still needs its events.
    if stream == storage.EVENTS and not {name.partition("-")[0] for name in floors} >= set(SERVICES):
        return
    low, high = 0, min(floors.values(), default=await bus.last_sequence(stream))
    while low < high:
        middle = (low + high + 1) // 2
        message = await bus.next_raw(storage.STREAMS[stream], middle - 1)
        low, high = (middle, high) if message and message.time and message.time < before else (low, middle - 1)
    if low:
        await bus.patiently(lambda: bus.js.purge_stream(stream, seq=low + 1))


async def sweep_payloads(bus: Bus, unused_before: set[str]) -> set[str]:
    """Deletes the large payloads that are still unused since the last sweep, and returns those newly unused."""
    store = await bus.patiently(lambda: bus.js.object_store(storage.LARGE))
    by_stream = defaultdict(set)
    with suppress(errors.NotFoundError):
        for info in await bus.patiently(lambda: store.list(ignore_deletes=True)):
            by_stream[info.name.partition("/")[0]].add(info.name)
    by_stream.pop(storage.LEDGER, None)
    unused = set()
    for stream, names in by_stream.items():
        unused |= names - await _payloads_in_use(bus, stream)
    for name in unused & unused_before:
        with suppress(errors.NotFoundError):
            await store.delete(name)
    return unused - unused_before


async def _payloads_in_use(bus: Bus, stream: str) -> set[str]:
    config = api.ConsumerConfig(
        headers_only=True, ack_policy=api.AckPolicy.NONE, inactive_threshold=30, mem_storage=True, num_replicas=1
    )
    names = set()
    if stream == storage.QUEUES:
        # A work queue allows no second reader, but it is short.
        after = 0
        while raw := await bus.next_raw(storage.STREAMS[stream], after):
            after = raw.seq or 0
            names.add((raw.headers or {}).get(OBJECT_HEADER, ""))
        return names
    consumer = await bus.js.add_consumer(stream, config)
    reader, pending, received = await bus.js.pull_subscribe_bind(consumer.name, stream), consumer.num_pending, 0
    try:
        while pending:
            for message in await reader.fetch(min(pending, 1000), 10):
                received += 1
                if message.metadata.sequence.consumer != received:
                    raise Unavailable(f"a message of {stream} was missed, so no payload is swept this time")
                pending = message.metadata.num_pending
                names.add((message.headers or {}).get(OBJECT_HEADER, ""))
    finally:
        await reader.unsubscribe()
    return names
