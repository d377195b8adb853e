"""What happens to the book without a request: time passes, and the plant changes."""

from datetime import date

from taktline.acceptance.desk.book import detached
from taktline.acceptance.desk.change import Change
from taktline.acceptance.desk.horizon import last_frozen_day
from taktline.acceptance.desk.rechecking import expire, recheck
from taktline.acceptance.desk.replanning import recover, release
from taktline.plant.calendar import WorkCalendar
from taktline.v1.ledger_pb2 import Consumption, RatedPlant, UnratedPlant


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
    # A longer head start may freeze more days at once. Those must not keep lots that cannot be worked.
    calendar, until = WorkCalendar(rated.plant.calendar), last_frozen_day(rated, change.now)
    lost = {day for day in book.days if book.frozen_until < day <= until}
    lost = {day for day in lost if not calendar.is_working_day(date.fromisoformat(day))}
    homeless = [kept for kept in book.open_orders() if any(portion.date in lost for portion in kept.portions)]
    release(change, homeless)
    for order in list(book.offers):
        if book.orders[order].until(until):
            expire(change, book.orders[order], "ended when its first day began")
    _freeze(change, rated)
    book.rest_on(rated, _recounted(change, rated))
    recheck(change, [kept for kept in homeless if book.orders[kept.id].state == kept.state])
    for order in list(book.offers):
        # Saving brings its end forward, should its first day now freeze sooner.
        change.save(book.orders[order].read())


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
