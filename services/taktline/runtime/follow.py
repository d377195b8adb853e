"""Reading a stream live, for a reader that keeps its own place."""

import asyncio
from collections.abc import AsyncGenerator
from contextlib import suppress

from nats.js import api

from taktline.errors import InvalidInput
from taktline.runtime import storage
from taktline.runtime.bus import NATS_ERRORS, Bus, MissingPayload, Stored
from taktline.runtime.cancelling import end_if_cancelled

QUIET_SECONDS = 2.0


async def follow(bus: Bus, subject: str, after: int) -> AsyncGenerator[Stored]:
    """Every message of a subject or filter after a stream sequence, in order and without end.

    It reads through a passing consumer, and starts a new one from its place after any gap or outage.
    """
    stream = storage.stream_of(subject)
    while True:
        config = api.ConsumerConfig(
            filter_subject=subject,
            deliver_policy=api.DeliverPolicy.BY_START_SEQUENCE,
            opt_start_seq=after + 1,
            ack_policy=api.AckPolicy.NONE,
            inactive_threshold=5 * QUIET_SECONDS,
            mem_storage=True,
            num_replicas=1,
        )
        try:
            name = (await bus.js.add_consumer(stream, config)).name
            reader = await bus.js.pull_subscribe_bind(name, stream)
        except NATS_ERRORS:
            await asyncio.sleep(0.25)
            continue
        try:
            received = 0
            while True:
                end_if_cancelled()
                try:
                    (message,) = await reader.fetch(1, QUIET_SECONDS)
                except TimeoutError:
                    delivered = (await reader.consumer_info()).delivered
                    if delivered and delivered.consumer_seq != received:
                        break
                    continue
                received += 1
                if message.metadata.sequence.consumer != received:
                    break
                sequence = message.metadata.sequence.stream
                with suppress(InvalidInput, MissingPayload):
                    yield await bus.whole(message.subject, sequence, message.data, message.headers)
                after = sequence
        except NATS_ERRORS:
            await asyncio.sleep(0.25)
        finally:
            with suppress(*NATS_ERRORS):
                await reader.unsubscribe()
