from zoneinfo import ZoneInfo

import pytest

from taktline.errors import InvalidInput
from taktline.gateway.adapters.b2mml_documents import Dates, Response, read_document
from tests.gateway.adapters.documents import b2mml, material, request, response, segment

ISTANBUL = ZoneInfo("Europe/Istanbul")


def read(data, **unstated):
    return read_document(data, Dates(ISTANBUL, **unstated))


def lines(data, **unstated):
    orders = read(data, **unstated).orders
    return [(order.id, line.item, line.quantity, line.due_date) for order in orders for line in order.lines]


@pytest.mark.parametrize("verb", ["", "Process", "Change", "Sync"])
def test_a_request_is_an_order_with_or_without_an_envelope(verb):
    assert lines(b2mml(request("A", "12.000"), verb=verb)) == [("A", "katan", 12, "2027-01-15")]


@pytest.mark.parametrize(
    ("end", "date"),
    [
        ("2027-01-15T20:59:59Z", "2027-01-15"),
        ("2027-01-15T21:00:00.0Z", "2027-01-16"),
        ("2027-01-15T24:00:00+03:00", "2027-01-15"),
        ("2027-01-15", "2027-01-15"),
    ],
)
def test_the_due_date_is_the_day_in_the_plants_zone(end, date):
    assert lines(b2mml(request("A", end=end))) == [("A", "katan", 5, date)]


def test_a_time_without_a_zone_is_refused_until_one_is_named():
    document = b2mml(request("A", end="2027-01-15T02:00:00"))
    with pytest.raises(InvalidInput, match=r"has no zone; .* time_zone"):
        read(document)
    assert lines(document, unstated_zone=ZoneInfo("Asia/Bangkok")) == [("A", "katan", 5, "2027-01-14")]


def test_segments_keep_their_own_dates_and_only_products_become_lines():
    step = f"<SegmentRequirementChild>{material('leg', 6)}</SegmentRequirementChild>"
    latest = "<LatestEndTime>2027-01-08T12:00:00Z</LatestEndTime>"
    early = segment(latest, material("atrak", 3, "Material Produced"), material("denim", 4, "Consumed"), step)
    assert lines(b2mml(request("A", more=early))) == [("A", "atrak", 3, "2027-01-08"), ("A", "katan", 5, "2027-01-15")]


def test_only_priority_one_is_a_priority_order():
    document = read(b2mml(*(request(f"P{rank}", more=f"<Priority>{rank}</Priority>") for rank in (1, 2, 10))))
    assert [order.priority for order in document.orders] == [True, False, False]


def test_a_state_or_a_verb_cancels():
    cancelled = "<OperationsRequest><ID>A</ID><RequestState>Cancelled</RequestState></OperationsRequest>"
    assert read(b2mml(cancelled, request("B"))).cancelled == ["A"]
    assert read(b2mml(request("B"), verb="Cancel")).cancelled == ["B"]


def test_what_the_schema_lets_through_is_reported_together():
    document = b2mml(request("A", "abc"), request("B", -3), request(""), request("D", end=""), request("E", 1.5))
    with pytest.raises(InvalidInput) as refusal:
        read(document)
    names = [fault.split()[1].strip(':,"') for fault in refusal.value.faults]
    assert names == ["A", "B", "3", "D", "E"]


@pytest.mark.parametrize(
    ("encoding", "name"), [("utf-8-sig", "Şık"), ("utf-16", "Şık"), ("windows-1254", "Şık"), ("Shift_JIS", "注文")]
)
def test_the_encoding_that_a_document_declares_is_followed(encoding, name):
    text = f'<?xml version="1.0" encoding="{encoding.removesuffix("-sig")}"?>' + b2mml(request(name)).decode()
    assert read(text.encode(encoding)).orders[0].id == name


def test_no_entity_is_resolved(tmp_path):
    (tmp_path / "id").write_text("A")
    for entity in ('"A"', f'SYSTEM "{(tmp_path / "id").as_uri()}"'):
        with pytest.raises(InvalidInput, match="DOCTYPE"):
            read(f"<!DOCTYPE x [<!ENTITY id {entity}>]>".encode() + b2mml(request("&id;")))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "not valid XML"),
        (b'<?xml version="1.0" encoding="klingon"?><a/>', "not valid XML"),
        (b2mml(request("A"), verb="Get"), "expected OperationsSchedule"),
        (b2mml(), "holds no OperationsRequest"),
        (b2mml(request("A", more="<SegmentRequirement>" * 2000 + "</SegmentRequirement>" * 2000)), "nested"),
    ],
    ids=range(5),
)
def test_a_document_that_cannot_be_read_says_why(data, cause):
    with pytest.raises(InvalidInput, match=cause):
        read(data)


def test_a_response_gives_the_units_made():
    document = read(b2mml(response("R1", "A", 4), noun="OperationsPerformance"))
    assert document.responses == [Response("R1", "A", {"katan": 4})]


def test_a_vendors_files_of_version_four_are_read(shared):
    samples = shared / "b2mml" / "samples" / "courbon-v0401"
    schedule = next(samples.glob("PRO-*")).read_bytes()
    with pytest.raises(InvalidInput, match="no due date"):
        read(schedule)
    assert lines(schedule, unstated_date="2027-01-15") == [("258456", "SO1215", 1, "2027-01-15")]
    assert read(next(samples.glob("PES-*")).read_bytes()).responses == [Response("53107", "53107", {})]
