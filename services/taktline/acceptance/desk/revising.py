"""Several changes to the book as one: all of them are made, or none."""

from collections.abc import Callable, Sequence
from functools import partial

from taktline.acceptance.desk.amending import amend
from taktline.acceptance.desk.answering import cancel
from taktline.acceptance.desk.change import Change
from taktline.acceptance.desk.progress import report_progress
from taktline.acceptance.desk.submitting import names_to_recall, submit_one
from taktline.errors import Conflict, InvalidInput, NotFound
from taktline.v1.acceptance_pb2 import ReviseRequest

Step = Callable[[Change], list[str]]


def names_revised(request: ReviseRequest) -> set[str]:
    return {*request.cancel, *names_to_recall(request.orders), *(report.order for report in request.progress)}


def revise_orders(change: Change, request: ReviseRequest) -> list[str]:
    """New orders come last, so that they can have the room that the other changes free. Returns the ids named."""
    steps: list[Step] = [partial(report_progress, name=one.order, made=one.made) for one in request.progress]
    steps += [partial(cancel, name=name) for name in request.cancel if change.book.named(name)]
    new = []
    for order in request.orders:
        if request.amend and change.book.named(order.id):
            steps.append(partial(amend, wanted=order))
        else:
            new.append(order)
    ids: list[str] = []
    # An order that grows may need the room of one that shrinks further down the list.
    refused = _take(change, list(_take(change, steps, ids)), ids)
    refused |= _take(change, [partial(submit_one, orders=new)] if new else [], ids)
    if errors := list(refused.values()):
        if all(isinstance(error, InvalidInput) for error in errors):
            raise InvalidInput(*(fault for error in errors for fault in str(error).split("\n")))
        raise Conflict("\n".join(["nothing was changed, as not all of it can be done:", *map(str, errors)]))
    return list(dict.fromkeys(ids))


def _take(change: Change, steps: Sequence[Step], ids: list[str]) -> dict[Step, Exception]:
    """Adds to `ids`, and returns the steps that were refused. Those leave no trace, so each refusal is a true one."""
    refused: dict[Step, Exception] = {}
    for step in steps:
        twin = change.branch()
        try:
            ids += step(twin)
        except (InvalidInput, NotFound, Conflict) as error:
            refused[step] = error
        else:
            change.adopt(twin)
    return refused
