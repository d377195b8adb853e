"""Takes in new orders, and knows the ones that it has seen before."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import blake2b

from taktline.acceptance.desk.change import Change
from taktline.acceptance.desk.deciding import decide
from taktline.acceptance.desk.kept import stem
from taktline.errors import Conflict, InvalidInput, TaktlineError
from taktline.plant.faults import Faults, quoted
from taktline.plant.orders import normalise_orders
from taktline.v1.ledger_pb2 import BookedOrder
from taktline.v1.order_pb2 import Order

MOST_NAMED = 10


@dataclass(frozen=True)
class Submission:
    """The orders of one request. They are taken or refused together."""

    orders: Sequence[Order]
    trace: str = ""


def names_to_recall(orders: Sequence[Order]) -> list[str]:
    """The names under which the archive may hold earlier submissions of these orders."""
    return list(dict.fromkeys(name for order in orders for name in (order.id, stem(order.id))))


def fingerprint(order: Order) -> bytes:
    """A digest of what an order asks for, whichever way its lines are ordered and its dates given."""
    lines = sorted(
        (line.due_date or order.due_date, line.item, line.quantity, repr(line.price) if line.HasField("price") else "")
        for line in order.lines
    )
    content = [order.reference or order.id, order.customer, order.priority, lines]
    return blake2b(json.dumps(content).encode(), digest_size=12).digest()


def submit(change: Change, submissions: Sequence[Submission]) -> list[list[str] | TaktlineError]:
    """Decides the new orders of all requests as one batch. Returns for each its orders' ids, or why it is refused."""
    answers: list[list[str] | TaktlineError] = []
    new: list[BookedOrder] = []
    for submission in submissions:
        try:
            ids, fresh = _take_in(change, submission.orders)
        except (InvalidInput, Conflict) as error:
            answers.append(error)
            continue
        answers.append(ids)
        new += fresh
        for booked in fresh if len(submissions) > 1 else ():
            # A later request of the same batch may repeat it.
            change.save(booked)
            change.traces[booked.record.order.id] = submission.trace
    decide(change, new, "submitted", quickly=all(len(submission.orders) == 1 for submission in submissions))
    return answers


def submit_one(change: Change, orders: Sequence[Order]) -> list[str]:
    """Like `submit` for a single request, whose refusal is raised."""
    (answer,) = submit(change, [Submission(orders)])
    if isinstance(answer, TaktlineError):
        raise answer
    return answer


def set_content(change: Change, booked: BookedOrder, part: Order, given: Order) -> None:
    """Makes `part`, which is one date of the normalised order `given`, what an order asks for."""
    booked.record.order.CopyFrom(part)
    booked.models[:] = [change.book.horizon.catalogue.models[line.item].id for line in part.lines]
    booked.fingerprints[:] = dict.fromkeys([*booked.fingerprints, fingerprint(given), fingerprint(part)])


def new_order(change: Change, part: Order, given: Order) -> BookedOrder:
    change.book.last_number += 1
    booked = BookedOrder(number=change.book.last_number)
    set_content(change, booked, part, given)
    return booked


def _take_in(change: Change, orders: Sequence[Order]) -> tuple[list[str], list[BookedOrder]]:
    faults = Faults()
    faults.ids("orders", (order.id for order in orders))
    faults.raise_if_any()
    # Repeats are not validated again: the plant may have dropped their items since.
    ids = {order.id: _repeated(change, order) for order in orders}
    dates = Counter(stem(name) for name in ids)
    for name in [name for name, found in ids.items() if found == [] and name != stem(name)]:
        # A file's order comes split already. With other dates than before, it is other content under the same id.
        earlier = [kept.id for kept in change.book.named(stem(name)) if stem(kept.id) == stem(name)]
        if stem(name) in earlier or (earlier and dates[stem(name)] > 1):
            ids[name] = None
    if taken := [quoted(name) for name, found in ids.items() if found is None]:
        more = f" and {len(taken) - MOST_NAMED:,} more" if len(taken) > MOST_NAMED else ""
        raise Conflict(
            f"order {', '.join(taken[:MOST_NAMED])}{more}: the id was submitted before with other content;"
            " amend the order, or use a new id"
        )
    given = {order.id: order for order in orders if not ids[order.id]}
    fresh, parts_of = [], {name: found or [] for name, found in ids.items()}
    for part in normalise_orders(change.book.horizon.plant, given.values()):
        whole = given.get(part.id) or given[stem(part.id)]
        fresh.append(new_order(change, part, whole))
        parts_of[whole.id].append(part.id)
    return [order for found in parts_of.values() for order in found], fresh


def _repeated(change: Change, order: Order) -> list[str] | None:
    """The ids that an earlier submission of this order got: none if it is new, and None if its id is taken."""
    known = [kept.read() for kept in change.book.named(order.id) if order.id in (kept.id, stem(kept.id))]
    if not known:
        return []
    digest = fingerprint(order)
    same = [booked for booked in known if digest in booked.fingerprints]
    if not same:
        # It may have come split and priced before, as from a file, and come whole now.
        digests = {fingerprint(part) for part in normalise_orders(change.book.horizon.plant, [order])}
        same = [booked for booked in known if digests.intersection(booked.fingerprints)]
        if not len(same) == len(digests) == len(known):
            return None
    return [booked.record.order.id for booked in same]
