import pytest

from taktline.v1.batch_pb2 import OUTCOME_ACCEPTED, OUTCOME_LATE, OUTCOME_REJECTED, OUTCOME_RUSH, BatchShortage
from tests.acceptance.batches import decide, order, random_batch, workshop


def available(decision):
    return [line.quantity for line in decision.available]


def test_a_late_offer_names_the_resource_the_earliest_period_and_what_could_be_had():
    problem = workshop()
    order(problem, "A", 12, due=1)
    decision = decide(problem).decisions[0]
    assert decision.shortage == BatchShortage(resource="saw", period=1, need=24, free=20)
    assert (decision.outcome, decision.earliest_period, available(decision)) == (OUTCOME_LATE, 2, [10])
    assert decision.reason == (
        "needs 24 of regular time on saw by period 1, and 20 is free; "
        "10 of 12 units could be had in time, and all by period 2"
    )


def test_a_missing_material_is_named_before_a_resource_since_overtime_cannot_help():
    problem = workshop(overtime=[10, 10, 10])
    problem.materials[0].receipts[:] = [6, 0, 10]
    order(problem, "A", 8, priority=True)
    decision = decide(problem).decisions[0]
    assert decision.shortage == BatchShortage(material="plank", period=0, need=8, free=6)
    assert (decision.outcome, decision.earliest_period, available(decision)) == (OUTCOME_REJECTED, 2, [6])


def test_what_other_orders_got_is_not_free():
    problem = workshop(regular=(10,))
    order(problem, "cheap", 3, price=10)
    order(problem, "dear", 4, price=30)
    decision = decide(problem).decisions[0]
    assert decision.shortage == BatchShortage(resource="saw", period=0, need=6, free=2)
    assert not decision.HasField("earliest_period")
    assert not decision.loses_money


def test_scraps_too_small_for_a_unit_are_not_free():
    problem = workshop(regular=(3, 3, 3))
    order(problem, "A", 4, due=2)
    assert decide(problem).decisions[0].shortage == BatchShortage(resource="saw", period=2, need=8, free=6)


def test_time_before_the_material_comes_is_not_free():
    problem = workshop()
    problem.materials[0].receipts[:] = [0, 0, 100]
    order(problem, "A", 7, due=2)
    assert decide(problem).decisions[0].shortage == BatchShortage(resource="saw", period=2, need=14, free=10)


def test_a_rush_offer_says_what_could_be_had_without_the_surcharge():
    problem = workshop(overtime=[4, 4, 4])
    order(problem, "A", 7, priority=True)
    decision = decide(problem).decisions[0]
    assert (decision.outcome, decision.earliest_period, available(decision)) == (OUTCOME_RUSH, 1, [5])


def test_an_order_loses_money_only_if_its_penalty_does_not_cover_the_loss():
    problem = workshop()
    order(problem, "A", 2, price=4, loss_penalty=1.9)
    order(problem, "B", 2, price=4, loss_penalty=2.1)
    first, second = decide(problem).decisions
    assert (first.outcome, first.loses_money, first.HasField("shortage")) == (OUTCOME_REJECTED, True, False)
    assert first.reason.startswith("loses money")
    assert (second.outcome, second.reason) == (OUTCOME_ACCEPTED, "")


def test_an_order_beyond_the_horizon_is_told_so():
    problem = workshop()
    order(problem, "A", 1, due=3)
    assert decide(problem).decisions[0].reason == "is due in period 3, beyond the last period, 2"


def test_what_is_available_is_shared_out_over_lines_of_one_model():
    problem = workshop(regular=(10,))
    order(problem, "A", 3).lines.add(model="chair", quantity=4, price=25)
    assert available(decide(problem).decisions[0]) == [3, 2]


@pytest.mark.parametrize("seed", range(15))
def test_what_a_rejection_offers_instead_can_be_booked_beside_the_other_orders(seed):
    problem = random_batch(seed, orders=8, periods=4, models=3, most_units=8)
    result = decide(problem, method="greedy")
    rejected = [(o, d) for o, d in zip(problem.orders, result.decisions, strict=True) if d.outcome == OUTCOME_REJECTED]
    for wanted, decision in rejected:
        assert decision.loses_money or decision.shortage.need > decision.shortage.free
        for lines, period in (decision.available, wanted.due_period), (wanted.lines, decision.earliest_period):
            if not lines or (lines is not decision.available and not decision.HasField("earliest_period")):
                continue
            again = type(problem)()
            again.CopyFrom(problem)
            del again.orders[:]
            for other, answer in zip(problem.orders, result.decisions, strict=True):
                if answer.outcome != OUTCOME_REJECTED:
                    again.orders.append(other)
                    again.orders[-1].promised_period = answer.period
            again.booked.extend(result.lots)
            again.orders.add(id="new", priority=wanted.priority, due_period=period, promised_period=period, lines=lines)
            assert decide(again, method="greedy").decisions[-1].period == period
