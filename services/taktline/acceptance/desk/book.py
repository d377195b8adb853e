"""The order book: what the ledger's entries add up to."""

import copy
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Self, TypeVar

from google.protobuf.message import Message

from taktline.acceptance.desk.horizon import Horizon
from taktline.acceptance.desk.kept import Kept, Portion
from taktline.acceptance.desk.supply import Supply
from taktline.errors import NoSolution
from taktline.v1.ledger_pb2 import Consumption, LedgerEntry, LedgerSnapshot, RatedPlant, UnratedPlant
from taktline.v1.order_pb2 import ORDER_STATE_OFFERED, Lot

M = TypeVar("M", bound=Message)

# Frozen days stay for a while, in case their last booking has not been relayed yet.
FROZEN_DAYS_KEPT = 10
BY_ORDER = ("orders", "offers", "at_risk", "with_leeway", "_aliases")


@dataclass(frozen=True)
class Day:
    """The latest booking of a day, and the entry that made it."""

    revision: int
    sequence: int
    received: int  # nanoseconds since 1970
    trace: str
    frozen_lots: tuple[Lot, ...] = ()


def detached(message: M) -> M:
    """A copy that does not keep the message around it alive."""
    return type(message).FromString(message.SerializeToString())


class Book:
    """Its messages and orders are replaced, never changed, so a fork is a few shallow copies."""

    def __init__(self) -> None:
        self.sequence = 0
        self.rated = RatedPlant()
        self.unrated = UnratedPlant()
        self.consumption = Consumption()
        self.orders: dict[str, Kept] = {}
        self.days: dict[str, Day] = {}
        self.last_number = 0
        self.filed: Counter[int] = Counter()
        # Indexes of `orders`.
        self.offers: dict[str, float] = {}
        self.at_risk: dict[str, Kept] = {}
        self.with_leeway: dict[str, Kept] = {}
        self._aliases: dict[str, tuple[str, ...]] = {}
        self._supply: Supply | None = None

    def fork(self) -> Self:
        twin = copy.copy(self)
        for name in (*BY_ORDER, "days", "filed"):
            setattr(twin, name, getattr(self, name).copy())
        twin._supply = self._supply.copy() if self._supply else None
        return twin

    @property
    def supply(self) -> Supply:
        if self._supply is None:
            cause = self.unrated.cause or "it has not been rated"
            raise NoSolution(f"the plant can promise nothing, as its line has no standing balance: {cause}")
        return self._supply

    @property
    def horizon(self) -> Horizon:
        return self.supply.horizon

    @property
    def frozen_until(self) -> str:
        return self.consumption.frozen_until

    @property
    def judged_revision(self) -> int:
        """The latest plant revision whose rating has ended, either way."""
        return max(self.rated.revision, self.unrated.revision)

    def is_behind(self, now: datetime) -> bool:
        """Whether an offer has lapsed or a day has begun since the last entry."""
        if self._supply is None:
            return False
        return min((self.horizon.rolls_at.timestamp(), *self.offers.values())) <= now.timestamp()

    def named(self, name: str) -> list[Kept]:
        """The orders with this id or reference, or split from this id, as they arrived."""
        ids = (*self._aliases.get(name, ()), *([name] if name in self.orders else []))
        return sorted((self.orders[order] for order in ids), key=lambda kept: kept.number)

    def open_orders(self) -> list[Kept]:
        frozen_until = self.frozen_until
        return [kept for kept in self.orders.values() if kept.is_open(frozen_until)]

    def lots_on(self, dates: Iterable[str]) -> dict[str, list[Lot]]:
        """The lots of booked days. Every replica lists them in the same order."""
        found: dict[str, list[tuple[Kept, Portion]]] = {day: [] for day in dates if day > self.frozen_until}
        for kept in self.orders.values() if found else ():
            for portion in kept.portions:
                if portion.date in found:
                    found[portion.date].append((kept, portion))
        lots = {day: list(self.days[day].frozen_lots) for day in dates if day not in found}
        for day, pairs in found.items():
            lots[day] = [_lot(kept, portion) for kept, portion in sorted(pairs, key=lambda pair: pair[0].number)]
        return lots

    def put(self, kept: Kept) -> None:
        if kept.id in self.orders:
            self._unindex(self.orders[kept.id])
        self.orders[kept.id] = kept
        self.last_number = max(self.last_number, kept.number)
        for name in kept.names[1:]:
            self._aliases[name] = (*self._aliases.get(name, ()), kept.id)
        if kept.state == ORDER_STATE_OFFERED:
            self.offers[kept.id] = kept.expires
        if kept.at_risk:
            self.at_risk[kept.id] = kept
        if kept.has_leeway:
            self.with_leeway[kept.id] = kept
        if self._supply:
            self._supply.add(kept.portions)

    def _unindex(self, kept: Kept) -> None:
        for name in kept.names[1:]:
            if others := tuple(order for order in self._aliases.pop(name) if order != kept.id):
                self._aliases[name] = others
        for index in (self.offers, self.at_risk, self.with_leeway):
            index.pop(kept.id, None)
        if self._supply:
            self._supply.add(kept.portions, -1)

    def rest_on(self, rated: RatedPlant, consumption: Consumption) -> None:
        """Takes another plant revision, frozen zone or consumption."""
        same = self._supply and rated is self.rated and consumption.frozen_until == self.frozen_until
        supply = Supply(self.horizon if same else Horizon(rated, consumption.frozen_until), consumption)
        if same:
            supply.output = self.supply.output
        else:
            supply.add(portion for kept in self.orders.values() for portion in kept.portions)
        self.rated, self.consumption, self._supply = rated, consumption, supply

    def apply(self, entry: LedgerEntry, sequence: int) -> None:
        for booked in entry.orders:
            self.put(Kept.of(booked))
        for day in entry.days:
            self.days[day.date] = Day(day.revision, sequence, entry.received.ToNanoseconds(), entry.trace)
        if entry.HasField("unrated"):
            self.unrated = detached(entry.unrated)
        if entry.HasField("consumption"):
            self._freeze_days(entry.consumption.frozen_until)
            self.rest_on(detached(entry.rated) if entry.HasField("rated") else self.rated, detached(entry.consumption))
        for order in entry.filed:
            kept = self.orders.pop(order)
            self._unindex(kept)
            self.filed[kept.state] += 1
        for name in BY_ORDER if entry.filed else ():
            # A dict keeps a gap for each key that has left, and one with many gaps is far slower to fork.
            setattr(self, name, dict(getattr(self, name).items()))
        self.sequence = sequence

    def _freeze_days(self, until: str) -> None:
        for day, lots in self.lots_on([day for day in self.days if self.frozen_until < day <= until]).items():
            self.days[day] = replace(self.days[day], frozen_lots=tuple(lots))
        for day in sorted(day for day in self.days if day <= until)[:-FROZEN_DAYS_KEPT]:
            del self.days[day]

    def snapshot(self) -> LedgerSnapshot:
        snapshot = LedgerSnapshot(
            sequence=self.sequence,
            rated=self.rated,
            unrated=self.unrated,
            consumption=self.consumption,
            last_number=self.last_number,
            filed=self.filed,
        )
        for kept in sorted(self.orders.values(), key=lambda kept: kept.number):
            snapshot.orders.add().MergeFromString(kept.data)
        for date, day in sorted(self.days.items()):
            stored = snapshot.days.add(
                date=date, revision=day.revision, sequence=day.sequence, trace=day.trace, lots=day.frozen_lots
            )
            stored.received.FromNanoseconds(day.received)
        return snapshot

    @classmethod
    def restore(cls, snapshot: LedgerSnapshot) -> Self:
        book = cls()
        for booked in snapshot.orders:
            book.put(Kept.of(booked))
        for day in snapshot.days:
            lots = tuple(map(detached, day.lots))
            book.days[day.date] = Day(day.revision, day.sequence, day.received.ToNanoseconds(), day.trace, lots)
        if snapshot.rated.revision:
            book.rest_on(detached(snapshot.rated), detached(snapshot.consumption))
        book.unrated, book.filed = detached(snapshot.unrated), Counter(dict(snapshot.filed))
        book.sequence, book.last_number = snapshot.sequence, snapshot.last_number
        return book


def _lot(kept: Kept, portion: Portion) -> Lot:
    return Lot(
        order=kept.id,
        model=portion.model,
        source=portion.source,
        quantity=portion.units,
        date=portion.date,
        held=kept.state == ORDER_STATE_OFFERED,
        priority=kept.priority,
        promised_date=kept.date,
    )
