"""A booked day in, its balance out."""

from collections import Counter
from collections.abc import Mapping
from datetime import date
from typing import TYPE_CHECKING

from taktline.balancing.check import check
from taktline.balancing.rating import line_problem, rate_line
from taktline.balancing.solve import solve
from taktline.errors import NoSolution
from taktline.plant.calendar import WorkCalendar
from taktline.plant.shop_load import ShopLoad
from taktline.search.summary import has_solution
from taktline.v1.batch_pb2 import SOURCE_OVERTIME, SOURCE_REGULAR
from taktline.v1.plan_pb2 import DayPlan
from taktline.v1.plant_pb2 import Line, Plant
from taktline.v1.rating_pb2 import LineRating

if TYPE_CHECKING:
    from taktline.runtime.stages import DayWork

# A quiet day runs this many times slower than the rated line at most, and ends early.
SLOWEST = 2.0
# A day that is booked to the last unit may miss the standing balance's cycle by rounding alone.
ROUNDING = 1e-7


def plan_day(work: "DayWork") -> DayPlan:
    """Balances the day's mix at the cycle that its minutes allow. Raises NoSolution if the line cannot make it."""
    plant, day, line = work.plant, work.day, work.plant.line
    rating = work.rating or rate_line(plant, work.options, work.cancel)
    mix: Counter[str] = Counter()
    for lot in day.lots:
        if lot.source in (SOURCE_REGULAR, SOURCE_OVERTIME):
            mix[lot.model] += lot.quantity
    if unknown := sorted(set(mix) - {model.id for model in plant.models}):
        raise NoSolution(f'{day.date} has lots of model "{unknown[0]}", which the plant no longer has')
    calendar, when = WorkCalendar(plant.calendar), date.fromisoformat(day.date)
    regular, overtime = calendar.regular_minutes(when), calendar.overtime_minutes(when)
    if not regular:
        raise NoSolution(f"{day.date} has lots, but is no working day")

    extra_units = sum(lot.quantity for lot in day.lots if lot.source == SOURCE_OVERTIME)
    cycle = allowed_cycle(line, mix.total(), extra_units, regular, overtime)
    standing = _standing_cycle(rating, mix)
    if cycle < standing <= cycle * (1 + ROUNDING):
        cycle = standing
    cycle = min(cycle, max(SLOWEST * rating.longest_cycle, _shop_cycle(plant, mix)))

    problem = line_problem(line, {model.id: mix[model.id] for model in plant.models if model.id in mix})
    problem.cycle_time = cycle
    problem.current.extend(rating.result.stations)
    result = solve(problem, work.options, work.cancel)
    if not has_solution(result.summary):
        raise NoSolution(f"the line cannot make {mix.total():,} units on {day.date}: {result.summary.cause}")
    check(problem, result)
    day.balance.problem.CopyFrom(problem)
    day.balance.result.CopyFrom(result)
    day.minutes = regular + min(overtime, extra_units * cycle * (line.window_ratio or 1))
    return day


def allowed_cycle(line: Line, units: int, extra_units: int, regular: float, overtime: float) -> float:
    """The longest cycle at which the units pass the line within the day.

    Each of the `extra_units` among them pays for one window of the `overtime` minutes.
    """
    ratio = line.window_ratio or 1
    cycles = units - 1 + line.positions * ratio
    unpaid = cycles - extra_units * ratio
    longest = (regular + overtime) / cycles
    return min(longest, regular / unpaid) if unpaid > 0 else longest


def _standing_cycle(rating: LineRating, mix: Counter[str]) -> float:
    """The cycle that acceptance reckoned with when it booked this mix."""
    loads = (sum(mix[model.model] * model.end for model in station.models) for station in rating.result.work)
    return max(rating.window_cycle, max(loads) / mix.total())


def _shop_cycle(plant: Plant, mix: Mapping[str, int]) -> float:
    """About the shortest cycle that the shop can follow, both with each model's first kit and with its last."""
    shop, size, head_start = ShopLoad(plant), plant.shop.batch_size, plant.shop.head_start
    first = {model: min(units, size) for model, units in mix.items()}
    launched = [(first, len(mix) - 1), (mix, sum(mix.values()) - max(first.values()))]
    return max(((shop.minutes(kits, size) - head_start) / units for kits, units in launched if units), default=0.0)
