"""The raw cells of a CSV file or of a workbook's sheets."""

import csv
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Any

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from taktline import limits
from taktline.errors import InvalidInput

DELIMITERS = ",;\t|،"
OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
# How far down a header may stand.
TOP_ROWS = 50
# A sheet is held as a full rectangle, so one stray cell far away could take all memory.
MOST_CELLS = 20_000_000
CELL_NAME = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]+)(\d+)""")
ERROR_CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]*\bt=["']e["'][^>]*>""")
UNCALCULATED = re.compile(rb"<c\s[^>]*><f[^>]*>[^<]*</f>(?:<v\s*/>|<v></v>)?</c>")

Rows = list[list[Any]]


@dataclass
class Grid:
    """A sheet, or a text as one delimiter splits it. Row n of the file is at index n - 1."""

    top: Rows
    rows: Callable[[], Rows]
    sheet: str = ""
    delimiter: str = ""
    hidden: bool = False


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", OLD_WORKBOOK))


def text_grids(text: str) -> list[Grid]:
    """The text under each delimiter. The header will tell which is right."""
    declared = re.match(r'"?sep=(.)"?[ \t]*[\r\n]', text, re.IGNORECASE)
    delimiters = declared[1] if declared and declared[1] in DELIMITERS else DELIMITERS
    return [_text_grid(text, delimiter) for delimiter in delimiters]


def sheet_grids(data: bytes) -> list[Grid]:
    with _unreadable_workbook():
        unusable = {} if data.startswith(OLD_WORKBOOK) else _inspect(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        return [
            _sheet_grid(book.get_sheet_by_name(sheet.name), sheet.visible, unusable.get(sheet.name, []))
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        ]


def _text_grid(text: str, delimiter: str) -> Grid:
    lines = re.split(r"\r\n?|\n", text[:100_000], maxsplit=TOP_ROWS)[:TOP_ROWS]
    try:
        top = list(islice(_records(text[:100_000], delimiter, strict=False), TOP_ROWS))
    except csv.Error:
        top = [line.split(delimiter) for line in lines]
    return Grid(top, lambda: _text_rows(text, delimiter), delimiter=delimiter)


def _records(text: str, delimiter: str, strict: bool) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _text_rows(text: str, delimiter: str) -> Rows:
    rows: Rows = []
    try:
        rows.extend(_records(text, delimiter, strict=True))
        return rows
    except csv.Error:
        broken = len(rows)
    # Text after a closing quote is harmless. A quote left open swallows the rows below it, and must not pass.
    try:
        rows = list(_records(text, delimiter, strict=False))
        broken = next((n for n in range(broken, len(rows)) if any(map(re.compile("[\r\n]").search, rows[n]))), -1)
    except csv.Error:
        pass
    if broken >= 0:
        raise InvalidInput(f'row {broken + 1}: a quotation mark (") is opened and not closed, or a cell is too long')
    return rows


def _sheet_grid(sheet: Any, visible: SheetVisibleEnum, unusable: list[tuple[int, int, str]]) -> Grid:
    last_row, last_column = sheet.end or (0, 0)
    limits.require_at_most(f"sheet {sheet.name}", (last_row + 1) * (last_column + 1), MOST_CELLS, "cells")

    def rows() -> Rows:
        with _unreadable_workbook():
            cells: Rows = sheet.to_python(skip_empty_area=False)
        for row, column, mark in unusable:
            if row < len(cells) and column < len(cells[row]) and cells[row][column] == "":
                cells[row][column] = mark
        # A cell merged downwards, such as an order's number beside its lines, speaks for each of its rows.
        for (first, column), (last, _) in sheet.merged_cell_ranges or ():
            for row in range(first + 1, min(last + 1, len(cells)) if column <= last_column else 0):
                cells[row][column] = cells[first][column]
        return cells

    top = sheet.to_python(skip_empty_area=False, nrows=TOP_ROWS)
    return Grid(top, rows, sheet=sheet.name, hidden=visible != SheetVisibleEnum.Visible)


@contextmanager
def _unreadable_workbook() -> Iterator[None]:
    try:
        yield
    except PasswordError:
        raise InvalidInput("content: the workbook has a password; save a copy without one") from None
    except (InvalidInput, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # the parser's panics are not Exceptions
        cause = "it is damaged or cut short" if isinstance(error, zipfile.BadZipFile | zlib.error) else error
        raise InvalidInput(f"content: cannot be read as a workbook: {cause}") from None


def _inspect(data: bytes) -> dict[str, list[tuple[int, int, str]]]:
    """Refuses a workbook too large to unpack, and finds each sheet's cells that only seem empty.

    The parser gives an error value or a formula without a result as an empty cell, which would pass for "no price".
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_BYTES:
            most = limits.UNPACKED_BYTES // 2**20
            raise InvalidInput(f"size: unpacked, the workbook is larger than the limit of {most} MiB")
        names, unusable = _sheet_names(archive), {}
        for member in archive.infolist():
            # Reading stops at the declared size and then fails its checksum, so no member can lie about it.
            with archive.open(member) as file:
                xml = file.read(member.file_size + 1)
            if member.filename in names:
                sheet = names[member.filename]
                _require_compact(sheet, xml)
                unusable[sheet] = _unusable_cells(xml)
        return unusable


def _sheet_names(archive: zipfile.ZipFile) -> dict[str, str]:
    from defusedxml.ElementTree import fromstring

    if "xl/workbook.xml" not in archive.namelist():
        return {}
    with archive.open("xl/_rels/workbook.xml.rels") as links, archive.open("xl/workbook.xml") as book:
        targets = {link.get("Id"): link.get("Target", "") for link in fromstring(links.read(2**24))}
        sheets = fromstring(book.read(2**24)).findall(".//{*}sheet")
    return {
        "xl/" + targets[link].removeprefix("/").removeprefix("xl/"): sheet.get("name", "")
        for sheet in sheets
        for attribute, link in sheet.attrib.items()
        if attribute.endswith("}id") and link in targets
    }


def _require_compact(sheet: str, xml: bytes) -> None:
    # Measuring takes time, and a sheet that keeps within column Z and 300,000 rows is small enough in any case.
    if re.search(rb' r="(?:[A-Z]{2}|[A-Z](?:[3-9]\d{5}|\d{7}))', xml):
        height = max(map(int, re.findall(rb' r="[A-Z]+(\d{1,12})"[^>/]*>', xml)), default=0)
        width = max(map(_column, set(re.findall(rb' r="([A-Z]{1,9})\d+"[^>/]*>', xml))), default=0) + 1
        limits.require_at_most(f"sheet {sheet}", height * width, MOST_CELLS, "cells")


def _unusable_cells(xml: bytes) -> list[tuple[int, int, str]]:
    found = [(cell, "#ERROR") for cell in ERROR_CELL.findall(xml)] if b't="e"' in xml else []
    if b"</f>" in xml:
        found += [(cell, "#UNCALCULATED") for cell in UNCALCULATED.findall(xml) if b't="str"' not in cell]
    return [(int(name[2]) - 1, _column(name[1]), mark) for cell, mark in found if (name := CELL_NAME.search(cell))]


def _column(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters.upper()))) - 1
