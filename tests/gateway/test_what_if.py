from datetime import UTC, datetime

import pytest

from taktline.errors import InvalidInput
from taktline.gateway.example import current_example
from taktline.gateway.what_if import changed_plant
from taktline.runtime.clock import Clock
from taktline.runtime.settings import Settings
from taktline.v1.gateway_pb2 import ReceiptMove, WhatIfRequest


def test_changes_go_to_a_copy_of_the_plant(trousers):
    move = ReceiptMove(material="linen", date="2027-01-12", new_date="2027-01-06")
    request = WhatIfRequest(
        overtime_minutes=0, positions=5, receipts=[move], add_holidays=["2027-01-08"], remove_holidays=["2027-01-13"]
    )
    draft = changed_plant(trousers, request)
    assert (draft.calendar.overtime_minutes, draft.line.positions, draft.calendar.holidays) == (0, 5, ["2027-01-08"])
    assert [receipt.date for material in draft.materials for receipt in material.receipts] == [
        "2027-01-11",
        "2027-01-06",
    ]
    assert (trousers.calendar.overtime_minutes, trousers.calendar.holidays) == (90, ["2027-01-13"])


def test_every_change_that_cannot_be_made_is_named(trousers):
    moves = [
        ReceiptMove(material="linnen", date="2027-01-12", new_date="2027-01-06"),
        ReceiptMove(material="denim", date="2027-01-12", new_date="soon"),
    ]
    with pytest.raises(InvalidInput) as refusal:
        changed_plant(trousers, WhatIfRequest(receipts=moves, remove_holidays=["2027-01-14"]))
    places = [fault.partition(":")[0] for fault in refusal.value.faults]
    assert places == ["receipts[0].material", "receipts[1].new_date", "receipts[1].date", "remove_holidays[0]"]
    assert 'did you mean "linen"' in str(refusal.value)


def test_the_example_starts_in_the_first_week_that_lies_wholly_ahead():
    example = current_example(Clock(Settings(now=datetime(2028, 3, 1, 9, tzinfo=UTC))))
    # Monday the 6th stands for Monday 2027-01-04.
    assert (example.orders[0].due_date, example.plant.calendar.holidays) == ("2028-03-09", ["2028-03-15"])
