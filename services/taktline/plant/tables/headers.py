"""Finds a table in a file: the sheet or delimiter, the header's row, and what each column holds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from taktline.errors import InvalidInput, did_you_mean
from taktline.plant.faults import quoted
from taktline.plant.tables.cells import folded, text_of
from taktline.plant.tables.grids import Grid


@dataclass(frozen=True)
class Column:
    """`synonyms` are parted by commas, the most telling first: of two headers that fit, the earlier wins."""

    name: str
    synonyms: str = ""
    required: bool = False
    # A pattern for what may stand in brackets after the title, as in "Price (EUR)".
    remark: str = ".*"

    def spellings(self) -> list[str]:
        return [folded(name) for name in (self.name, *self.synonyms.split(",")) if name]


@dataclass
class Header:
    grid: Grid
    row: int
    titles: list[str]
    # The index of each column that was found, by its name.
    places: dict[str, int]
    faults: list[str]

    def place(self) -> str:
        return (f"sheet {self.grid.sheet}, " if self.grid.sheet else "") + f"row {self.row + 1}"


def find_header(grids: Sequence[Grid], columns: Sequence[Column], sheet: str = "", usual_sheet: str = "") -> Header:
    """The row that names the most columns. Of several sheets that would do, `usual_sheet` is taken."""
    if sheet and any(grid.sheet for grid in grids):
        names = [grid.sheet for grid in grids]
        grids = [grid for grid in grids if grid.sheet.casefold() == sheet.casefold()]
        if not grids:
            raise InvalidInput(f"sheet: there is none named {quoted(sheet)}{did_you_mean(sheet, names)}")
    headers = [header for grid in grids if (header := _best_row(grid, columns))]
    if not headers:
        needed = ", ".join(column.name for column in columns if column.required)
        raise InvalidInput(f"row 1: the table is empty; it needs at least a header with {needed}")
    usable = [header for header in headers if header.grid.sheet and not header.faults]
    usable = [header for header in usable if not header.grid.hidden] or usable
    usable = [header for header in usable if folded(header.grid.sheet) == usual_sheet] or usable
    if len(usable) > 1:
        sheets = " and ".join(quoted(header.grid.sheet) for header in usable)
        raise InvalidInput(f"sheets {sheets}: each holds such a table; choose one with --sheet")
    header = usable[0] if usable else max(headers, key=_merit)
    if header.faults:
        raise InvalidInput(*(f"{header.place()}: {fault}" for fault in header.faults))
    return header


def near_misses(header: Header, columns: Sequence[Column]) -> list[tuple[str, str]]:
    """Titles that were not understood, each with the absent column that it looks like."""
    unused = {folded(title): title for at, title in enumerate(header.titles) if at not in header.places.values()}
    return [
        (unused[close], column.name)
        for column in columns
        if column.name not in header.places
        for close in get_close_matches(folded(column.name), unused, n=1, cutoff=0.75)
    ]


def _merit(header: Header) -> tuple[int, int]:
    return len(header.places), sum(map(bool, header.titles)) if header.places else 0


def _best_row(grid: Grid, columns: Sequence[Column]) -> Header | None:
    headers = [_match(grid, row, cells, columns) for row, cells in enumerate(grid.top) if any(map(text_of, cells))]
    if not headers:
        return None
    header = max(headers, key=lambda header: len(header.places))
    misspelt = {name: title for title, name in near_misses(header, columns)}
    for column in columns:
        if column.required and column.name not in header.places:
            found = ", ".join(quoted(title) for title in header.titles[:12] if title)
            hint = f"is {quoted(misspelt[column.name])} meant?" if column.name in misspelt else f"the row has {found}"
            header.faults.append(f'the header has no column "{column.name}"; {hint}')
    return header


def _match(grid: Grid, row: int, cells: list[Any], columns: Sequence[Column]) -> Header:
    header = Header(grid, row, [text_of(cell) for cell in cells], {}, [])
    exact: dict[str, list[int]] = {}
    remarked: dict[str, list[tuple[int, str]]] = {}
    for at, title in enumerate(header.titles):
        if 0 < len(title) < 100:
            exact.setdefault(folded(title), []).append(at)
            if parts := re.fullmatch(r"(.*?)[(\[](.*)[)\]]", title, re.DOTALL):
                remarked.setdefault(folded(parts[1]), []).append((at, parts[2]))
    for column in columns:
        fitting = (
            exact.get(name) or [at for at, remark in remarked.get(name, ()) if re.fullmatch(column.remark, remark)]
            for name in column.spellings()
        )
        found: list[int] = next(filter(None, fitting), [])
        found = [at for at in found if at not in header.places.values()]
        if found:
            header.places[column.name] = found[0]
        if len(found) > 1:
            header.faults.append(f"columns {found[0] + 1} and {found[1] + 1} both give {column.name}; remove one")
    return header
