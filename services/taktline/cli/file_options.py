"""The flags that settle how a file is read, where the file itself leaves a doubt."""

from typing import Annotated

from typer import Option

from taktline.cli.terminal import tell
from taktline.plant.options import FileOptions

PANEL = "Reading files"
MARK_NAMES = {"comma": ",", "point": ".", "dot": "."}

DateOrder = Annotated[
    str, Option("--date-order", metavar="dmy|mdy|ymd", help="How to read a date like 01/02/27.", rich_help_panel=PANEL)
]
DecimalMark = Annotated[
    str, Option("--decimal-mark", metavar="point|comma", help="How to read a number like 1,250.", rich_help_panel=PANEL)
]
Encoding = Annotated[
    str, Option("--encoding", metavar="NAME", help="A text's code page, such as windows-1254.", rich_help_panel=PANEL)
]
Sheet = Annotated[
    str, Option("--sheet", metavar="NAME", help="The workbook's sheet that holds the table.", rich_help_panel=PANEL)
]


def file_options(date_order: str = "", decimal_mark: str = "", encoding: str = "", sheet: str = "") -> FileOptions:
    return FileOptions(date_order.lower(), MARK_NAMES.get(decimal_mark.lower(), decimal_mark), encoding, sheet, tell)
