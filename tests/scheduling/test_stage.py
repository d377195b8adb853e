import pytest

from taktline.runtime.stages import DayWork
from taktline.scheduling.kits import cut_kits
from taktline.scheduling.stage import plan_day
from taktline.v1.plan_pb2 import DayPlan
from taktline.v1.plant_pb2 import Plant
from taktline.v1.search_pb2 import STATUS_OPTIMAL
from tests.scheduling.shops import moves


def one_machine_plant(head_start, batch_size=4, setup=10):
    """Models x and y each need one part of their own, which takes a minute."""
    plant = Plant(shop={"machines": [{"id": "M"}], "batch_size": batch_size, "head_start": head_start})
    for model in "xy":
        plant.shop.part_types.add(id=model.upper(), processing=1, setup=setup)
        plant.models.add(id=model, parts={model.upper(): 1})
    return plant


def planned(plant, units, interval=5.0, minutes=480.0):
    """Plans a day that launches these (order, model) units."""
    day = DayPlan(minutes=minutes)
    day.sequence.problem.launch_interval = interval
    for order, model in dict.fromkeys(units):
        day.sequence.problem.lots.add(id=f"{order}/{model}", order=order, model=model)
    day.sequence.result.sequence.extend(f"{order}/{model}" for order, model in units)
    return plan_day(DayWork(plant, day, moves(100_000)))


def units_of(kits):
    return [list(kit.units) for kit in kits]


def test_kits_hold_one_model_and_follow_the_launch_order():
    assert units_of(cut_kits(list("xyxxyx"), batch_size=3, first_size=3)) == [[0, 2, 3], [1, 4], [5]]


def test_small_first_kits_double_up_to_the_batch_size():
    assert [len(kit.units) for kit in cut_kits(["x"] * 16, batch_size=5, first_size=1)] == [1, 2, 4, 5, 4]


def test_a_kit_is_due_when_its_first_unit_is_launched_and_by_the_end_of_the_day():
    plant = one_machine_plant(head_start=100)
    plant.models[0].kit_assembly, plant.models[0].kit_transport = 0.5, 3
    jobs = planned(plant, [("A", "x")] * 10, minutes=130).shop.problem.jobs
    assert [(j.parts["X"], j.transport, j.assembly, j.due) for j in jobs] == [
        (4, 3, 2, 100),
        (4, 3, 2, 120),
        (2, 3, 1, 130),
    ]


@pytest.mark.parametrize(("head_start", "makespan"), [(100, 44), (23, 54)])
def test_the_shortest_schedule_with_no_late_kit_is_taken(head_start, makespan):
    """With 23 minutes, y's first kit is due at 28: only one kit of x fits before it, so x is set up twice."""
    day = planned(one_machine_plant(head_start), [("A", "x"), ("B", "y")] * 12)
    assert (day.shop.result.makespan, day.shop.result.summary.status) == (makespan, STATUS_OPTIMAL)
    assert {len(kit.units) for kit in day.kits} == {4}
    assert not day.at_risk


def test_first_kits_shrink_when_full_ones_would_be_late():
    day = planned(one_machine_plant(head_start=12), [("A", "x")] * 10)
    assert units_of(day.kits) == [[0, 1], [2, 3, 4, 5], [6, 7, 8, 9]]
    assert not day.at_risk


def test_the_orders_in_a_kit_that_stays_late_are_at_risk():
    day = planned(one_machine_plant(head_start=0), [("A", "x"), ("B", "x"), *[("C", "x")] * 6], interval=20)
    assert list(day.at_risk) == ["A"]
    assert day.shop.result.jobs[0].tardiness == 11


def test_a_plant_without_a_shop_has_its_kits_at_once():
    day = planned(Plant(models=[{"id": "x"}]), [("A", "x")] * 3)
    assert (len(day.kits), day.shop.result.makespan, list(day.at_risk)) == (3, 0, [])


def test_a_busy_day_of_the_trouser_plant_has_no_late_kit(trousers):
    day = planned(trousers, [("A", "atrak"), ("B", "katan"), ("A", "atrak")] * 66, interval=2.37)
    summary = day.shop.result.summary
    assert not day.at_risk
    assert 0.85 * summary.objective < summary.bound <= summary.objective == pytest.approx(day.shop.result.makespan)
