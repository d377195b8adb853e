"""A plant whose capacity can be worked out by hand, and a desk that keeps its ledger in a list.

The line has one station, a chair takes 10 minutes and a table 20. Monday to Thursday have 100 minutes, so
10 chairs; Friday has 50. Overtime is 30 minutes a day. A day freezes at 08:00 UTC and ends at 09:40.
"""

from collections import Counter
from datetime import UTC, date, datetime

from taktline.acceptance.desk import views
from taktline.acceptance.desk.book import Book
from taktline.acceptance.desk.change import Change
from taktline.acceptance.desk.submitting import submit_one
from taktline.acceptance.desk.upkeep import advance, revise
from taktline.plant.messages import from_dict
from taktline.v1.ledger_pb2 import LedgerEntry, RatedPlant
from taktline.v1.order_pb2 import Order
from taktline.v1.plant_pb2 import Plant
from taktline.v1.rating_pb2 import LineRating

MON, TUE, WED, THU, FRI, SAT, SUN, NEXT_MON = (f"2027-01-{day:02}" for day in range(4, 12))
MINUTES = {"chair": 10, "table": 20}
WOOD = {"chair": 1, "table": 3}


def at(day, clock="00:00"):
    return datetime.fromisoformat(f"{day}T{clock}").replace(tzinfo=UTC)


def workshop(name="workshop", wood=1000, chairs=0, **policy):
    times = {model: {"fixed": minutes} for model, minutes in MINUTES.items()}
    plant = {
        "id": name,
        "currency": "EUR",
        "calendar": {
            "time_zone": "UTC",
            "shifts": [
                {"days": ["MONDAY", "TUESDAY", "WEDNESDAY", "THURSDAY"], "start": "08:00", "end": "09:40"},
                {"days": ["FRIDAY"], "start": "08:00", "end": "08:50"},
            ],
            "overtime_minutes": 30,
            "horizon_days": 10,
        },
        "models": [
            {"id": "chair", "skus": ["CH-1"], "price": 100, "holding_cost": 0.1, "stock": chairs},
            {"id": "table", "price": 250, "holding_cost": 0.2},
        ],
        "materials": [{"id": "wood", "cost": 5, "stock": wood}],
        "line": {
            "layout": "LAYOUT_ONE_SIDED",
            "positions": 1,
            "regular_cost": 1,
            "overtime_cost": 2,
            "tasks": [{"id": "build", "times": times}],
        },
        "shop": {"batch_size": 1},
        "policy": {"late_discount": 0.02, "max_delay": 2, "rush_markup": 0.2, "offer_minutes": 60} | policy,
    }
    for model in plant["models"]:
        model["materials"] = {"wood": WOOD[model["id"]]}
    return from_dict(plant, Plant)


def rating(minutes=MINUTES):
    rated = LineRating(window_cycle=min(minutes.values()), longest_cycle=max(minutes.values()))
    rated.result.stations.add(position=1, tasks=["build"])
    work = rated.result.work.add()
    for model, end in minutes.items():
        work.models.add(model=model, end=end)
    return rated


def order(name, due, chairs=0, tables=0, priority=False, price=None, **fields):
    made = Order(id=name, due_date=due, priority=priority, **fields)
    for item, units in ("chair", chairs), ("table", tables):
        if units:
            made.lines.add(item=item, quantity=units, price=price)
    return made


def regular_minutes(plant, day):
    weekday = date.fromisoformat(day).weekday()
    return 0 if day in plant.calendar.holidays else [100, 100, 100, 100, 50, 0, 0][weekday]


class Desk:
    """Does what the service's writer does, without NATS."""

    def __init__(self, plant=None, now=None, time_limit=60):
        self.book, self.ledger, self.time_limit = Book(), [], time_limit
        self.now = now or at("2027-01-03")
        self.revise(plant or workshop())

    def do(self, work, *arguments):
        """Returns the decisions on the orders that `work` names."""
        self.catch_up_with_clock()
        return self._write(work, *arguments)

    def _write(self, work, *arguments):
        change = Change(self.book, self.now, self.time_limit)
        ids = work(change, *arguments)
        if entry := change.entry():
            self.ledger.append(LedgerEntry.FromString(entry.SerializeToString()))
            self.book.apply(self.ledger[-1], len(self.ledger))
        return views.decisions(self.book, ids or [])

    def catch_up_with_clock(self):
        if self.book.is_behind(self.now):
            self._write(advance)
        assert not self.book.is_behind(self.now)

    def move_to(self, day, clock="00:00"):
        self.now = at(day, clock)
        self.catch_up_with_clock()

    def revise(self, plant, minutes=MINUTES):
        self.plant = plant
        self.do(revise, RatedPlant(revision=self.book.rated.revision + 1, plant=plant, rating=rating(minutes)))

    def submit(self, *orders):
        decisions = self.do(submit_one, orders)
        return decisions[0] if len(decisions) == 1 else decisions

    def record(self, name):
        return self.book.orders[name].read().record

    def decision(self, name):
        return self.record(name).decision

    def steps(self, name):
        return [step.action for step in self.record(name).history]

    def units(self, name):
        """By date."""
        units = Counter()
        for lot in self.record(name).lots:
            units[lot.date] += lot.quantity
        return dict(units)

    def days(self):
        return {day.date: day for day in views.availability(self.book).days}

    def chairs_by(self, day):
        return self.days()[day].units["chair"]

    def announced(self):
        """The orders and the days for which the last entry has events."""
        return [notice.order for notice in self.ledger[-1].notices], [day.date for day in self.ledger[-1].days]
