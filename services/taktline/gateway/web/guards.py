"""Keeps other sites in the same browser out, also where the system asks for no token."""

import ipaddress
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from taktline.errors import Forbidden
from taktline.gateway.web.problems import problem
from taktline.plant.faults import quoted

POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data: blob:; font-src 'self'; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
SECURITY_HEADERS = {
    "Content-Security-Policy": POLICY,
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class BrowserGuard:
    """Refuses what another site sends, and gives every answer its security headers. There is no CORS."""

    def __init__(self, app: ASGIApp, hosts: str, needs_token: bool) -> None:
        self._app = app
        self._authorities = {host.strip().lower() for host in hosts.split(",") if host.strip()}
        self._names = {"localhost", *map(_host_name, self._authorities)}
        # A site that points its own name at this address gains nothing where it would need a token too.
        self._any_name = needs_token and not self._authorities

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in SECURITY_HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        cause = self.refusal(scope["method"], scope["path"], Headers(scope=scope))
        await (problem(Forbidden(cause)) if cause else self._app)(scope, receive, send_guarded)

    def refusal(self, method: str, path: str, headers: Headers) -> str:
        """Why a request is not let in, or nothing."""
        host = headers.get("host", "").lower()
        name = _host_name(host)
        # Only a name can be pointed elsewhere while a page is open. An address is always its own origin.
        if not (self._any_name or _is_address(name) or (name and name in self._names)):
            return f"this gateway is not known as {quoted(host)}; add the name to TAKTLINE_HTTP_HOSTS"
        origin = headers.get("origin")
        # A proxy may have changed Host, so the names from the settings count too.
        if origin is not None and origin.lower().partition("://")[2] not in {host, *self._authorities} - {""}:
            return f"pages from {quoted(origin)} may not call this gateway"
        follows_link = (method, path, headers.get("sec-fetch-dest")) == ("GET", "/", "document")
        if headers.get("sec-fetch-site", "none") not in ("same-origin", "none") and not follows_link:
            return "pages of other sites may not call this gateway"
        return ""


def _host_name(authority: str) -> str:
    try:
        return "" if "@" in authority else urlsplit(f"//{authority}").hostname or ""
    except ValueError:
        return ""


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True
