"""A method's settings, read from the names and texts in `SearchOptions.parameters`."""

import math
from dataclasses import fields
from typing import TYPE_CHECKING, TypeVar

from taktline.errors import InvalidInput, did_you_mean
from taktline.v1.search_pb2 import SearchOptions

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

P = TypeVar("P", bound="DataclassInstance")

SWITCH = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}
EXPECTED = {bool: "true or false", int: "a whole number", float: "a finite number"}


def read_parameters(options: SearchOptions, kind: type[P]) -> P:
    """Fills a dataclass whose fields all default to a bool, int, float or str. It checks its own ranges."""
    types = {field.name: type(field.default) for field in fields(kind)}
    values = {}
    for given, text in options.parameters.items():
        name = given.replace("-", "_")
        if name not in types:
            known = ", ".join(types) or "none"
            raise InvalidInput(f'parameters: "{given}" is unknown (known: {known}){did_you_mean(name, types)}')
        try:
            values[name] = _convert(text, types[name])
        except (KeyError, ValueError):
            raise InvalidInput(f'parameters.{given}: "{text}" is not {EXPECTED[types[name]]}') from None
    return kind(**values)


def _convert(text: str, kind: type) -> object:
    value = SWITCH[text.lower()] if kind is bool else kind(text)
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError(text)
    return value
