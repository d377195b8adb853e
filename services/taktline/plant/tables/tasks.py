"""A table of tasks: a row for each task with a column for each model, or a row for each task and model."""

import math
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from taktline import limits
from taktline.errors import InvalidInput, did_you_mean
from taktline.plant.faults import Faults, quoted
from taktline.plant.options import FileOptions
from taktline.plant.tables import numbers
from taktline.plant.tables.cells import NO_VALUE, ascii_digits, folded, list_of, text_of
from taktline.plant.tables.headers import Column
from taktline.plant.tables.table import Table, read_table
from taktline.plant.text import naming
from taktline.plant.validation import check_tasks
from taktline.v1.line_pb2 import SIDE_EITHER, SIDE_LEFT, SIDE_RIGHT, SIDE_UNSPECIFIED, Side, Station, Task, TaskTime

TASK = Column(
    "task", "task id,task no,task number,id,operation,operation no,op,element,work element,activity,no", required=True
)
MODEL = Column("model", "product,variant,item,sku")
# "Time (min)" names a unit, but "Time (katan)" a model.
UNIT = "(?i:s|secs?|seconds|mins?|minutes|h|hours)"
FIGURES = (
    Column("time", "task time,mean,mean time,average,duration,standard time,minutes,seconds,smv,sam", remark=UNIT),
    Column("sd", "std,stdev,std dev,standard deviation,deviation,sigma", remark=UNIT),
    Column("min", "minimum", remark=UNIT),
    Column("max", "maximum", remark=UNIT),
    Column("readings", "samples", remark=UNIT),
)
COLUMNS = (
    TASK,
    Column("side", "direction,task side"),
    Column("predecessors", "predecessor,immediate predecessors,immediate predecessor,preds,pred,after,depends on"),
    Column("fixed position", "fixed at"),
    Column("station", "current station,workstation,position,current position"),
    MODEL,
    *FIGURES,
)
SIDES = {
    word: side
    for side, words in ((SIDE_LEFT, "l left"), (SIDE_RIGHT, "r right"), (SIDE_EITHER, "e either any both"))
    for word in words.split()
}
REMARKS = frozenset(("name", "taskname", "description", "note", "notes", "comment", "comments", "remarks"))
SOLE_MODEL = "product"

# The columns that give one model's times, by figure.
TimeColumns = dict[str, str]


@dataclass
class TaskTable:
    tasks: list[Task]
    models: list[str]
    # Today's balance, if the table has a column for it.
    current: list[Station]


def read_tasks(data: bytes, name: str, options: FileOptions | None = None, *, timed: bool = True) -> TaskTable:
    """Unless `timed`, the table may lack times, which the caller has from elsewhere."""
    with naming(name):
        found = tasks_of(read_table(data, name, COLUMNS, options or FileOptions(), "tasks"), timed=timed)
        faults = Faults()
        check_tasks(faults, "tasks", found.tasks)
        faults.raise_if_any()
        return found


