from itertools import permutations

import pytest

from taktline.errors import InvalidInput
from taktline.gateway.adapters.sales_orders import is_signed, merged, read_sales_order
from taktline.v1.gateway_store_pb2 import StoredSalesOrder
from taktline.v1.order_pb2 import Order, OrderLine
from tests.gateway.adapters.documents import sales_order


def test_the_signature_is_the_base64_hmac_of_the_raw_body():
    # Test case 2 of RFC 4231.
    body, signature = b"what do ya want for nothing?", "W9zBRr9gdU5qBCQmCJV1x1oAPwidJzmDnexYuWTsOEM="
    assert is_signed(body, signature, b"Jefe")
    assert not is_signed(body + b" ", signature, b"Jefe")
    assert not is_signed(body, "é", b"Jefe")


def test_a_sales_order_becomes_an_order_whatever_else_it_holds():
    heard = read_sales_order(sales_order("SO-1", 40, docstatus="1", amended_from="None", priority=1, territory="All"))
    line = OrderLine(item="katan", quantity=40, price=30, due_date="2027-01-15")
    order = Order(id="SO-1", customer="Ada", priority=True, due_date="2027-01-15", lines=[line])
    assert heard == StoredSalesOrder(order=order)


def test_a_draft_is_passed_over_and_a_cancellation_needs_only_its_name():
    assert read_sales_order(sales_order("SO-1", docstatus=0)) is None
    assert read_sales_order(b'{"name": "SO-1", "docstatus": 2}') == StoredSalesOrder(order=Order(id="SO-1"), ended=True)


def test_faults_bear_the_names_of_erpnexts_fields():
    with pytest.raises(InvalidInput) as refusal:
        read_sales_order(sales_order("", 2.5))
    assert refusal.value.faults == ("name: must not be empty", "items[0].qty: expected a whole number, but found 2.5")


def test_the_newest_version_stands_and_a_cancellation_is_final():
    old, new = (read_sales_order(sales_order("SO-1", n, modified=f"2027-01-0{n} 08:00:00.000000")) for n in (1, 2))
    cancelled = read_sales_order(sales_order("SO-1", docstatus=2))
    for messages, expected in (([old, new, old], new), ([old, new, cancelled], cancelled)):
        for order in permutations(messages):
            known = StoredSalesOrder()
            for heard in order:
                known = merged(known, heard) or known
            assert known == expected


@pytest.mark.parametrize(("quantity", "applied"), [(5, True), (6, False)])
def test_a_newer_version_is_applied_only_if_it_changes_the_order(quantity, applied):
    known = read_sales_order(sales_order("SO-1", 5, modified="2027-01-01 08:00:00"))
    known.applied = True
    newer = merged(known, read_sales_order(sales_order("SO-1", quantity, modified="2027-01-02 08:00:00")))
    assert (newer.modified, newer.applied) == ("2027-01-02 08:00:00", applied)
