"""What a person reads. Results go to standard output, and all else to standard error."""

import math
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from taktline.search.summary import gap
from taktline.v1.search_pb2 import STATUS_OPTIMAL, Summary

CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
UNWRAPPED = 200
COMPILING = "Compiling the solvers for this machine. Only the first run does this."


def plain(text: str) -> str:
    """Users' text, without the characters that a terminal would obey."""
    return CONTROL.sub("\ufffd", text)


def say(text: str) -> None:
    print(plain(text), flush=True)


def tell(text: str) -> None:
    print(plain(text), file=sys.stderr, flush=True)


def number(value: float) -> str:
    """With two decimals, or with two digits where those would hide a small time, as in hours. Dust is 0."""
    if 1e-6 <= abs(value) < 0.1:
        return f"{value:.{1 - math.floor(math.log10(abs(value)))}f}".rstrip("0")
    return f"{value:z,.2f}".rstrip("0").rstrip(".")


def gap_shown(summary: Summary) -> float:
    """The gap rounded up to a tenth of a percent, so that "at most" stays true."""
    return math.ceil(1000 * gap(summary) - 1e-9) / 1000


def quality(summary: Summary) -> str:
    """How good a result is, in a planner's words."""
    return "proved best" if summary.status == STATUS_OPTIMAL else f"at most {gap_shown(summary):.1%} from the best"


def show_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints a table. Columns of numbers align right, and no cell is read as markup."""
    rows = list(rows)
    table = Table(title=Text(plain(title), style="bold"), title_justify="left", box=box.SIMPLE_HEAD, pad_edge=False)
    for index, name in enumerate(header):
        numeric = any(isinstance(row[index], int | float | Decimal) for row in rows)
        table.add_column(Text(plain(name)), justify="right" if numeric else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(_cell(cell)) for cell in row))
    if sys.stdout.isatty():
        Console().print(table)
        return
    console = Console(width=UNWRAPPED)
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()), flush=True)


def _cell(value: object) -> str:
    if isinstance(value, Decimal):
        return f"{value:,}"
    return number(value) if isinstance(value, float) else plain(str(value))


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Shows the step under way: beside a spinner on a terminal, and elsewhere as a line for each new kind of step."""
    if sys.stderr.isatty():
        with Console(stderr=True).status("") as status:
            yield lambda step: status.update(Text(plain(step)))
        return
    shown: set[str] = set()

    def show(step: str) -> None:
        if (kind := step.partition(":")[0]) not in shown:
            shown.add(kind)
            tell(f"{kind}...")

    yield show
