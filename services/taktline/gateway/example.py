"""The example plant and its orders, moved in time so that they can be tried on any date."""

from datetime import date, timedelta

from taktline.plant.calendar import WorkCalendar
from taktline.plant.example import EXAMPLE_START, example_orders, example_plant
from taktline.runtime.clock import Clock
from taktline.v1.integration_pb2 import Example


def current_example(clock: Clock) -> Example:
    """It starts in the first week that lies wholly ahead. Moving by whole weeks keeps every date's weekday."""
    example = Example(plant=example_plant(), orders=example_orders())
    plant = example.plant
    first_open = WorkCalendar(plant.calendar).open_days(clock.now(plant), plant.shop.head_start)[0]
    shift = timedelta(weeks=-((date.fromisoformat(EXAMPLE_START) - first_open).days // 7))

    def moved(text: str) -> str:
        return (date.fromisoformat(text) + shift).isoformat()

    plant.calendar.holidays[:] = [moved(holiday) for holiday in plant.calendar.holidays]
    for material in plant.materials:
        for receipt in material.receipts:
            receipt.date = moved(receipt.date)
    for order in example.orders:
        order.due_date = moved(order.due_date)
    return example
