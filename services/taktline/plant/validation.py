"""The rules that a plant must keep. The checks of tasks and part types serve the solvers' problems too."""

from collections.abc import Collection, Sequence
from graphlib import CycleError, TopologicalSorter

from taktline import limits
from taktline.plant.calendar import DAY_MINUTES, check_calendar
from taktline.plant.faults import LARGEST, Faults, quoted
from taktline.plant.money import currencies
from taktline.v1.line_pb2 import LAYOUT_TWO_SIDED, Layout, Side, Task, TaskGroup, TaskTime
from taktline.v1.plant_pb2 import Plant
from taktline.v1.shop_pb2 import Machine, PartType

LONGEST_HEAD_START = 30 * DAY_MINUTES
LONGEST_OFFER = 3650 * DAY_MINUTES
HIGHEST_LEVEL = 0.9999


def validate_plant(plant: Plant) -> None:
    """Raises InvalidInput with every fault of the plant."""
    faults = Faults()
    faults.id("id", plant.id)
    if plant.currency:
        faults.known("currency", plant.currency, currencies(), "ISO 4217 code")
    check_calendar(faults, plant.calendar)
    _check_models(faults, plant)
    _check_supply(faults, plant)
    _check_line(faults, plant)
    check_part_types(faults, "shop.", plant.shop.machines, plant.shop.part_types)
    for machine in plant.shop.machines:
        if machine.free_at or machine.set_up_for:
            cause = "free_at and set_up_for belong to a single schedule; each day of a plant starts with idle machines"
            faults.add(f"shop.machines[{quoted(machine.id)}]", cause)
    faults.number("shop.batch_size", plant.shop.batch_size, least=1, most=limits.UNITS)
    faults.number("shop.head_start", plant.shop.head_start, most=LONGEST_HEAD_START)
    _check_policy(faults, plant)
    faults.raise_if_any()


def check_tasks(faults: Faults, place: str, tasks: Sequence[Task], models: Collection[str] | None = None) -> None:
    """Ids, times and precedence of the tasks at `place`. Times may name any model if `models` is None."""
    if not faults.count(place, len(tasks), limits.TASKS, "tasks"):
        return
    faults.ids(place, (task.id for task in tasks))
    known = {task.id for task in tasks}
    for task in tasks:
        here = f"{place}[{quoted(task.id)}]"
        if task.side not in Side.values():
            faults.add(f"{here}.side", f"{task.side} is not a side")
        if task.HasField("position"):
            faults.number(f"{here}.position", task.position, least=1, most=limits.STATIONS)
        for predecessor in task.predecessors:
            faults.known(f"{here}.predecessors", predecessor, known, "task")
        for model in sorted(task.times):
            if models is not None:
                faults.known(f"{here}.times", model, models, "model")
            check_time(faults, f"{here}.times[{quoted(model)}]", task.times[model])
    try:
        TopologicalSorter({task.id: task.predecessors for task in tasks}).prepare()
    except CycleError as error:
        faults.add(place, f"precedence cycle {' -> '.join(map(quoted, error.args[1]))}: each must end before the next")


def check_time(faults: Faults, place: str, time: TaskTime) -> None:
    match time.WhichOneof("kind"):
        case "fixed":
            faults.number(f"{place}.fixed", time.fixed)
        case "normal":
            faults.number(f"{place}.normal.mean", time.normal.mean)
            faults.number(f"{place}.normal.sd", time.normal.sd)
        case "uniform":
            if faults.number(f"{place}.uniform.min", time.uniform.min):
                faults.number(f"{place}.uniform.max", time.uniform.max, least=time.uniform.min)
        case "samples":
            if not time.samples.values:
                faults.add(f"{place}.samples.values", "at least one reading is needed")
            for index, value in enumerate(time.samples.values):
                faults.number(f"{place}.samples.values[{index}]", value)
        case _:
            faults.add(place, "one of fixed, normal, uniform and samples is needed")


def check_service_level(faults: Faults, place: str, level: float) -> None:
    if not 0 < level < 1:
        faults.add(place, f"must lie between 0 and 1, such as 0.95, but is {level:g}")
    elif level > HIGHEST_LEVEL:
        faults.add(place, f"must be at most {HIGHEST_LEVEL}, since simulation cannot confirm more, but is {level}")


def check_groups(faults: Faults, place: str, groups: Sequence[TaskGroup], tasks: Collection[str]) -> None:
    for index, group in enumerate(groups):
        for task in group.tasks:
            faults.known(f"{place}[{index}].tasks", task, tasks, "task")


