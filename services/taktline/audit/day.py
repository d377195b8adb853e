"""Checks that one day can be worked. Each stage's problem is built anew from the plant and the stage before."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from taktline.audit.rules import about, require, same, within
from taktline.balancing import check as balancing
from taktline.errors import BrokenRule
from taktline.plant.calendar import WorkCalendar
from taktline.plant.faults import iso_date, quoted
from taktline.scheduling import check as scheduling
from taktline.sequencing import check as sequencing
from taktline.v1.balancing_pb2 import BalanceModel, BalanceProblem
from taktline.v1.batch_pb2 import SOURCE_OVERTIME, SOURCE_REGULAR, SOURCE_STOCK, SOURCE_SUBCONTRACT
from taktline.v1.order_pb2 import Lot
from taktline.v1.plan_pb2 import DAY_STATE_FAILED, DAY_STATE_PLANNING, DayPlan
from taktline.v1.plant_pb2 import Plant
from taktline.v1.scheduling_pb2 import ScheduleProblem
from taktline.v1.sequencing_pb2 import SequenceLot

IN_HOUSE = (SOURCE_REGULAR, SOURCE_OVERTIME)


class DayFigures(NamedTuple):
    units: int
    # Orders with a kit that is ready after the line needs it.
    at_risk: set[str]


def check_day(plant: Plant, day: DayPlan) -> DayFigures:
    """Raises BrokenRule, naming the day and the rule, unless the valid `plant` can work this day as planned."""
    calendar = WorkCalendar(plant.calendar)
    try:
        today = iso_date(day.date)
    except ValueError as error:
        raise BrokenRule(f"a day of the plan: {error}") from None
    with about(day.date):
        require(calendar.is_working_day(today), "the plant does not work on this day")
        require(day.state != DAY_STATE_FAILED, f"the day has no plan: {day.failure.cause}")
        require(day.state != DAY_STATE_PLANNING, "the day is still being planned")
        _check_lots(plant, day)
        lots = [lot for lot in day.lots if lot.source in IN_HOUSE]
        if not lots:
            require(not day.sequence.result.sequence and not day.kits, "units are launched that no lot asks for")
            return DayFigures(0, set())
        with about("balance"):
            line = _check_balance(plant, day, lots)
        window = line.cycle_time * (plant.line.window_ratio or 1)
        with about("sequence"):
            units = _check_sequence(day, lots, line, window)
        paid_for = window * sum(lot.quantity for lot in lots if lot.source == SOURCE_OVERTIME)
        minutes = calendar.regular_minutes(today) + min(paid_for, calendar.overtime_minutes(today))
        needed = (len(units) - 1) * line.cycle_time + line.positions * window
        require(within(needed, minutes), f"the line needs {needed:.1f} minutes, and the day has {minutes:.1f}")
        return DayFigures(len(units), _check_shop(plant, day, units, minutes))


def _check_lots(plant: Plant, day: DayPlan) -> None:
    models = {model.id for model in plant.models}
    for lot in day.lots:
        with about(f"a lot of order {quoted(lot.order)}"):
            require(lot.model in models, f"the plant has no model {quoted(lot.model)}")
            require(lot.quantity > 0, f"its quantity is {lot.quantity}")
            require(lot.source in (*IN_HOUSE, SOURCE_STOCK, SOURCE_SUBCONTRACT), "it has no source")
            require(lot.date in ("", day.date), f"it is dated {lot.date}")
    bought, most = sum(lot.quantity for lot in day.lots if lot.source == SOURCE_SUBCONTRACT), plant.subcontractor
    require(bought <= most.units_per_day, f"the subcontractor is given {bought} units and takes {most.units_per_day}")


def _check_balance(plant: Plant, day: DayPlan, lots: Sequence[Lot]) -> balancing.Figures:
    line, result = plant.line, day.balance.result
    require(result.stations and result.cycle_time > 0, "the day has lots for the line, but no balance")
    mix: Counter[str] = Counter()
    for lot in lots:
        mix[lot.model] += lot.quantity
    problem = BalanceProblem(
        layout=line.layout,
        cycle_time=result.cycle_time,
        positions=line.positions,
        window_ratio=line.window_ratio or 1,
        service_level=line.service_level or None,
        models=[BalanceModel(id=model, share=units) for model, units in mix.items()],
        tasks=line.tasks,
        together=line.together,
        apart=line.apart,
    )
    return balancing.check(problem, result)


def _check_sequence(day: DayPlan, lots: Sequence[Lot], line: balancing.Figures, window: float) -> list[SequenceLot]:
    """Returns the lot of each unit, in launch order."""
    problem = day.sequence.problem
    unlaunched: Counter[tuple[str, str]] = Counter()
    for lot in lots:
        unlaunched[lot.order, lot.model] += lot.quantity
    for launched in problem.lots:
        require(launched.quantity >= 0, f"lot {quoted(launched.id)} has a negative quantity")
        unlaunched[launched.order, launched.model] -= launched.quantity
    for (order, model), units in unlaunched.items():
        fewer = "fewer" if units > 0 else "more"
        require(not units, f"{abs(units)} {fewer} units of {model} are launched for {quoted(order)} than are booked")
    by_id = {launched.id: launched for launched in problem.lots}
    require(len(by_id) == len(problem.lots), "two lots share an id")
    require(same(problem.launch_interval, line.cycle_time), "units are not launched at the balance's cycle time")
    require(same(problem.line_time, line.positions * window), "the time on the line is not one window a position")
    require(len(problem.stations) == line.stations, "the stations are not those of the balance")
    require(all(same(station.length, window) for station in problem.stations), "a station is not one window long")
    times = {model.id: model.times for model in problem.models}
    for model, ends in line.ends.items():
        agree = len(times.get(model, ())) == len(ends) and all(map(same, times[model], ends))
        require(agree, f"the station times of {model} differ from the balance's")
    require(all(launched.model in line.ends for launched in problem.lots), "a lot's model is not in the day's mix")
    sequencing.check(problem, day.sequence.result)
    return [by_id[name] for name in day.sequence.result.sequence]


def _check_shop(plant: Plant, day: DayPlan, units: Sequence[SequenceLot], minutes: float) -> set[str]:
    """Returns the orders with a late kit."""
    kitted = sorted(unit for kit in day.kits for unit in kit.units)
    require(kitted == list(range(len(units))), "not every launched unit is in exactly one kit")
    require(len({kit.job for kit in day.kits}) == len(day.kits), "two kits share a job")
    scheduling.check(_shop_problem(plant, day, units), day.shop.result)
    ready = {job.id: job.completion for job in day.shop.result.jobs}
    at_risk = set()
    for kit in day.kits:
        needed = min(plant.shop.head_start + day.balance.result.cycle_time * min(kit.units), minutes)
        if not within(ready[kit.job], needed):
            orders = {units[unit].order for unit in kit.units}
            hidden = ", ".join(sorted(orders.difference(day.at_risk)))
            delay = ready[kit.job] - needed
            require(not hidden, f"kit {kit.job} is {delay:.1f} minutes late, but {hidden} is not marked at risk")
            at_risk |= orders
    return at_risk


def _shop_problem(plant: Plant, day: DayPlan, units: Sequence[SequenceLot]) -> ScheduleProblem:
    """The work comes from the plant. Only the goal, which says what the summary counts, is the stage's."""
    shop, stated = plant.shop, day.shop.problem
    models, goals = {model.id: model for model in plant.models}, {job.id: job for job in stated.jobs}
    problem = ScheduleProblem(machines=shop.machines, part_types=shop.part_types, same_order=shop.same_order)
    if stated.HasField("weights"):
        problem.weights.CopyFrom(stated.weights)
    for kit in day.kits:
        size, kinds = len(kit.units), {units[unit].model for unit in kit.units}
        require(len(kinds) == 1, f"kit {kit.job} is not for exactly one model")
        require(size <= shop.batch_size, f"kit {kit.job} has {size} units, and the batch size is {shop.batch_size}")
        require(kit.job in goals, f"kit {kit.job} is no job of the shop")
        model, goal = models[kinds.pop()], goals[kit.job]
        problem.jobs.add(
            id=kit.job,
            parts={part: count * size for part, count in model.parts.items() if count},
            transport=model.kit_transport,
            assembly=model.kit_assembly * size,
            due=goal.due if goal.HasField("due") else None,
            weight=goal.weight if goal.HasField("weight") else None,
        )
    return problem
