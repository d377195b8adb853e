"""A table's rows, read a column at a time so that a column can settle its own spelling."""

import copy
import math
import re
from collections.abc import Callable, Sequence
from datetime import tzinfo
from typing import Any, TypeVar

from taktline.plant.faults import Faults, id_fault, quoted
from taktline.plant.options import FileOptions
from taktline.plant.tables import dates, numbers
from taktline.plant.tables.cells import NO_VALUE, ascii_digits, require_value, switch_of, text_of
from taktline.plant.tables.grids import Grid, is_workbook, sheet_grids, text_grids
from taktline.plant.tables.headers import Column, Header, find_header, near_misses
from taktline.plant.text import decode, require_size

T = TypeVar("T")

WHOLE_WITH_POINT = re.compile(r"\d+\.0")
# How Excel saves a number of twelve digits or more as CSV. Different ids would become one.
ROUNDED = re.compile(r"\d(?:[.,]\d+)?[Ee]\+\d\d")
TOTAL = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt|toplam|جمع)( time| work| work content)?:?", re.IGNORECASE)
FOOTER = re.compile(rf"# .*|```|{TOTAL.pattern}", re.IGNORECASE)
# The rows above a total may be shown rounded.
TOTAL_TOLERANCE = 0.02


def read_grids(data: bytes, name: str, options: FileOptions) -> list[Grid]:
    """The content decides what kind of file this is, since endings are often wrong."""
    require_size(data)
    return sheet_grids(data) if is_workbook(data) else text_grids(decode(data, options, name or "the table"))


def read_table(data: bytes, name: str, columns: Sequence[Column], options: FileOptions, sheet: str) -> "Table":
    """The file's one table with these columns. `sheet` is the name that such a sheet usually has."""
    return Table(find_header(read_grids(data, name, options), columns, options.sheet, sheet), columns, options)


