"""A stage of the flow: one day's event in, a search, and the next event out."""

import asyncio
import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta

from taktline.errors import InvalidInput, NoSolution
from taktline.runtime import metrics
from taktline.runtime.bus import Stored
from taktline.runtime.consumer import Consumer
from taktline.runtime.host import Host
from taktline.runtime.memory import release_memory
from taktline.runtime.revisions import day_key, emit_day, latest_revision
from taktline.runtime.subjects import any_plant
from taktline.v1.batch_pb2 import SOURCE_OVERTIME, SOURCE_REGULAR
from taktline.v1.events_pb2 import DayEvent
from taktline.v1.plan_pb2 import DAY_STATE_FAILED, DAY_STATE_PLANNED, DAY_STATE_PLANNING, DayFailure, DayPlan
from taktline.v1.plant_pb2 import Plant
from taktline.v1.rating_pb2 import LineRating
from taktline.v1.search_pb2 import SearchOptions

log = logging.getLogger(__name__)

DAY_SECONDS = 0.4
FORGET_SECONDS = 3600
# By service: the verb that it waits for, its field of the day, and the verb that it publishes.
FLOW = {
    "balancing": ("booked", "balance", "balanced"),
    "sequencing": ("balanced", "sequence", "sequenced"),
    "scheduling": ("sequenced", "shop", "planned"),
}


@dataclass(frozen=True)
class DayWork:
    """All that a stage needs to plan one day."""

    plant: Plant
    # The day so far. The stage may fill it in and return it. The line makes at least one of its lots.
    day: DayPlan
    options: SearchOptions
    # Only for balancing.
    rating: LineRating | None = None
    # What this stage last made of this date, if it remembers.
    previous: DayPlan | None = None
    cancel: threading.Event | None = None


def serve_stage(
    host: Host, plan_day: Callable[[DayWork], DayPlan], seconds: float = DAY_SECONDS, *, remember: bool = False
) -> None:
    """Makes `plan_day` the host's stage. With `remember`, it is given its previous result for the date."""
    stage = _Stage(host, plan_day, host.flow_options(seconds), remember)
    subjects = [any_plant(f"day.{FLOW[host.service][0]}")]
    host.consume(Consumer(f"{host.service}-days", subjects, stage.handle, on_parked=stage.fail))
    metrics.DAYS_FAILED.labels(host.service)
    if remember:
        host.task(stage.forget_past_days)


@dataclass(frozen=True)
class _Stage:
    host: Host
    plan_day: Callable[[DayWork], DayPlan]
    options: SearchOptions
    remember: bool

    async def handle(self, message: Stored) -> None:
        event = message.parse(DayEvent)
        if await self._replaced(event):
            return
        _, field, verb = FLOW[self.host.service]
        if any(lot.source in (SOURCE_REGULAR, SOURCE_OVERTIME) for lot in event.day.lots):
            try:
                event.day.CopyFrom(await self._plan(event))
            except (NoSolution, InvalidInput) as error:
                await self.fail(message, str(error))
                return
            metrics.observe_search(self.host.service, getattr(event.day, field).result.summary)
        event.ClearField("rating")
        event.day.state = DAY_STATE_PLANNED if verb == "planned" else DAY_STATE_PLANNING
        # Even if it was replaced meanwhile, this is the newest result there is, and the next stage decides.
        await emit_day(self.host.bus, verb, event)
        log.info("day.%s", verb, extra={"plant": event.plant, "date": event.day.date, "revision": event.day.revision})
        if verb == "planned" and event.HasField("booked"):
            metrics.ORDER_TO_PLAN.observe(max(0.0, time.time() - event.booked.ToNanoseconds() / 1e9))

    async def _replaced(self, event: DayEvent) -> bool:
        return await latest_revision(self.host.bus, event.plant, event.day.date) > event.day.revision

    async def _plan(self, event: DayEvent) -> DayPlan:
        host, key = self.host, f"last.{day_key(event.plant, event.day.date)}"
        plant = await host.plants.get(event.plant, event.day.plant_revision)
        previous = await host.documents.get(key, DayPlan) if self.remember else None
        rating = event.rating if event.HasField("rating") else None
        day = await host.search(
            lambda cancel: self.plan_day(DayWork(plant, event.day, self.options, rating, previous, cancel))
        )
        release_memory()
        if self.remember:
            await host.documents.put(key, day)
        return day

    async def forget_past_days(self) -> None:
        while True:
            await asyncio.sleep(FORGET_SECONDS)
            past = str(date.today() - timedelta(7))
            for key in await self.host.documents.keys("last.>"):
                if key.rpartition(".")[2] < past:
                    await self.host.documents.delete(key)

    async def fail(self, message: Stored, cause: str) -> None:
        event = message.parse(DayEvent)
        orders = sorted({lot.order for lot in event.day.lots})
        event.ClearField("rating")
        event.day.state = DAY_STATE_FAILED
        event.day.failure.CopyFrom(DayFailure(stage=self.host.service, cause=cause, orders=orders))
        await emit_day(self.host.bus, "failed", event)
        metrics.DAYS_FAILED.labels(self.host.service).inc()
        log.error("day.failed", extra={"plant": event.plant, "date": event.day.date, "cause": cause})
