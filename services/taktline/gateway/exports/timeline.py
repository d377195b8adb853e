"""A planned day's work, with working minutes turned into clock times."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import NamedTuple

from taktline.plant.calendar import WorkCalendar
from taktline.v1.plan_pb2 import DayPlan
from taktline.v1.plant_pb2 import Plant

TRANSPORTER = "transporter"
KIT_ASSEMBLY = "kit assembly"


class Launch(NamedTuple):
    """One unit's way along the line. Units are numbered from 1."""

    number: int
    order: str
    model: str
    kit: str
    start: datetime
    end: datetime


class Step(NamedTuple):
    """A setup, an operation, a transport or an assembly in the shop. Minutes leave out the breaks."""

    machine: str
    work: str
    kit: str
    part_type: str
    quantity: int | None
    start: datetime
    end: datetime
    minutes: float


class Timeline:
    def __init__(self, plant: Plant, day: DayPlan) -> None:
        self.day = day
        self.date = date.fromisoformat(day.date)
        self.calendar = WorkCalendar(plant.calendar)
        self._head_start = plant.shop.head_start
        problem = day.sequence.problem
        lots = {lot.id: lot for lot in problem.lots}
        kits = {unit: kit.job for kit in day.kits for unit in kit.units}
        self.launches = [
            Launch(unit + 1, lots[name].order, lots[name].model, kits.get(unit, ""), *span)
            for unit, name in enumerate(day.sequence.result.sequence)
            for start in [unit * problem.launch_interval]
            for span in [self.calendar.span(self.date, start, start + problem.line_time)]
        ]
        self.kits = {kit.job: [self.launches[unit] for unit in kit.units] for kit in day.kits}

    def steps(self) -> Iterator[Step]:
        """Machine by machine, then the transporter, then assembly, each in the order of its work."""
        result = self.day.shop.result
        jobs = {job.id: job for job in self.day.shop.problem.jobs}
        for machine in result.machines:
            for operation in machine.operations:
                kit, part, start = operation.job, operation.part_type, operation.start
                if operation.setup:
                    yield self._step(machine.id, "setup", kit, part, None, start - operation.setup, start)
                yield self._step(machine.id, "make", kit, part, jobs[kit].parts[part], start, operation.end)
        for job in result.jobs:
            if jobs[job.id].transport:
                units = len(self.kits[job.id])
                yield self._step(TRANSPORTER, "transport", job.id, "", units, job.transport_start, job.transport_end)
        for job in result.jobs:
            units = len(self.kits[job.id])
            yield self._step(KIT_ASSEMBLY, "assemble", job.id, "", units, job.assembly_start, job.completion)

    def _step(
        self, machine: str, work: str, kit: str, part: str, quantity: int | None, start: float, end: float
    ) -> Step:
        span = self.calendar.span(self.date, start - self._head_start, end - self._head_start)
        return Step(machine, work, kit, part, quantity, *span, round(end - start, 4))


def word(enum_name: str) -> str:
    """OUTCOME_LATE as late. A value that is not set has no word."""
    return enum_name.rpartition("_")[2].lower().replace("unspecified", "")
