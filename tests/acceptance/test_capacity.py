import random
from datetime import date

import pytest

from taktline.acceptance.capacity import batch_problem
from taktline.audit.day import check_day
from taktline.balancing import stage as balancing
from taktline.balancing.rating import rate_line
from taktline.plant.calendar import WEEKDAYS, WorkCalendar
from taktline.plant.validation import validate_plant
from taktline.runtime.stages import DayWork
from taktline.scheduling import stage as scheduling
from taktline.sequencing import stage as sequencing
from taktline.v1.batch_pb2 import OUTCOME_REJECTED, SOURCE_OVERTIME, SOURCE_REGULAR
from taktline.v1.line_pb2 import LAYOUT_ONE_SIDED, LAYOUT_TWO_SIDED, SIDE_EITHER, SIDE_LEFT, SIDE_RIGHT
from taktline.v1.plan_pb2 import DayPlan
from taktline.v1.plant_pb2 import Plant
from taktline.v1.search_pb2 import SearchOptions
from tests.acceptance.batches import decide
from tests.balancing.test_rating import QUICK, small_plant

MONDAY, TUESDAY = date(2027, 1, 4), date(2027, 1, 5)


def resources(plant, *days):
    problem = batch_problem(plant, rate_line(plant, QUICK), days or [MONDAY])
    return {resource.id: resource for resource in problem.resources}, {model.id: model for model in problem.models}


def test_stations_are_loaded_by_their_end_times_and_lose_the_time_to_fill_the_line():
    offered, models = resources(small_plant())
    # Two positions with windows of 1.5 cycles, and a longest cycle of 6 minutes: (2 x 1.5 - 1) x 6.
    for name in "line", "station 1", "station 2":
        assert (offered[name].regular, offered[name].overtime) == ([480 - 12], [60])
    assert [models["heavy"].load[name] for name in ("line", "station 1", "station 2")] == [4, 6, 3]
    assert [models["light"].load[name] for name in ("line", "station 1", "station 2")] == [4, 4, 3]
    assert {name: resource.regular_cost for name, resource in offered.items() if resource.regular_cost} == {"line": 2}


def test_the_shop_is_reserved_with_a_setup_for_every_kit_and_room_for_part_filled_ones():
    offered, models = resources(small_plant())
    # A unit is 2 parts of 1 minute, and a tenth of a setup of 20. Each model may have a kit that is a tenth
    # full, and the last kit takes 3 minutes to carry and 5 to assemble.
    assert models["heavy"].load["machine press"] == 2 + 20 / 10
    assert offered["machine press"].regular == pytest.approx([480 - 2 * 20 * 0.9 - 3 - 5])
    assert models["heavy"].load["transporter"] == 3 / 10


def test_a_machine_that_makes_one_type_is_set_up_once_a_day():
    plant = small_plant()
    plant.models[1].parts.clear()
    offered, models = resources(plant)
    assert models["heavy"].load["machine press"] == 2
    assert offered["machine press"].regular == [480 - 20 - 3 - 5]


def test_a_plant_with_many_models_does_not_lose_its_day_to_part_filled_kits():
    plant = small_plant()
    for number in range(40):
        plant.models.add(id=f"variant {number}", parts={"plate": 2})
        plant.line.tasks[0].times[f"variant {number}"].fixed = 4
    offered, models = resources(plant)
    assert offered["machine press"].regular[0] / models["heavy"].load["machine press"] > 20


def test_receipts_count_from_the_first_day_on_or_after_their_date():
    plant = small_plant()
    steel = plant.materials.add(id="steel", stock=1)
    for day, quantity in ("2026-12-30", 2), ("2027-01-08", 4), ("2027-01-09", 8), ("2027-01-12", 16):
        steel.receipts.add(date=day, quantity=quantity)
    problem = batch_problem(plant, rate_line(plant, QUICK), [date(2027, 1, 7), date(2027, 1, 8), date(2027, 1, 11)])
    assert problem.materials[0].receipts == [3, 4, 8]


def test_a_day_too_short_to_fill_the_line_offers_nothing():
    plant = small_plant()
    plant.calendar.shifts.add(days=["SATURDAY"], start="08:00", end="08:10")
    line = resources(plant, date(2027, 1, 9))[0]["line"]
    assert (line.regular, line.overtime) == ([0], [0])


