"""What the book shows: decisions, what can still be promised, and what a change would make of it."""

from collections.abc import Iterable, Sequence

from taktline.acceptance.desk.answering import confirm
from taktline.acceptance.desk.book import Book
from taktline.acceptance.desk.change import Change
from taktline.acceptance.desk.horizon import MAKING
from taktline.acceptance.desk.kept import Kept
from taktline.acceptance.desk.submitting import submit_one
from taktline.acceptance.desk.upkeep import currency_fault, revise
from taktline.errors import Conflict
from taktline.plant.money import round_money
from taktline.v1.acceptance_pb2 import (
    Booking,
    CompareRequest,
    CompareResponse,
    DayAvailability,
    GetAvailabilityResponse,
    Outlook,
)
from taktline.v1.batch_pb2 import SOURCE_STOCK
from taktline.v1.ledger_pb2 import RatedPlant
from taktline.v1.order_pb2 import ORDER_STATE_PROMISED, Decision


def decisions(book: Book, ids: Iterable[str]) -> list[Decision]:
    return [book.orders[order].read().record.decision for order in ids]


def booking(book: Book, orders: Iterable[Kept], changed: Iterable[str]) -> Booking:
    """The revisions by which a caller can await the plan: of the `changed` days, and those of the orders' lots."""
    result = Booking(ledger_sequence=book.sequence)
    for date in sorted({*changed, *(portion.date for kept in orders for portion in kept.portions)} & book.days.keys()):
        result.days.add(date=date, revision=book.days[date].revision)
    return result


def availability(book: Book) -> GetAvailabilityResponse:
    value = sum(kept.price for kept in book.open_orders() if kept.state == ORDER_STATE_PROMISED)
    response = GetAvailabilityResponse(
        days=_days(book),
        plant_revision=book.rated.revision,
        promised_value=round_money(value, book.rated.plant.currency),
        warnings=book.rated.rating.warnings,
    )
    if book.unrated.revision > book.rated.revision:
        response.warnings.append(
            f"revision {book.unrated.revision} has not taken effect, so revision {book.rated.revision} stands:"
            f" {book.unrated.cause}"
        )
    return response


def compare(change: Change, request: CompareRequest) -> CompareResponse:
    """The book beside what a draft of the plant and more orders would make of it. The draft must be valid."""
    book = change.book
    ids = [kept.id for kept in sorted(book.open_orders(), key=lambda kept: kept.number)]
    today = _outlook(book, ids)
    if request.HasField("draft") or request.HasField("rating"):
        plant = request.draft if request.HasField("draft") else book.rated.plant
        rating = request.rating if request.HasField("rating") else book.rated.rating
        if cause := currency_fault(book, plant):
            raise Conflict(f"draft, {cause}")
        revise(change, RatedPlant(revision=book.rated.revision + 1, plant=plant, rating=rating))
    known = set(book.orders)
    added = submit_one(change, request.orders)
    confirm(change, [order for order in added if order in book.offers and order not in known])
    return CompareResponse(today=today, changed=_outlook(book, list(dict.fromkeys([*ids, *added]))))


def _outlook(book: Book, ids: Sequence[str]) -> Outlook:
    horizon, value, cost = book.horizon, 0.0, 0.0
    for kept in map(book.orders.__getitem__, ids):
        if kept.state != ORDER_STATE_PROMISED or kept.at_risk:
            continue
        value += kept.price
        delivery = horizon.last_period_by(kept.date)
        for day, source, model, units in kept.portions:
            if source != SOURCE_STOCK and model in horizon.model:
                index, waits = horizon.model[model], delivery - horizon.last_period_by(day)
                cost += units * (horizon.unit_cost[source, index] + waits * horizon.plant.models[index].holding_cost)
    currency = horizon.plant.currency
    return Outlook(
        decisions=decisions(book, ids),
        promised_value=round_money(value, currency),
        profit=round_money(value - cost, currency),
        days=_days(book),
    )


def _days(book: Book) -> list[DayAvailability]:
    supply, horizon = book.supply, book.horizon
    used, capacity = supply.used().round(6).tolist(), horizon.capacity.tolist()
    units, left = supply.promisable().astype(int).tolist(), supply.materials_left().round(6).tolist()
    materials, days = [material.id for material in horizon.plant.materials], []
    for period, date in enumerate(horizon.dates):
        day = DayAvailability(
            date=date,
            units=dict(zip(horizon.model, units[period], strict=True)),
            materials=dict(zip(materials, left[period], strict=True)),
            revision=book.days[date].revision if date in book.days else 0,
        )
        for resource in horizon.empty.resources:
            day.resources.add(resource=resource.id)
        for source, index in horizon.served:
            load = getattr(day.resources[index], MAKING[source])
            load.SetInParent()
            load.used, load.capacity = used[source][period][index], capacity[source][period][index]
        days.append(day)
    return days
