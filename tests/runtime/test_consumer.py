import asyncio
import json
from dataclasses import replace

import pytest
from prometheus_client import REGISTRY

from taktline.errors import InvalidInput, Unavailable
from taktline.runtime import storage
from taktline.runtime.consumer import Consumer, Worker
from taktline.runtime.documents import Documents
from taktline.runtime.parking import parked_messages
from tests.waiting import until

SUBJECT = "taktline.v1.north.day.booked"


@pytest.fixture
async def consume(bus):
    tasks = []

    def start(name, handle, **options):
        documents = Documents(bus, storage.own_bucket("gateway"))
        worker = Worker(bus, Consumer(name, [SUBJECT], handle, longest_delay=0.05, **options), documents)
        tasks.append(asyncio.create_task(worker.run()))

    yield start
    for task in tasks:
        task.cancel()
    await asyncio.wait(tasks)


async def parked(bus):
    return [message async for message in parked_messages(bus)]


async def test_a_failing_message_is_retried_parked_and_replayed_and_blocks_nothing(bus, consume, taktline_command):
    tries, handled, seen_by_other, mended = [], [], [], False

    async def handle(message):
        if message.data == b"bad" and not mended:
            tries.append(message.data)
            raise KeyError("no such thing")
        handled.append(message.data)

    async def note(message):
        seen_by_other.append(message.data)

    consume("fails", handle, attempts=3)
    consume("other", note)
    await bus.publish(SUBJECT, b"bad")
    await bus.publish(SUBJECT, b"good")
    await until(lambda: REGISTRY.get_sample_value("taktline_messages_total", {"consumer": "fails", "result": "parked"}))
    assert (len(tries), handled) == (3, [b"good"])

    where = ("--nats-url", bus.settings.nats_url)
    listed = await asyncio.to_thread(taktline_command, "parked", "list", "--json", *where)
    (row,) = json.loads(listed.stdout)["parked"]
    assert (row["consumer"], row["subject"], row["cause"]) == ("fails", SUBJECT, "KeyError: 'no such thing'")

    mended = True
    await asyncio.to_thread(taktline_command, "parked", "replay", row["number"], *where)
    await bus.publish(SUBJECT, b"last")
    await until(lambda: b"last" in handled and b"last" in seen_by_other)
    assert (handled, seen_by_other) == ([b"good", b"bad", b"last"], [b"bad", b"good", b"last"])
    assert await parked(bus) == []


async def test_an_unreadable_message_is_parked_at_once(bus, consume):
    tries = []

    async def handle(message):
        tries.append(message)
        raise InvalidInput("two\r\nlines: ü")

    consume("unreadable", handle)
    await bus.publish(SUBJECT, b"?")
    (message,) = await until(lambda: parked(bus))
    assert (len(tries), message.cause) == (1, "two\r\nlines: ü")


async def test_an_outage_parks_nothing_however_long(bus, consume):
    tries = []

    async def handle(message):
        tries.append(message)
        if len(tries) < 8:
            raise Unavailable("not now")

    consume("patient", handle, attempts=2)
    await bus.publish(SUBJECT, b"order")
    await until(lambda: len(tries) == 8)
    assert await parked(bus) == []


async def test_long_work_keeps_its_message_from_the_other_replica(bus, consume):
    bus.settings = replace(bus.settings, ack_seconds=2)
    begun, ended = [], []

    async def handle(message):
        begun.append(message)
        await asyncio.sleep(3)
        ended.append(message)

    consume("slow", handle)
    consume("slow", handle)
    await bus.publish(SUBJECT, b"day")
    await until(lambda: ended)
    assert len(begun) == 1


async def test_a_worker_cancelled_in_a_backlog_takes_no_more_of_it(bus):
    async def handle(message):
        handled.append(message)

    async def cancel_as_a_message_arrives(*arguments):
        await deliver(*arguments)
        if len(handled) == 3 and not running.cancelling():
            asyncio.get_running_loop().call_soon(running.cancel)

    for _ in range(10):
        await bus.publish(SUBJECT, b"day")
    handled, deliver = [], bus.client._process_msg
    bus.client._process_msg = cancel_as_a_message_arrives
    worker = Worker(bus, Consumer("ending", [SUBJECT], handle), Documents(bus, storage.own_bucket("gateway")))
    running = asyncio.create_task(worker.run())
    await until(lambda: running.done() or len(handled) == 10)
    assert (running.cancelled(), len(handled) <= 5) == (True, True)
