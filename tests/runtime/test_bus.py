import asyncio
import random
import signal
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest

from taktline.cli.local.system import LocalSystem
from taktline.errors import Conflict, Outdated
from taktline.runtime import storage
from taktline.runtime.bus import Bus
from taktline.runtime.documents import Documents
from taktline.runtime.follow import follow
from taktline.runtime.plants import Plants
from taktline.runtime.retention import sweep_payloads, trim
from taktline.runtime.settings import SERVICES
from taktline.v1.plan_pb2 import DayRevision
from taktline.v1.plant_pb2 import Plant

LEDGER = "taktline.ledger.north"
EVENT = "taktline.v1.north.day.booked"
LARGE = random.Random(0).randbytes(3 * 2**20)


async def test_of_two_writers_who_expect_the_same_sequence_one_loses(bus):
    first = await bus.publish(LEDGER, b"one", expect=0)
    with pytest.raises(Outdated):
        await bus.publish(LEDGER, b"other", expect=0)
    await bus.publish(LEDGER, b"two", expect=first)
    assert [message.data async for message in bus.read(LEDGER)] == [b"one", b"two"]


async def test_repeating_a_write_that_was_stored_is_no_conflict(bus):
    first = await bus.publish(LEDGER, b"one", message_id="mine", expect=0)
    assert await bus.publish(LEDGER, b"one", message_id="mine", expect=0) == first


async def test_a_payload_above_the_servers_limit_comes_back_whole(bus):
    await bus.publish(EVENT, LARGE)
    assert (await bus.last(EVENT)).data == LARGE


async def test_parallel_updates_of_a_document_all_count(bus):
    documents = Documents(bus, storage.REVISIONS)
    updates = [documents.update("a", DayRevision, lambda old: DayRevision(revision=old.revision + 1)) for _ in range(9)]
    await asyncio.gather(*updates)
    assert (await documents.get("a", DayRevision)).revision == 9


async def test_plants_keep_every_revision(bus):
    plants = Plants(bus)
    for revision in range(1, 12):
        await plants.add(Plant(id="a.b", currency=str(revision)), revision)
    assert (await plants.latest("a.b"), await plants.latest("a"), await plants.ids()) == (11, 0, ["a.b"])
    assert (await plants.get("a.b", 2)).currency == "2"


async def test_writing_and_following_go_on_after_nats_is_killed(tmp_path):
    with LocalSystem(tmp_path, services=()) as server:
        bus = Bus(server.settings, "test")
        await bus.connect()
        messages = follow(bus, EVENT, 0)
        await bus.publish(EVENT, b"before")
        assert (await anext(messages)).data == b"before"
        server.children["nats"].halt(signal.SIGKILL)
        server.children["nats"].resume()
        await bus.publish(EVENT, b"after")
        assert (await anext(messages)).data == b"after"
        await messages.aclose()
        await bus.close()


async def test_a_store_of_a_later_release_is_refused(bus):
    config = (await bus.js.stream_info(storage.LEDGER)).config
    await bus.js.update_stream(config.evolve(metadata={storage.FORMAT_KEY: "99"}))
    with pytest.raises(Conflict, match="format 99"):
        await storage.ensure_storage(bus.js, 1)


async def test_trimming_keeps_what_is_recent_or_not_yet_handled(bus):
    async def kept(before):
        await trim(bus, storage.EVENTS, before)
        return [message.data async for message in bus.read(EVENT)]

    for data in (b"1", b"2", b"3"):
        await bus.publish(EVENT, data)
    later = datetime.now(UTC) + timedelta(1)
    assert await kept(later) == [b"1", b"2", b"3"]

    for service in SERVICES:
        reader = await bus.js.pull_subscribe(EVENT, f"{service}-test", storage.EVENTS)
        for message in await reader.fetch(1 if service == "balancing" else 3):
            await message.ack_sync()
    assert await kept(later - timedelta(2)) == [b"1", b"2", b"3"]
    assert await kept(later) == [b"2", b"3"]


async def test_only_payloads_that_nothing_names_are_swept(bus):
    documents = Documents(bus, storage.own_bucket("gateway"))
    await documents.put("day", LARGE)
    await documents.put("day", LARGE[::-1])
    await bus.publish(LEDGER, LARGE)
    store = await bus.js.object_store(storage.LARGE)

    unused = await sweep_payloads(bus, set())
    assert len(await store.list(ignore_deletes=True)) == 3
    await sweep_payloads(bus, unused)
    assert len(await store.list(ignore_deletes=True)) == 2
    assert ((await documents.entry("day")).data, (await bus.last(LEDGER)).data) == (LARGE[::-1], LARGE)


async def test_a_call_is_tried_again_after_this_process_was_held_up_for_long(bus, monkeypatch):
    failures, clock = [TimeoutError(), TimeoutError()], SimpleNamespace(now=0)

    async def call():
        if not failures:
            return "answered"
        clock.now += 60
        raise failures.pop()

    monkeypatch.setattr("taktline.runtime.bus.time", SimpleNamespace(monotonic=lambda: clock.now))
    assert await bus.patiently(call) == "answered"
