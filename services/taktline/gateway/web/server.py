"""Runs uvicorn inside the host's event loop, and drains it with the rest of the service."""

import asyncio
import math
import socket
import ssl
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import uvicorn

from taktline.errors import InvalidInput
from taktline.gateway.web.app import build_app
from taktline.runtime.host import Host

# Longer than a proxy keeps an idle connection, so that it is the proxy that closes it.
KEEP_ALIVE_SECONDS = 75
FLUSH_SECONDS = 1.0


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """The host handles signals."""
        yield


def serve_http(host: Host) -> None:
    settings = host.settings
    config = uvicorn.Config(
        build_app(host),
        interface="asgi3",
        lifespan="off",
        ws="none",
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=False,
        timeout_keep_alive=KEEP_ALIVE_SECONDS,
        timeout_graceful_shutdown=max(1, math.ceil(settings.drain_seconds)),
        ssl_certfile=settings.tls_cert,
        ssl_keyfile=settings.tls_key,
    )
    try:
        config.load()
        family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
        listener = socket.create_server((settings.host, settings.http_port), family=family)
    except ssl.SSLError as error:
        raise InvalidInput(f"TAKTLINE_TLS_CERT and TAKTLINE_TLS_KEY cannot be used: {error}") from None
    except OSError as error:
        raise InvalidInput(f"cannot listen on port {settings.http_port} of {settings.host}: {error}") from None
    # asyncio sets this only on sockets of its own making. Without it, each answer waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    server, ended = _Server(config), asyncio.Event()

    async def serve() -> None:
        serving = asyncio.create_task(server.serve([listener]))
        await host.stopping.wait()
        server.should_exit = True
        # Uvicorn looks at that flag only now and then, and would drop a connection that it took meanwhile.
        for accepting in server.servers if server.started else []:
            accepting.close()
        await serving
        ended.set()

    async def drained() -> None:
        while server.server_state.tasks:
            await asyncio.wait(server.server_state.tasks)
        # An idle client never answers the closing of its TLS connection, so only the last bytes are waited for.
        with suppress(TimeoutError):
            await asyncio.wait_for(ended.wait(), FLUSH_SECONDS)

    host.task(serve)
    host.on_stop(drained)
