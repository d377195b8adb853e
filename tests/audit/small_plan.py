"""A plant and a plan small enough to work out by hand.

The line has one station, and a cycle of 100 minutes. It launches A, A and B at minutes 0, 100 and 200. The shop starts
60 minutes earlier: a setup until 10, A's parts until 30, B's until 40; the kits are assembled at 39 and 47.
"""

from taktline.plant.calendar import WEEKDAYS
from taktline.plant.messages import from_dict
from taktline.plant.orders import normalise_orders
from taktline.v1.order_pb2 import Order
from taktline.v1.plan_pb2 import Plan
from taktline.v1.plant_pb2 import Plant

MONDAY = "2027-01-04"
HOURS = ("08:00", "11:20"), ("12:00", "14:00")
TASKS = [{"id": "weld", "times": {"stool": {"fixed": 60}}}, {"id": "paint", "times": {"stool": {"fixed": 40}}}]
SHOP = {"machines": [{"id": "saw"}], "part_types": [{"id": "leg", "processing": 2.5, "setup": 10}]}
MODEL = {"id": "stool", "price": 10, "stock": 1, "materials": {"wood": 2}, "parts": {"leg": 4}}


def small_plant():
    shifts = [{"days": list(WEEKDAYS[:5]), "start": start, "end": end} for start, end in HOURS]
    plant = {
        "id": "stools",
        "currency": "THB",
        "calendar": {"time_zone": "Asia/Bangkok", "shifts": shifts, "horizon_days": 5, "overtime_minutes": 60},
        "models": [MODEL | {"kit_assembly": 2, "kit_transport": 5}],
        "materials": [{"id": "wood", "stock": 6}],
        "line": {"positions": 1, "tasks": TASKS},
        "shop": SHOP | {"batch_size": 2, "head_start": 60},
        "policy": {"late_discount": 0.1, "max_delay": 1},
    }
    return from_dict(plant, Plant)


def small_orders(first="A"):
    wishes = (first, MONDAY, 3), ("B", "2027-01-01", 1), ("C", MONDAY, 50)
    orders = [Order(id=name, due_date=due, lines=[{"item": "stool", "quantity": n}]) for name, due, n in wishes]
    return normalise_orders(small_plant(), orders)


def small_plan(first="A"):
    lots = (first, "regular", 2), (first, "stock", 1), ("B", "regular", 1)
    day = {
        "date": MONDAY,
        "lots": [{"order": name, "model": "stool", "source": source, "quantity": n} for name, source, n in lots],
        "balance": _balance(),
        "sequence": _sequence(first),
        "shop": _shop(),
        "kits": [{"job": "k1", "units": [0, 1]}, {"job": "k2", "units": [2]}],
    }
    decisions = [
        {"order": first, "outcome": "accepted", "date": MONDAY, "due_date": MONDAY, "price": 30},
        {"order": "B", "outcome": "late", "date": MONDAY, "due_date": "2027-01-01", "price": 9},
        {"order": "C", "outcome": "rejected", "reason": "wood is short"},
    ]
    return from_dict({"start": MONDAY, "decisions": decisions, "days": [day]}, Plan)


def _balance():
    timings = [{"task": "weld", "end": 60}, {"task": "paint", "start": 60, "end": 100}]
    result = {
        "summary": {"objective": 1},
        "cycle_time": 100,
        "stations": [{"position": 1, "side": "either", "tasks": ["weld", "paint"]}],
        "work": [{"models": [{"model": "stool", "end": 100, "tasks": timings}]}],
    }
    return {"problem": {"tasks": TASKS}, "result": result}


def _sequence(first):
    problem = {
        "launch_interval": 100,
        "line_time": 100,
        "stations": [{"id": "1", "length": 100}],
        "models": [{"id": "stool", "times": [100]}],
        "lots": [
            {"id": "a", "order": first, "model": "stool", "quantity": 2},
            {"id": "b", "order": "B", "model": "stool", "quantity": 1},
        ],
    }
    return {"problem": problem, "result": {"sequence": ["a", "a", "b"]}}


def _shop():
    jobs = [
        {"id": "k1", "parts": {"leg": 8}, "transport": 5, "assembly": 4},
        {"id": "k2", "parts": {"leg": 4}, "transport": 5, "assembly": 2},
    ]
    operations = [
        {"job": "k1", "part_type": "leg", "setup": 10, "start": 10, "end": 30},
        {"job": "k2", "part_type": "leg", "start": 30, "end": 40},
    ]
    ways = [
        {"id": "k1", "ready": 30, "transport_start": 30, "transport_end": 35, "assembly_start": 35, "completion": 39},
        {"id": "k2", "ready": 40, "transport_start": 40, "transport_end": 45, "assembly_start": 45, "completion": 47},
    ]
    result = {"summary": {"objective": 47}, "machines": [{"id": "saw", "operations": operations}], "jobs": ways}
    return {"problem": SHOP | {"jobs": jobs}, "result": result | {"makespan": 47}}
