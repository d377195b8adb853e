"""Orders in the one form that the planner works with: valid, priced, and with a single due date each."""

from collections.abc import Iterable, Sequence

from taktline import limits
from taktline.errors import InvalidInput, did_you_mean
from taktline.plant.faults import Faults, quoted
from taktline.v1.order_pb2 import Order, OrderLine
from taktline.v1.plant_pb2 import Model, Plant

# Keeps a price, in minor units and with any surcharge, inside 64 bits.
LARGEST_VALUE = 1e14
CUSTOMER_LENGTH = 1_000


class Catalogue:
    """The plant's models, by the items that orders may name: their ids and SKUs."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant.id
        self.models = {item: model for model in plant.models for item in (*model.skus, model.id)}

    def model(self, item: str) -> Model:
        if item not in self.models:
            raise InvalidInput(self.unknown(item) + did_you_mean(item[: limits.ID_LENGTH], self.models))
        return self.models[item]

    def unknown(self, item: str) -> str:
        return f"item {quoted(item)} is not in plant {self.plant}"


def list_value(order: Order) -> float:
    """What a normalised order is worth before any discount or surcharge."""
    return sum(line.quantity * line.price for line in order.lines)


def order_dict(order: Order) -> dict[str, object]:
    """A normalised order as `to_dict` gives it, in a fraction of the time."""
    return {
        "id": order.id,
        "reference": order.reference,
        "customer": order.customer,
        "priority": order.priority,
        "due_date": order.due_date,
        "lines": [
            {"item": line.item, "quantity": line.quantity, "price": line.price, "due_date": ""} for line in order.lines
        ],
    }


def normalise_orders(plant: Plant, orders: Iterable[Order]) -> list[Order]:
    """Checks a batch, fills in list prices and references, and splits each order by its lines' dates.

    The orders given are not changed, and normalising the result again gives the same.
    """
    batch = list(orders)
    limits.require_at_most("orders", len(batch), limits.BATCH_ORDERS, "orders")
    faults, catalogue = Faults(), Catalogue(plant)
    faults.ids("orders", (order.id for order in batch))
    for index, order in enumerate(batch):
        _check_order(faults, f"order {quoted(order.id)}" if order.id else f"orders[{index}]", order, catalogue)
    faults.raise_if_any()
    normalised = [part for order in batch for part in _split(order, catalogue)]
    check_split(faults, normalised)
    faults.raise_if_any()
    return normalised


def check_split(faults: Faults, orders: Sequence[Order]) -> None:
    """The rules that can only be judged once orders are split and priced."""
    seen: set[str] = set()
    for order in orders:
        name = order.id
        if name in seen:
            faults.add(f"order {quoted(name)}", "the id is repeated, as it is also that of one date of another order")
        elif len(name) > limits.ID_LENGTH:
            faults.add(f"order {quoted(name)}", f"with its date, the id is longer than {limits.ID_LENGTH} characters")
        elif len(order.lines) > limits.ORDER_LINES:
            faults.count(f"order {quoted(name)}", len(order.lines), limits.ORDER_LINES, "lines")
        elif list_value(order) > LARGEST_VALUE:
            faults.add(f"order {quoted(name)}", f"its value is more than the limit of {LARGEST_VALUE:,.0f}")
        seen.add(name)


def _check_order(faults: Faults, place: str, order: Order, catalogue: Catalogue) -> None:
    if order.reference:
        faults.id(f"{place}, reference", order.reference)
    faults.count(f"{place}, customer", len(order.customer), CUSTOMER_LENGTH, "characters")
    if not order.lines:
        faults.add(f"{place}, lines", "an order needs at least one line")
    if order.due_date or not all(line.due_date for line in order.lines):
        faults.date(f"{place}, due_date", order.due_date)
    if not faults.count(f"{place}, lines", len(order.lines), limits.ORDER_LINES, "lines"):
        return
    for index, line in enumerate(order.lines):
        here = f"{place}, lines[{index}]"
        if line.item not in catalogue.models:
            faults.add(here, catalogue.unknown(line.item) + faults.suggestion(line.item, catalogue.models))
        faults.number(f"{here}.quantity", line.quantity, least=1, most=limits.LINE_QUANTITY)
        faults.number(f"{here}.price", line.price)
        if line.due_date:
            faults.date(f"{here}.due_date", line.due_date)


def _split(order: Order, catalogue: Catalogue) -> list[Order]:
    by_date: dict[str, list[OrderLine]] = {}
    for line in order.lines:
        priced = OrderLine()
        priced.CopyFrom(line)
        priced.ClearField("due_date")
        priced.price = line.price if line.HasField("price") else catalogue.models[line.item].price
        by_date.setdefault(line.due_date or order.due_date, []).append(priced)
    parts = []
    for due_date in sorted(by_date):
        part = Order()
        part.CopyFrom(order)
        part.id = order.id if len(by_date) == 1 else f"{order.id}@{due_date}"
        part.reference = order.reference or order.id
        part.due_date = due_date
        del part.lines[:]
        part.lines.extend(by_date[due_date])
        parts.append(part)
    return parts
