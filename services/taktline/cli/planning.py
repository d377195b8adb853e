"""The calls that `taktline plan` makes. It only submits and waits; the services do the rest among themselves."""

import asyncio
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import aclosing, suppress
from typing import Any

from google.protobuf.message import Message

from taktline.cli.local.system import LocalSystem
from taktline.errors import Unavailable
from taktline.runtime.client import Clients
from taktline.v1.acceptance_pb2 import (
    ConfirmRequest,
    DeclineRequest,
    GetAvailabilityRequest,
    GetAvailabilityResponse,
    SubmitRequest,
)
from taktline.v1.gateway_pb2 import GetPlanRequest, SavePlantRequest, WatchPlansRequest
from taktline.v1.order_pb2 import ORDER_STATE_OFFERED, Order
from taktline.v1.plan_pb2 import DAY_STATE_PLANNING, DayRevision, Plan
from taktline.v1.plant_pb2 import Plant

OUTAGE_SECONDS = 120
ANSWERS = {"confirm": ConfirmRequest, "decline": DeclineRequest}


async def submit_and_wait(
    system: LocalSystem, plant: Plant, orders: Sequence[Order], offers: str, step: Callable[[str], None]
) -> tuple[Plan, GetAvailabilityResponse]:
    async with Clients(system.settings) as clients:

        async def call(service: str, method: str, request: Message) -> Any:
            """Every call here may be repeated, so a service that restarts costs only time."""
            give_up = None
            while True:
                try:
                    return await clients.call(service, method, request)
                except Unavailable:
                    system.check()
                    give_up = give_up or time.monotonic() + OUTAGE_SECONDS
                    if time.monotonic() > give_up:
                        raise
                    await asyncio.sleep(0.2)

        async def work() -> tuple[Plan, GetAvailabilityResponse]:
            step("Rating the line")
            await call("gateway", "SavePlant", SavePlantRequest(plant=plant))
            await call("acceptance", "GetAvailability", GetAvailabilityRequest(plant=plant.id))

            revisions: dict[str, int] = {}
            if orders:
                step(f"Deciding {len(orders):,} orders")
                answer = await call("acceptance", "Submit", SubmitRequest(plant=plant.id, orders=orders))
                revisions |= {day.date: day.revision for day in answer.booking.days}
                offered = [decision.order for decision in answer.decisions if decision.state == ORDER_STATE_OFFERED]
                if offered and offers in ANSWERS:
                    answer = await call("acceptance", offers.title(), ANSWERS[offers](plant=plant.id, orders=offered))
                    revisions |= {day.date: day.revision for day in answer.booking.days}

            counting = asyncio.create_task(_count_days(clients, plant.id, revisions, step))
            days = [DayRevision(date=date, revision=revision) for date, revision in revisions.items()]
            plan = (await call("gateway", "GetPlan", GetPlanRequest(plant=plant.id, await_days=days))).plan
            counting.cancel()
            return plan, await call("acceptance", "GetAvailability", GetAvailabilityRequest(plant=plant.id))

        working = asyncio.create_task(work())
        try:
            while not working.done():
                system.check()
                await asyncio.wait([working], timeout=0.5)
        finally:
            working.cancel()
        return working.result()


async def _count_days(clients: Clients, plant: str, revisions: Mapping[str, int], step: Callable[[str], None]) -> None:
    waiting = set(revisions)
    if waiting:
        step(f"Balancing, sequencing and scheduling: 0 of {len(revisions)} days")
    with suppress(Unavailable):
        async with aclosing(clients.stream("gateway", "WatchPlans", WatchPlansRequest(plant=plant))) as changes:
            async for change in changes:
                day = change.day
                if day.date in waiting and day.state != DAY_STATE_PLANNING and day.revision >= revisions[day.date]:
                    waiting.remove(day.date)
                    done = len(revisions) - len(waiting)
                    step(f"Balancing, sequencing and scheduling: {done} of {len(revisions)} days")
