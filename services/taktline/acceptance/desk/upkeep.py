"""What happens to the book without a request: time passes, and the plant changes."""

from taktline.acceptance.desk.book import Book, detached
from taktline.acceptance.desk.change import Change
from taktline.acceptance.desk.horizon import last_frozen_day
from taktline.acceptance.desk.kept import Kept, Portion
from taktline.acceptance.desk.rechecking import expire, recheck
from taktline.acceptance.desk.replanning import rank, recover
from taktline.plant.calendar import WorkCalendar
from taktline.plant.money import decimals
from taktline.v1.ledger_pb2 import Consumption, RatedPlant, UnratedPlant
from taktline.v1.plant_pb2 import Plant


def advance(change: Change) -> None:
    """Ends the offers that have lapsed, and freezes the days that have begun.

    It needs an entry of its own, since a day is frozen with the lots that its entry leaves on it.
    """
    book = change.book
    for order in [order for order, expires in book.offers.items() if expires <= change.now.timestamp()]:
        expire(change, book.orders[order], "was not answered in time")
    _freeze(change, book.rated)
    recover(change)


def note_failure(change: Change, unrated: UnratedPlant) -> None:
    """Notes that a revision will not take effect, so that no order waits for it."""
    if unrated.revision > change.book.judged_revision:
        change.book.unrated = unrated


def revise(change: Change, rated: RatedPlant) -> None:
    """Lets a plant revision take effect. It keeps as many promises as it can, and marks the others."""
    book = change.book
    if rated.revision <= book.rated.revision:
        return
    if not book.rated.revision:
        book.rest_on(rated, Consumption(frozen_until=last_frozen_day(rated, change.now)))
        return
    if cause := currency_fault(book, rated.plant):
        note_failure(change, UnratedPlant(revision=rated.revision, cause=cause))
        return
    book.rest_on(rated, _recounted(change, rated))
    # A longer head start may freeze more days at once. Those must not keep lots that cannot be worked.
    homeless = _clear_for_freezing(change, last_frozen_day(rated, change.now))
    _freeze(change, rated)
    recheck(change, homeless)
    for order in list(book.offers):
        # Saving brings its end forward, should its first day now freeze sooner.
        change.save(book.orders[order].read())


def currency_fault(book: Book, plant: Plant) -> str:
    """Why a plant's currency cannot be the book's, if it cannot. There is no rate by which to convert prices."""
    old, new = book.rated.plant.currency, plant.currency
    if old == new or not book.last_number or (not old and decimals(old) == decimals(new)):
        return ""
    priced = f"in {old}" if old else f"with {decimals(old)} decimals"
    return f"currency: the orders are priced {priced}, so it cannot change to {new or 'none'}; use a new plant id"


def _clear_for_freezing(change: Change, until: str) -> list[Kept]:
    """Leaves on the open days up to `until` only the promises' units that fit. Returns the orders that lost some."""
    book = change.book

    def beginning(kept: Kept) -> list[Portion]:
        return [portion for portion in kept.after(book.frozen_until) if portion.date <= until]

    for order in [order for order in book.offers if beginning(book.orders[order])]:
        expire(change, book.orders[order], "ended when its first day began")
    supply, promises = book.supply.copy(), sorted(filter(beginning, book.open_orders()), key=rank)
    supply.output[:] = 0
    unfit = [kept for kept in promises if not supply.try_add(beginning(kept))]
    for kept in unfit:
        booked = kept.read()
        change.set_open_lots(booked, map(supply.add_most, beginning(kept)))
        change.save(booked)
    return [book.orders[kept.id] for kept in unfit]


def _freeze(change: Change, rated: RatedPlant) -> None:
    book, until = change.book, last_frozen_day(rated, change.now)
    if until > book.frozen_until:
        begun = [p for kept in book.orders.values() for p in kept.after(book.frozen_until) if p.date <= until]
        change.consume(begun, until)


def _recounted(change: Change, rated: RatedPlant) -> Consumption:
    """A stock figure that differs from the last revision's is a fresh count, with nothing used from it yet."""
    old, consumption = change.book.rated.plant, detached(change.book.consumption)
    today = WorkCalendar(rated.plant.calendar).today(change.now).isoformat()
    before = {material.id: material.stock for material in old.materials}
    for material in rated.plant.materials:
        if before.get(material.id) != material.stock:
            consumption.materials.pop(material.id, None)
            consumption.counted[material.id] = today if material.id in before else ""
    finished = {model.id: model.stock for model in old.models}
    for model in rated.plant.models:
        if finished.get(model.id) != model.stock:
            consumption.stock.pop(model.id, None)
    return consumption
