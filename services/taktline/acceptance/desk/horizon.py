"""A plant revision on its open days: what there is to promise before anything is booked."""

from bisect import bisect_right
from datetime import date, datetime, timedelta
from functools import cached_property

import numpy as np

from taktline import limits
from taktline.acceptance.capacity import batch_problem
from taktline.plant.calendar import WorkCalendar
from taktline.plant.orders import Catalogue
from taktline.v1.batch_pb2 import SOURCE_OVERTIME, SOURCE_REGULAR, SOURCE_SUBCONTRACT, Source
from taktline.v1.ledger_pb2 import RatedPlant

DAY = timedelta(days=1)
# The sources that make units, with their fields in a Resource. Arrays are indexed by a source's own number.
MAKING = {SOURCE_REGULAR: "regular", SOURCE_OVERTIME: "overtime", SOURCE_SUBCONTRACT: "subcontract"}
SOURCES = max(MAKING) + 1


class Horizon:
    """It never changes, so books and their forks share it."""

    def __init__(self, rated: RatedPlant, frozen_until: str) -> None:
        self.rated, self.plant = rated, rated.plant
        self.frozen_until = frozen_until
        self.calendar = WorkCalendar(self.plant.calendar)
        self.catalogue = Catalogue(self.plant)
        *days, beyond = self.calendar.working_days(
            date.fromisoformat(frozen_until) + DAY, self.calendar.horizon_days + 1
        )
        self.dates = [day.isoformat() for day in days]
        self.beyond = beyond.isoformat()
        self.period = {day: period for period, day in enumerate(self.dates)}
        self.rolls_at = self.freezes_at(self.dates[0])

        self.empty = empty = batch_problem(self.plant, rated.rating, days)
        self.model = {model.id: index for index, model in enumerate(empty.models)}
        self.capacity = np.zeros((SOURCES, len(days), len(empty.resources)))
        self.load = np.zeros((SOURCES, len(empty.models), len(empty.resources)))
        self.needs = np.array(
            [[model.materials.get(material.id, 0.0) for material in empty.materials] for model in empty.models]
        )
        self.unit_cost = np.zeros((SOURCES, len(empty.models)))
        # Which sources each resource serves, as (source, the resource's index).
        self.served: list[tuple[Source.ValueType, int]] = []
        for source, field in MAKING.items():
            self.unit_cost[source] = self.needs @ np.array([material.cost for material in empty.materials])
            for index, resource in enumerate(empty.resources):
                if capacity := getattr(resource, field):
                    self.served.append((source, index))
                    self.capacity[source, :, index] = capacity[:]
                    self.load[source, :, index] = [model.load.get(resource.id, 0.0) for model in empty.models]
                    self.unit_cost[source] += self.load[source, :, index] * getattr(resource, f"{field}_cost")
        self.offered = {source for source, _ in self.served}

    def freezes_at(self, day: str) -> datetime:
        return self.calendar.freezes_at(date.fromisoformat(day), self.plant.shop.head_start)

    def last_period_by(self, day: str) -> int:
        """The last open day on or before a date, or -1."""
        return bisect_right(self.dates, day) - 1

    def overdue(self, due_date: str) -> int:
        """How many working days late the first open day is. Past the longest delay, the count stops."""
        if due_date >= self.dates[0]:
            return 0
        return 1 + len(self._past) - bisect_right(self._past, due_date)

    @cached_property
    def _past(self) -> list[str]:
        days = [date.fromisoformat(self.dates[0])]
        for _ in range(min(self.plant.policy.max_delay, limits.PERIODS)):
            days.append(self.calendar.previous_working_day(days[-1] - DAY))
        return [day.isoformat() for day in reversed(days[1:])]


def last_frozen_day(rated: RatedPlant, now: datetime) -> str:
    """The last working day whose shop work has begun."""
    calendar = WorkCalendar(rated.plant.calendar)
    first_open = calendar.open_days(now, rated.plant.shop.head_start)[0]
    return calendar.previous_working_day(first_open - DAY).isoformat()