def test_an_hour_that_the_clocks_skip_is_not_promised():
    plant = small_plant()
    plant.calendar.shifts.add(days=["SATURDAY"], start="22:00", end="06:00")
    line = resources(plant, date(2027, 3, 20), date(2027, 3, 27), date(2027, 10, 30))[0]["line"]
    assert line.regular == [468, 408, 468]


def random_plant(rng):
    plant = Plant(id="random", currency="EUR", policy={"max_delay": 1})
    plant.calendar.time_zone, plant.calendar.horizon_days = "UTC", 2
    plant.calendar.overtime_minutes = rng.choice([0, 20, 90])
    plant.calendar.shifts.add(days=WEEKDAYS[:1], start="08:00", end="13:00")
    plant.calendar.shifts.add(days=WEEKDAYS[1:5], start="08:00", end=rng.choice(["09:00", "11:30"]))
    shop, line = plant.shop, plant.line
    shop.batch_size, shop.head_start, shop.same_order = rng.choice([1, 4, 12]), rng.choice([0, 60, 240]), False
    machines = [shop.machines.add(id=f"m{number}").id for number in range(rng.randint(1, 3))]
    for number in range(3):
        able = rng.sample(machines, rng.randint(0, len(machines)))
        shop.part_types.add(id=f"p{number}", machines=able, processing=rng.uniform(0.2, 2), setup=rng.uniform(0, 8))
    for number in range(rng.randint(1, 3)):
        parts = {part.id: rng.randint(1, 2) for part in rng.sample(list(shop.part_types), rng.randint(0, 2))}
        model = plant.models.add(id=f"M{number}", parts=parts, share=rng.choice([0, 1, 3]))
        model.kit_assembly, model.kit_transport = rng.uniform(0, 1.5), rng.uniform(0, 2)
    line.layout, line.positions = rng.choice([LAYOUT_ONE_SIDED, LAYOUT_TWO_SIDED]), rng.randint(1, 4)
    line.window_ratio, line.utility_cost = rng.choice([1, 1.1, 1.6]), 1
    if rng.random() < 0.4:
        line.service_level = 0.9
    for number in range(10):
        before = [str(other) for other in range(number) if rng.random() < 0.2]
        task = line.tasks.add(
            id=str(number), predecessors=before, side=rng.choice([SIDE_LEFT, SIDE_RIGHT, SIDE_EITHER])
        )
        for model in (model for model in plant.models if number == 0 or rng.random() < 0.8):
            time = task.times[model.id].normal
            time.mean = rng.uniform(0.3, 3)
            time.sd = time.mean / 10
    validate_plant(plant)
    return plant


def full_days(plant, rating, rng):
    """Two days that are booked, in regular time and overtime, until single units are turned away."""
    days = [MONDAY, TUESDAY]
    problem = batch_problem(plant, rating, days)
    weights = [rng.random() ** 2 for _ in plant.models]
    for number in range(1200):
        added = problem.orders.add(id=f"O{number}", priority=True, due_period=number // 600)
        added.lines.add(model=rng.choices(plant.models, weights)[0].id, quantity=1, price=100)
    result = decide(problem, method="greedy")
    assert {d.shortage.period for d in result.decisions if d.outcome == OUTCOME_REJECTED} == {0, 1}
    plans = [DayPlan(date=day.isoformat()) for day in days]
    for lot in result.lots:
        plans[lot.period].lots.add(order=lot.order, model=lot.model, source=lot.source, quantity=lot.quantity)
    return [day for day in plans if any(lot.source in (SOURCE_REGULAR, SOURCE_OVERTIME) for lot in day.lots)]


@pytest.mark.parametrize("seed", range(16))
def test_a_full_plant_can_work_every_day_and_hides_no_late_kit(seed):
    rng = random.Random(seed)
    plant = random_plant(rng)
    rating = rate_line(plant, QUICK)
    days = full_days(plant, rating, rng)
    assert days
    for day in days:
        # Without any search, so that only the standing balance can have made the day fit.
        day = balancing.plan_day(DayWork(plant, day, SearchOptions(time_limit=0, threads=1), rating))
        assert day.minutes >= WorkCalendar(plant.calendar).regular_minutes(date.fromisoformat(day.date))
        assert not day.balance.result.current_fault
        for stage in sequencing, scheduling:
            day = stage.plan_day(DayWork(plant, day, SearchOptions(time_limit=0.01, threads=1)))
        figures = check_day(plant, day)
        assert (figures.units, figures.at_risk) == (len(day.lots), set(day.at_risk))
