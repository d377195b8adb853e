"""Whoever hears of an event from the gateway, and then asks it, must find that event's effect."""

from taktline.gateway import ratings
from taktline.gateway.days import STATES, Days
from taktline.plant.calendar import parse_date
from taktline.runtime.bus import Stored
from taktline.runtime.host import Host
from taktline.v1.events_pb2 import DayEvent


async def catch_up(host: Host, message: Stored) -> None:
    """Records an event before it is passed on, in case its own consumer lags. Recording it twice changes nothing."""
    if message.event in STATES:
        day = message.parse(DayEvent).day
        parse_date(day.date, "day.date")
        await Days(host).record(message.plant, message.event, day)
    elif message.event in ratings.EVENTS:
        await ratings.record_rating(host, message)
