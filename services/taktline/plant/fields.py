"""Fills a message from dicts and lists by protobuf's JSON rules, naming the path and cause of every fault."""

import json
import math
import re
from base64 import urlsafe_b64decode
from functools import cache
from typing import Any

from google.protobuf import json_format
from google.protobuf.descriptor import FieldDescriptor

from taktline.plant.documents import Repeating, Scalar
from taktline.plant.faults import Faults, quoted

NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
NOT_FINITE = re.compile(r"[+-]?\.?(nan|inf|infinity)", re.IGNORECASE)
SWITCHES = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
NUMBERS_BY_NAME = [FieldDescriptor.TYPE_STRING, FieldDescriptor.TYPE_DOUBLE]
WHOLE_RANGES = {
    FieldDescriptor.CPPTYPE_INT32: range(-(2**31), 2**31),
    FieldDescriptor.CPPTYPE_INT64: range(-(2**63), 2**63),
    FieldDescriptor.CPPTYPE_UINT32: range(2**32),
    FieldDescriptor.CPPTYPE_UINT64: range(2**64),
}


def fill(faults: Faults, path: str, message: Any, value: Any) -> None:
    descriptor = message.DESCRIPTOR
    message.SetInParent()
    if descriptor.full_name.startswith("google.protobuf."):
        try:
            json_format.ParseDict(value, message)
        except (json_format.ParseError, TypeError, ValueError, OverflowError):
            faults.add(path, f"{_shown(value)} is not a valid {descriptor.name.lower()}")
        return
    if not _is_mapping(faults, path, value):
        return
    fields = _fields(descriptor)
    given: dict[str, str] = {}
    for key, inner in value.items():
        field = fields.get(key)
        if field is None:
            hint = faults.suggestion(str(key), descriptor.fields_by_name)
            hint = hint or f"; the fields are {', '.join(descriptor.fields_by_name) or 'none'}"
            faults.add(path, f"unknown field {quoted(key)}{hint}")
        elif inner is not None:
            slot = (field.containing_oneof or field).name
            if given.setdefault(slot, key) != key:
                faults.add(path, f"only one of {given[slot]} and {key} may be given")
            _fill_field(faults, f"{path}.{field.name}" if path else field.name, message, field, inner)


def enum_number(enum: Any, text: str) -> int:
    """The value named in full, like SIDE_LEFT, or by its last words, like left."""
    name = re.sub(r"[\s-]+", "_", text.strip().upper())
    prefix = enum.values[0].name.removesuffix("UNSPECIFIED")
    value = enum.values_by_name.get(name) or enum.values_by_name.get(prefix + name)
    if value is None:
        raise ValueError(f"{quoted(text)} is not one of {', '.join(value.name for value in list(enum.values)[1:])}")
    return int(value.number)


@cache
def _fields(descriptor: Any) -> dict[str, Any]:
    return {name: field for field in descriptor.fields for name in (field.name, field.json_name)}


def _is_mapping(faults: Faults, path: str, value: Any) -> bool:
    if not isinstance(value, dict):
        return faults.add(path or "content", f"expected an object with named fields, but found {_shown(value)}")
    for key in value.repeated if isinstance(value, Repeating) else ():
        faults.add(path, f"the key {quoted(key)} is repeated")
    return True


def _fill_field(faults: Faults, path: str, message: Any, field: Any, value: Any) -> None:
    target, kind = getattr(message, field.name), field.message_type
    if kind and kind.GetOptions().map_entry:
        if _is_plain_table(kind, value):
            target.update(value)
            return
        for key, inner in value.items() if _is_mapping(faults, path, value) else ():
            here = f"{path}[{quoted(key)}]"
            if (name := _scalar(faults, here, kind.fields_by_name["key"], key)) is None:
                continue
            if kind.fields_by_name["value"].message_type:
                fill(faults, here, target[name], inner)
            elif (scalar := _scalar(faults, here, kind.fields_by_name["value"], inner)) is not None:
                target[name] = scalar
    elif field.is_repeated:
        if not isinstance(value, list):
            faults.add(path, f"expected a list, but found {_shown(value)}")
            return
        for index, inner in enumerate(value):
            if kind:
                fill(faults, f"{path}[{index}]", target.add(), inner)
            elif (scalar := _scalar(faults, f"{path}[{index}]", field, inner)) is not None:
                target.append(scalar)
    elif kind:
        fill(faults, path, target, value)
    elif (scalar := _scalar(faults, path, field, value)) is not None:
        setattr(message, field.name, scalar)


def _is_plain_table(entry: Any, value: Any) -> bool:
    """Whether a map of numbers by name can be taken as it is. A shop may list millions of setups."""
    if type(value) is not dict or [field.type for field in entry.fields] != NUMBERS_BY_NAME:
        return False
    try:
        "".join(value).encode()
        return set(map(type, value.values())) <= {int, float} and math.isfinite(sum(value.values(), 0.0))
    except (TypeError, UnicodeError, OverflowError):
        return False


def _scalar(faults: Faults, path: str, field: Any, value: Any) -> Any:
    try:
        match field.cpp_type:
            case FieldDescriptor.CPPTYPE_STRING:
                return _bytes(value) if field.type == FieldDescriptor.TYPE_BYTES else _text(value)
            case FieldDescriptor.CPPTYPE_BOOL:
                return _switch(value)
            case FieldDescriptor.CPPTYPE_ENUM:
                known = type(value) is int and abs(value) < 2**31 and value in field.enum_type.values_by_number
                return value if known else enum_number(field.enum_type, str(value))
            case whole if whole in WHOLE_RANGES:
                return _whole(value, WHOLE_RANGES[whole])
            case _:
                return _number(value)
    except ValueError as error:
        faults.add(path, str(error))
        return None


def _text(value: Any) -> str:
    if not isinstance(value, str):
        hint = "; put it in quotes" if type(value) in (int, float) else ""
        raise ValueError(f"expected text, but found {_shown(value)}{hint}")
    try:
        return value.encode().decode()
    except UnicodeError:
        raise ValueError(f"{quoted(value)} is not valid Unicode") from None


def _bytes(value: Any) -> bytes:
    return urlsafe_b64decode(_text(value) + "==")


def _switch(value: Any) -> bool:
    if isinstance(value, Scalar) and value.lower() in SWITCHES:
        return SWITCHES[value.lower()]
    if not isinstance(value, bool):
        raise ValueError(f"expected true or false, but found {_shown(value)}")
    return value


def _number(value: Any) -> float:
    if isinstance(value, str) and NOT_FINITE.fullmatch(value):
        raise ValueError(f"{value} is not a finite number")
    if isinstance(value, bool) or not (
        isinstance(value, int | float) or (isinstance(value, str) and len(value) < 400 and NUMBER.fullmatch(value))
    ):
        raise ValueError(f"expected a number, but found {_shown(value)}")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise ValueError(f"{number} is not a finite number")
    return number


def _whole(value: Any, allowed: range) -> int:
    number = _number(value)
    if not number.is_integer():
        raise ValueError(f"expected a whole number, but found {_shown(value)}")
    # A float would lose the last digits of a 64-bit number.
    whole = int(value) if str(value).lstrip("+-").isdigit() else int(number)
    if whole not in allowed:
        raise ValueError(f"{number:.12g} is outside the range from {allowed.start:,} to {allowed.stop - 1:,}")
    return whole


def _shown(value: Any) -> str:
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "a list"
    return quoted(value) if isinstance(value, str) else json.dumps(value, default=str)[:60]
