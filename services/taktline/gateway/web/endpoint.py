"""Answering HTTP: access, limits, metrics, traces and errors are dealt with here, for every route alike."""

import asyncio
import logging
import time
from collections.abc import Mapping
from urllib.parse import unquote

from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from taktline.errors import InvalidInput, Overloaded, ServiceFault, TaktlineError
from taktline.gateway.web.problems import TooLarge, plain_problem, problem
from taktline.gateway.web.route import Call, Route
from taktline.plant.faults import Faults
from taktline.runtime import metrics, tracing
from taktline.runtime.access import Role
from taktline.runtime.cancelling import cancel_for_good
from taktline.runtime.host import Host

log = logging.getLogger(__name__)

# A route without a body still takes one this small, since many clients send `{}` with every POST.
IGNORED_BYTES = 1024
SILENCE_SECONDS = 30.0
# The status that proxies log for a caller who left.
GONE = 499


class Endpoint:
    """The routes of one path, by verb. `room` counts the requests that all endpoints together may still take."""

    def __init__(self, host: Host, routes: Mapping[str, Route], room: asyncio.Semaphore) -> None:
        self._host = host
        self._routes = routes
        self._room = room

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request, began = Request(scope, receive), time.monotonic()
        route = self._routes.get("GET" if request.method == "HEAD" else request.method)
        if route is None:
            allowed = ", ".join(self._routes)
            await plain_problem(405, f"this path takes {allowed}", {"Allow": allowed})(scope, receive, send)
        elif self._room.locked():
            refusal = problem(Overloaded("the gateway has too many open requests; try again shortly"))
            await _measured(route, began, refusal)(scope, receive, send)
        else:
            async with self._room:
                with tracing.span(f"{route.verb} {route.path}", request.headers):
                    response = await self._answer(route, request)
                await _measured(route, began, response)(scope, receive, send)

    async def _answer(self, route: Route, request: Request) -> Response:
        try:
            path = {name: _decoded(name, text) for name, text in request.path_params.items()}
            # This only turns strangers away before their body is read. Each RPC checks the role that it needs.
            authorization = request.headers.get("authorization", "")
            caller = (
                self._host.access.require(authorization, Role.READ, path.get("plant")) if route.needs_token else None
            )
            _check(route, request, path)
            body = await _read_body(request, route.body_bytes or IGNORED_BYTES)
            return await _while_connected(route, Call(self._host, request, caller, path, body))
        except TaktlineError as error:
            return problem(error)
        except ClientDisconnect:
            return Response(status_code=GONE)
        except Exception:
            log.exception("%s failed", route.name)
            return problem(ServiceFault("an error in the gateway; its log has the cause"))


def _measured(route: Route, began: float, response: Response) -> Response:
    metrics.REQUESTS.labels("http", route.name, response.status_code).inc()
    metrics.REQUEST_SECONDS.labels("http", route.name).observe(time.monotonic() - began)
    return response


def _decoded(name: str, text: str) -> str:
    try:
        return unquote(text, errors="strict")
    except UnicodeError:
        raise InvalidInput(f"{name}: the path is not percent-encoded UTF-8") from None


def _check(route: Route, request: Request, path: Mapping[str, str]) -> None:
    faults = Faults()
    for name, text in path.items():
        faults.id(name, text)
    for name in request.query_params:
        faults.known("query", name, route.query, "parameter")
    faults.raise_if_any()


async def _read_body(request: Request, limit: int) -> bytes:
    too_large = TooLarge(f"size: the body is larger than this route's limit of {limit:,} bytes")
    if int(request.headers.get("content-length", "0")) > limit:
        raise too_large
    if request.headers.get("content-encoding", "identity").lower() != "identity":
        raise InvalidInput("Content-Encoding: send the body without compression")
    body, chunks = bytearray(), request.stream()
    try:
        while chunk := await asyncio.wait_for(anext(chunks, b""), SILENCE_SECONDS):
            body += chunk
            if len(body) > limit:
                raise too_large
    except TimeoutError:
        raise InvalidInput(f"content: the body stopped coming for {SILENCE_SECONDS:g} s") from None
    return bytes(body)


async def _while_connected(route: Route, call: Call) -> Response:
    """A caller who leaves ends the search or the wait that it asked for."""
    answering, leaving = asyncio.ensure_future(route.answer(call)), asyncio.ensure_future(call.request.receive())
    try:
        await asyncio.wait([answering, leaving], return_when=asyncio.FIRST_COMPLETED)
        if not answering.done():
            raise ClientDisconnect
        return answering.result()
    finally:
        cancel_for_good(answering)
        leaving.cancel()
