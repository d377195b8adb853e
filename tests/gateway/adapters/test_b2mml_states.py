from zoneinfo import ZoneInfo

import pytest

from taktline.errors import InvalidInput
from taktline.gateway.adapters.b2mml_documents import Dates, read_document
from tests.gateway.adapters.documents import b2mml, request

DATES = Dates(ZoneInfo("Europe/Istanbul"))


def in_state(name, state):
    return request(name, more=f"<RequestState>{state}</RequestState>")


def test_a_cancelled_schedule_cancels_its_requests():
    document = read_document(b2mml("<ScheduleState>Cancelled</ScheduleState>", request("A")), DATES)
    assert (document.orders, document.cancelled) == ([], ["A"])


def test_a_request_that_has_ended_is_not_booked():
    document = read_document(b2mml(in_state("A", "Completed"), in_state("B", "Released")), DATES)
    assert [order.id for order in document.orders] == ["B"]
    assert document.notes == ['request "A" is completed, and was passed over']


def test_an_order_cannot_be_asked_for_and_cancelled_at_once():
    with pytest.raises(InvalidInput, match="both asks for it and cancels it"):
        read_document(b2mml(request("A"), in_state("A", "Cancelled")), DATES)


@pytest.mark.parametrize(("verb", "codes"), [("Sync", ["Add", "Delete"]), ("Change", ["Delete"])])
def test_a_deletion_that_may_mean_only_a_part_is_refused(verb, codes):
    actions = "".join(f'<ActionCriteria><ActionExpression actionCode="{code}"/></ActionCriteria>' for code in codes)
    document = b2mml(request("A"), verb=verb).decode().replace(f"<{verb}/>", f"<{verb}>{actions}</{verb}>")
    with pytest.raises(InvalidInput, match="the one action of a Sync"):
        read_document(document.encode(), DATES)
