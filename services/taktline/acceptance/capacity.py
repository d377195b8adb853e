"""What a plant can promise on some working days: its line, shop, subcontractor and materials as a batch."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

from taktline.plant.calendar import WorkCalendar
from taktline.plant.shop_load import ShopLoad, WorkCentre, plain_week
from taktline.v1.batch_pb2 import AcceptProblem, BatchPolicy, Resource
from taktline.v1.line_pb2 import SIDE_LEFT, SIDE_RIGHT
from taktline.v1.plant_pb2 import Plant
from taktline.v1.rating_pb2 import LineRating

LINE = "line"
SUBCONTRACTOR = "subcontractor"
# Kits are reserved smaller than batch_size only if full ones make less than this share of the most units.
NEARLY = 0.8
SIDE_LETTERS = {SIDE_LEFT: "L", SIDE_RIGHT: "R"}


class Reservation(NamedTuple):
    """How a work centre's time is booked."""

    load: Mapping[str, float]  # minutes for a unit, by model
    kept_back: float  # minutes of each day, over all its servers

    def units(self, minutes: float) -> float:
        """How many units of an even mix fit."""
        load = sum(self.load.values()) / len(self.load)
        return (minutes - self.kept_back) / load if load else float("inf")


def batch_problem(plant: Plant, rating: LineRating, days: Sequence[date]) -> AcceptProblem:
    """The empty plant on these working days, one period each, without orders.

    Whatever fits it can be worked on the rating's standing balance within each day's minutes.
    """
    policy, calendar = plant.policy, WorkCalendar(plant.calendar)
    terms = BatchPolicy(late_discount=policy.late_discount, max_delay=policy.max_delay, rush_markup=policy.rush_markup)
    problem = AcceptProblem(periods=len(days), policy=terms)
    for model in plant.models:
        problem.models.add(id=model.id, materials=model.materials, holding_cost=model.holding_cost, stock=model.stock)
    dates = [day.isoformat() for day in days]
    for material in plant.materials:
        receipts = [material.stock] + [0.0] * len(days)
        for receipt in material.receipts:
            receipts[bisect_left(dates, receipt.date)] += receipt.quantity
        problem.materials.add(id=material.id, cost=material.cost, receipts=receipts[: len(days)])

    regular = [calendar.regular_minutes(day) for day in days]
    overtime = [calendar.overtime_minutes(day) for day in days]
    _add_line(problem, plant, rating, regular, overtime)
    _add_shop(problem, plant, rating, regular, overtime)
    if units := plant.subcontractor.units_per_day:
        bought = Resource(id=SUBCONTRACTOR, subcontract=[units] * len(days))
        bought.subcontract_cost = plant.subcontractor.unit_cost
        _add(problem, bought, {model.id: 1.0 for model in plant.models})
    return problem


def _add(problem: AcceptProblem, resource: Resource, load: Mapping[str, float]) -> None:
    if any(other.id == resource.id for other in problem.resources):
        resource.id += f" ({len(problem.resources)})"
    problem.resources.append(resource)
    for model in problem.models:
        if load.get(model.id):
            model.load[resource.id] = load[model.id]


def _in_house(name: str, regular: Sequence[float], overtime: Sequence[float]) -> Resource:
    """Overtime lengthens a day. One too short to begin with offers none."""
    extra = [more if minutes >= 0 else 0.0 for minutes, more in zip(regular, overtime, strict=True)]
    return Resource(
        id=name, regular=[max(0.0, minutes) for minutes in regular], overtime=extra if any(overtime) else []
    )


def _filling_minutes(plant: Plant, rating: LineRating) -> float:
    """A day of n units runs for (n - 1 + positions x window_ratio) cycles. This is all but the n."""
    return (plant.line.positions * (plant.line.window_ratio or 1) - 1) * rating.longest_cycle


def _add_line(
    problem: AcceptProblem, plant: Plant, rating: LineRating, regular: Sequence[float], overtime: Sequence[float]
) -> None:
    """A day's shortest cycle, times its units, is the largest of these resources' loads."""
    filling = _filling_minutes(plant, rating)
    launching = [minutes - filling for minutes in regular]
    line = _in_house(LINE, launching, overtime)
    line.regular_cost, line.overtime_cost = plant.line.regular_cost, plant.line.overtime_cost
    _add(problem, line, {model.id: rating.window_cycle for model in plant.models})
    for station, work in zip(rating.result.stations, rating.result.work, strict=True):
        name = f"station {station.position}{SIDE_LETTERS.get(station.side, '')}"
        _add(problem, _in_house(name, launching, overtime), {model.model: model.end for model in work.models})


def _add_shop(
    problem: AcceptProblem, plant: Plant, rating: LineRating, regular: Sequence[float], overtime: Sequence[float]
) -> None:
    # The last kit is due when the shop's day ends, or earlier if the line launches its last unit before then.
    early = max(0.0, _filling_minutes(plant, rating) - plant.shop.head_start)
    usual = max(plain_week(plant)) - early
    for centre, reservation in _reservations(plant, usual):
        if any(reservation.load.values()):
            free = [centre.servers * (minutes - early) - reservation.kept_back for minutes in regular]
            _add(problem, _in_house(centre.name, free, [centre.servers * m for m in overtime]), reservation.load)


def _reservations(plant: Plant, minutes: float) -> list[tuple[WorkCentre, Reservation]]:
    """Every centre's reservation, for full kits unless they are so large that they waste much of a usual day."""
    shop, models = ShopLoad(plant), [model.id for model in plant.models]

    def reserve(centre: WorkCentre, kit_size: int) -> Reservation:
        # n units need at most n / k + (1 - 1 / k) kits, for any k up to the size of a kit. With k = 1 nothing is
        # kept back for part-filled kits, which suits a plant with too many models to allow one for each.
        lost = centre.servers * shop.lost_minutes(centre, dict.fromkeys(models, kit_size))
        choices = [
            Reservation(
                load={model: centre.work(model, k) / k for model in models},
                kept_back=lost + sum(centre.kit_minutes.values()) * (1 - 1 / k),
            )
            for k in (kit_size, 1)
        ]
        return max(choices, key=lambda choice: choice.units(centre.servers * minutes))

    full = plant.shop.batch_size
    sizes = dict.fromkeys(-(-full // 2**halvings) for halvings in range(full.bit_length() + 1))
    plans = [[(centre, reserve(centre, size)) for centre in shop.centres] for size in sizes]
    units = [max(0.0, min(booked.units(centre.servers * minutes) for centre, booked in plan)) for plan in plans]
    return next(plan for plan, made in zip(plans, units, strict=True) if made >= NEARLY * max(units))
