"""A plan's four tables, as CSV or as one workbook."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import UTC, date
from zoneinfo import ZoneInfo

from taktline.errors import NotFound
from taktline.gateway.exports.timeline import Timeline, word
from taktline.plant.faults import quoted
from taktline.plant.tables.writing import Cell, Sheet, to_csv, to_xlsx
from taktline.v1.batch_pb2 import OUTCOME_REJECTED, Outcome
from taktline.v1.line_pb2 import SIDE_LEFT, SIDE_RIGHT
from taktline.v1.order_pb2 import OrderState
from taktline.v1.plan_pb2 import Plan
from taktline.v1.plant_pb2 import Plant

Rows = Iterator[Sequence[Cell]]
# The plant as it was, by revision. A day keeps the shifts of the revision that it was planned for.
Revisions = Mapping[int, Plant]

SIDE_LETTERS = {SIDE_LEFT: "L", SIDE_RIGHT: "R"}


def plan_csv(plant: Plant, plan: Plan, table: str, earlier: Revisions | None = None) -> bytes:
    """One of TABLES."""
    return to_csv(plan_sheet(plant, plan, table, earlier))


def plan_xlsx(plant: Plant, plan: Plan, earlier: Revisions | None = None) -> bytes:
    return to_xlsx(plan_sheet(plant, plan, table, earlier) for table in TABLES)


def plan_sheet(plant: Plant, plan: Plan, table: str, earlier: Revisions | None = None) -> Sheet:
    if table not in LAYOUTS:
        raise NotFound(f"there is no table {quoted(table)}; the tables are {', '.join(TABLES)}")
    header, rows = LAYOUTS[table]
    return Sheet(table.replace("-", " ").capitalize(), header.split(), list(rows(plant, plan, earlier or {})))


def _promises(plant: Plant, plan: Plan, earlier: Revisions) -> Rows:
    endangered = {order for day in plan.days for order in (*day.at_risk, *day.failure.orders)}
    zone = ZoneInfo(plant.calendar.time_zone)
    for decision in plan.decisions:
        promised = decision.outcome != OUTCOME_REJECTED
        yield (
            decision.order,
            decision.reference,
            word(Outcome.Name(decision.outcome)),
            word(OrderState.Name(decision.state)),
            _date(decision.due_date),
            _date(decision.date) if promised else None,
            decision.price if promised else None,
            plant.currency,
            decision.at_risk or decision.order in endangered,
            decision.expires.ToDatetime(UTC).astimezone(zone) if decision.HasField("expires") else None,
            decision.reason,
        )


def _launch_list(plant: Plant, plan: Plan, earlier: Revisions) -> Rows:
    for day in plan.days:
        timeline, at_risk = Timeline(earlier.get(day.plant_revision, plant), day), set(day.at_risk)
        held = {lot.order for lot in day.lots if lot.held}
        for unit in timeline.launches:
            flags = unit.order in held, unit.order in at_risk
            yield timeline.date, unit.number, unit.start, unit.end, unit.order, unit.model, unit.kit, *flags


def _work_instructions(plant: Plant, plan: Plan, earlier: Revisions) -> Rows:
    """The same for every unit of a model, so times count from the unit's arrival at the station."""
    for day in plan.days:
        result = day.balance.result
        tasks = {task.id: task for task in day.balance.problem.tasks}
        for station, work in zip(result.stations, result.work, strict=False):
            name = f"{station.position}{SIDE_LETTERS.get(station.side, '')}"
            for model in work.models:
                timings = [timing for timing in model.tasks if model.model in tasks[timing.task].times]
                for step, timing in enumerate(timings, 1):
                    minutes = (round(minute, 4) for minute in (timing.start, timing.end, result.cycle_time))
                    yield _date(day.date), name, model.model, step, timing.task, *minutes


def _machine_lists(plant: Plant, plan: Plan, earlier: Revisions) -> Rows:
    for day in plan.days:
        timeline = Timeline(earlier.get(day.plant_revision, plant), day)
        for step in timeline.steps():
            units = timeline.kits[step.kit]
            orders = ", ".join(dict.fromkeys(unit.order for unit in units))
            when = step.start, step.end, step.minutes
            what = step.work, step.part_type, step.quantity, step.kit, units[0].model
            yield timeline.date, step.machine, *when, *what, orders


def _date(text: str) -> date | None:
    return date.fromisoformat(text) if text else None


LAYOUTS: dict[str, tuple[str, Callable[[Plant, Plan, Revisions], Rows]]] = {
    "promises": (
        "order reference outcome state due_date promised_date price currency at_risk offer_expires reason",
        _promises,
    ),
    "launch-list": ("date unit launch off_line order model kit held at_risk", _launch_list),
    "work-instructions": ("date station model step task from_minute to_minute cycle", _work_instructions),
    "machine-lists": ("date machine start end minutes work part_type quantity kit model orders", _machine_lists),
}
TABLES = tuple(LAYOUTS)
