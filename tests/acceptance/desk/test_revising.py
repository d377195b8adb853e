"""Several changes as one."""

import pytest

from taktline.acceptance.desk.revising import revise_orders
from taktline.errors import Conflict
from taktline.v1.acceptance_pb2 import ReviseRequest
from tests.acceptance.desk.workshop import MON, Desk, order


@pytest.fixture
def desk():
    """Monday is full."""
    desk = Desk()
    desk.submit(order("A", MON, 4), order("B", MON, 4), order("C", MON, 2))
    return desk


def test_changes_share_the_room_that_they_free_in_any_order_and_in_one_entry(desk):
    orders = [order("D", MON, 2), order("A", MON, 7), order("B", MON, 1)]
    request, entries = ReviseRequest(cancel=["C", "unknown"], orders=orders, amend=True), len(desk.ledger)
    for _ in range(2):
        assert {decision.order for decision in desk.do(revise_orders, request)} == set("ABCD")
    assert [desk.units(name) for name in "ABCD"] == [{MON: 7}, {MON: 1}, {}, {MON: 2}]
    assert len(desk.ledger) == entries + 1


def test_all_refusals_are_named_and_nothing_changes(desk):
    request = ReviseRequest(cancel=["C"], orders=[order("A", MON, 70), order("B", MON, 80)], amend=True)
    with pytest.raises(Conflict, match=r'nothing was changed.*\norder "A".*\norder "B"'):
        desk.do(revise_orders, request)
    assert desk.units("C") == {MON: 2}
