import pytest

from taktline.acceptance.check import Figures, check
from taktline.errors import BrokenRule
from taktline.v1.batch_pb2 import (
    OUTCOME_ACCEPTED,
    OUTCOME_LATE,
    OUTCOME_REJECTED,
    OUTCOME_RUSH,
    SOURCE_OVERTIME,
    SOURCE_REGULAR,
    SOURCE_STOCK,
    SOURCE_SUBCONTRACT,
    AcceptResult,
)
from taktline.v1.search_pb2 import STATUS_OPTIMAL
from tests.acceptance.batches import order, workshop


@pytest.fixture
def case():
    problem = workshop(overtime=[4, 4, 4])
    order(problem, "rush", 6, priority=True)
    order(problem, "late", 7, due=1)
    order(problem, "lost", 1, loss_penalty=3)
    result = AcceptResult(summary={"objective": 175.8, "bound": 200})
    result.decisions.add(order="rush", outcome=OUTCOME_RUSH, price=123)
    result.decisions.add(order="late", outcome=OUTCOME_LATE, period=2, price=126)
    result.decisions.add(order="lost", outcome=OUTCOME_REJECTED)
    result.lots.add(order="rush", model="chair", source=SOURCE_REGULAR, quantity=5)
    result.lots.add(order="rush", model="chair", source=SOURCE_OVERTIME, quantity=1)
    result.lots.add(order="late", model="chair", source=SOURCE_REGULAR, period=1, quantity=2)
    result.lots.add(order="late", model="chair", source=SOURCE_REGULAR, period=2, quantity=5)
    return problem, result


def test_the_figures_are_those_worked_out_by_hand(case):
    assert check(*case) == Figures(value=260, discounts=14, production=12 * 5 + 7, holding=0.2, penalties=3)


@pytest.mark.parametrize(
    ("spoil", "rule"),
    [
        (lambda p, r: r.decisions.pop(), "exactly one decision"),
        (lambda p, r: r.lots.pop(), "5 too few"),
        (lambda p, r: r.lots.add(order="lost", model="chair", quantity=1), "1 too many"),
        (lambda p, r: setattr(r.lots[2], "period", 2), '"saw" is overbooked in period 2'),
        (lambda p, r: setattr(r.lots[1], "period", 1), "made in period 1"),
        (lambda p, r: setattr(r.lots[1], "source", SOURCE_SUBCONTRACT), "no resource offers"),
        (lambda p, r: setattr(r.lots[2], "source", SOURCE_STOCK), "from stock"),
        (lambda p, r: setattr(r.lots[2], "source", SOURCE_OVERTIME), "no priority"),
        (lambda p, r: setattr(r.decisions[0], "outcome", OUTCOME_ACCEPTED), "is a rush exactly if"),
        (lambda p, r: setattr(r.decisions[1], "outcome", OUTCOME_ACCEPTED), "does not fit a delay"),
        (lambda p, r: setattr(r.decisions[1], "price", 140), "its price is 126.00"),
        (lambda p, r: setattr(p.policy, "max_delay", 0), "cannot be delivered in period 2"),
        (lambda p, r: setattr(p.orders[1], "promised_period", 1), "promised for period 1"),
        (lambda p, r: setattr(p.orders[2], "promised_period", 0), "cannot be rejected"),
        (lambda p, r: p.materials[0].receipts.__setitem__(slice(None), [7, 0, 9]), '"plank" runs out in period 1'),
        (lambda p, r: setattr(r.summary, "objective", 176), "is worth 175.8"),
        (lambda p, r: setattr(r.summary, "bound", 170), "below the result"),
        (lambda p, r: setattr(r.summary, "status", STATUS_OPTIMAL), "called optimal"),
    ],
)
def test_a_broken_rule_is_named(case, spoil, rule):
    spoil(*case)
    with pytest.raises(BrokenRule, match=rule):
        check(*case)
