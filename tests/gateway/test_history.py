"""Dropping old days, with a real NATS. The test plays acceptance."""

import asyncio
from datetime import UTC, datetime

import pytest

from taktline.errors import Unauthenticated
from taktline.gateway.days import Days
from taktline.gateway.history import drop_old_days
from taktline.runtime.host import Host
from taktline.runtime.settings import Settings
from taktline.v1.acceptance_pb2 import GetAvailabilityResponse
from taktline.v1.order_pb2 import Lot
from taktline.v1.plan_pb2 import DayPlan
from tests.waiting import PATIENCE

DATES = ["2027-01-04", "2027-01-05", "2027-01-06", "2027-01-12"]


@pytest.mark.parametrize(("first_open", "dropped"), [("2027-01-11", 2), ("2027-01-05", 1), (None, 0)])
async def test_only_frozen_days_past_the_history_are_dropped_and_nobody_waits_for_them(
    nats_url, trousers, monkeypatch, first_open, dropped
):
    async def availability(*_):
        if not first_open:
            raise Unauthenticated("the token is missing")
        return GetAvailabilityResponse(days=[{"date": first_open}])

    # It is the 11th already in Istanbul.
    trousers.calendar.time_zone = "Europe/Istanbul"
    host = Host("gateway", Settings(nats_url=nats_url, now=datetime(2027, 1, 10, 22, tzinfo=UTC), history_days=5))
    monkeypatch.setattr(host, "call", availability)
    await host.bus.connect()
    await host.plants.add(trousers, 1)
    days = Days(host)
    for date in DATES:
        await days.record("trousers", "day.planned", DayPlan(date=date, revision=1, lots=[Lot(order="A")]))
    await drop_old_days(host)
    assert await days.dates("trousers") == DATES[dropped:]
    await asyncio.wait_for(days.wait("trousers", dict.fromkeys(DATES, 1)), PATIENCE)
    await host.bus.close()
