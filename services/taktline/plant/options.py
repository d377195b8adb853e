"""What a person may say about a file that can be read in more than one way."""

from collections.abc import Callable
from dataclasses import dataclass

from taktline.plant.faults import Faults, quoted

DATE_ORDERS = ("dmy", "mdy", "ymd")
DECIMAL_MARKS = (".", ",")


@dataclass(frozen=True)
class FileOptions:
    """An option left empty is taken from the file itself."""

    date_order: str = ""
    decimal_mark: str = ""
    encoding: str = ""
    sheet: str = ""
    # Is told what the reader had to assume or leave out, such as a code page.
    note: Callable[[str], object] = lambda remark: None

    def __post_init__(self) -> None:
        faults = Faults()
        if self.date_order and self.date_order not in DATE_ORDERS:
            faults.add("date order", f"{quoted(self.date_order)} is not dmy, mdy or ymd")
        if self.decimal_mark and self.decimal_mark not in DECIMAL_MARKS:
            faults.add("decimal mark", f'{quoted(self.decimal_mark)} is not "." or ","')
        if self.encoding:
            try:
                "a".encode(self.encoding)
            except (LookupError, ValueError):
                faults.add("encoding", f"{quoted(self.encoding)} is unknown; examples are utf-8 and windows-1254")
        faults.raise_if_any()
