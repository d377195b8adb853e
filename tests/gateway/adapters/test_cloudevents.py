import json

import pytest

from taktline.errors import InvalidInput
from taktline.gateway.adapters.cloudevents import incoming_message_id, translate
from taktline.gateway.adapters.cloudevents_in import read_submission
from taktline.runtime.bus import ID_HEADER, INLINE_BYTES, Stored
from taktline.runtime.subjects import event_subject
from taktline.v1.events_pb2 import DayEvent, OrderDecided, OrderRefused
from taktline.v1.order_pb2 import Decision, Lot
from taktline.v1.plan_pb2 import DayPlan
from tests.gateway.adapters.documents import cloudevent


def events(name, payload, sequence=1):
    message = Stored(event_subject("a/b", name), sequence, payload.SerializeToString(), {ID_HEADER: "one"})
    encoded = [event.encode() for event in translate(message)]
    assert all(len(body) <= INLINE_BYTES for body in encoded)
    return [json.loads(body) for body in encoded]


def test_a_decision_at_risk_is_also_a_risk_and_a_repeat_keeps_its_ids():
    decided = OrderDecided(decision=Decision(order="SO/1", date="2027-01-05", at_risk=True, reason="no linen"))
    first, risk = events("order.decided", decided)
    assert (first["type"], first["source"], first["subject"]) == (
        "taktline.v1.order.decided",
        "/v1/plants/a%2Fb",
        "SO/1",
    )
    assert first["dataref"] == "/v1/plants/a%2Fb/orders/SO%2F1"
    assert risk["data"] == {
        "plant": "a/b",
        "order": "SO/1",
        "cause": "capacity",
        "reason": "no linen",
        "date": "2027-01-05",
    }
    assert first["id"] != risk["id"]
    assert events("order.decided", decided, sequence=9) == [first, risk]


def test_a_day_too_large_for_one_message_is_cut_and_says_where_the_whole_is():
    day = DayPlan(date="2027-01-05", lots=[Lot(order="A")], at_risk=["A"])
    day.sequence.result.sequence.extend(["A/katan"] * 100_000)
    day.sequence.result.utility_work = 7
    planned, risk = events("day.planned", DayEvent(day=day))
    assert (planned["brief"], planned["dataref"]) == (True, "/v1/plants/a%2Fb/days/2027-01-05")
    assert planned["data"]["day"]["sequence"]["result"]["utility_work"] == 7
    assert risk["data"]["cause"] == "kit"
    day.lots.extend(Lot(order=str(number)) for number in range(10_000))
    assert "data" not in events("day.planned", DayEvent(day=day))[0]


def test_a_refusal_quotes_the_senders_own_id():
    refused = OrderRefused(message_id=incoming_message_id("a/b", "urn:erp", "no. 7\u00e9"))
    assert events("order.refused", refused)[0]["data"]["message_id"] == "no. 7\u00e9"
    assert incoming_message_id("a", "urn:erp", "7") != incoming_message_id("a", "urn:shop", "7")


@pytest.mark.parametrize("data", [{"id": "A"}, {"orders": [{"id": "A"}]}])
def test_the_data_is_one_order_or_a_list(data):
    assert [order.id for order in read_submission(json.loads(cloudevent("1", data))).orders] == ["A"]


def test_everything_wrong_with_an_event_is_named():
    with pytest.raises(InvalidInput) as refusal:
        read_submission(json.loads(cloudevent(7, {"lines": [{"quantity": "many"}]}, specversion="0.3")))
    assert [fault.partition(":")[0] for fault in refusal.value.faults] == [
        "specversion",
        "id",
        "data.lines[0].quantity",
    ]
