"""A balancing problem from any of its files, with the flags that add what a task table cannot say."""

from collections.abc import Mapping, Sequence
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from taktline.balancing.alb import read_alb
from taktline.errors import InvalidInput
from taktline.plant.faults import Faults, quoted
from taktline.plant.messages import read_message
from taktline.plant.options import FileOptions
from taktline.plant.tables import is_table
from taktline.plant.text import read_bytes
from taktline.plant.validation import check_service_level
from taktline.v1.balancing_pb2 import BalanceModel, BalanceProblem, BalanceResult
from taktline.v1.line_pb2 import LAYOUT_ONE_SIDED, LAYOUT_TWO_SIDED, SIDE_LEFT, SIDE_RIGHT, Station, TaskTime

PANEL = "The line (these replace what the file says)"


class LayoutName(StrEnum):
    ONE_SIDED = "one-sided"
    TWO_SIDED = "two-sided"


File = Annotated[Path, Argument(metavar="FILE", help="A problem as JSON, YAML or .alb, or a task table (CSV, xlsx).")]
CycleTime = Annotated[float | None, Option(metavar="T", help="The time between two units.", rich_help_panel=PANEL)]
AvailableTime = Annotated[
    float | None, Option(metavar="T", help="The time in which to make the demand.", rich_help_panel=PANEL)
]
WindowRatio = Annotated[
    float | None, Option(metavar="R", help="Each model ends within R cycles.", rich_help_panel=PANEL)
]
ServiceLevel = Annotated[
    float | None, Option(metavar="P", help="The least chance of ending in time, such as 0.95.", rich_help_panel=PANEL)
]
Shares = Annotated[
    list[str] | None,
    Option("--share", metavar="MODEL=N", help="Once for each model of the mix.", rich_help_panel=PANEL),
]
Demands = Annotated[
    list[str] | None,
    Option("--demand", metavar="MODEL=N", help="Units to make, in place of shares.", rich_help_panel=PANEL),
]
Layout = Annotated[
    LayoutName | None, Option(help="A table is two-sided if it names a left or a right.", rich_help_panel=PANEL)
]
Readings = Annotated[
    Path | None, Option(metavar="FILE", help="Stopwatch readings to fit task times to.", rich_help_panel=PANEL)
]


def read_line(
    file: Path, options: FileOptions, layout: LayoutName | None = None, *, timed: bool = True
) -> BalanceProblem:
    """Unless `timed`, a table may lack times, which readings are to give."""
    suffix = file.suffix.lower()
    if suffix == ".alb" or (suffix == ".txt" and read_bytes(file).lstrip(b"\xef\xbb\xbf \r\n").startswith(b"<")):
        problem = read_alb(read_bytes(file), str(file))
    else:
        problem = _read_table(file, options, timed) if is_table(file.name) else read_message(file, BalanceProblem)
    if layout:
        problem.layout = LAYOUT_TWO_SIDED if layout is LayoutName.TWO_SIDED else LAYOUT_ONE_SIDED
        if not _current_suits_layout(problem):
            options.note(f"today's stations are left out, since they are not those of a {layout} line")
            del problem.current[:]
    return problem


def _current_suits_layout(problem: BalanceProblem) -> bool:
    if problem.layout == LAYOUT_TWO_SIDED:
        return not problem.current or any(station.side in (SIDE_LEFT, SIDE_RIGHT) for station in problem.current)
    return len({station.position for station in problem.current}) == len(problem.current)


def _read_table(file: Path, options: FileOptions, timed: bool) -> BalanceProblem:
    from taktline.plant.tables.tasks import read_tasks

    table = read_tasks(read_bytes(file), str(file), options, timed=timed)
    sides = {task.side for task in table.tasks} | {station.side for station in table.current}
    return BalanceProblem(
        layout=LAYOUT_TWO_SIDED if sides & {SIDE_LEFT, SIDE_RIGHT} else LAYOUT_ONE_SIDED,
        models=[BalanceModel(id=model, share=1) for model in table.models],
        tasks=table.tasks,
        current=table.current,
    )


