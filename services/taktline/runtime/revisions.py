"""The latest booked revision of each day, by which a stage knows that its work has been replaced."""

from taktline.runtime import storage
from taktline.runtime.bus import Bus
from taktline.runtime.documents import Documents
from taktline.runtime.subjects import token
from taktline.v1.events_pb2 import DayEvent
from taktline.v1.plan_pb2 import DayRevision


def day_key(plant: str, date: str) -> str:
    return f"{token(plant)}.{token(date)}"


async def emit_day(bus: Bus, verb: str, event: DayEvent) -> None:
    """Publishes `day.<verb>`, once for each revision as far as the stream remembers."""
    message_id = f"{day_key(event.plant, event.day.date)}.{event.day.revision}.{verb}"
    await bus.emit(event.plant, f"day.{verb}", event, message_id)


async def book_day(bus: Bus, event: DayEvent) -> None:
    """Notes a day's new revision, and publishes `day.booked` unless a later one is noted already."""
    booked = DayRevision(date=event.day.date, revision=event.day.revision)
    latest = await Documents(bus, storage.REVISIONS).update(
        day_key(event.plant, booked.date), DayRevision, lambda old: booked if booked.revision > old.revision else None
    )
    if latest.revision == booked.revision:
        await emit_day(bus, "booked", event)


async def latest_revision(bus: Bus, plant: str, date: str) -> int:
    latest = await Documents(bus, storage.REVISIONS).get(day_key(plant, date), DayRevision)
    return latest.revision if latest else 0
