"""Records what has been made, and plans again what a finished day has failed to make."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date

from taktline import limits
from taktline.acceptance.desk.answering import KEPT, ids_of, refusal, state_of
from taktline.acceptance.desk.change import Change, set_lots
from taktline.acceptance.desk.deciding import unplanned_units
from taktline.acceptance.desk.kept import Portion, ordered_units, portions_of
from taktline.acceptance.desk.rechecking import recheck
from taktline.acceptance.desk.replanning import clear_risk, recover, replan
from taktline.errors import InvalidInput
from taktline.plant.faults import Faults, quoted
from taktline.v1.batch_pb2 import SOURCE_OVERTIME, SOURCE_REGULAR, SOURCE_STOCK
from taktline.v1.ledger_pb2 import BookedOrder
from taktline.v1.order_pb2 import ORDER_STATE_DONE, ORDER_STATE_OFFERED, ORDER_STATE_PROMISED


def report_progress(change: Change, name: str, made: Mapping[str, int]) -> list[str]:
    """Takes the units made so far, by item. Under a reference they go to the earliest dates first."""
    named = change.find(name)
    totals = _by_model(change, name, named, made)
    more = {model: total - sum(b.record.made.get(model, 0) for b in named) for model, total in totals.items()}
    # A total below the one known is an old report that comes late.
    more = {model: units for model, units in more.items() if units >= 0}
    if not any(state_of(booked) in KEPT for booked in named):
        if any(more.values()) or state_of(named[0]) == ORDER_STATE_OFFERED:
            raise refusal(named[0], "reported made")
        return ids_of(named)
    promises = [booked for booked in named if state_of(booked) == ORDER_STATE_PROMISED]
    changed = [b for b in sorted(promises, key=lambda b: b.record.decision.date) if _record(change, b, more)]
    short = [change.book.orders[booked.record.order.id] for booked in changed if unplanned_units(booked)]
    if short:
        replan(change, short)
    if changed and change.book.supply.overbooked():
        # Units made ahead of their plan have taken material that earlier lots counted on.
        recheck(change)
    elif changed:
        recover(change)
    return ids_of(named)


def _by_model(change: Change, name: str, orders: Sequence[BookedOrder], made: Mapping[str, int]) -> Counter[str]:
    if not made:
        raise InvalidInput("made: name at least one item")
    ordered = {model for booked in orders for model in booked.models}
    models = {item: model.id for item, model in change.book.horizon.catalogue.models.items() if model.id in ordered}
    for booked in orders:
        models.update(zip((line.item for line in booked.record.order.lines), booked.models, strict=True))
    faults, totals = Faults(), Counter[str]()
    for item, units in sorted(made.items()):
        faults.number(f"made[{quoted(item)}]", units, most=limits.LINE_QUANTITY * limits.ORDER_LINES)
        if item in models:
            totals[models[item]] += units
        else:
            faults.add("made", f"item {quoted(item)} is not in order {quoted(name)}{faults.suggestion(item, models)}")
    faults.raise_if_any()
    return totals


def _record(change: Change, booked: BookedOrder, more: dict[str, int]) -> bool:
    """Gives an order its share of the newly made units, and takes that off `more`. Returns whether it changed."""
    record, ordered, frozen_until = booked.record, ordered_units(booked), change.book.frozen_until
    newly = {model: min(units, ordered[model] - record.made.get(model, 0)) for model, units in more.items()}
    for model, units in newly.items():
        more[model] -= units
        if units:
            record.made[model] += units

    left, kept, used, missed = dict(newly), [], [], []
    for portion in sorted(portions_of(booked), key=lambda portion: (portion.source == SOURCE_STOCK, portion)):
        done = min(portion.units, left.get(portion.model, 0))
        rest = portion._replace(units=portion.units - done)
        if done:
            left[portion.model] -= done
        if done and portion.date > frozen_until:
            # Made ahead of the plan. A frozen day's material was taken when it froze.
            used.append(portion._replace(units=done))
        if rest.units and portion.model in more and _is_over(change, portion):
            missed.append(rest)
        else:
            kept.append(rest)
    if not missed and not any(newly.values()):
        return False

    set_lots(booked, kept)
    made, shortfall = sum(record.made.values()), sum(portion.units for portion in missed)
    if made == ordered.total():
        record.decision.state = ORDER_STATE_DONE
    if not unplanned_units(booked) and all(lot.date <= record.decision.date for lot in record.lots):
        clear_risk(record.decision)
    detail = f"{made:,} of {ordered.total():,} units are made"
    detail += f", and {shortfall:,} that should have been are planned again" if shortfall else ""
    change.save(booked, "done" if made == ordered.total() else "progress", detail)
    used += [Portion("", SOURCE_REGULAR, model, units) for model, units in left.items() if units]
    change.consume([*used, *(portion._replace(units=-portion.units) for portion in missed)])
    return True


def _is_over(change: Change, portion: Portion) -> bool:
    """Whether the day on which a lot was to be made has ended, with any overtime that it may have had."""
    if portion.source == SOURCE_STOCK or portion.date > change.book.frozen_until:
        return False
    calendar, day = change.book.horizon.calendar, date.fromisoformat(portion.date)
    if not calendar.is_working_day(day):
        return True
    overtime = calendar.overtime_minutes(day) if portion.source == SOURCE_OVERTIME else 0.0
    return calendar.clock_time(day, calendar.regular_minutes(day) + overtime, end=True) <= change.now