def check_part_types(faults: Faults, prefix: str, machines: Sequence[Machine], part_types: Sequence[PartType]) -> None:
    """A shop's machines and part types, whose fields are named with `prefix` in front."""
    faults.count(f"{prefix}machines", len(machines), limits.MACHINES, "machines")
    faults.ids(f"{prefix}machines", (machine.id for machine in machines))
    faults.ids(f"{prefix}part_types", (part.id for part in part_types))
    if part_types and not machines:
        faults.add(f"{prefix}machines", "parts need at least one machine")
    machine_ids, part_ids = {machine.id for machine in machines}, {part.id for part in part_types}
    for part in part_types:
        here = f"{prefix}part_types[{quoted(part.id)}]"
        faults.number(f"{here}.processing", part.processing)
        faults.number(f"{here}.setup", part.setup)
        for machine in part.machines:
            faults.known(f"{here}.machines", machine, machine_ids, "machine")
        # There may be millions, so only those at fault get a place worked out.
        after = part.setup_after
        for previous in sorted(name for name in after if name not in part_ids or not 0 <= after[name] <= LARGEST):
            faults.known(f"{here}.setup_after", previous, part_ids, "part type")
            faults.number(f"{here}.setup_after[{quoted(previous)}]", after[previous])


def _check_numbers(faults: Faults, place: str, message: object, *fields: str) -> None:
    for field in fields:
        faults.number(f"{place}.{field}", getattr(message, field))


def _check_models(faults: Faults, plant: Plant) -> None:
    if not plant.models:
        faults.add("models", "the plant needs at least one model")
    faults.count("models", len(plant.models), limits.MODELS, "models")
    faults.ids("models", (model.id for model in plant.models))
    materials, parts = {material.id for material in plant.materials}, {part.id for part in plant.shop.part_types}
    owners = {model.id: model.id for model in plant.models}
    for model in plant.models:
        here = f"models[{quoted(model.id)}]"
        _check_numbers(faults, here, model, "price", "holding_cost", "stock", "kit_assembly", "kit_transport", "share")
        for sku in model.skus:
            if faults.id(f"{here}.skus", sku) and owners.setdefault(sku, model.id) != model.id:
                faults.add(f"{here}.skus", f"{quoted(sku)} is repeated; it already names model {quoted(owners[sku])}")
        for material, amount in sorted(model.materials.items()):
            faults.known(f"{here}.materials", material, materials, "material")
            faults.number(f"{here}.materials[{quoted(material)}]", amount)
        for part, count in sorted(model.parts.items()):
            faults.known(f"{here}.parts", part, parts, "part type")
            # A kit's count of a part has to fit its 32-bit field.
            faults.number(f"{here}.parts[{quoted(part)}]", count, most=(2**31 - 1) // max(1, plant.shop.batch_size))


def _check_supply(faults: Faults, plant: Plant) -> None:
    faults.ids("materials", (material.id for material in plant.materials))
    for material in plant.materials:
        here = f"materials[{quoted(material.id)}]"
        _check_numbers(faults, here, material, "cost", "stock")
        for index, receipt in enumerate(material.receipts):
            faults.date(f"{here}.receipts[{index}].date", receipt.date)
            faults.number(f"{here}.receipts[{index}].quantity", receipt.quantity)
    _check_numbers(faults, "subcontractor", plant.subcontractor, "units_per_day", "unit_cost")


def _check_line(faults: Faults, plant: Plant) -> None:
    line = plant.line
    if line.layout not in Layout.values():
        faults.add("line.layout", f"{line.layout} is not a layout")
    most = limits.STATIONS // (2 if line.layout == LAYOUT_TWO_SIDED else 1)
    has_positions = faults.number("line.positions", line.positions, least=1, most=most)
    if line.HasField("window_ratio"):
        faults.number("line.window_ratio", line.window_ratio, least=1, most=100)
    if line.HasField("service_level"):
        check_service_level(faults, "line.service_level", line.service_level)
    _check_numbers(faults, "line", line, "regular_cost", "overtime_cost", "utility_cost", "idle_cost")
    check_tasks(faults, "line.tasks", line.tasks, {model.id for model in plant.models})
    for field, groups in ("together", line.together), ("apart", line.apart):
        check_groups(faults, f"line.{field}", groups, {task.id for task in line.tasks})
    for task in line.tasks:
        if has_positions and task.position > line.positions:
            cause = f"is {task.position}, but the line has {line.positions} positions"
            faults.add(f"line.tasks[{quoted(task.id)}].position", cause)
    if not line.tasks:
        faults.add("line.tasks", "the line needs at least one task")
        return
    worked = {model for task in line.tasks for model in task.times}
    for model in plant.models:
        if model.id not in worked:
            faults.add(f"models[{quoted(model.id)}]", "no task of the line has a time for this model")


def _check_policy(faults: Faults, plant: Plant) -> None:
    policy = plant.policy
    _check_numbers(faults, "policy", policy, "rush_markup", "loss_share", "priority_loss_share")
    faults.number("policy.late_discount", policy.late_discount, most=1)
    faults.number("policy.max_delay", policy.max_delay)
    faults.number("policy.offer_minutes", policy.offer_minutes, most=LONGEST_OFFER)
