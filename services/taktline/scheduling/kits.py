"""Cuts a day's launch sequence into kits, and poses them as a scheduling problem."""

from taktline.v1.plan_pb2 import DayPlan, Kit
from taktline.v1.plant_pb2 import Plant
from taktline.v1.scheduling_pb2 import ScheduleProblem, ScheduleWeights

# A minute of one kit's tardiness, in minutes of makespan: so many that the makespan only breaks ties.
LATE_MINUTE = 1e6


def cut_kits(models: list[str], batch_size: int, first_size: int) -> list[Kit]:
    """Kits for units of these models, in the order in which the line needs them.

    A model's first kit holds `first_size` units, and each later one twice as many, up to `batch_size`.
    """
    kits: list[Kit] = []
    filling: dict[str, tuple[Kit, int]] = {}
    for unit, model in enumerate(models):
        kit, size = filling.get(model, (None, 0))
        if kit is None or len(kit.units) == size:
            kit = Kit(job=f"kit-{len(kits) + 1}")
            filling[model] = kit, min(batch_size, 2 * size or first_size)
            kits.append(kit)
        kit.units.append(unit)
    return kits


def launched_models(day: DayPlan) -> list[str]:
    """The model of each unit, in launch order."""
    model_of = {lot.id: lot.model for lot in day.sequence.problem.lots}
    return [model_of[lot] for lot in day.sequence.result.sequence]


def day_problem(plant: Plant, day: DayPlan, kits: list[Kit]) -> ScheduleProblem:
    """Least tardiness, then the shortest makespan. A kit is due when its first unit is launched."""
    shop, models, launched = plant.shop, {model.id: model for model in plant.models}, launched_models(day)
    weights = ScheduleWeights(makespan=1, mean_tardiness=LATE_MINUTE * len(kits))
    problem = ScheduleProblem(
        machines=shop.machines, part_types=shop.part_types, same_order=shop.same_order, weights=weights
    )
    for kit in kits:
        model, size = models[launched[kit.units[0]]], len(kit.units)
        needed = shop.head_start + day.sequence.problem.launch_interval * kit.units[0]
        problem.jobs.add(
            id=kit.job,
            parts={part: size * count for part, count in model.parts.items()},
            transport=model.kit_transport,
            assembly=size * model.kit_assembly,
            due=min(needed, day.minutes),
        )
    return problem


def orders_at_risk(day: DayPlan, late_jobs: tuple[str, ...]) -> list[str]:
    """The orders that have a unit in one of these kits."""
    order_of = {lot.id: lot.order for lot in day.sequence.problem.lots}
    units = (unit for kit in day.kits if kit.job in late_jobs for unit in kit.units)
    return sorted({order_of[day.sequence.result.sequence[unit]] for unit in units})
