"""A file as a request's body, with the command line's file options as query parameters."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from taktline.errors import InvalidInput
from taktline.gateway.web.route import Call, Parameter
from taktline.plant.faults import id_fault
from taktline.plant.options import DATE_ORDERS, DECIMAL_MARKS, FileOptions

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
FILE = {"type": "string", "format": "binary"}
FILE_PARAMETERS = (
    Parameter("name", "The file's name, for messages and to tell its format."),
    Parameter("date_order", "For dates that can be read both ways.", {"type": "string", "enum": [*DATE_ORDERS]}),
    Parameter("decimal_mark", "For numbers that can be read both ways.", {"type": "string", "enum": [*DECIMAL_MARKS]}),
    Parameter("encoding", "Such as windows-1254, where the file is not read rightly without it."),
    Parameter("sheet", "The workbook's sheet to read."),
)
FILE_QUERY = tuple(parameter.name for parameter in FILE_PARAMETERS)
FLAGS = re.compile(r"--(date-order|decimal-mark|encoding|sheet)\b")


def file_name(call: Call, usual: str) -> str:
    if name := call.query("name"):
        if cause := id_fault(name):
            raise InvalidInput(f"name: {cause}")
        return name
    media_type = call.request.headers.get("content-type", "")
    return usual + next((f".{ending}" for ending in ("json", "yaml") if ending in media_type), "")


@contextmanager
def reading(call: Call) -> Iterator[tuple[FileOptions, list[str]]]:
    """The options to read the body with, and the notes that the reader leaves."""
    if call.request.headers.get("content-type", "").startswith("multipart/"):
        raise InvalidInput("content: send the file itself as the body, not as part of a form")
    notes: list[str] = []
    given = {name: call.query(name) for name in FILE_QUERY if name != "name"}
    try:
        yield FileOptions(**given, note=lambda remark: notes.append(_as_parameters(remark))), notes
    except InvalidInput as error:
        raise InvalidInput(*map(_as_parameters, error.faults)) from None


def _as_parameters(text: str) -> str:
    """The readers name the command line's flags, which a caller here does not have."""
    return FLAGS.sub(lambda flag: flag[1].replace("-", "_"), text)