def read_stations(file: Path) -> Sequence[Station]:
    """The balance in a result that `taktline balance --json` printed."""
    if stations := read_message(file, BalanceResult).stations:
        return stations
    raise InvalidInput(f"{file}: stations: there are none")


def add_readings(problem: BalanceProblem, file: Path | None, options: FileOptions) -> None:
    if file is None:
        return
    from taktline.balancing.fit import fit
    from taktline.plant.tables.readings import read_readings

    readings = read_readings(read_bytes(file), str(file), options)
    set_times(problem, {key: fit(values).time for key, values in readings.items()}, file, options)


def set_times(
    problem: BalanceProblem, times: Mapping[tuple[str, str], TaskTime], file: Path, options: FileOptions
) -> None:
    """Sets the times fitted to `file`. A problem without models gets those that the readings name."""
    from taktline.balancing.fit import apply_times
    from taktline.plant.tables.tasks import SOLE_MODEL, note_untimed

    if not problem.models:
        for model in dict.fromkeys(model for _, model in times if model) or [SOLE_MODEL]:
            problem.models.add(id=model, share=1)
    try:
        apply_times(problem, times)
    except InvalidInput as error:
        raise error.within(str(file)) from None
    note_untimed(problem.tasks, options)


def add_zoning(problem: BalanceProblem, together: list[str] | None, apart: list[str] | None) -> None:
    from taktline.plant.tables.cells import list_of

    faults, known = Faults(), {task.id for task in problem.tasks}
    for flag, texts, groups in ("--together", together, problem.together), ("--apart", apart, problem.apart):
        for text in texts or []:
            tasks = list(dict.fromkeys(list_of(text)))
            if len(tasks) < 2:
                faults.add(flag, f"{quoted(text)} is not two or more tasks, parted by commas")
            for task in tasks:
                faults.known(flag, task, known, "task")
            groups.add(tasks=tasks)
    faults.raise_if_any()


def set_pace(
    problem: BalanceProblem, cycle: float | None, available: float | None, ratio: float | None, level: float | None
) -> None:
    _check_pace(problem, cycle, available, ratio, level)
    if cycle is not None or available is not None:
        problem.ClearField("cycle_time")
        problem.ClearField("available_time")
    problem.MergeFrom(
        BalanceProblem(cycle_time=cycle, available_time=available, window_ratio=ratio, service_level=level)
    )


def _check_pace(
    problem: BalanceProblem, cycle: float | None, available: float | None, ratio: float | None, level: float | None
) -> None:
    """The solver would refuse the same, but blame the file."""
    faults = Faults()
    if cycle is not None:
        faults.number("--cycle-time", cycle, above=0)
    if available is not None:
        faults.number("--available-time", available, above=0)
        if cycle is not None:
            faults.add("--available-time", "give either this or --cycle-time, not both")
        elif not any(model.HasField("demand") for model in problem.models):
            faults.add("--available-time", "it needs the units to make: give --demand MODEL=N for each model")
    if ratio is not None:
        faults.number("--window-ratio", ratio, least=1)
    if level is not None:
        check_service_level(faults, "--service-level", level)
    faults.raise_if_any()


def set_mix(problem: BalanceProblem, shares: list[str] | None, demands: list[str] | None) -> None:
    """Models that the flags do not name leave the mix."""
    if shares and demands:
        raise InvalidInput("--demand: give either shares or demands, not both")
    if not shares and not demands:
        return
    faults, flag = Faults(), "--share" if shares else "--demand"
    known = {model for task in problem.tasks for model in task.times}
    del problem.models[:]
    for setting in shares or demands or []:
        model, _, text = setting.rpartition("=")
        try:
            amount = float(text if model else "")
        except ValueError:
            faults.add(flag, f"{quoted(setting)} is not of the form MODEL=NUMBER")
            continue
        if faults.known(flag, model, known, "model") and faults.number(f"{flag} {model}", amount):
            problem.models.append(
                BalanceModel(id=model, share=amount) if shares else BalanceModel(id=model, demand=amount)
            )
    faults.raise_if_any()