def tasks_of(table: Table, models: Collection[str] = (), *, timed: bool = True) -> TaskTable:
    """`models` are those that the table may name, where that is known."""
    table.drop_totals("task")
    _choose_ids(table, models)
    ids, row_models = table.ids("task"), table.ids("model") if models else table.names("model")
    sides, positions = table.parse("side", _side), table.numbers("fixed position", 1, limits.STATIONS, whole=True)
    predecessors, stations = _predecessors(table, {task for task in ids if task}), table.parse("station", _station)
    by_model = _time_columns(table, models)
    if timed and not by_model:
        raise InvalidInput('header: there is no column "time", nor one of times for each model')
    table.numeric = [column for columns in by_model.values() for column in columns.values()]
    times = {model: _times(table, columns) for model, columns in by_model.items()}

    tasks: dict[str, Task] = {}
    first_rows: dict[tuple[str, str | None], int] = {}
    current: dict[tuple[int, Side.ValueType], list[str]] = {}
    for index, name in enumerate(ids):
        if name is None:
            continue
        if (first := first_rows.setdefault((name, row_models[index]), index)) != index:
            table.fault(index, f"task {quoted(name)} is repeated; row {table.row_numbers[first]} has it too")
        if name not in tasks and (station := stations[index]):
            own_side = sides[index] if station[1] == SIDE_EITHER else None
            current.setdefault((station[0], own_side or station[1]), []).append(name)
        task = tasks.setdefault(name, Task(id=name))
        if task.side and sides[index] not in (None, task.side):
            table.fault(index, f"task {quoted(name)} has another side in an earlier row")
        task.MergeFrom(Task(side=sides[index] or SIDE_UNSPECIFIED, position=positions[index]))
        task.predecessors.extend(other for other in predecessors[index] or () if other not in task.predecessors)
        for model, column in times.items():
            if (time := column[index]) is not None:
                task.times[row_models[index] or model].CopyFrom(time)
    table.finish()
    if timed:
        note_untimed(tasks.values(), table.options)
    named = dict.fromkeys([*by_model, *filter(None, row_models)])
    return TaskTable(
        list(tasks.values()),
        [model for model in named if any(model in task.times for task in tasks.values())],
        [Station(position=position, side=side, tasks=names) for (position, side), names in sorted(current.items())],
    )


def note_untimed(tasks: Iterable[Task], options: FileOptions) -> None:
    if idle := [quoted(task.id) for task in tasks if not task.times]:
        options.note(f"no model has a time for task {', '.join(idle[:10])}")


def _choose_ids(table: Table, models: Collection[str]) -> None:
    """Of columns such as "No" and "Task", the ids are those that the predecessors name. Neither holds times."""
    named = {word for cell in table.cells("predecessors") for word in re.split(r"[\s,;]+", text_of(cell))} - {""}
    for at, title in table.others().items():
        if folded(title) in TASK.spellings() and title not in models:
            other = f"column {title}"
            table.places[other] = at
            first, second = (len(named.intersection(map(text_of, table.cells(name)))) for name in ("task", other))
            if second > first:
                table.places["task"], table.places[other] = at, table.places["task"]


def _side(text: str) -> Side.ValueType:
    try:
        return SIDES[folded(text).removeprefix("side")]
    except KeyError:
        raise ValueError(f"{quoted(text)} is not left, right or either") from None


def _station(text: str) -> tuple[int, Side.ValueType]:
    parts = re.fullmatch(r"(?:station|st|s|ws)?([1-9]\d{0,3})(l|r|left|right)?", folded(text.removesuffix(".0")))
    if not parts or re.search(r"\d\W+\d", text.removesuffix(".0")):
        raise ValueError(f"{quoted(text)} is not a position with perhaps a side, such as 3 or 3L")
    return int(parts[1]), SIDES[parts[2] or "either"]


def _predecessors(table: Table, known: set[str]) -> list[list[str] | None]:
    def names(text: str) -> list[str]:
        found = []
        for entry in [text] if text in known else list_of(text):
            # Where the comma is the decimal mark, a spreadsheet turns "1,2" into the number 1.2.
            parts = [entry] if entry in known else entry.removesuffix(".0").split()
            for part in parts:
                if part not in known and re.fullmatch(r"\d+\.\d+", part) and f"{part.split('.')[1]}0" in known:
                    raise ValueError(f"{quoted(part)} may be a list that lost a final 0 as a number; part it with ;")
            parts = [piece for part in parts for piece in ([part] if part in known else part.split("."))]
            parts = [part if part in known else ascii_digits(part) for part in parts]
            if not known.issuperset(parts) and entry.lower() not in (*NO_VALUE, "0"):
                raise ValueError(f"name the unknown task {quoted(entry)}{did_you_mean(entry[:200], known)}")
            found += [part for part in parts if part in known]
        return list(dict.fromkeys(found))

    return table.parse("predecessors", names, blanks=frozenset(("",)))


