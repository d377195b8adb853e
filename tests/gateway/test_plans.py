"""Waiting for a plan, with a real NATS. The test plays acceptance."""

from datetime import UTC, datetime
from types import SimpleNamespace

import pytest

from taktline.errors import NotFound
from taktline.gateway import plans
from taktline.gateway.days import Days
from taktline.runtime.host import Host
from taktline.runtime.revisions import book_day
from taktline.runtime.settings import Settings
from taktline.v1.acceptance_pb2 import GetAvailabilityResponse
from taktline.v1.events_pb2 import DayEvent
from taktline.v1.gateway_pb2 import GetDayRequest
from taktline.v1.order_pb2 import Lot
from taktline.v1.plan_pb2 import DayPlan


async def test_a_frozen_days_slow_booking_is_waited_for_and_a_past_days_is_not(nats_url, trousers, monkeypatch):
    host = Host("gateway", Settings(nats_url=nats_url, now=datetime(2027, 1, 5, 9, tzinfo=UTC)))
    day, clock = DayPlan(date="2027-01-05", revision=1, lots=[Lot(order="A")]), SimpleNamespace(now=0)

    async def availability(*_):
        return GetAvailabilityResponse(days=[{"date": "2027-01-06"}])

    async def sleep(_):
        clock.now += 1
        if clock.now == 10:
            await book_day(host.bus, DayEvent(plant="trousers", day=day))
            await Days(host).record("trousers", "day.planned", day)

    monkeypatch.setattr(host, "call", availability)
    monkeypatch.setattr(plans, "asyncio", SimpleNamespace(sleep=sleep))
    monkeypatch.setattr(plans, "time", SimpleNamespace(monotonic=lambda: clock.now))
    await host.bus.connect()
    await host.plants.add(trousers, 1)
    get_day = plans.PlanMethods(host).get_day
    with pytest.raises(NotFound, match="no revision 1 of 2027-01-04"):
        await get_day(GetDayRequest(plant="trousers", date="2027-01-04", await_revision=1), None)
    assert clock.now == 0
    assert (await get_day(GetDayRequest(plant="trousers", date=day.date, await_revision=1), None)).day.lots
    await host.bus.close()
