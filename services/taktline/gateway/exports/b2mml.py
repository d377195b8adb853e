"""A day's plan as an ISA-95 OperationsSchedule, in B2MML version 7.

Each order is a request under its own id, so that the MES's performance reports name it again. Each kit is a request
too, since one kit may serve several orders. The schema fixes the order of the elements.
"""

from datetime import datetime
from itertools import groupby
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from taktline.gateway.exports.timeline import Launch, Step, Timeline, word
from taktline.plant.tables.writing import xml_safe
from taktline.v1.batch_pb2 import SOURCE_STOCK, SOURCE_SUBCONTRACT, Source
from taktline.v1.order_pb2 import Lot
from taktline.v1.plan_pb2 import DAY_STATE_FAILED, DAY_STATE_PLANNING, DayPlan
from taktline.v1.plant_pb2 import Plant

NAMESPACE = "http://www.mesa.org/xml/B2MML"


def operations_schedule(plant: Plant, day: DayPlan) -> bytes:
    timeline = Timeline(plant, day)
    steps = list(timeline.steps())
    schedule = Element("OperationsSchedule", xmlns=NAMESPACE)
    _add(schedule, ID=f"{plant.id}/{day.date}", Description=day.failure.cause or None, Version=day.revision)
    _add_times(schedule, [*timeline.launches, *steps])
    _add(SubElement(schedule, "HierarchyScope"), EquipmentID=plant.id, EquipmentLevel="Site")
    state = {DAY_STATE_FAILED: "Aborted", DAY_STATE_PLANNING: "Forecast"}.get(day.state, "Released")
    _add(schedule, OperationsType="Production", ScheduleState=state)

    lots: dict[str, list[Lot]] = {}
    runs: dict[str, list[list[Launch]]] = {}
    for lot in day.lots:
        lots.setdefault(lot.order, []).append(lot)
    for (order, _), run in groupby(timeline.launches, key=lambda unit: (unit.order, unit.model)):
        runs.setdefault(order, []).append(list(run))
    for order, own in lots.items():
        _add_order(schedule, own, runs.get(order, []), order in day.at_risk, state)
    kits: dict[str, list[Step]] = {kit: [] for kit in timeline.kits}
    for step in steps:
        kits[step.kit].append(step)
    for kit, work in kits.items():
        if work:
            _add_kit(schedule, f"{day.date}/{kit}", work, timeline.kits[kit], state)
    if not lots:
        # The schema allows no schedule without a request, and the MES must still learn that the day is empty.
        request = _add(SubElement(schedule, "OperationsRequest"), ID=f"{day.date}/no-work", RequestState="Closed")
        _segment(request, "no-work", "no-work", "no-work")
    indent(schedule)
    document: bytes = tostring(schedule, encoding="utf-8", xml_declaration=True)
    return document


def _add_order(schedule: Element, lots: list[Lot], runs: list[list[Launch]], at_risk: bool, state: str) -> None:
    """A segment for each run of units launched one after another, and for each lot that is not launched."""
    first = lots[0]
    remark = "At risk: a kit is ready after the line needs it" if at_risk else None
    request = _add(SubElement(schedule, "OperationsRequest"), ID=first.order, Description=remark)
    _add_times(request, [unit for run in runs for unit in run])
    _add(request, OperationsType="Production", Priority=1 if first.priority else None)
    _add(request, RequestState="Held" if first.held else state)
    for run in runs:
        segment = _segment(request, f"launch-{run[0].number}", "line", run[0].model, run[0].start, run[-1].end)
        parameter = _add(SubElement(segment, "SegmentParameter"), ID="FirstUnit")
        _add(SubElement(parameter, "Value"), ValueString=run[0].number, DataType="integer")
        _add(SubElement(segment, "EquipmentRequirement"), ID="line", EquipmentID="line")
        _add_material(segment, run[0].model, len(run), "Produced")
    for number, lot in enumerate(lots, 1):
        if not runs or lot.source in (SOURCE_STOCK, SOURCE_SUBCONTRACT):
            source = word(Source.Name(lot.source))
            segment = _segment(request, f"{source}-{number}", source, lot.model)
            _add_material(segment, lot.model, lot.quantity, "Inventoried" if lot.source == SOURCE_STOCK else "Produced")


def _add_kit(schedule: Element, name: str, steps: list[Step], units: list[Launch], state: str) -> None:
    model, numbers = units[0].model, ", ".join(str(unit.number) for unit in units)
    request = _add(SubElement(schedule, "OperationsRequest"), ID=name, Description=f"Kit of {model}, units {numbers}")
    _add_times(request, list(steps))
    _add(request, OperationsType="Production", RequestState=state)
    for number, step in enumerate(steps, 1):
        segment = _segment(request, f"{step.work}-{number}", step.work, step.part_type or model, step.start, step.end)
        _add(SubElement(segment, "EquipmentRequirement"), ID=step.machine, EquipmentID=step.machine)
        if step.part_type and step.quantity:
            _add_material(segment, step.part_type, step.quantity, "Produced")


def _segment(
    request: Element, name: str, process: str, product: str, start: datetime | None = None, end: datetime | None = None
) -> Element:
    segment = _add(SubElement(request, "SegmentRequirement"), ID=name, EarliestStartTime=start, LatestEndTime=end)
    return _add(segment, ProcessSegmentID=process, OperationsDefinitionID=product, OperationsSegmentID=process)


def _add_material(segment: Element, material: str, quantity: int, use: str) -> None:
    requirement = _add(SubElement(segment, "MaterialRequirement"), ID=material, MaterialDefinitionID=material)
    _add(requirement, MaterialUse=use)
    _add(SubElement(requirement, "Quantity"), QuantityString=quantity, DataType="integer", UnitOfMeasure="EA")


def _add_times(parent: Element, work: list[Launch | Step]) -> None:
    if work:
        # Times of one zone compare by the wall clock, which is wrong in the hour that repeats.
        start = min((each.start for each in work), key=datetime.timestamp)
        _add(parent, StartTime=start, EndTime=max((each.end for each in work), key=datetime.timestamp))


def _add(parent: Element, **children: object) -> Element:
    for tag, value in children.items():
        if value is not None:
            SubElement(parent, tag).text = value.isoformat() if isinstance(value, datetime) else xml_safe(str(value))
    return parent
