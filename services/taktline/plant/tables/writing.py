"""Tables as CSV and xlsx. Text stays text: no spreadsheet takes any of it for a formula."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from taktline import limits

Cell = str | float | date | None

# A spreadsheet set for semicolons or tabs starts a new cell after one, even inside quotes.
FORMULA_START = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@＝＋－＠])")
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
CELL_CHARACTERS = 32_767
SHEET_ROWS = 1_048_575
WIDEST = 60


@dataclass
class Sheet:
    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]


def xml_safe(text: str) -> str:
    return NOT_IN_XML.sub("\ufffd", text)


def to_csv(sheet: Sheet) -> bytes:
    """UTF-8 with a byte-order mark, without which Excel assumes a code page."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerows(map(_csv_cell, row) for row in (sheet.header, *sheet.rows))
    return text.getvalue().encode("utf-8-sig")


def to_xlsx(sheets: Iterable[Sheet]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    book.properties.creator = "Taktline"
    for sheet in sheets:
        limits.require_at_most(f"sheet {sheet.name}", len(sheet.rows), SHEET_ROWS, "rows")
        page: Any = book.create_sheet(sheet.name)
        page.freeze_panes = "A2"
        page.print_title_rows = "1:1"
        # A list for the floor is of no use with half its columns on another page.
        page.sheet_properties.pageSetUpPr.fitToPage = True
        page.page_setup.orientation, page.page_setup.fitToHeight = "landscape", 0
        page.auto_filter.ref = f"A1:{get_column_letter(len(sheet.header))}{len(sheet.rows) + 1}"
        for number, column in enumerate(zip(sheet.header, *sheet.rows[:200], strict=True), 1):
            width = max(len(str(_csv_cell(cell))) for cell in column)
            page.column_dimensions[get_column_letter(number)].width = min(width, WIDEST) + 4
        titles = [_text_cell(page, title) for title in sheet.header]
        for title in titles:
            title.font = Font(bold=True)
        page.append(titles)
        for row in sheet.rows:
            page.append([_xlsx_cell(page, cell) for cell in row])
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def _csv_cell(cell: Cell) -> object:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, str):
        return FORMULA_START.sub(r"\1'", xml_safe(cell))
    if isinstance(cell, datetime):
        return f"{cell:%Y-%m-%d %H:%M:%S}"
    return f"{cell:.15g}" if isinstance(cell, float) else cell


def _xlsx_cell(page: Any, cell: Cell) -> object:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, str):
        return _text_cell(page, cell) if cell.startswith(("=", "+", "-", "@", "#")) else _fitting(cell) or None
    # A workbook knows no zones, so it gets what the plant's clock shows.
    return cell.replace(tzinfo=None) if isinstance(cell, datetime) else cell


def _text_cell(page: Any, text: str) -> Any:
    from openpyxl.cell import WriteOnlyCell

    cell: Any = WriteOnlyCell(page, _fitting(text))
    cell.data_type = "s"
    # Keeps it text even after someone edits the cell.
    cell.quotePrefix = True
    return cell


def _fitting(text: str) -> str:
    limits.require_at_most("a cell", len(text), CELL_CHARACTERS, "characters")
    return xml_safe(text)
