"""The OpenAPI 3.1 description, derived from the routes and the contracts."""

from collections.abc import Mapping, Sequence
from importlib.metadata import version
from typing import Any

from taktline.gateway.adapters import cloudevents
from taktline.gateway.web import problems, schemas
from taktline.gateway.web.binding import in_path
from taktline.gateway.web.route import Parameter, Route, Schema, reference
from taktline.v1.integration_pb2 import OrderAtRisk

IN_PATH = {
    "plant": "The plant's id.",
    "order": "An order's id, or the reference that several share.",
    "date": "YYYY-MM-DD.",
    "id": "A name that you choose.",
}
PROBLEM = {"$ref": "#/components/responses/Problem"}


def describe(routes: Sequence[Route]) -> dict[str, Any]:
    paths: dict[str, dict[str, Any]] = {}
    for route in routes:
        paths.setdefault(route.path, {})[route.verb.lower()] = _operation(route)
    events = cloudevents.RELAYED | {cloudevents.AT_RISK: OrderAtRisk}
    webhooks = {name: {"post": _webhook(name, reference(kind))} for name, kind in events.items()}
    problem = {problems.MEDIA_TYPE: {"$ref": f"{schemas.COMPONENTS}Problem"}}
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "Taktline",
            "version": version("taktline"),
            "description": "The shapes are those of the gRPC contracts, as protobuf JSON with snake_case names.",
        },
        "security": [{"token": []}],
        "paths": paths,
        "webhooks": webhooks,
        "components": {
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
            "responses": {"Problem": {"description": "What is wrong, and where.", "content": _content(problem)}},
            "schemas": schemas.components([paths, webhooks], {"Problem": problems.SCHEMA}),
        },
    }


def _operation(route: Route) -> dict[str, Any]:
    about = route.describe()
    parameters = {name: Parameter(name, IN_PATH.get(name, ""), place="path") for name in in_path(route.path)}
    parameters |= {parameter.name: parameter for parameter in about.parameters}
    success: dict[str, Any] = {"description": "Done."}
    if about.gives:
        success["content"] = _content(about.gives)
    if about.tagged:
        success["headers"] = {"ETag": {"description": "The revision, in quotes.", "schema": {"type": "string"}}}
    responses = {str(about.status): success, "4XX": PROBLEM, "5XX": PROBLEM}
    if about.tagged and route.verb == "GET":
        responses["304"] = {"description": "It is the revision in If-None-Match."}
    operation: dict[str, Any] = {
        "operationId": route.name,
        "summary": about.summary,
        "parameters": [_parameter(parameter) for parameter in parameters.values()],
        "responses": responses,
    }
    if about.takes:
        operation["requestBody"] = {"required": about.needs_body, "content": _content(about.takes)}
    if not route.needs_token:
        operation["security"] = []
    return operation


def _parameter(parameter: Parameter) -> dict[str, Any]:
    described = {"name": parameter.name, "in": parameter.place, "required": parameter.place == "path"}
    return described | {"description": parameter.description, "schema": parameter.schema}


def _content(by_type: Mapping[str, Schema]) -> dict[str, Any]:
    return {media_type: {"schema": schema} for media_type, schema in by_type.items()}


def _webhook(name: str, data: Schema) -> dict[str, Any]:
    required = ["specversion", "id", "source", "type"]
    optional = ["subject", "time", "datacontenttype", "dataref", "traceparent"]
    texts = {attribute: {"type": "string"} for attribute in required + optional}
    brief = {"type": "boolean", "description": "The data was cut to fit. `dataref` has the whole."}
    event = {"type": "object", "required": required, "properties": texts | {"brief": brief, "data": data}}
    return {
        "summary": f"A CloudEvent of the type {cloudevents.TYPE_PREFIX}.{name}, signed as a Standard Webhook.",
        "security": [],
        "requestBody": {"content": _content({cloudevents.MEDIA_TYPE: event})},
        "responses": {"2XX": {"description": "Taken. After any other answer, it is sent again."}},
    }
