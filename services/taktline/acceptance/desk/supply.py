"""What the booked lots leave of a horizon. Its size depends on the plant, not on the number of orders."""

import copy
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from typing import Self

import numpy as np

from taktline import limits
from taktline.acceptance.desk.horizon import MAKING, SOURCES, Horizon
from taktline.acceptance.desk.kept import Portion
from taktline.search.kernel import Floats
from taktline.v1.batch_pb2 import SOURCE_REGULAR, SOURCE_STOCK, AcceptProblem
from taktline.v1.ledger_pb2 import Consumption

# The share by which sums of floats may pass a capacity. It is the batch checker's.
ROUNDING = 1e-6


class Supply:
    def __init__(self, horizon: Horizon, consumption: Consumption) -> None:
        self.horizon = horizon
        plant, periods = horizon.plant, len(horizon.dates)
        self.output = np.zeros((SOURCES, periods, len(horizon.model)))  # units
        self._stock = np.array([max(0, m.stock - consumption.stock.get(m.id, 0)) for m in plant.models], float)
        arrivals = np.zeros((periods, len(plant.materials)))
        for index, (material, row) in enumerate(zip(plant.materials, horizon.empty.materials, strict=True)):
            counted = consumption.counted.get(material.id, "")
            arrivals[:, index] = row.receipts[:]
            arrivals[0, index] -= consumption.materials.get(material.id, 0.0)
            arrivals[0, index] -= sum(receipt.quantity for receipt in material.receipts if receipt.date < counted)
        self._received = np.maximum(arrivals.cumsum(axis=0), 0.0)

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin.output = self.output.copy()
        return twin

    def add(self, portions: Iterable[Portion], sign: int = 1) -> None:
        """Books portions, or with -1 frees them. Those outside the horizon take nothing from it."""
        periods, models = self.horizon.period, self.horizon.model
        for day, source, model, units in portions:
            if day in periods and model in models:
                self.output[source, periods[day], models[model]] += sign * units

    def knows(self, portions: Iterable[Portion]) -> bool:
        """Whether the plant has their days, models and sources."""
        horizon = self.horizon
        return all(
            day in horizon.period and model in horizon.model and (source == SOURCE_STOCK or source in horizon.offered)
            for day, source, model, _ in portions
        )

    def try_add(self, portions: Sequence[Portion]) -> bool:
        """Books portions if they all fit."""
        if not self.knows(portions):
            return False
        self.add(portions)
        if self.overbooked():
            self.add(portions, -1)
            return False
        return True

    def add_most(self, portion: Portion) -> Portion:
        """Books as many of a portion's units as fit, and returns those."""

        def too_many(units: int) -> bool:
            return not self.copy().try_add([portion._replace(units=units)])

        fitting = portion._replace(units=bisect_left(range(1, portion.units + 1), True, key=too_many))
        self.add([fitting])
        return fitting

    def overbooked(self) -> bool:
        def exceeds(amount: Floats, limit: Floats) -> bool:
            return bool((amount > limit + ROUNDING * np.maximum(limit, 1.0)).any())

        return (
            exceeds(self.used(), self.horizon.capacity)
            or exceeds(self._material_use(), self._received)
            or bool((self.stock_left() < 0).any())
        )

    def used(self) -> Floats:
        """[source, period, resource]"""
        used: Floats = self.output @ self.horizon.load
        return used

    def stock_left(self) -> Floats:
        """[model]"""
        left: Floats = self._stock - self.output[SOURCE_STOCK].sum(axis=0)
        return left

    def materials_left(self) -> Floats:
        """[period, material], after the bookings up to the period."""
        left: Floats = np.maximum(self._received - self._material_use(), 0.0)
        return left

    def _material_use(self) -> Floats:
        use: Floats = self.output[SOURCE_REGULAR:].sum(axis=0).cumsum(axis=0) @ self.horizon.needs
        return use

    def _usable(self) -> Floats:
        """[period, material]: what can be taken by a period without robbing a later booking."""
        usable: Floats = np.minimum.accumulate(self.materials_left()[::-1])[::-1]
        return usable

    def free_by(self, period: int, resource: str, material: str, own: Sequence[Portion]) -> float:
        """What is left of a resource's regular time, or else of a material, up to a period and but for `own`."""
        empty = self.horizon.empty
        self.add(own, -1)
        if material:
            free = self._usable()[period, [row.id for row in empty.materials].index(material)]
        else:
            index = [row.id for row in empty.resources].index(resource)
            used = self.output[SOURCE_REGULAR, : period + 1] @ self.horizon.load[SOURCE_REGULAR, :, index]
            free = np.maximum(self.horizon.capacity[SOURCE_REGULAR, : period + 1, index] - used, 0.0).sum()
        self.add(own)
        return round(float(free), 6)

    def problem(self) -> AcceptProblem:
        """What is free, as a batch without orders."""
        problem = AcceptProblem()
        problem.CopyFrom(self.horizon.empty)
        free = np.maximum(self.horizon.capacity - self.used(), 0.0)
        for source, index in self.horizon.served:
            getattr(problem.resources[index], MAKING[source])[:] = free[source, :, index].tolist()
        receipts = np.diff(self._usable(), axis=0, prepend=0.0).T.tolist()
        for material, amounts in zip(problem.materials, receipts, strict=True):
            material.receipts[:] = amounts
        for model, units in zip(problem.models, self.stock_left().tolist(), strict=True):
            model.stock = max(0, int(units))
        return problem

    def promisable(self) -> Floats:
        """[period, model]: the units of one model that stock and regular time can still give by a period."""
        free = np.maximum(self.horizon.capacity - self.used(), 0.0)[SOURCE_REGULAR]
        by_time = _whole_units(free, self.horizon.load[SOURCE_REGULAR])
        by_material = _whole_units(self._usable(), self.horizon.needs)
        made = np.zeros_like(by_time)
        for period in range(len(made)):
            made[period] = np.minimum((made[period - 1] if period else 0) + by_time[period], by_material[period])
        return np.minimum(made + self.stock_left(), limits.LINE_QUANTITY)


def _whole_units(free: Floats, each: Floats) -> Floats:
    """[period, model] from what is free [period, supply] and what a unit takes [model, supply]."""
    units = np.zeros((len(free), len(each)))
    for model, takes in enumerate(each):
        units[:, model] = (free[:, takes > 0] / takes[takes > 0]).min(axis=1, initial=limits.LINE_QUANTITY)
    return np.floor(units + 1e-9)
