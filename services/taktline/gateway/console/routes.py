"""Serves the console. Its files are the same for everyone; all that it shows comes from the API, under a token."""

import hashlib
import re
from functools import cache

from fastapi import FastAPI, Request, Response
from fastapi.responses import JSONResponse

from taktline.errors import InvalidInput, NotFound
from taktline.gateway.console.bundle import STATIC, bundle
from taktline.gateway.console.clock import day_clock
from taktline.plant.calendar import parse_date
from taktline.runtime.access import Role
from taktline.runtime.host import Host
from taktline.v1.gateway_pb2 import GetPlantRequest

ENTRY = "console.js"
MEDIA_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def add_console(app: FastAPI) -> None:
    @app.get("/", include_in_schema=False)
    async def page(request: Request) -> Response:
        return _serve("index.html", request)

    @app.get("/console/clock", include_in_schema=False)
    async def clock(request: Request, plant: str = "", revision: str = "", date: str = "") -> Response:
        """A day's clock times, by the shifts of the plant revision that it was planned for."""
        host: Host = app.state.host
        caller = host.access.require(request.headers.get("Authorization", ""), Role.READ, plant)
        if not re.fullmatch(r"[0-9]{1,9}", revision):
            raise InvalidInput("revision: a plant revision is needed, as a whole number")
        saved = await host.call("gateway", "GetPlant", GetPlantRequest(plant=plant, revision=int(revision)), caller)
        return JSONResponse(day_clock(saved.plant, parse_date(date)))

    @app.get("/console/{name:path}", include_in_schema=False)
    async def file(name: str, request: Request) -> Response:
        return _serve(name, request)


def _serve(name: str, request: Request) -> Response:
    """The browser asks again on every visit, so that it never mixes the files of two versions."""
    if name not in _files():
        raise NotFound("the console has no such file")
    content, media_type, tag = _files()[name]
    headers = {"ETag": tag, "Cache-Control": "no-cache"}
    if request.headers.get("If-None-Match") == tag:
        return Response(status_code=304, headers=headers)
    return Response(content, media_type=media_type, headers=headers)


@cache
def _files() -> dict[str, tuple[bytes, str, str]]:
    """Read once, so that no request names a path on the disk."""
    files = {}
    for path in STATIC.rglob("*.*"):
        name = path.relative_to(STATIC).as_posix()
        # Joined, the modules come in one request and not in fifty, some of which wait for others.
        content = bundle(name).encode() if name == ENTRY else path.read_bytes()
        tag = f'"{hashlib.sha256(content).hexdigest()[:20]}"'
        files[name] = content, MEDIA_TYPES.get(path.suffix, "text/plain"), tag
    return files
