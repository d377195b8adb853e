"""An RPC as a route. The path, and the query or the body, fill in its request; its response is the answer."""

import asyncio
import re
from dataclasses import dataclass
from typing import Any

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message
from starlette.responses import Response

from taktline import limits
from taktline.errors import InvalidInput
from taktline.gateway.web import comments, schemas
from taktline.gateway.web.route import JSON, THREAD_BYTES, Call, Description, Parameter, Route, json_response, reference
from taktline.plant.documents import Scalar
from taktline.plant.faults import quoted
from taktline.plant.messages import from_dict, parse_document
from taktline.runtime import contracts


def rpc_route(verb: str, path: str, service: str, method: str, name: str = "") -> Route:
    binding = Binding(verb, path, service, method)
    body_bytes = limits.MESSAGE_BYTES if binding.has_body else 0
    return Route(verb, path, name or method, binding.answer, binding.describe, binding.query, body_bytes)


def in_path(path: str) -> list[str]:
    return re.findall(r"\{(\w+)\}", path)


async def read_json(call: Call) -> Any:
    """The body as JSON, whatever media type it claims. No body is an empty object."""
    if len(call.body) > THREAD_BYTES:
        return await asyncio.to_thread(parse_document, call.body)
    return parse_document(call.body) if call.body.strip() else {}


@dataclass(frozen=True)
class Binding:
    verb: str
    path: str
    service: str
    method: str

    @property
    def has_body(self) -> bool:
        return self.verb in ("POST", "PUT")

    @property
    def query(self) -> list[str]:
        return [] if self.has_body else [field.name for field in self._open_fields()]

    def _open_fields(self) -> list[Any]:
        fields = contracts.method_descriptor(self.service, self.method).input_type.fields
        return [field for field in fields if field.name not in in_path(self.path)]

    async def request(self, call: Call) -> Message:
        document = await read_json(call) if self.has_body else self._from_query(call)
        for name, value in call.path.items() if isinstance(document, dict) else ():
            if document.get(name) not in (None, "", value):
                raise InvalidInput(f"{name}: the body names {quoted(document[name])}, but the path {quoted(value)}")
            document[name] = value
        kind = contracts.request_type(self.service, self.method)
        if len(call.body) > THREAD_BYTES:
            return await asyncio.to_thread(from_dict, document, kind)
        return from_dict(document, kind)

    def _from_query(self, call: Call) -> dict[str, Any]:
        document = {}
        for field in self._open_fields():
            if texts := [text for text in call.request.query_params.getlist(field.name) if text]:
                document[field.name] = _listed(field, texts) if field.is_repeated else Scalar(texts[-1])
        return document

    async def answer(self, call: Call) -> Response:
        return await json_response(await call.rpc(self.service, self.method, await self.request(call)))

    def describe(self) -> Description:
        summary = comments.of_method(self.service, self.method)
        gives = {JSON: reference(contracts.response_type(self.service, self.method))}
        fields = self._open_fields()
        if self.has_body:
            takes = {JSON: schemas.object_schema(fields)} if fields else {}
            return Description(summary, takes=takes, gives=gives, needs_body=False)
        return Description(summary, [_parameter(field) for field in fields], gives=gives)


def _listed(field: FieldDescriptor, texts: list[str]) -> list[Any]:
    """A list is given by repeating its name, or with commas. A message in it is its fields with colons between."""
    parts = [part for text in texts for part in text.split(",")]
    if not field.message_type:
        return [Scalar(part) for part in parts]
    names = [inner.name for inner in field.message_type.fields]
    if wrong := [part for part in parts if part.count(":") != len(names) - 1]:
        raise InvalidInput(f"{field.name}: {quoted(wrong[0])} is not of the form {':'.join(names).upper()}")
    return [dict(zip(names, map(Scalar, part.split(":")), strict=True)) for part in parts]


def _parameter(field: Any) -> Parameter:
    description = comments.of_field(field)
    if not field.message_type:
        return Parameter(field.name, description, schemas.field_schema(field))
    form = ":".join(inner.name.upper() for inner in field.message_type.fields)
    return Parameter(field.name, f"{description} Each is {form}.", {"type": "array", "items": {"type": "string"}})
