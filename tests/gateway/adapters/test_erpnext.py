"""Two replicas at work on one Sales Order, with a real bucket. The test plays acceptance."""

from types import SimpleNamespace

import pytest

from taktline.errors import NotFound
from taktline.gateway.adapters.erpnext import QUEUE, handle
from taktline.gateway.adapters.sales_orders import read_sales_order
from taktline.runtime.bus import Stored
from taktline.runtime.documents import Documents
from tests.gateway.adapters.documents import sales_order


def message(number, quantity, **fields):
    heard = read_sales_order(sales_order("SO-1", quantity, modified=f"2027-01-0{number} 08:00:00", **fields))
    return Stored(f"{QUEUE}.plant", number, heard.SerializeToString(), {})


@pytest.mark.parametrize(("newer", "units"), [(message(2, 6), 6), (message(2, 6, docstatus=2), 0)], ids=["new", "end"])
async def test_an_older_version_that_a_replica_booked_last_before_it_died_does_not_stand(bus, newer, units):
    booked, overtaking = [], [newer]

    async def call(_service, method, request, _caller):
        if method == "GetOrder":
            if not booked:
                raise NotFound("there is no such order")
            return SimpleNamespace(records=booked)
        dies = bool(overtaking)
        if dies:
            await handle(host, overtaking.pop())
        order = None if method == "Cancel" else request.order if method == "Amend" else request.orders[0]
        booked.append(order.lines[0].quantity if order else 0)
        if dies:
            raise SystemError("the replica died")
        return None

    host = SimpleNamespace(documents=Documents(bus, "taktline_gateway"), call=call)
    with pytest.raises(SystemError):
        await handle(host, message(1, 4))
    assert booked[-1] == 4
    await handle(host, message(1, 4))
    assert booked[-1] == units

    changes = len(booked)
    await handle(host, message(1, 4))
    assert len(booked) == changes
