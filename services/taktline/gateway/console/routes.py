"""Serves the console. Its files are the same for everyone; all that it shows comes from the API, under a token."""

import hashlib
from functools import cache

from fastapi import FastAPI, Request, Response

from taktline.errors import NotFound
from taktline.gateway.console.bundle import STATIC

MEDIA_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def add_console(app: FastAPI) -> None:
    @app.get("/", include_in_schema=False)
    async def page(request: Request) -> Response:
        return _serve("index.html", request)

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
        content = path.read_bytes()
        tag = f'"{hashlib.sha256(content).hexdigest()[:20]}"'
        files[path.relative_to(STATIC).as_posix()] = content, MEDIA_TYPES.get(path.suffix, "text/plain"), tag
    return files
