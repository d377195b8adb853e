import asyncio
from datetime import UTC, datetime

from taktline.gateway.days import Days
from taktline.gateway.history import drop_old_days
from taktline.runtime.host import Host
from taktline.runtime.settings import Settings
from taktline.v1.order_pb2 import Lot
from taktline.v1.plan_pb2 import DayPlan
from tests.waiting import PATIENCE


async def test_only_days_past_the_history_are_dropped_and_nobody_waits_for_them(nats_url, trousers):
    # It is the 11th already in Istanbul.
    trousers.calendar.time_zone = "Europe/Istanbul"
    host = Host("gateway", Settings(nats_url=nats_url, now=datetime(2027, 1, 10, 22, tzinfo=UTC), history_days=5))
    await host.bus.connect()
    await host.plants.add(trousers, 1)
    days = Days(host)
    for date in ("2027-01-04", "2027-01-05", "2027-01-06", "2027-01-12"):
        await days.record("trousers", "day.planned", DayPlan(date=date, revision=1, lots=[Lot(order="A")]))
    await drop_old_days(host)
    assert await days.dates("trousers") == ["2027-01-06", "2027-01-12"]
    await asyncio.wait_for(days.wait("trousers", {"2027-01-05": 1, "2027-01-06": 1}), PATIENCE)
    await host.bus.close()
