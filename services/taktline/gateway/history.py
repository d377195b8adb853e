"""Drops the plans of days long past. Their orders and lots stay in the order book."""

import asyncio
import logging
from datetime import timedelta

from taktline.errors import Forbidden, Unauthenticated
from taktline.gateway.days import Days
from taktline.gateway.plants import plant_today
from taktline.runtime.host import Host
from taktline.v1.acceptance_pb2 import GetAvailabilityRequest

log = logging.getLogger(__name__)

SWEEP_SECONDS = 3600


async def keep_history_short(host: Host) -> None:
    """Any number of replicas may run it."""
    while True:
        await drop_old_days(host)
        await asyncio.sleep(SWEEP_SECONDS)


async def drop_old_days(host: Host) -> None:
    days = Days(host)
    for plant in await host.plants.ids():
        first_kept = (await plant_today(host, plant) - timedelta(host.settings.history_days)).isoformat()
        if all(date >= first_kept for date in await days.dates(plant)):
            continue
        try:
            # The order book's clock may be held where this replica's is not, and its open days must stay.
            book = await host.call("acceptance", "GetAvailability", GetAvailabilityRequest(plant=plant))
        except (Unauthenticated, Forbidden) as error:
            log.warning("old plans are kept for want of a token", extra={"plant": plant, "cause": str(error)})
        else:
            await days.drop_before(plant, min(first_kept, book.days[0].date))
