"""An order as it lies in memory: its stored bytes, and the few facts that the book looks up often."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from sys import intern
from typing import NamedTuple, Self

from taktline.v1.batch_pb2 import SOURCE_REGULAR, SOURCE_STOCK, Source
from taktline.v1.ledger_pb2 import BookedOrder
from taktline.v1.order_pb2 import ORDER_STATE_OFFERED, ORDER_STATE_PROMISED, Order, OrderState

DATE_SUFFIX = re.compile(r"(?<=.)@\d{4}-\d\d-\d\d(#\d+)?\Z")
STANDING = (ORDER_STATE_OFFERED, ORDER_STATE_PROMISED)


class Portion(NamedTuple):
    """A lot without its order. A portion from stock is dated on the day of delivery."""

    date: str
    source: Source.ValueType
    model: str
    units: int


def stem(order_id: str) -> str:
    """The id before it was split by dates: SO-1 for SO-1@2027-01-05."""
    return DATE_SUFFIX.sub("", order_id) if "@" in order_id else order_id


def names_of(order: Order) -> tuple[str, ...]:
    """The names under which an order is found."""
    return tuple(dict.fromkeys((order.id, order.reference or order.id, stem(order.id))))


def portions_of(booked: BookedOrder) -> list[Portion]:
    return [Portion(intern(lot.date), lot.source, intern(lot.model), lot.quantity) for lot in booked.record.lots]


def units_of(portions: Iterable[Portion]) -> Counter[str]:
    """By model."""
    units: Counter[str] = Counter()
    for portion in portions:
        units[portion.model] += portion.units
    return units


def ordered_units(booked: BookedOrder) -> Counter[str]:
    """By model."""
    units: Counter[str] = Counter()
    for line, model in zip(booked.record.order.lines, booked.models, strict=True):
        units[model] += line.quantity
    return units


@dataclass(frozen=True, slots=True)
class Kept:
    """It holds no message, since a part of a message keeps the whole entry that it came in alive."""

    data: bytes
    id: str
    number: int
    version: int
    names: tuple[str, ...]
    state: OrderState.ValueType
    priority: bool
    date: str  # promised
    price: float
    at_risk: bool
    unplanned: int  # units that are owed and in no lot
    expires: float  # seconds since 1970
    portions: tuple[Portion, ...]
    text: str  # what a search looks through

    @classmethod
    def of(cls, booked: BookedOrder) -> Self:
        record = booked.record
        order, decision, names = record.order, record.decision, names_of(record.order)
        portions, unplanned = tuple(portions_of(booked)), 0
        if decision.at_risk:
            unplanned = ordered_units(booked).total() - sum(record.made.values()) - units_of(portions).total()
        return cls(
            data=booked.SerializeToString(deterministic=True),
            id=names[0],
            number=booked.number,
            version=booked.version,
            names=names,
            state=decision.state,
            priority=order.priority,
            date=intern(decision.date),
            price=decision.price,
            at_risk=decision.at_risk,
            unplanned=unplanned,
            expires=decision.expires.seconds if decision.state == ORDER_STATE_OFFERED else 0,
            portions=portions,
            text="\n".join([*names, order.customer, *(line.item for line in order.lines)]).casefold(),
        )

    def read(self) -> BookedOrder:
        """A copy that the caller may change."""
        return BookedOrder.FromString(self.data)

    def after(self, day: str) -> list[Portion]:
        return [portion for portion in self.portions if portion.date > day]

    def until(self, day: str) -> list[Portion]:
        return [portion for portion in self.portions if portion.date <= day]

    def is_open(self, frozen_until: str) -> bool:
        """Whether planning still has anything to do with it."""
        if self.state not in STANDING:
            return False
        return self.date > frozen_until or self.unplanned > 0 or bool(self.after(frozen_until))

    @property
    def has_leeway(self) -> bool:
        """Whether moving its lots could leave room: they could be made later, or in overtime, or instead of stock."""
        return not self.at_risk and any(
            portion.date < self.date
            or portion.source == SOURCE_STOCK
            or (self.priority and portion.source == SOURCE_REGULAR)
            for portion in self.portions
        )
