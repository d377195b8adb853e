"""Getting and watching plans: days from the gateway's bucket, and decisions from acceptance."""

import asyncio
import time
from collections.abc import AsyncGenerator, Mapping
from contextlib import aclosing

from taktline import limits
from taktline.errors import NotFound
from taktline.gateway.days import STATES, Days, brief, shown
from taktline.gateway.late_kits import LateKits
from taktline.gateway.paging import LARGEST_SIZE, page_size
from taktline.gateway.plants import latest_revision, plant_today
from taktline.plant.calendar import parse_date
from taktline.plant.faults import Faults, quoted
from taktline.runtime import revisions
from taktline.runtime.access import Caller, Role
from taktline.runtime.bus import Stored
from taktline.runtime.consumer import Consumer
from taktline.runtime.host import Host
from taktline.runtime.subjects import any_plant
from taktline.v1.acceptance_pb2 import GetAvailabilityRequest, ListOrdersRequest
from taktline.v1.events_pb2 import DayEvent
from taktline.v1.gateway_pb2 import (
    GetDayRequest,
    GetDayResponse,
    GetPlanRequest,
    GetPlanResponse,
    ListDaysRequest,
    ListDaysResponse,
    WatchPlansRequest,
    WatchPlansResponse,
)
from taktline.v1.order_pb2 import Decision
from taktline.v1.plan_pb2 import Plan

RELAY_SECONDS = 15.0
RELAY_POLL_SECONDS = 0.1


class PlanMethods:
    def __init__(self, host: Host) -> None:
        self._host = host
        self._days = Days(host)
        self._late_kits = LateKits(host)
        host.rpc("GetPlan", Role.READ, self.get_plan)
        host.rpc("GetDay", Role.READ, self.get_day)
        host.rpc("ListDays", Role.READ, self.list_days)
        host.rpc("WatchPlans", Role.READ, self.watch)
        host.consume(Consumer("gateway-plans", [any_plant(event) for event in STATES], self._keep, concurrency=4))

    async def _keep(self, message: Stored) -> None:
        day = message.parse(DayEvent).day
        parse_date(day.date, "day.date")
        stored = await self._days.record(message.plant, message.event, day)
        if stored.settled.revision == day.revision:
            await self._late_kits.note(message.plant, stored.settled)

    async def get_plan(self, request: GetPlanRequest, caller: Caller) -> GetPlanResponse:
        awaited = _awaited(request)
        await latest_revision(self._host, request.plant)
        await self._await(request.plant, awaited, caller)
        book = await self._host.call(
            "acceptance", "GetAvailability", GetAvailabilityRequest(plant=request.plant), caller
        )
        plan = Plan(plant=request.plant, start=book.days[0].date if book.days else "", warnings=book.warnings)
        decisions = await self._decisions(request.plant, caller)
        dates = set(request.dates)
        for date in sorted(dates) or await self._days.dates(request.plant):
            if day := await self._days.get(request.plant, date):
                plan.days.append(day)
        made = {lot.order for day in plan.days for lot in day.lots}
        plan.decisions.extend(one for one in decisions if not dates or one.order in made or one.date in dates)
        return GetPlanResponse(plan=plan)

    async def _await(self, plant: str, awaited: Mapping[str, int], caller: Caller) -> None:
        """Refuses a revision that was never booked, since the wait for it might not end."""
        if unheard := await self._unheard(plant, awaited):
            book = await self._host.call("acceptance", "GetAvailability", GetAvailabilityRequest(plant=plant), caller)
            booked = {day.date: day.revision for day in book.days}
            unheard = {date: revision for date, revision in unheard.items() if revision > booked.get(date, 0)}
            # The order book lists only open days, and a frozen day's booking may still be on its way.
            today, first_open = (await plant_today(self._host, plant)).isoformat(), min(booked, default="")
            frozen = all(today <= date < first_open for date in unheard)
            give_up = time.monotonic() + RELAY_SECONDS
            while unheard := await self._unheard(plant, unheard):
                if not frozen or time.monotonic() > give_up:
                    date = min(unheard)
                    raise NotFound(f"plant {quoted(plant)} has booked no revision {unheard[date]} of {date}")
                await asyncio.sleep(RELAY_POLL_SECONDS)
        await self._days.wait(plant, awaited)

    async def _unheard(self, plant: str, awaited: Mapping[str, int]) -> dict[str, int]:
        latest = {date: await revisions.latest_revision(self._host.bus, plant, date) for date in awaited}
        return {date: revision for date, revision in awaited.items() if revision > latest[date]}

    async def _decisions(self, plant: str, caller: Caller) -> list[Decision]:
        request, decisions = ListOrdersRequest(plant=plant, page_size=LARGEST_SIZE), list[Decision]()
        while True:
            page = await self._host.call("acceptance", "ListOrders", request, caller)
            decisions.extend(record.decision for record in page.records)
            if not page.next_page_token:
                return decisions
            request.page_token = page.next_page_token

    async def get_day(self, request: GetDayRequest, caller: Caller) -> GetDayResponse:
        parse_date(request.date)
        await latest_revision(self._host, request.plant)
        if request.await_revision:
            await self._await(request.plant, {request.date: request.await_revision}, caller)
        if day := await self._days.get(request.plant, request.date):
            return GetDayResponse(day=day)
        if request.date <= (gone := await self._days.dropped_until(request.plant)):
            raise NotFound(f"plant {quoted(request.plant)} no longer keeps its plans up to {gone}")
        raise NotFound(f"plant {quoted(request.plant)} has nothing booked on {request.date}")

    async def list_days(self, request: ListDaysRequest, _: Caller) -> ListDaysResponse:
        faults, size, response = Faults(), page_size(request.page_size), ListDaysResponse()
        for name in ("first_date", "last_date", "page_token"):
            if text := getattr(request, name):
                faults.date(name, text)
        faults.raise_if_any()
        await latest_revision(self._host, request.plant)
        for date in await self._days.dates(request.plant):
            wanted = request.first_date <= date <= (request.last_date or date) and date > request.page_token
            if wanted and (day := await self._days.get(request.plant, date)):
                if len(response.days) == size:
                    response.next_page_token = response.days[-1].date
                    break
                response.days.append(brief(day) if request.brief else day)
        return response

    async def watch(self, request: WatchPlansRequest, _: Caller) -> AsyncGenerator[WatchPlansResponse]:
        await latest_revision(self._host, request.plant)
        async with aclosing(self._days.watch(request.plant)) as changes:
            async for stored in changes:
                yield WatchPlansResponse(day=shown(stored))


def _awaited(request: GetPlanRequest) -> dict[str, int]:
    """Checks the request's dates, and returns the highest revision awaited on each."""
    faults, awaited = Faults(), dict[str, int]()
    for index, date in enumerate(request.dates):
        faults.date(f"dates[{index}]", date)
    for index, day in enumerate(request.await_days):
        faults.date(f"await_days[{index}].date", day.date)
        awaited[day.date] = max(day.revision, awaited.get(day.date, 0))
    faults.count("dates", len(set(request.dates)), limits.PERIODS, "dates")
    faults.count("await_days", len(awaited), 2 * limits.PERIODS, "dates")
    faults.raise_if_any()
    return awaited
