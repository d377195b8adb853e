"""The rules that a sequencing problem must keep."""

from collections import Counter

from taktline import limits
from taktline.plant.faults import LARGEST, Faults, quoted
from taktline.v1.sequencing_pb2 import SequenceProblem

UNIT_STATIONS = 10_000_000


def validate(problem: SequenceProblem) -> None:
    """Raises InvalidInput with every fault of the problem."""
    faults = Faults()
    units = sum(max(0, lot.quantity) for lot in problem.lots)
    faults.count("stations", len(problem.stations), limits.STATIONS, "stations")
    faults.count("models", len(problem.models), limits.MODELS, "models")
    faults.count("lots", len(problem.lots), limits.UNITS, "lots")
    if faults.count("lots", units, limits.UNITS, "units"):
        faults.count("lots", units * len(problem.stations), UNIT_STATIONS, "units × stations")
    faults.count("previous", len(problem.previous), limits.UNITS, "units")
    faults.raise_if_any()

    faults.number("launch_interval", problem.launch_interval, above=0 if problem.lots else None)
    faults.number("line_time", problem.line_time)
    faults.number("reshuffle_cost", problem.reshuffle_cost)
    _check_line(faults, problem)
    _check_lots(faults, problem)
    faults.raise_if_any()


def _check_line(faults: Faults, problem: SequenceProblem) -> None:
    faults.ids("stations", (station.id for station in problem.stations))
    for index, station in enumerate(problem.stations):
        faults.number(f"stations[{index}].length", station.length, above=0)
        for field in ("utility_cost", "idle_cost", "arrival"):
            faults.number(f"stations[{index}].{field}", getattr(station, field))

    faults.ids("models", (model.id for model in problem.models))
    for index, model in enumerate(problem.models):
        if len(model.times) != len(problem.stations):
            faults.add(f"models[{index}].times", f"{len(model.times)} times for {len(problem.stations)} stations")
        for number, time in enumerate(model.times):
            if not 0 <= time <= LARGEST:
                faults.number(f"models[{index}].times[{number}]", time)


def _check_lots(faults: Faults, problem: SequenceProblem) -> None:
    models = {model.id for model in problem.models}
    faults.ids("lots", (lot.id for lot in problem.lots))
    for index, lot in enumerate(problem.lots):
        faults.known(f"lots[{index}].model", lot.model, models, "model")
        for field in ("quantity", "earliest", "latest", "earliness_cost", "tardiness_cost"):
            faults.number(f"lots[{index}].{field}", getattr(lot, field))
        if lot.HasField("latest") and 0 <= lot.latest < lot.earliest:
            faults.add(f"lots[{index}].latest", f"{lot.latest:g} is before earliest, {lot.earliest:g}")

    quantities = {lot.id: lot.quantity for lot in problem.lots}
    for name, count in Counter(problem.launched).items():
        if faults.known("launched", name, quantities, "lot") and count > quantities[name]:
            faults.add(
                "launched", f"lot {quoted(name)} is listed {count} times, but its quantity is {quantities[name]}"
            )
