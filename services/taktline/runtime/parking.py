"""Messages that could not be processed. JetStream has no dead-letter queue, so they get a stream of their own."""

from collections.abc import AsyncIterator
from dataclasses import dataclass
from datetime import UTC, datetime
from urllib.parse import quote, unquote

from taktline.runtime import storage
from taktline.runtime.bus import OBJECT_HEADER, Bus, Stored
from taktline.runtime.logs import redact

SUBJECT = "Taktline-Subject"
CAUSE = "Taktline-Cause"
TIME = "Taktline-Parked"
ONLY_FOR = "Taktline-Only-For"
CAUSE_LENGTH = 2000


@dataclass(frozen=True)
class Parked:
    number: int
    consumer: str
    subject: str
    time: str
    cause: str
    message: Stored


def is_for(message: Stored, consumer: str) -> bool:
    """A replayed message is only for the consumer that parked it."""
    return message.headers.get(ONLY_FOR, consumer) == consumer


def _senders_headers(message: Stored) -> dict[str, str]:
    ours = (OBJECT_HEADER, SUBJECT, CAUSE, TIME, ONLY_FOR)
    return {name: value for name, value in message.headers.items() if not name.startswith(("Nats-", *ours))}


async def park(bus: Bus, consumer: str, message: Stored, cause: str) -> None:
    headers = _senders_headers(message) | {
        SUBJECT: message.subject,
        CAUSE: quote(redact(cause)[:CAUSE_LENGTH], errors="replace"),
        TIME: datetime.now(UTC).isoformat(timespec="seconds"),
    }
    subject = f"taktline.parked.{bus.name}.{consumer}"
    await bus.publish(subject, message.data, message_id=f"{consumer}.{message.sequence}", headers=headers)


async def parked_messages(bus: Bus) -> AsyncIterator[Parked]:
    async for message in bus.read(storage.STREAMS[storage.PARKED]):
        headers, consumer = message.headers, message.subject.rpartition(".")[2]
        yield Parked(message.sequence, consumer, headers[SUBJECT], headers[TIME], unquote(headers[CAUSE]), message)


async def replay(bus: Bus, parked: Parked) -> None:
    """Hands the message to its consumer again."""
    headers = _senders_headers(parked.message) | {ONLY_FOR: parked.consumer}
    await bus.publish(parked.subject, parked.message.data, message_id=f"replay.{parked.number}", headers=headers)
    await drop(bus, parked)


async def drop(bus: Bus, parked: Parked) -> None:
    await bus.patiently(lambda: bus.js.delete_msg(storage.PARKED, parked.number))
