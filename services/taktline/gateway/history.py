"""Drops the plans of days long past. Their orders and lots stay in the order book."""

import asyncio
from datetime import timedelta

from taktline.gateway.days import Days
from taktline.gateway.plants import plant_today
from taktline.runtime.host import Host

SWEEP_SECONDS = 3600


async def keep_history_short(host: Host) -> None:
    """Any number of replicas may run it."""
    while True:
        await drop_old_days(host)
        await asyncio.sleep(SWEEP_SECONDS)


async def drop_old_days(host: Host) -> None:
    for plant in await host.plants.ids():
        first_kept = await plant_today(host, plant) - timedelta(host.settings.history_days)
        await Days(host).drop_before(plant, first_kept.isoformat())
