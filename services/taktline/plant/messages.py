"""Messages to and from JSON and YAML, with the fields' own snake_case names."""

from pathlib import Path
from typing import Any, TypeVar

from google.protobuf import json_format
from google.protobuf.message import Message

from taktline.plant.documents import load_json, load_yaml
from taktline.plant.faults import Faults
from taktline.plant.fields import fill
from taktline.plant.options import FileOptions
from taktline.plant.text import decode, naming, read_bytes

M = TypeVar("M", bound=Message)


def to_json(message: Message, indent: int | None = None) -> str:
    return json_format.MessageToJson(
        message,
        preserving_proto_field_name=True,
        always_print_fields_with_no_presence=True,
        indent=indent,
    )


def to_dict(message: Message) -> dict[str, Any]:
    return json_format.MessageToDict(
        message, preserving_proto_field_name=True, always_print_fields_with_no_presence=True
    )


def from_dict(document: Any, kind: type[M]) -> M:
    """The message that parsed JSON stands for. Raises InvalidInput with every field at fault."""
    faults, message = Faults(), kind()
    fill(faults, "", message, document)
    faults.raise_if_any()
    return message


def parse_document(data: bytes, name: str = "", options: FileOptions | None = None) -> Any:
    """JSON or YAML, as the name's ending says or else the first character. Without a name it is JSON."""
    text, ending = decode(data, options, name or "the text"), Path(name).suffix.lower()
    if ending in (".yaml", ".yml") or (name and ending != ".json" and not text.lstrip().startswith(("{", "["))):
        return load_yaml(text)
    return load_json(text)


def parse_message(data: bytes, kind: type[M], name: str = "", options: FileOptions | None = None) -> M:
    """Reads JSON or YAML, in any encoding, as a message of this kind. Faults begin with `name`."""
    with naming(name):
        return from_dict(parse_document(data, name, options), kind)


def read_message(path: Path, kind: type[M], options: FileOptions | None = None) -> M:
    return parse_message(read_bytes(path), kind, str(path), options)
