"""The gateway's web application: the routes and the console, behind the browser guard."""

import asyncio
from typing import Any

from fastapi import FastAPI
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route as PathRoute
from starlette.types import ASGIApp, Receive, Scope, Send

from taktline.errors import TaktlineError
from taktline.gateway.console.routes import add_console
from taktline.gateway.web.endpoint import Endpoint
from taktline.gateway.web.guards import BrowserGuard
from taktline.gateway.web.problems import plain_problem, problem
from taktline.gateway.web.route import Route
from taktline.gateway.web.routes import ROUTES
from taktline.runtime.host import Host


def build_app(host: Host) -> ASGIApp:
    handlers: dict[Any, Any] = {HTTPException: _no_route, TaktlineError: _refused}
    app = FastAPI(openapi_url=None, redirect_slashes=False, exception_handlers=handlers)
    by_path: dict[str, dict[str, Route]] = {}
    for route in ROUTES:
        by_path.setdefault(route.path, {})[route.verb] = route
    room = asyncio.Semaphore(host.settings.max_requests)
    app.router.routes.extend(PathRoute(path, Endpoint(host, routes, room)) for path, routes in by_path.items())
    app.state.host = host
    add_console(app)

    async def route_undecoded(scope: Scope, receive: Receive, send: Send) -> None:
        """An id such as SO/2027/14 must stay one part of the path, so the endpoints decode each part themselves."""
        if scope["path"].startswith("/v1/"):
            scope = {**scope, "path": scope["raw_path"].decode("latin-1")}
        await app(scope, receive, send)

    return BrowserGuard(route_undecoded, host.settings.http_hosts, needs_token=not host.access.open)


async def _no_route(_: Request, error: HTTPException) -> Response:
    detail = "there is no such route; /v1/openapi.json lists them" if error.status_code == 404 else error.detail
    return plain_problem(error.status_code, detail, dict(error.headers or {}))


async def _refused(_: Request, error: TaktlineError) -> Response:
    return problem(error)
