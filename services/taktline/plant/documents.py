"""JSON and YAML text as plain dicts and lists."""

import json
from collections import Counter
from collections.abc import Iterator
from typing import Any

from taktline.errors import InvalidInput

DEEPEST = 50
MOST_VALUES = 5_000_000
NULLS = ("", "~", "null", "Null", "NULL")


class Repeating(dict[str, Any]):
    """A mapping in which the text gave some keys twice. Whoever knows its path reports them."""

    repeated: list[str]


class Scalar(str):
    """A YAML value as it was typed. Its field gives it a type, so 12:30 stays a time and the id 007 keeps its zeros."""


def load_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_mapping)
    except json.JSONDecodeError as error:
        cause = error.msg.removesuffix(" at").removesuffix(" starting") if text.strip() else "the file is empty"
        if text[error.pos : error.pos + 1] in ("}", "]") and text[: error.pos].rstrip().endswith(","):
            cause = "no comma may follow the last entry"
        raise InvalidInput(f"line {error.lineno}, column {error.colno}: not valid JSON: {cause}") from None
    except RecursionError:
        raise InvalidInput("content: the JSON is nested too deeply") from None
    except ValueError:
        raise InvalidInput("content: a number has too many digits") from None


def load_yaml(text: str) -> Any:
    import yaml

    try:
        events = iter(yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)))
        builder = _YamlBuilder(events)
        documents = [builder.value(next(events), 0) for event in events if isinstance(event, yaml.DocumentStartEvent)]
    except yaml.MarkedYAMLError as error:
        place = f"line {error.problem_mark.line + 1}" if error.problem_mark else "content"
        raise InvalidInput(f"{place}: not valid YAML: {error.problem}") from None
    except yaml.YAMLError as error:
        raise InvalidInput(f"content: not valid YAML: {str(error).splitlines()[0]}") from None
    documents = [document for document in documents if document is not None]
    if len(documents) != 1:
        raise InvalidInput("content: " + ("one YAML document is expected" if documents else "the file is empty"))
    return documents[0]


def _mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) == len(pairs):
        return mapping
    repeating = Repeating(mapping)
    repeating.repeated = [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]
    return repeating


class _YamlBuilder:
    """Builds values from the parser's events, with limits on depth and on what aliases unfold to."""

    def __init__(self, events: Iterator[Any]) -> None:
        self.events = events
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.values = 0

    def value(self, event: Any, depth: int) -> Any:
        place, kind, before = f"line {event.start_mark.line + 1}", type(event).__name__, self.values
        self.values += 1
        if depth > DEEPEST or self.values > MOST_VALUES:
            raise InvalidInput(f"{place}: the YAML is nested too deeply, or unfolds to too many values")
        if kind == "AliasEvent":
            if event.anchor not in self.anchors:
                raise InvalidInput(f"{place}: *{event.anchor} names no earlier anchor")
            value, size = self.anchors[event.anchor]
            self.values += size
            return value
        if kind == "ScalarEvent":
            value = None if not event.style and event.value in NULLS else Scalar(event.value)
        else:
            value = []
            while not type(inner := next(self.events)).__name__.endswith("EndEvent"):
                value.append(self.value(inner, depth + 1))
            if kind == "MappingStartEvent":
                value = self._merged(place, list(zip(value[::2], value[1::2], strict=True)))
        if event.anchor:
            self.anchors[event.anchor] = value, self.values - before
        return value

    def _merged(self, place: str, pairs: list[tuple[Any, Any]]) -> dict[str, Any]:
        if not all(isinstance(key, str) for key, _ in pairs):
            raise InvalidInput(f"{place}: a key must be plain text")
        mapping = _mapping(pairs)
        inherited = mapping.pop("<<", [])
        for base in inherited if isinstance(inherited, list) else [inherited]:
            if not isinstance(base, dict):
                raise InvalidInput(f"{place}: << takes a mapping")
            mapping.update({key: value for key, value in base.items() if key not in mapping})
        return mapping
