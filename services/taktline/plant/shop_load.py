"""How long the shop needs for a mix of models, estimated without scheduling it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from taktline.plant.calendar import WorkCalendar
from taktline.v1.plant_pb2 import Plant

MOST_GROUPS = 64
NAME_LENGTH = 120
# Any Monday that is far from the plant's holidays and from a change of the clocks.
PLAIN_MONDAY = date(2001, 1, 15)


def plain_week(plant: Plant) -> list[float]:
    """The regular minutes of the plant's usual working days."""
    calendar = WorkCalendar(plant.calendar)
    return [calendar.regular_minutes(day) for day in calendar.working_days(PLAIN_MONDAY, 7)]


@dataclass(frozen=True)
class WorkCentre:
    """A group of machines, the transporter or the kit assembly. Minutes are by model."""

    name: str
    servers: int
    unit_minutes: Mapping[str, float]
    kit_minutes: Mapping[str, float]
    # Of each server, whatever is made: a setup that never has to be repeated.
    day_minutes: float = 0.0

    def work(self, model: str, units: int) -> float:
        """For one kit."""
        return self.kit_minutes[model] + units * self.unit_minutes[model]


class ShopLoad:
    """The shop of a valid plant. Every kit is given the longest setup that each of its parts can have."""

    def __init__(self, plant: Plant) -> None:
        self._models = {model.id: model for model in plant.models}
        self._types = {part.id: part for part in plant.shop.part_types}
        self._setup = {part.id: max([part.setup, *part.setup_after.values()]) for part in plant.shop.part_types}
        machines = [machine.id for machine in plant.shop.machines]
        self._able = {part.id: frozenset(part.machines or machines) for part in plant.shop.part_types}
        self._free_at = {machine.id: machine.free_at for machine in plant.shop.machines}
        self.machines = [self._machine_group(group, machines) for group in self._groups()]
        nothing = dict.fromkeys(self._models, 0.0)
        self.transporter = WorkCentre("transporter", 1, nothing, {m.id: m.kit_transport for m in plant.models})
        self.assembly = WorkCentre("kit assembly", 1, {m.id: m.kit_assembly for m in plant.models}, nothing)
        self.centres = [*self.machines, self.transporter, self.assembly]

    def parts_minutes(self, model: str, units: int) -> float:
        """Until the parts of one kit are made, in an idle shop."""
        shared = [centre.day_minutes + centre.work(model, units) / centre.servers for centre in self.machines]
        return max([self._longest_operation(model, units), *shared])

    def lost_minutes(self, centre: WorkCentre, kits: Mapping[str, int]) -> float:
        """What a centre's servers lose at the ends of a day, on average, with kits of these sizes by model.

        The last kit still has to pass the later centres, and the first one the earlier ones.
        """

        def lost(model: str, units: int) -> float:
            carried, assembled = self.transporter.work(model, units), self.assembly.work(model, units)
            if centre is self.transporter:
                return self.parts_minutes(model, units) + assembled
            if centre is self.assembly:
                return self.parts_minutes(model, units) + carried
            # Machines do not end together: all but one may stand idle during the last operation.
            uneven = self._longest_operation(model, units) * (1 - 1 / centre.servers)
            return centre.day_minutes + uneven + carried + assembled

        return max((lost(model, units) for model, units in kits.items() if centre.work(model, units)), default=0.0)

    def minutes(self, mix: Mapping[str, int], kit_size: int) -> float:
        """Until the last kit for these units is assembled."""
        largest = {model: min(units, kit_size) for model, units in mix.items()}

        def busy(centre: WorkCentre) -> float:
            return sum(n * centre.unit_minutes[m] + -(-n // kit_size) * centre.kit_minutes[m] for m, n in mix.items())

        return max(busy(centre) / centre.servers + self.lost_minutes(centre, largest) for centre in self.centres)

    def _longest_operation(self, model: str, units: int) -> float:
        parts = self._models[model].parts.items()
        return max((self._setup[p] + units * n * self._types[p].processing for p, n in parts if n), default=0.0)

    def _used_types(self) -> list[str]:
        used = {part for model in self._models.values() for part, count in model.parts.items() if count}
        return [part for part in self._types if part in used]

    def _groups(self) -> list[frozenset[str]]:
        """Each part type's machines, and the unions of those that overlap: work can be spread if it fits in all."""
        own = list(dict.fromkeys(self._able[part] for part in self._used_types()))
        groups = own.copy()
        for group in groups:
            if len(groups) < len(own) + MOST_GROUPS:
                groups += dict.fromkeys(group | other for other in own if group & other and group | other not in groups)
        every = frozenset[str]().union(*own)
        return groups if len(groups) < len(own) + MOST_GROUPS or every in groups else [*groups, every]

    def _machine_group(self, group: frozenset[str], machines: list[str]) -> WorkCentre:
        confined = {part for part in self._used_types() if self._able[part] <= group}
        # Machines that only ever make one type are set up once a day.
        single = sum(bool(self._able[part] & group) for part in self._used_types()) == 1
        unit, kit = {}, {}
        for name, model in self._models.items():
            parts = sorted((part, count) for part, count in model.parts.items() if count and part in confined)
            unit[name] = float(sum(count * self._types[part].processing for part, count in parts))
            kit[name] = 0.0 if single else float(sum(self._setup[part] for part, _ in parts))
        once = sum(self._setup[part] for part in confined) if single else 0.0
        blocked = sum(self._free_at[machine] for machine in machines if machine in group) / len(group)
        listed = ", ".join(machine for machine in machines if machine in group)
        listed = listed if len(listed) <= NAME_LENGTH else f"{listed[:NAME_LENGTH]}..."
        return WorkCentre(f"machine{'s' * (len(group) > 1)} {listed}", len(group), unit, kit, once + blocked)
