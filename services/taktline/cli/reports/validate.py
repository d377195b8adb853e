"""A plant and its orders, summed up so that a misreading would show."""

from collections.abc import Sequence

from taktline.cli.terminal import say, show_table
from taktline.plant.calendar import WEEKDAYS
from taktline.plant.money import format_money
from taktline.plant.orders import list_value
from taktline.v1.line_pb2 import LAYOUT_TWO_SIDED
from taktline.v1.order_pb2 import Order
from taktline.v1.plant_pb2 import Plant

SHOWN_ORDERS = 10


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def show_plant(plant: Plant) -> None:
    calendar, line, shop = plant.calendar, plant.line, plant.shop
    sides = "two-sided" if line.layout == LAYOUT_TWO_SIDED else "one-sided"
    models, materials = counted(len(plant.models), "model"), counted(len(plant.materials), "material")
    say(f"Plant {plant.id} is valid: {models}, {materials}.")
    say(f"  Line: {sides}, {counted(line.positions, 'position')}, {counted(len(line.tasks), 'task')}")
    say(f"  Shop: {counted(len(shop.machines), 'machine')}, {counted(len(shop.part_types), 'part type')}")
    horizon = counted(calendar.horizon_days, "working day")
    say(f"  Calendar: {calendar.time_zone}, {horizon} ahead, {counted(len(calendar.holidays), 'holiday')}")
    days_of: dict[str, list[str]] = {}
    for weekday in WEEKDAYS:
        if hours := sorted(f"{shift.start}-{shift.end}" for shift in calendar.shifts if weekday in shift.days):
            days_of.setdefault(", ".join(hours), []).append(weekday[:3].title())
    for shifts, days in days_of.items():
        say(f"    {' '.join(days)}: {shifts}")


def show_orders(plant: Plant, orders: Sequence[Order]) -> None:
    if not orders:
        say("There are no orders.")
        return
    units, dates = sum(line.quantity for order in orders for line in order.lines), [order.due_date for order in orders]
    say(
        f"{counted(len(orders), 'valid order')}, {sum(order.priority for order in orders):,} with priority: "
        f"{counted(units, 'unit')} worth {format_money(sum(map(list_value, orders)), plant.currency)}, "
        f"due from {min(dates)} to {max(dates)}.\n"
    )
    rows = [
        (
            order.id,
            order.customer,
            "yes" if order.priority else "no",
            order.due_date,
            line.item,
            line.quantity,
            line.price,
        )
        for order in orders[:SHOWN_ORDERS]
        for line in order.lines
    ]
    title = f"The first {SHOWN_ORDERS} orders; --json gives all" if len(orders) > SHOWN_ORDERS else "Orders"
    show_table(title, ("Order", "Customer", "Priority", "Due", "Item", "Quantity", "Price"), rows)
