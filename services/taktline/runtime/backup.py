"""A backup is a zip file with a manifest and NATS's own snapshot of each stream.

It can be taken while the services run. It notes first how far each consumer has come, and copies each
record of work before the work's effect. A restored system then repeats some work, and skips none.
"""

import json
import zipfile
import zlib
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import IO, Any

from taktline.errors import Conflict, InvalidInput, Unavailable
from taktline.runtime import storage
from taktline.runtime.bus import NATS_ERRORS, Bus
from taktline.runtime.retention import handled_up_to
from taktline.runtime.settings import SERVICES
from taktline.v1.ledger_pb2 import LedgerEntry

MANIFEST = "manifest.json"
CHUNK_BYTES = 128 * 1024
PATIENCE_SECONDS = 120
TRIES = 5
CONSUMED = (storage.EVENTS, storage.CLOUDEVENTS, f"KV_{storage.PLANTS}")

# The ledger comes after all that is derived from it, and before the plants and payloads that it names.
ORDER = (
    storage.QUEUES,
    *(f"KV_{storage.own_bucket(service)}" for service in SERVICES),
    f"KV_{storage.REVISIONS}",
    storage.PARKED,
    storage.CLOUDEVENTS,
    storage.EVENTS,
    storage.LEDGER,
    f"KV_{storage.PLANTS}",
    f"OBJ_{storage.LARGE}",
)


async def back_up(bus: Bus, file: Path) -> int:
    """Writes the backup, whole or not at all, and returns its number of messages."""
    if file.is_dir():
        raise InvalidInput(f"{file}: this is a folder; name the file to write")
    draft = file.with_name(f"{file.name}.part")
    try:
        # It holds the order book and the webhooks' secrets. A draft that was left over would keep its own mode.
        draft.unlink(missing_ok=True)
        draft.touch(0o600, exist_ok=False)
        for _ in range(TRIES):
            began = await bus.last_sequence(storage.LEDGER)
            manifest = await _write(bus, draft)
            if not await _orders_were_filed(bus, began, manifest["streams"][storage.LEDGER]["state"]["last_seq"]):
                draft.replace(file)
                return _messages(manifest)
    finally:
        draft.unlink(missing_ok=True)
    raise Unavailable("closed orders kept moving to the archive during the copy; no backup was written, so try again")


async def _write(bus: Bus, file: Path) -> dict[str, Any]:
    manifest: dict[str, Any] = {"format": storage.FORMAT, "time": datetime.now(UTC).isoformat(), "streams": {}}
    manifest["handled"] = {stream: await handled_up_to(bus, stream) for stream in CONSUMED}
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for stream in ORDER:
            with archive.open(stream, "w", force_zip64=True) as member:
                manifest["streams"][stream] = await _snapshot(bus, stream, member)
        archive.writestr(MANIFEST, json.dumps(manifest))
    return manifest


async def _orders_were_filed(bus: Bus, after: int, last: int) -> bool:
    """Such orders have left the copied ledger's book, and may have missed the earlier copy of the archive."""
    async for entry in bus.read(storage.STREAMS[storage.LEDGER], after):
        if entry.parse(LedgerEntry).filed:
            return True
        if entry.sequence >= last:
            break
    return False


async def restore(bus: Bus, file: Path) -> int:
    """Fills an empty NATS from a backup, and returns the number of messages. No service may be running."""
    with _opened(file) as archive:
        manifest = json.loads(archive.read(MANIFEST))
        storage.require_known_format(manifest["format"], str(file))
        for stream in ORDER:
            state = await bus.stream_state(stream)
            if state.last_seq:
                raise Conflict(f"this NATS already holds data in {stream}; restore into an empty one")
        cluster = (await bus.js.stream_info(storage.LEDGER)).cluster
        clustered = bool(cluster and cluster.name)
        try:
            for stream in ORDER:
                await bus.js.delete_stream(stream)
                with archive.open(stream) as member:
                    await _restore_stream(bus, stream, manifest["streams"][stream], member, clustered)
            for stream, floors in manifest["handled"].items():
                await _rewind(bus, stream, floors)
        except BaseException:
            # It was empty, and half a store would look like a whole one.
            for stream in ORDER:
                with suppress(*NATS_ERRORS):
                    await bus.js.delete_stream(stream)
            raise
    return _messages(manifest)


def _opened(file: Path) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(file)
        if missing := {MANIFEST, *ORDER} - set(archive.namelist()):
            raise zipfile.BadZipFile(f"it lacks {min(missing)}")
        if damaged := archive.testzip():
            raise zipfile.BadZipFile(f"{damaged} is damaged")
    except (zipfile.BadZipFile, zlib.error) as error:
        raise InvalidInput(f"{file}: not a whole Taktline backup: {error}") from None
    return archive


def _messages(manifest: dict[str, Any]) -> int:
    return sum(stream["state"]["messages"] for stream in manifest["streams"].values())


async def _ask(bus: Bus, subject: str, payload: bytes) -> dict[str, Any]:
    data = (await bus.client.request(subject, payload, PATIENCE_SECONDS)).data
    answer: dict[str, Any] = json.loads(data) if data else {}
    if "error" in answer:
        raise Unavailable(f"NATS refuses {subject}: {answer['error'].get('description')}")
    return answer


async def _snapshot(bus: Bus, stream: str, out: IO[bytes]) -> dict[str, Any]:
    inbox = bus.client.new_inbox()
    chunks = await bus.client.subscribe(inbox)
    request = {"deliver_subject": inbox, "chunk_size": CHUNK_BYTES, "jsck": True}
    answer = await _ask(bus, f"$JS.API.STREAM.SNAPSHOT.{stream}", json.dumps(request).encode())
    while (chunk := await chunks.next_msg(PATIENCE_SECONDS)).data:
        out.write(chunk.data)
        if chunk.reply:
            await bus.client.publish(chunk.reply)
    await chunks.unsubscribe()
    if (status := (chunk.headers or {}).get("Status", "204")) != "204":
        raise Unavailable(f"NATS broke off the snapshot of {stream} with status {status}; no backup was written")
    return {"config": answer["config"], "state": answer["state"]}


async def _restore_stream(bus: Bus, stream: str, saved: dict[str, Any], source: IO[bytes], clustered: bool) -> None:
    copies = max(saved["config"]["num_replicas"], bus.settings.nats_replicas) if clustered else 1
    request = saved | {"config": saved["config"] | {"num_replicas": copies}}
    subject = (await _ask(bus, f"$JS.API.STREAM.RESTORE.{stream}", json.dumps(request).encode()))["deliver_subject"]
    while chunk := source.read(CHUNK_BYTES):
        await _ask(bus, subject, chunk)
    await _ask(bus, subject, b"")


async def _rewind(bus: Bus, stream: str, floors: dict[str, int]) -> None:
    for name in await handled_up_to(bus, stream):
        await bus.patiently(partial(bus.js.reset_consumer, stream, name, floors.get(name, 0) + 1))
