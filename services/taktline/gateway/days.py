"""Each day's latest plan, kept from events that come repeated, out of order and on any replica."""

from collections.abc import AsyncGenerator, Mapping
from contextlib import aclosing

from taktline.runtime import storage
from taktline.runtime.follow import follow
from taktline.runtime.host import Host
from taktline.runtime.revisions import day_key
from taktline.runtime.subjects import token, untoken
from taktline.v1.gateway_store_pb2 import StoredDay
from taktline.v1.plan_pb2 import DAY_STATE_FAILED, DAY_STATE_PLANNED, DAY_STATE_PLANNING, DayPlan, DayRevision

STATES = {"day.booked": DAY_STATE_PLANNING, "day.planned": DAY_STATE_PLANNED, "day.failed": DAY_STATE_FAILED}


def merged(stored: StoredDay, event: str, heard: DayPlan) -> StoredDay | None:
    """What is known after one more event, or None if it tells nothing new. Any order of events ends the same."""
    day = DayPlan()
    day.CopyFrom(heard)
    # A day without lots has nothing to wait for.
    day.state = STATES[event] if day.lots else DAY_STATE_PLANNED
    if day.state == DAY_STATE_PLANNING:
        if day.revision <= max(stored.settled.revision, stored.booked.revision):
            return None
        return StoredDay(settled=stored.settled if stored.HasField("settled") else None, booked=day)
    if _rank(day) <= _rank(stored.settled):
        return None
    return StoredDay(settled=day, booked=stored.booked if stored.booked.revision > day.revision else None)


def _rank(day: DayPlan) -> tuple[int, bool]:
    """A revision that failed may still be planned, when its parked message is replayed."""
    return day.revision, day.state == DAY_STATE_PLANNED


def shown(stored: StoredDay) -> DayPlan:
    """The day as callers see it. The floor keeps its last plan until the next one is ready."""
    if not stored.HasField("booked"):
        return stored.settled
    if stored.settled.state != DAY_STATE_PLANNED or not stored.settled.lots:
        return stored.booked
    day = DayPlan()
    day.CopyFrom(stored.settled)
    day.state = DAY_STATE_PLANNING
    return day


def brief(day: DayPlan) -> DayPlan:
    """The day with its lots and each stage's figures, and none of the long lists."""
    short = DayPlan()
    short.CopyFrom(day)
    short.ClearField("kits")
    for stage in (getattr(short, name) for name in ("balance", "sequence", "shop") if short.HasField(name)):
        stage.ClearField("problem")
        for field, _ in stage.result.ListFields():
            if field.is_repeated:
                stage.result.ClearField(field.name)
    return short


class Days:
    def __init__(self, host: Host) -> None:
        self._bus = host.bus
        self._documents = host.documents
        self._bucket = storage.own_bucket(host.service)

    async def record(self, plant: str, event: str, day: DayPlan) -> StoredDay:
        return await self._documents.update(_key(plant, day.date), StoredDay, lambda old: merged(old, event, day))

    async def get(self, plant: str, date: str) -> DayPlan | None:
        """The day as it is shown, if it has lots."""
        stored = await self._documents.get(_key(plant, date), StoredDay)
        return day if stored and (day := shown(stored)).lots else None

    async def dates(self, plant: str) -> list[str]:
        """Every date that was booked and is still kept, in order."""
        return [untoken(key.rpartition(".")[2]) for key in await self._documents.keys(f"day.{token(plant)}.*")]

    async def drop_before(self, plant: str, first_kept: str) -> None:
        if old := [date for date in await self.dates(plant) if date < first_kept]:
            # Noted first, so that nobody waits for a day that has gone.
            last = DayRevision(date=old[-1])
            await self._documents.update(
                _dropped_key(plant), DayRevision, lambda known: last if last.date > known.date else None
            )
            for date in old:
                await self._documents.delete(_key(plant, date))

    async def dropped_until(self, plant: str) -> str:
        """The last date whose plan was dropped for its age, if any."""
        return (await self._documents.get(_dropped_key(plant), DayRevision) or DayRevision()).date

    async def watch(self, plant: str, after: int = 0) -> AsyncGenerator[StoredDay]:
        """The days written after a sequence of the bucket, and then every change."""
        async with aclosing(follow(self._bus, f"$KV.{self._bucket}.day.{token(plant)}.*", after)) as entries:
            async for entry in entries:
                yield entry.parse(StoredDay)

    async def wait(self, plant: str, revisions: Mapping[str, int]) -> None:
        """Returns once each date's revision, or a later one, is planned or has failed."""
        if not revisions:
            return
        # Taken before reading, so that no write falls between the reading and the watching.
        after = await self._bus.last_sequence(f"KV_{self._bucket}")
        waiting = {}
        for date, revision in revisions.items():
            stored = await self._documents.get(_key(plant, date), StoredDay) or StoredDay()
            if stored.settled.revision < revision:
                waiting[date] = revision
        gone = await self.dropped_until(plant) if waiting else ""
        waiting = {date: revision for date, revision in waiting.items() if date > gone}
        async with aclosing(self.watch(plant, after)) as changes:
            while waiting:
                day = (await anext(changes)).settled
                if day.date in waiting and day.revision >= waiting[day.date]:
                    del waiting[day.date]


def _key(plant: str, date: str) -> str:
    return f"day.{day_key(plant, date)}"


def _dropped_key(plant: str) -> str:
    return f"dropped.{token(plant)}"
