"""JSON Schemas of the contracts' messages, by protobuf's JSON rules."""

from collections.abc import Iterable
from typing import Any

from google.protobuf import descriptor_pool
from google.protobuf.descriptor import FieldDescriptor

from taktline.gateway.web import comments
from taktline.gateway.web.route import Schema

PACKAGE = "taktline.v1"
COMPONENTS = "#/components/schemas/"
SCALARS: dict[int, Schema] = {
    FieldDescriptor.CPPTYPE_INT32: {"type": "integer", "format": "int32"},
    FieldDescriptor.CPPTYPE_UINT32: {"type": "integer", "minimum": 0},
    # JavaScript cannot hold every 64-bit number, so protobuf writes them as text.
    FieldDescriptor.CPPTYPE_INT64: {"type": "string", "pattern": "^-?[0-9]+$"},
    FieldDescriptor.CPPTYPE_UINT64: {"type": "string", "pattern": "^[0-9]+$"},
    FieldDescriptor.CPPTYPE_DOUBLE: {"type": "number", "format": "double"},
    FieldDescriptor.CPPTYPE_FLOAT: {"type": "number", "format": "float"},
    FieldDescriptor.CPPTYPE_BOOL: {"type": "boolean"},
    FieldDescriptor.CPPTYPE_STRING: {"type": "string"},
}


def object_schema(fields: Iterable[Any]) -> Schema:
    properties = {field.name: _described(field_schema(field), comments.of_field(field)) for field in fields}
    return {"type": "object", "properties": properties}


def field_schema(field: Any) -> Schema:
    if field.message_type and field.message_type.GetOptions().map_entry:
        return {"type": "object", "additionalProperties": _single(field.message_type.fields_by_name["value"])}
    return {"type": "array", "items": _single(field)} if field.is_repeated else _single(field)


def _single(field: Any) -> Schema:
    if kind := field.message_type or field.enum_type:
        is_time = kind.full_name == "google.protobuf.Timestamp"
        return {"type": "string", "format": "date-time"} if is_time else {"$ref": COMPONENTS + kind.name}
    if field.type == FieldDescriptor.TYPE_BYTES:
        return {"type": "string", "contentEncoding": "base64"}
    return SCALARS[field.cpp_type]


def components(document: Any, given: dict[str, Schema]) -> dict[str, Schema]:
    """The `given` schemas, and those of every message and enum that a document refers to, however indirectly."""
    found, waiting = dict(given), [document, *given.values()]
    while waiting:
        part = waiting.pop()
        if isinstance(part, dict):
            name = part.get("$ref", "")
            if name.startswith(COMPONENTS) and (name := name.removeprefix(COMPONENTS)) not in found:
                found[name] = _named(name)
                waiting.append(found[name])
            waiting.extend(part.values())
        elif isinstance(part, list):
            waiting.extend(part)
    return dict(sorted(found.items()))


def _named(name: str) -> Schema:
    pool = descriptor_pool.Default()
    try:
        message = pool.FindMessageTypeByName(f"{PACKAGE}.{name}")
    except KeyError:
        enum = pool.FindEnumTypeByName(f"{PACKAGE}.{name}")
        values = [value.name for value in enum.values]
        meanings = [f"- `{value}`: {meaning}" for value in values if (meaning := comments.of_value(enum, value))]
        return _described({"type": "string", "enum": values}, "\n".join([comments.of_message(enum), *meanings]))
    return _described(object_schema(message.fields), comments.of_message(message))


def _described(schema: Schema, description: str) -> Schema:
    return schema | {"description": description} if description else schema
