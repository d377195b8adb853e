"""Errors as RFC 9457 problem details."""

import json
from http import HTTPStatus
from typing import Any

from starlette.responses import Response

from taktline import errors

MEDIA_TYPE = "application/problem+json"


class TooLarge(errors.InvalidInput):
    """A body over its route's limit."""


class NeedsCondition(errors.Conflict):
    """A write over something that exists, without If-Match."""


# A subclass stands before its base.
KINDS: dict[type[errors.TaktlineError], tuple[int, str, str]] = {
    TooLarge: (413, "too-large", "The body is too large"),
    errors.InvalidInput: (400, "invalid-input", "The input breaks a rule"),
    errors.Unauthenticated: (401, "unauthenticated", "The caller is not known"),
    errors.Forbidden: (403, "forbidden", "The caller may not do this"),
    errors.NotFound: (404, "not-found", "There is no such thing"),
    errors.Outdated: (412, "outdated", "Someone else has changed it"),
    NeedsCondition: (428, "needs-condition", "The request needs If-Match"),
    errors.Conflict: (409, "conflict", "The request does not fit the present state"),
    errors.NoSolution: (422, "no-solution", "There is no solution"),
    errors.Overloaded: (429, "overloaded", "The service has no room for more work"),
    errors.Unavailable: (503, "unavailable", "A service cannot be reached"),
    errors.ServiceFault: (500, "service-fault", "A service has failed"),
}
HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "1"}, 503: {"Retry-After": "1"}}
SCHEMA = {
    "description": "An error, as RFC 9457 has it.",
    "type": "object",
    "required": ["type", "title", "status", "detail"],
    "properties": {
        "type": {"type": "string", "description": "Such as `urn:taktline:problem:invalid-input`."},
        "title": {"type": "string"},
        "status": {"type": "integer"},
        "detail": {"type": "string"},
        "faults": {"type": "array", "items": {"type": "string"}, "description": "Each names a place and a cause."},
    },
}


def problem(error: errors.TaktlineError) -> Response:
    status, name, title = next((KINDS[kind] for kind in KINDS if isinstance(error, kind)), KINDS[errors.Conflict])
    faults = {"faults": error.faults} if isinstance(error, errors.InvalidInput) else {}
    content = {"type": f"urn:taktline:problem:{name}", "title": title, "status": status, "detail": str(error)}
    return _response(content | faults, HEADERS.get(status, {}))


def plain_problem(status: int, detail: str, headers: dict[str, str] | None = None) -> Response:
    """A problem that its HTTP status says all about."""
    content = {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status, "detail": detail}
    return _response(content, headers or {})


def _response(content: dict[str, Any], headers: dict[str, str]) -> Response:
    return Response(json.dumps(content) + "\n", content["status"], headers, MEDIA_TYPE)