class Table:
    """Each reading method gives one value for each row, with None for a cell that is empty or at fault.

    Faults are gathered, and `finish` raises them in the order of the rows.
    """

    def __init__(self, header: Header, columns: Sequence[Column], options: FileOptions) -> None:
        self.titles = header.titles
        self.places = dict(header.places)
        self.options = options
        self.row_numbers: list[int] = []
        self._grid = header.grid
        self._required = {column.name for column in columns if column.required}
        self._rows: list[list[Any]] = []
        self._faults: list[tuple[int, str]] = []
        # Columns whose numbers may show the decimal mark to a column that does not.
        self.numeric: list[str] = []
        self._take_rows(header)
        for title, name in near_misses(header, columns):
            options.note(f'{header.place()}: the column {quoted(title)} is ignored; name it "{name}" if it is that')

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def fault_count(self) -> int:
        return len(self._faults)

    def others(self) -> dict[int, str]:
        """The titles of the columns that have no meaning yet, by index."""
        taken = set(self.places.values())
        return {at: title for at, title in enumerate(self.titles) if title and at not in taken}

    def cell(self, index: int, column: str, name: str) -> "Table":
        """One cell as a table with the one column `name`, for sheets of settings. Its faults are this table's."""
        single = copy.copy(self)
        single.places, single.numeric = {name: self.places[column]}, []
        single.row_numbers, single._rows = [self.row_numbers[index]], [self._rows[index]]
        return single

    def drop_totals(self, name: str) -> None:
        """Leaves out rows that say "Total" in this column and add up those above. One that does not is a real row."""
        kept: list[int] = []
        group = 0
        for index, text in enumerate(self._texts(name)):
            if TOTAL.fullmatch(text) and (self._adds_up(index, kept[group:]) or self._adds_up(index, kept)):
                self.options.note(f"row {self.row_numbers[index]} is left out as a total or a remark: {quoted(text)}")
                group = len(kept)
            else:
                kept.append(index)
        self._rows, self.row_numbers = [self._rows[at] for at in kept], [self.row_numbers[at] for at in kept]

    def fault(self, index: int, cause: str) -> None:
        self._faults.append((self.row_numbers[index], cause))

    def finish(self) -> None:
        faults, sheet = Faults(), f"sheet {self._grid.sheet}, " if self._grid.sheet else ""
        for row, cause in sorted(self._faults, key=lambda fault: fault[0]):
            faults.add(f"{sheet}row {row}", cause)
        faults.raise_if_any()

    def cells(self, name: str) -> list[Any]:
        at = self.places.get(name)
        return [""] * len(self) if at is None else [row[at] for row in self._rows]

    def texts(self, name: str) -> list[str | None]:
        return self.parse(name, str, blanks=frozenset(("",)))

    def ids(self, name: str) -> list[str | None]:
        # Some exports write a column of whole numbers as 1.0, 2.0. Among 1.0, 1.1 and 1.2 the ending belongs to the id.
        texts = filter(None, map(text_of, self.cells(name)))
        ending = ".0" if self._grid.delimiter and all(map(WHOLE_WITH_POINT.fullmatch, texts)) else ""

        def checked(text: str) -> str:
            if cause := id_fault(text):
                raise ValueError(cause)
            if ROUNDED.fullmatch(text):
                raise ValueError(f"{quoted(text)} is a long number that a spreadsheet has rounded; format it as text")
            return text.removesuffix(ending)

        return self.parse(name, checked, blanks=frozenset(("",)))

    def names(self, name: str) -> list[str | None]:
        """Ids that may come again in another case, each as it is first spelt."""
        first: dict[str, str] = {}
        return [text and first.setdefault(ascii_digits(text).casefold(), text) for text in self.ids(name)]

    def switches(self, name: str) -> list[bool | None]:
        return self.parse(name, switch_of)

    def dates(self, name: str, zone: tzinfo | None = None) -> list[str | None]:
        """As YYYY-MM-DD. A cell that holds an instant gives its date in `zone`."""
        found = {text: dates.readings(text, zone) for text in set(self._texts(name))}
        stated = self.options.date_order
        orders = [stated] if stated else dates.likely_orders(found.values())
        return self.parse(name, lambda text: dates.settle(text, found[text], orders).isoformat())

    def numbers(self, name: str, least: float = 0, most: float = 1e12, whole: bool = False) -> list[Any]:
        """Floats, or ints if `whole`."""
        found = self._readings(name)
        stated = self.options.decimal_mark
        mark = stated or self._decimal_mark(found)
        # A workbook's own numbers have no spelling to doubt.
        native = (cell for cell in self.cells(name) if type(cell) in (int, float))
        found = {text_of(cell): dict.fromkeys(".,", float(cell)) for cell in set(native)} | found

        def number(text: str) -> float:
            value = numbers.settle(text, found.get(text, {}), mark, bool(stated), whole)
            if value < least:
                rule = f"be at least {least:g}" if least else "not be negative"
                raise ValueError(f"must {rule}, but is {value:.12g}")
            if value > most:
                raise ValueError(f"must be at most {most:,.13g}, but is {value:.12g}")
            return value

        return self.parse(name, number)

    def parse(self, name: str, read: Callable[[str], T], blanks: frozenset[str] = NO_VALUE) -> list[T | None]:
        """Reads each different text of a column once. `read` raises ValueError with the cause."""
        texts = self._texts(name)
        values: dict[str, T] = {}
        causes: dict[str, str] = {}
        doubted = False
        for text in dict.fromkeys(texts):
            try:
                if text.lower() not in blanks:
                    values[text] = read(require_value(text))
                elif name in self._required:
                    causes[text] = f"{name} is empty"
            except dates.AmbiguousDate as error:
                if not doubted:
                    self.fault(texts.index(text), f"{name} {error}")
                doubted = True
            except ValueError as error:
                causes[text] = f"{name}{':' if str(error).startswith('the ') else ''} {error}"
        for index, text in enumerate(texts if causes else ()):
            if text in causes:
                self.fault(index, causes[text])
        return list(map(values.get, texts))

    def _adds_up(self, total: int, rows: list[int]) -> bool:
        """Whether some column of row `total` holds the sum of these rows, under either decimal mark."""
        return any(
            math.isclose(
                stated,
                sum(numbers.readings(text_of(self._rows[row][at])).get(mark, 0) for row in rows),
                rel_tol=TOTAL_TOLERANCE,
            )
            for at in range(len(self.titles))
            for mark, stated in numbers.readings(text_of(self._rows[total][at])).items()
            if stated
        )

    def _texts(self, name: str) -> list[str]:
        """A column repeats itself, so each different cell is turned into text once."""
        cells = self.cells(name)
        if bool in set(map(type, cells)):  # as keys, True and 1 are the same
            return list(map(text_of, cells))
        texts = {cell: text_of(cell) for cell in set(cells)}
        return list(map(texts.__getitem__, cells))

    def _readings(self, name: str) -> dict[str, dict[str, float]]:
        texts = {text_of(cell) for cell in set(self.cells(name)) if isinstance(cell, str)}
        return {text: numbers.readings(text) for text in texts}

    def _decimal_mark(self, found: dict[str, dict[str, float]]) -> str:
        doubtful = [text for text, values in found.items() if numbers.is_ambiguous(values)]
        if not doubtful:
            return ""
        marks = numbers.marks_shown(found.values()) or numbers.marks_shown(
            values for other in self.numeric for values in self._readings(other).values()
        )
        if marks:
            return marks.pop() if len(marks) == 1 else ""
        # Where commas part the cells, 1.250 is the plain CSV spelling of one and a quarter.
        return "." if self._grid.delimiter == "," and not any("," in text for text in doubtful) else ""

    def _take_rows(self, header: Header) -> None:
        width = len(header.titles)
        key = min(self.places[name] for name in self._required)
        needed = [self.places[name] for name in self._required]
        for number, row in enumerate(self._grid.rows()[header.row + 1 :], header.row + 2):
            if len(row) < width:
                row += [""] * (width - len(row))
            elif len(row) > width and any(map(text_of, row[width:])):
                hint = f'put quotes around a cell that holds a "{self._grid.delimiter}"'
                self._faults.append((number, f"the row has {len(row)} cells, but the header has {width}; {hint}"))
                continue
            if row[key] == self._grid.top[header.row][key] and list(map(text_of, row[:width])) == header.titles:
                continue  # the header again, from a page break or from files joined together
            if "" in map(row.__getitem__, needed) or not text_of(row[key]):
                first = next(filter(None, map(text_of, row)), "")
                if not first:
                    continue
                if FOOTER.fullmatch(first) and sum(bool(text_of(row[at])) for at in needed) <= len(needed) / 2:
                    self.options.note(f"row {number} is left out as a total or a remark: {quoted(first)}")
                    continue
            self._rows.append(row)
            self.row_numbers.append(number)