def _time_columns(table: Table, models: Collection[str]) -> dict[str, TimeColumns]:
    """Finds titles such as "katan", "katan time" and "sd katan", and gives those columns to the table."""
    plain = {figure.name: figure.name for figure in FIGURES if figure.name in table.places}
    if plain.keys() - {"sd"}:
        return {next(iter(models)) if len(models) == 1 else SOLE_MODEL: plain}
    if plain:
        raise InvalidInput('header: a column "sd" needs a column "time"; for one model write "MODEL sd"')
    by_model: dict[str, TimeColumns] = {}
    spelt = {model.casefold(): model for model in models}
    for at, title in table.others().items():
        model, figure = (title, "") if title in models else split_title(title)
        model = model if model in models else spelt.get(model.casefold(), model)
        column = f"column {title}"
        table.places[column] = at
        cells = [text for text in map(text_of, table.cells(column)) if text.lower() not in NO_VALUE]
        numeric = sum(bool(numbers.readings(text)) for text in cells) * 2 >= max(1, len(cells))
        if not figure and model not in models and (folded(title) in REMARKS or not numeric):
            continue
        if models and model not in models:
            raise InvalidInput(f"{column}: unknown model {quoted(model)}{did_you_mean(model, models)}")
        if by_model.setdefault(model, {}).setdefault(figure or "time", column) != column or (
            table.titles.count(title) > 1
        ):
            raise InvalidInput(f"{column}: another column gives the {figure or 'time'} of {quoted(model)} too")
    if by_model and not models:
        table.options.note(f"the columns of times name the models {', '.join(map(quoted, by_model))}")
    return by_model


def split_title(title: str) -> tuple[str, str]:
    """The model, and the figure if the title names one."""
    title = re.sub(rf"\s*[(\[]{UNIT}[)\]]$", "", title)
    figures = {spelling: figure.name for figure in FIGURES for spelling in figure.spellings()}
    gaps = list(re.finditer(r"[\s_:(]+", title))
    for gap in gaps:
        if figure := figures.get(folded(title[gap.end() :])):
            return title[: gap.start()], figure
    for gap in reversed(gaps):
        if figure := figures.get(folded(title[: gap.start()])):
            return title[gap.end() :].removesuffix(")" if "(" in gap[0] else ""), figure
    return title, ""


def _times(table: Table, columns: TimeColumns) -> list[TaskTime | None]:
    before = table.fault_count
    means, sds, lows, highs = (table.numbers(columns.get(figure, "")) for figure in ("time", "sd", "min", "max"))
    samples = table.parse(columns.get("readings", ""), lambda text: _samples(text, table.options.decimal_mark))
    readable = table.fault_count == before
    times: list[TaskTime | None] = []
    off_centre = []
    for index, (mean, sd, low, high, values) in enumerate(zip(means, sds, lows, highs, samples, strict=True)):
        time = TaskTime()
        if values:
            time.samples.values.extend(values)
        elif mean is not None and sd is not None:
            time.normal.mean, time.normal.sd = mean, sd
        elif low is not None and high is not None:
            time.uniform.min, time.uniform.max = low, high
            if mean is not None and not math.isclose(mean, (low + high) / 2):
                off_centre.append(table.row_numbers[index])
        elif mean is not None:
            time.fixed = mean
        elif readable and (sd or low or high):
            table.fault(index, f"{' and '.join(columns.values())}: an sd needs a time, and a min needs a max")
        times.append(time if time.WhichOneof("kind") else None)
    if off_centre:
        rows = ", ".join(map(str, off_centre[:10]))
        table.options.note(f"row {rows}: the time is taken as uniform from min to max; give an sd to keep its mean")
    return times


def _samples(text: str, stated: str) -> list[float]:
    """Readings in one cell, parted by spaces or semicolons."""
    parts = [part for part in re.split(r",?[\s;]+", text) if part]
    # Nobody times a task in thousands, so a mark here is a decimal one.
    return [
        numbers.settle(part, numbers.readings(part), stated or ("," if "," in part else "."), True, whole=False)
        for part in parts
    ]
