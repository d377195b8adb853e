"""A change under way. It works on a fork of the book, so one that fails or loses the race leaves no trace."""

import copy
import threading
from collections import Counter
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Self

from taktline.acceptance.desk.book import Book, detached
from taktline.acceptance.desk.kept import Kept, Portion, portions_of
from taktline.acceptance.desk.reasons import sentences
from taktline.errors import NotFound
from taktline.plant.faults import quoted
from taktline.v1.batch_pb2 import SOURCE_STOCK
from taktline.v1.ledger_pb2 import BookedOrder, LedgerEntry
from taktline.v1.order_pb2 import ORDER_STATE_OFFERED
from taktline.v1.search_pb2 import Summary


class Change:
    """`time_limit` is the operator's, for the search of a list. Setting `cancel` ends the searches early."""

    def __init__(self, book: Book, now: datetime, time_limit: float | None = None) -> None:
        self.book = book.fork()
        self.now = now
        self.time_limit = time_limit
        self.cancel = threading.Event()
        # The orders that have left the book for the archive, once this change is written.
        self.filed: list[str] = []
        # By order: the trace of its request, where several requests share the change.
        self.traces: dict[str, str] = {}
        self.searches: list[Summary] = []
        self._rated, self._unrated, self._consumption = book.rated, book.unrated, book.consumption
        self._before: dict[str, Kept | None] = {}
        self._announced: set[str] = set()

    def branch(self) -> Self:
        """A twin on which to try something else. `adopt` takes its result."""
        twin = copy.copy(self)
        twin.book, twin._before, twin._announced = self.book.fork(), self._before.copy(), self._announced.copy()
        return twin

    def adopt(self, twin: Self) -> None:
        # The book stays the same object, since callers hold it.
        vars(self.book).update(vars(twin.book))
        self._before, self._announced = twin._before, twin._announced

    def recall(self, archived: Iterable[BookedOrder]) -> None:
        """Lets the change see orders from the archive. They return to the book only if it changes them."""
        for booked in sorted(archived, key=lambda booked: -booked.version):
            if booked.record.order.id not in self.book.orders:
                self.book.put(Kept.of(booked))

    def find(self, name: str) -> list[BookedOrder]:
        """The orders that an id or reference names."""
        if found := self.book.named(name):
            return [kept.read() for kept in found]
        raise NotFound(f"there is no order {quoted(name)}")

    def save(self, booked: BookedOrder, action: str = "", detail: str = "") -> None:
        """Puts an order into the book. With an `action`, its history gets a step and the step is announced."""
        record, order = booked.record, booked.record.order.id
        decision = record.decision
        held = decision.state == ORDER_STATE_OFFERED
        for lot in record.lots:
            lot.order, lot.held, lot.priority, lot.promised_date = order, held, record.order.priority, decision.date
        if held:
            first_day = min((lot.date for lot in record.lots), default=decision.date)
            freezes = int(self.book.horizon.freezes_at(first_day).timestamp())
            if not action and freezes < decision.expires.seconds == self.book.offers.get(order):
                action = "shortened"
                detail = f"the offer now ends at {datetime.fromtimestamp(freezes, UTC):%Y-%m-%d %H:%M} UTC"
                detail += f", when work for {first_day} begins"
            decision.expires.seconds = min(decision.expires.seconds or freezes, freezes)
        else:
            decision.ClearField("expires")
        if action:
            record.history.add(
                action=action, detail=sentences(detail.removesuffix(".")), state=decision.state
            ).time.FromDatetime(self.now)
            self._announced.add(order)
        self._before.setdefault(order, self.book.orders.get(order))
        self.book.put(Kept.of(booked))

    def set_open_lots(self, booked: BookedOrder, portions: Iterable[Portion]) -> None:
        """Replaces an order's lots on the days that are not frozen. The caller saves it."""
        frozen = [portion for portion in portions_of(booked) if portion.date <= self.book.frozen_until]
        set_lots(booked, [*frozen, *portions])

    def consume(self, portions: Iterable[Portion], frozen_until: str = "") -> None:
        """Takes the material or stock of portions for good. Negative units give it back."""
        book = self.book
        consumption, models = detached(book.consumption), {model.id: model for model in book.rated.plant.models}
        for _, source, model, units in portions:
            if source == SOURCE_STOCK:
                consumption.stock[model] += units
            elif model in models:
                for material, amount in models[model].materials.items():
                    consumption.materials[material] = max(0.0, consumption.materials[material] + amount * units)
        consumption.frozen_until = max(frozen_until, consumption.frozen_until)
        if consumption != book.consumption:
            book.rest_on(book.rated, consumption)

    def entry(self) -> LedgerEntry | None:
        """What to append to the ledger, unless nothing has changed."""
        book, entry, dates = self.book, LedgerEntry(filed=self.filed), set[str]()
        for order, before in self._before.items():
            after = book.orders[order]
            if before is None or before.data != after.data:
                booked = entry.orders.add()
                booked.MergeFromString(after.data)
                booked.version += 1
                if order in self._announced:
                    entry.notices.add(order=order, trace=self.traces.get(order, ""))
                dates.update(portion.date for portion, *_ in _as_planned(before) ^ _as_planned(after))
        if book.rated is not self._rated:
            entry.rated.CopyFrom(book.rated)
            dates.update(portion.date for kept in book.orders.values() for portion in kept.portions)
        if book.unrated is not self._unrated:
            entry.unrated.CopyFrom(book.unrated)
        if book.consumption is not self._consumption:
            entry.consumption.CopyFrom(book.consumption)
        for date in sorted(date for date in dates if date > self._consumption.frozen_until):
            entry.days.add(date=date, revision=book.days[date].revision + 1 if date in book.days else 1)
        return entry if entry.ListFields() else None


def set_lots(booked: BookedOrder, portions: Iterable[Portion]) -> None:
    merged: Counter[Portion] = Counter()
    for portion in portions:
        merged[portion._replace(units=0)] += portion.units
    del booked.record.lots[:]
    for portion, units in sorted(merged.items()):
        if units:
            booked.record.lots.add(date=portion.date, source=portion.source, model=portion.model, quantity=units)


def _as_planned(kept: Kept | None) -> set[tuple[Portion, bool, bool, str]]:
    """All that the days' plans know of an order."""
    if kept is None:
        return set()
    return {(portion, kept.state == ORDER_STATE_OFFERED, kept.priority, kept.date) for portion in kept.portions}
