"""Messages as JSON, with the fields' own snake_case names."""

from pathlib import Path
from typing import TypeVar

from google.protobuf import json_format
from google.protobuf.message import Message

from taktline.errors import InvalidInput

M = TypeVar("M", bound=Message)


def to_json(message: Message, indent: int | None = None) -> str:
    return json_format.MessageToJson(
        message, preserving_proto_field_name=True, always_print_fields_with_no_presence=True, indent=indent
    )


def read_message(path: Path, kind: type[M]) -> M:
    """Reads a JSON file as a message of this kind."""
    try:
        return json_format.Parse(path.read_text(encoding="utf-8-sig"), kind())
    except (OSError, UnicodeError, json_format.ParseError) as error:
        raise InvalidInput(f"{path}: {error}") from None
