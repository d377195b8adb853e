"""Records what has been made, and plans again what a finished day has failed to make."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date

from taktline import limits
from taktline.acceptance.desk.answering import KEPT, ids_of, refusal, state_of
from taktline.acceptance.desk.change import Change, set_lots
from taktline.acceptance.desk.deciding import unplanned_units
from taktline.acceptance.desk.kept import Portion, ordered_units, portions_of
from taktline.acceptance.desk.reasons import sentences
from taktline.acceptance.desk.rechecking import recheck
from taktline.acceptance.desk.replanning import clear_risk, recover, replan
from taktline.errors import InvalidInput
from taktline.plant.faults import Faults, quoted
from taktline.v1.batch_pb2 import SOURCE_OVERTIME, SOURCE_REGULAR, SOURCE_STOCK
from taktline.v1.ledger_pb2 import BookedOrder
from taktline.v1.order_pb2 import ORDER_STATE_DONE, ORDER_STATE_OFFERED, ORDER_STATE_PROMISED

# A total that passes the order by more than this share is taken for a slip, since a report cannot be taken back.
MOST_SURPLUS = 0.25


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
    _refuse_slips(name, named, more)
    promises = [booked for booked in named if state_of(booked) == ORDER_STATE_PROMISED]
    reported = dict(more)
    changed = [b for b in sorted(promises, key=lambda b: b.record.decision.date) if _record(change, b, more)]
    short = [booked.record.order.id for booked in changed if unplanned_units(booked)]
    for model, left in more.items():
        changed += _record_surplus(change, named, model, left, reported[model] - left)
    if short:
        replan(change, [change.book.orders[order] for order in short])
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


def _refuse_slips(name: str, orders: Sequence[BookedOrder], more: Mapping[str, int]) -> None:
    faults = Faults()
    for model, units in more.items():
        made = sum(booked.record.made.get(model, 0) for booked in orders)
        promised = sum(ordered_units(b)[model] if state_of(b) in KEPT else b.record.made.get(model, 0) for b in orders)
        known = made + sum(booked.record.surplus.get(model, 0) for booked in orders)
        most = promised + math.ceil(MOST_SURPLUS * sum(ordered_units(b)[model] for b in orders if state_of(b) in KEPT))
        if made + units > max(most, known):
            faults.add(
                "made",
                f"{made + units:,} of model {quoted(model)} is far more than the {promised:,} promised in order"
                f" {quoted(name)}; give all units made so far, up to {most:,}, or amend the order first",
            )
    faults.raise_if_any()


def _record_surplus(
    change: Change, orders: Sequence[BookedOrder], model: str, units: int, placed: int
) -> list[BookedOrder]:
    """Notes the units that no order wants on the last order of their model, and returns it if that is news.

    A surplus falls only by the units just `placed`, which an order that has grown since has taken over.
    """
    known = sum(booked.record.surplus.get(model, 0) for booked in orders)
    if not (extra := max(units - known, -placed)):
        return []
    holders = [b for b in orders if model in b.record.surplus or (state_of(b) in KEPT and ordered_units(b)[model])]
    booked = max(holders, key=lambda booked: (model in booked.record.surplus, booked.record.decision.date))
    booked.record.surplus[model] += extra
    detail = f"the surplus of {model} over the order is {known + extra:,}. It becomes stock only when that is counted"
    if state_of(booked) in KEPT and not booked.record.decision.at_risk:
        booked.record.decision.reason = sentences(detail)
    change.save(booked, "surplus", detail)
    change.consume([Portion("", SOURCE_REGULAR, model, extra)])
    return [booked]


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
