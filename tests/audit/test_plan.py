import pytest

from taktline.audit.plan import check_plan
from taktline.errors import BrokenRule
from taktline.v1.batch_pb2 import OUTCOME_ACCEPTED, OUTCOME_REJECTED, SOURCE_OVERTIME, SOURCE_SUBCONTRACT
from taktline.v1.plan_pb2 import DAY_STATE_FAILED, Plan
from tests.audit.small_plan import MONDAY, small_orders, small_plan, small_plant


def test_a_sound_plan_gives_its_figures():
    assert check_plan(small_plant(), small_orders(), small_plan()) == {
        "orders": 3,
        "accepted": 1,
        "rush": 0,
        "late": 1,
        "rejected": 1,
        "value_promised": 40,
        "days": 1,
        "units_built": 3,
        "orders_at_risk": 0,
    }


def test_no_orders_are_an_empty_plan():
    assert check_plan(small_plant(), [], Plan())["days"] == 0


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        (lambda p: p.calendar.holidays.append(MONDAY), "does not work on this day"),
        (lambda p: setattr(p.calendar.shifts[1], "end", "13:39"), "needs 300.0 minutes, and the day has 299.0"),
        (lambda p: setattr(p.line.tasks[0].times["stool"], "fixed", 61), "after the window of 100"),
        (lambda p: p.line.tasks[0].predecessors.append("paint"), "balance: "),
        (lambda p: p.line.apart.add(tasks=["weld", "paint"]), "balance: "),
        (lambda p: setattr(p.line, "window_ratio", 1.01), "one window a position"),
        (lambda p: setattr(p.shop.part_types[0], "setup", 11), "starts at 11, not 10"),
        (lambda p: setattr(p.models[0], "kit_assembly", 3), "completes at 41, not 39"),
        (lambda p: setattr(p.shop, "batch_size", 1), "the batch size is 1"),
        (lambda p: setattr(p.shop, "head_start", 30), "kit k1 is 9.0 minutes late, but A is not marked at risk"),
        (lambda p: setattr(p.materials[0], "stock", 5), "6 of wood is used by then, of 5"),
        (lambda p: setattr(p.models[0], "stock", 0), "taken from stock"),
        (lambda p: setattr(p.policy, "max_delay", 0), "1 working days late"),
        (lambda p: setattr(p.policy, "late_discount", 0.2), "the policy gives 8.00"),
    ],
)
def test_the_plant_decides_and_not_a_stages_copy_of_it(change, rule):
    plant = small_plant()
    change(plant)
    with pytest.raises(BrokenRule, match=rule):
        check_plan(plant, small_orders(), small_plan())


@pytest.mark.parametrize(
    ("spoil", "rule"),
    [
        (lambda p: p.decisions.pop(), '"C" has 0 decisions'),
        (lambda p: p.decisions.add(order="D"), '"D", which is no order'),
        (lambda p: setattr(p.decisions[0], "outcome", OUTCOME_REJECTED), "rejected, but has lots"),
        (lambda p: setattr(p.decisions[1], "outcome", OUTCOME_ACCEPTED), "accepted, but due 2027-01-01"),
        (lambda p: setattr(p.decisions[0], "date", "2027-01-01"), "has a lot on 2027-01-04"),
        (lambda p: setattr(p.decisions[0], "date", "soon"), "not a date"),
        (lambda p: setattr(p.decisions[0], "price", 31), "its price is 31.00"),
        (lambda p: setattr(p, "start", "2027-01-05"), "outside the horizon"),
        (lambda p: p.days.append(p.days[0]), "listed twice"),
        (lambda p: setattr(p.days[0], "state", DAY_STATE_FAILED), "has no plan"),
        (lambda p: p.days[0].lots.pop(1), "needs 3 stool, but its lots hold 2"),
        (lambda p: setattr(p.days[0].lots[0], "quantity", 3), '1 fewer units of stool are launched for "A"'),
        (lambda p: setattr(p.days[0].lots[0], "model", "chair"), 'no model "chair"'),
        (lambda p: setattr(p.days[0].lots[0], "source", SOURCE_OVERTIME), "only a priority order"),
        (lambda p: setattr(p.days[0].lots[1], "source", SOURCE_SUBCONTRACT), "given 1 units and takes 0"),
        (lambda p: p.days[0].ClearField("balance"), "no balance"),
        (lambda p: p.days[0].ClearField("shop"), "no job of the shop"),
        (lambda p: setattr(p.days[0].sequence.problem, "launch_interval", 90), "cycle time"),
        (lambda p: p.days[0].sequence.problem.models[0].times.append(1), "station times of stool"),
        (lambda p: p.days[0].sequence.result.sequence.pop(), "launched 0 times"),
        (lambda p: p.days[0].kits[1].units.append(7), "exactly one kit"),
    ],
)
def test_a_spoilt_plan_is_refused_with_the_rule(spoil, rule):
    plan = small_plan()
    spoil(plan)
    with pytest.raises(BrokenRule, match=rule):
        check_plan(small_plant(), small_orders(), plan)


def test_a_late_kit_passes_once_its_order_is_marked_at_risk():
    plant, plan = small_plant(), small_plan()
    plant.shop.head_start = 30
    plan.days[0].at_risk.append("A")
    assert check_plan(plant, small_orders(), plan)["orders_at_risk"] == 1
