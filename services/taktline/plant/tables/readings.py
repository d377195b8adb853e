"""A table of stopwatch readings: one to a row, or a row of them for each task."""

import re

from taktline.errors import InvalidInput
from taktline.plant.faults import quoted
from taktline.plant.options import FileOptions
from taktline.plant.tables.cells import folded
from taktline.plant.tables.headers import Column
from taktline.plant.tables.table import read_table
from taktline.plant.tables.tasks import MODEL, TASK
from taktline.plant.text import naming

READING = Column("time", "reading,observed time,observed,duration,minutes,seconds,min,sec,value,zeit,süre,زمان")
NUMBERED = re.compile(r"(reading|time|obs|observation|cycle|trial|sample|run|[rt])?\d+")
ADJUSTMENT = re.compile("rating|allowance")


def read_readings(data: bytes, name: str, options: FileOptions | None = None) -> dict[tuple[str, str], list[float]]:
    """The readings by task and model, in the file's order. The model is empty where the file names none."""
    with naming(name):
        table = read_table(data, name, (TASK, MODEL, READING), options or FileOptions(), "readings")
        table.drop_totals("task")
        numbered = {
            f"reading {title}": at
            for at, title in table.others().items()
            if NUMBERED.fullmatch(folded(re.sub(r"\(.*\)", "", title)))
        }
        # Beside numbered readings, a column such as "Observed time" or "Min" only sums them up.
        table.numeric = ["time"] if "time" in table.places and len(numbered) < 2 else list(numbered)
        table.places |= numbered
        if not table.numeric:
            raise InvalidInput('header: there is no column "time", nor are there columns of readings named 1, 2, 3')
        for title in table.others().values():
            if ADJUSTMENT.search(folded(title)):
                table.options.note(f"the column {quoted(title)} is not applied: the readings are taken as they stand")
        columns = [table.numbers(column) for column in table.numeric]
        tasks, models = table.ids("task"), table.names("model")
        table.finish()
    readings: dict[tuple[str, str], list[float]] = {}
    for task, model, *values in zip(tasks, models, *columns, strict=True):
        if taken := [value for value in values if value is not None]:
            readings.setdefault((task or "", model or ""), []).extend(taken)
    return readings
