import pytest

from taktline.runtime.stages import DayWork
from taktline.sequencing.stage import day_problem, plan_day
from taktline.v1.batch_pb2 import SOURCE_OVERTIME, SOURCE_REGULAR, SOURCE_STOCK, SOURCE_SUBCONTRACT
from taktline.v1.line_pb2 import SIDE_LEFT, SIDE_RIGHT
from taktline.v1.plan_pb2 import DayPlan
from tests.sequencing.problems import repeatable

TODAY, LATER = "2027-01-05", "2027-01-08"


def balanced_day(*lots):
    """Three stations at two positions, with a cycle of 5. The trouser line's window is then 6."""
    day = DayPlan(date=TODAY)
    day.balance.result.cycle_time = 5
    for position, side, ends in ((1, SIDE_LEFT, (5.8, 4)), (1, SIDE_RIGHT, (4.1, 5.7)), (2, SIDE_LEFT, (3, 4))):
        day.balance.result.stations.add(position=position, side=side)
        work = day.balance.result.work.add()
        for model, end in zip(("atrak", "katan"), ends, strict=True):
            work.models.add(model=model, end=end)
    for order, model, quantity, more in lots:
        day.lots.add(
            order=order, model=model, quantity=quantity, **{"source": SOURCE_REGULAR, "promised_date": LATER} | more
        )
    return day


def test_the_problem_has_the_balances_stations_and_the_lots_made_in_house(trousers):
    sources = (SOURCE_REGULAR, SOURCE_OVERTIME, SOURCE_STOCK, SOURCE_SUBCONTRACT)
    problem = day_problem(trousers, balanced_day(*(("A", "katan", 2, {"source": source}) for source in sources)))
    assert (problem.launch_interval, problem.line_time) == (5, 12)
    assert [(s.id, s.length, s.arrival) for s in problem.stations] == [("1L", 6, 0), ("1R", 6, 0), ("2L", 6, 6)]
    assert [(model.id, model.times) for model in problem.models] == [("katan", [4, 5.7, 4])]
    assert [(lot.order, lot.model, lot.quantity) for lot in problem.lots] == [("A", "katan", 4)]


@pytest.mark.parametrize("claim", [{"priority": True}, {"promised_date": TODAY}])
def test_a_priority_lot_or_one_due_that_day_is_launched_early(trousers, claim):
    day = balanced_day(("A", "atrak", 20, {}), ("B", "katan", 24, {}), ("C", "atrak", 4, claim))
    sequence = plan_day(DayWork(trousers, day, repeatable(100))).sequence.result.sequence
    assert sequence[:8].count("C/atrak") == 4


def test_one_more_order_does_not_reshuffle_the_day(trousers):
    lots = [("A", "atrak", 20, {}), ("B", "katan", 24, {}), ("C", "atrak", 5, {"priority": True})]
    before = plan_day(DayWork(trousers, balanced_day(*lots), repeatable(100)))
    after = plan_day(DayWork(trousers, balanced_day(("0", "katan", 3, {}), *lots), repeatable(100), previous=before))
    assert [name for name in after.sequence.result.sequence if name != "0/katan"] == before.sequence.result.sequence


def test_long_order_ids_still_give_lot_ids_that_are_valid_and_differ(trousers):
    day = balanced_day(("x" * 199 + "1", "atrak", 1, {}), ("x" * 199 + "2", "atrak", 1, {}))
    assert len(set(plan_day(DayWork(trousers, day, repeatable(1))).sequence.result.sequence)) == 2
