"""The time that offers expire and days freeze by."""

from datetime import UTC, datetime

from taktline.plant.calendar import WorkCalendar
from taktline.runtime.settings import Settings
from taktline.v1.plant_pb2 import Plant


class Clock:
    """The real time, unless the setting `now` or `start` holds it still."""

    def __init__(self, settings: Settings) -> None:
        self._held = settings.now
        self._start = settings.start

    def now(self, plant: Plant) -> datetime:
        if self._held:
            return self._held
        if self._start:
            return WorkCalendar(plant.calendar).clock_for_start(self._start, plant.shop.head_start)
        return datetime.now(UTC)
