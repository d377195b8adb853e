import pytest

from taktline.balancing.rating import rate_line
from taktline.errors import NoSolution
from taktline.plant.calendar import WEEKDAYS
from taktline.v1.plant_pb2 import Plant
from taktline.v1.search_pb2 import SearchOptions

QUICK = SearchOptions(iteration_limit=2, threads=1)


def small_plant():
    """Two tasks in a row on two positions. The first takes 6 or 4 minutes, by model, and the second 3."""
    plant = Plant(id="small", currency="EUR")
    plant.calendar.time_zone, plant.calendar.horizon_days, plant.calendar.overtime_minutes = "Europe/Berlin", 5, 60
    plant.calendar.shifts.add(days=WEEKDAYS[:5], start="08:00", end="16:00")
    plant.shop.batch_size, plant.shop.head_start = 10, 120
    plant.shop.machines.add(id="press")
    for model, part in ("heavy", "plate"), ("light", "sheet"):
        plant.shop.part_types.add(id=part, processing=1, setup=20)
        plant.models.add(id=model, parts={part: 2}, kit_transport=3, kit_assembly=0.5)
    line = plant.line
    line.positions, line.window_ratio, line.regular_cost = 2, 1.5, 2
    line.tasks.add(id="weld", times={"heavy": {"fixed": 6}, "light": {"fixed": 4}})
    line.tasks.add(id="paint", predecessors=["weld"], times={"heavy": {"fixed": 3}, "light": {"fixed": 3}})
    return plant


def test_a_line_is_rated_for_an_even_mix():
    rating = rate_line(small_plant(), QUICK)
    assert [station.tasks for station in rating.result.stations] == [["weld"], ["paint"]]
    assert (rating.result.cycle_time, rating.window_cycle, rating.longest_cycle) == (5, 6 / 1.5, 6)
    assert not rating.warnings


def test_the_usual_mix_sets_the_cycle_and_a_model_outside_it_still_fits_the_window():
    plant = small_plant()
    plant.models[1].share, plant.line.window_ratio = 1, 1.2
    assert rate_line(plant, QUICK).result.cycle_time == pytest.approx(6 / 1.2)


def test_a_service_level_lengthens_the_window_to_its_quantile():
    plant = small_plant()
    plant.line.service_level = 0.975
    plant.line.tasks[0].times["heavy"].normal.mean = 6
    plant.line.tasks[0].times["heavy"].normal.sd = 1
    assert rate_line(plant, QUICK).window_cycle == pytest.approx((6 + 1.96) / 1.5, rel=0.02)


def test_a_head_start_too_short_for_the_first_kits_is_warned_of():
    plant = small_plant()
    plant.shop.head_start = 30
    # One unit of each: 2 x 22 on the press, 3.5 to carry and assemble the second, which is launched after 5.
    assert (
        rate_line(plant, QUICK)
        .warnings[0]
        .startswith("shop.head_start is 30 minutes, and a day's first kits need about 43")
    )


def test_a_day_too_short_for_one_unit_is_warned_of():
    plant = small_plant()
    plant.calendar.shifts.add(days=["SATURDAY"], start="08:00", end="08:10")
    assert "the shortest has 10 minutes" in rate_line(plant, QUICK).warnings[0]


def test_a_line_that_cannot_be_worked_says_why():
    plant = small_plant()
    plant.line.positions = 1
    plant.line.apart.add(tasks=["weld", "paint"])
    with pytest.raises(NoSolution, match=r"the line has no balance.*apart"):
        rate_line(plant, QUICK)
