import math

import pytest

from taktline.errors import InvalidInput
from taktline.plant.validation import validate_plant


def faults_of(plant):
    with pytest.raises(InvalidInput) as refusal:
        validate_plant(plant)
    return refusal.value.faults


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (lambda p: setattr(p, "currency", "EURO"), 'currency: unknown ISO 4217 code "EURO"; did you mean "EUR"?'),
        (lambda p: setattr(p.calendar, "time_zone", "Europe/Istambul"), 'did you mean "Europe/Istanbul"?'),
        (lambda p: setattr(p.calendar, "time_zone", "Europe"), "unknown time zone"),
        (lambda p: p.calendar.holidays.append("2027-02-30"), 'holidays[1]: "2027-02-30" is not a date that exists'),
        (lambda p: setattr(p.calendar.shifts[0], "end", "25:00"), 'shifts[0].end: "25:00" is not a time of day'),
        (lambda p: setattr(p.calendar.shifts[2], "start", "11:00"), "shifts[2]: overlaps calendar.shifts[0] on FRIDAY"),
        (lambda p: p.calendar.shifts.add(days=["SUNDAY"], start="22:00", end="09:00"), "shifts[3] on MONDAY"),
        (lambda p: setattr(p.models[0], "price", -1), 'models["atrak"].price: must not be negative, but is -1'),
        (lambda p: setattr(p.line, "idle_cost", math.nan), "line.idle_cost: nan is not a finite number"),
        (lambda p: p.models[0].skus.append("katan"), 'already names model "katan"'),
        (lambda p: p.models[0].parts.update(poket=1), 'unknown part type "poket"; did you mean "pocket"?'),
        (lambda p: p.materials.add(id="zip"), 'materials[3].id: "zip" is repeated; materials[2] has it too'),
        (lambda p: p.models.add(id="skirt"), 'models["skirt"]: no task of the line has a time'),
        (lambda p: p.line.tasks[0].predecessors.append("99"), 'tasks["1"].predecessors: unknown task "99"'),
        (lambda p: setattr(p.line.tasks[0], "position", 5), "is 5, but the line has 4 positions"),
        (lambda p: p.line.tasks[0].times["atrak"].Clear(), "one of fixed, normal, uniform and samples"),
        (lambda p: setattr(p.line, "service_level", 95), "must lie between 0 and 1"),
        (lambda p: p.shop.part_types[0].machines.append("saw"), 'unknown machine "saw"'),
        (lambda p: p.shop.part_types[0].setup_after.update(poket=1), 'setup_after: unknown part type "poket"'),
        (lambda p: p.shop.part_types[0].setup_after.update(pocket=math.nan), 'setup_after["pocket"]: nan is not'),
        (lambda p: setattr(p.shop.machines[0], "free_at", 5), "starts with idle machines"),
    ],
)
def test_a_fault_is_named_with_its_place_and_cause(trousers, spoil, fault):
    spoil(trousers)
    (only,) = faults_of(trousers)
    assert fault in only


def test_a_precedence_cycle_names_its_tasks_and_no_others(trousers):
    for name, predecessors in ("a", ["c", "1"]), ("b", ["a"]), ("c", ["b"]), ("d", ["c"]):
        trousers.line.tasks.add(id=name, predecessors=predecessors)
    assert 'precedence cycle "a" -> "b" -> "c" -> "a"' in faults_of(trousers)[0]


def test_all_faults_come_together(trousers):
    trousers.id, trousers.shop.batch_size, trousers.policy.max_delay = "", 0, -1
    assert [fault.partition(":")[0] for fault in faults_of(trousers)] == ["id", "shop.batch_size", "policy.max_delay"]
