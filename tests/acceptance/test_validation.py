import math

import pytest

from taktline.acceptance.solve import solve
from taktline.errors import InvalidInput
from taktline.v1.search_pb2 import SearchOptions
from tests.acceptance.batches import order, workshop


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (lambda p: setattr(p, "periods", 0), "periods: 0 is less than 1"),
        (lambda p: setattr(p, "periods", 10**9), "more than the limit"),
        (lambda p: order(p, "A", 1), 'orders: id "A" is repeated'),
        (lambda p: order(p, "", 1), "orders[1], id"),
        (lambda p: order(p, "B", 0), 'order "B", lines[0], quantity: 0'),
        (lambda p: order(p, "B", 1, price=math.inf), "price: inf is not a finite number"),
        (lambda p: order(p, "B", 1, due=-1), "due_period: -1 is negative"),
        (lambda p: order(p, "B", 1, due=1, overdue=1), "has due_period 0, not 1"),
        (lambda p: order(p, "B", 1, promised_period=3), "promised_period: 3 is not from 0 to 2"),
        (lambda p: order(p, "B", 1, due=1, promised_period=0), "before its due_period"),
        (lambda p: order(p, "B", 1, priority=True, promised_period=1), "never late"),
        (lambda p: p.orders.add(id="B"), 'order "B", lines: has 0'),
        (lambda p: setattr(p.orders[0].lines[0], "model", "Chairs"), 'did you mean "chair"?'),
        (lambda p: p.models[0].load.update(saws=1), 'model "chair", load: "saws" is not in resources'),
        (lambda p: p.models[0].materials.update(plank=math.nan), "materials, plank: nan"),
        (lambda p: p.resources[0].regular.pop(), "regular: has 2 values for 3 periods"),
        (lambda p: p.materials[0].receipts.__setitem__(1, -2), "receipts[1]: -2 is negative"),
        (lambda p: setattr(p.policy, "late_discount", 2), "not a share"),
        (lambda p: p.booked.add(order="A", model="chair", source=2, quantity=1), "with a promised_period"),
    ],
)
def test_a_fault_is_named_with_its_place(spoil, fault):
    problem = workshop()
    order(problem, "A", 1)
    spoil(problem)
    with pytest.raises(InvalidInput) as refused:
        solve(problem)
    assert len(refused.value.faults) == 1
    assert fault in str(refused.value)


def test_all_faults_come_together():
    problem = workshop()
    order(problem, "A", -1, price=-1, loss_penalty=-1)
    with pytest.raises(InvalidInput) as refused:
        solve(problem)
    assert len(refused.value.faults) == 3


def test_a_gap_is_a_share():
    with pytest.raises(InvalidInput, match="gap: 5 is not a share"):
        solve(workshop(), SearchOptions(parameters={"gap": "5"}))
