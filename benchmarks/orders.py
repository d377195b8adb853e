"""Plants and seeded orders for the runs against real processes."""

import random

from taktline.plant.example import example_plant
from taktline.v1.order_pb2 import Order, OrderLine
from taktline.v1.plant_pb2 import Plant

START = "2027-01-04"
# The trouser plant's working days from START.
DAYS = [f"2027-01-{day:02}" for day in (4, 5, 6, 7, 8, 11, 12, 14, 15, 18, 19, 20, 21, 22, 25)]


def trouser_plant(name: str) -> Plant:
    plant = Plant()
    plant.CopyFrom(example_plant())
    plant.id = name
    return plant


def random_order(name: str, chance: random.Random, most: int = 2) -> Order:
    line = OrderLine(item=chance.choice(["atrak", "katan"]), quantity=chance.randint(1, most))
    return Order(id=name, priority=chance.random() < 0.2, due_date=chance.choice(DAYS), lines=[line])
