"""`taktline fit`: task times from stopwatch readings."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from taktline.cli import file_options as reading
from taktline.cli.line_files import read_line, set_times
from taktline.cli.terminal import say, show_table
from taktline.plant.messages import to_json
from taktline.plant.text import read_bytes
from taktline.v1.balancing_pb2 import BalanceProblem
from taktline.v1.line_pb2 import Task, TaskTime


def register(app: Typer) -> None:
    app.command()(fit)


def fit(
    file: Annotated[Path, Argument(metavar="READINGS", help="Stopwatch readings, as CSV or xlsx.")],
    into: Annotated[Path | None, Option(metavar="FILE", help="Print this problem with the times, as JSON.")] = None,
    decimal_mark: reading.DecimalMark = "",
    encoding: reading.Encoding = "",
    sheet: reading.Sheet = "",
    as_json: Annotated[bool, Option("--json", help="Print only the tasks and their times, as JSON.")] = False,
) -> None:
    """Turns stopwatch readings into task times: normal or uniform if a test agrees, else the readings themselves."""
    from taktline.balancing import fit as fitting
    from taktline.plant.tables.readings import read_readings

    readings = read_readings(read_bytes(file), str(file), reading.file_options("", decimal_mark, encoding, sheet))
    fits = {key: fitting.fit(values) for key, values in readings.items()}
    if not into and not as_json:
        rows = [
            (task, model, found.readings, *_describe(found.time), _p_value(found.normal_p), _p_value(found.uniform_p))
            for (task, model), found in fits.items()
        ]
        show_table("Task times", ("Task", "Model", "Readings", "Fit", "Time", "p normal", "p uniform"), rows)
        return
    options = reading.file_options("", decimal_mark, encoding)
    if into:
        problem = read_line(into, options, timed=False)
    else:
        problem = BalanceProblem(tasks=[Task(id=task) for task in dict.fromkeys(task for task, _ in fits)])
    set_times(problem, {key: found.time for key, found in fits.items()}, file, options)
    say(to_json(problem, indent=2))


def _describe(time: TaskTime) -> tuple[str, str]:
    match time.WhichOneof("kind"):
        case "normal":
            return "normal", f"mean {time.normal.mean:.4g}, sd {time.normal.sd:.3g}"
        case "uniform":
            return "uniform", f"{time.uniform.min:.4g} to {time.uniform.max:.4g}"
        case "samples":
            return "samples", f"as read, {min(time.samples.values):.4g} to {max(time.samples.values):.4g}"
    return "fixed", f"{time.fixed:.4g}"


def _p_value(value: float | None) -> str:
    return "" if value is None else f"{value:.3f}"
