"""Plain HTTP for machines: /metrics, /livez and /readyz. It runs on its own thread."""

import logging
import socket
import threading
from collections.abc import Callable
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest


def serve_probes(host: str, port: int, alive: Callable[[], bool], ready: Callable[[], bool]) -> None:
    """Answers until the process ends."""
    probes = {"/livez": alive, "/readyz": ready}

    class Handler(BaseHTTPRequestHandler):
        timeout = 10

        def do_GET(self) -> None:
            if self.path == "/metrics":
                status, body = 200, generate_latest()
            elif self.path in probes:
                status, body = (200, b"yes\n") if probes[self.path]() else (503, b"no\n")
            else:
                status, body = 404, b"try /metrics, /livez or /readyz\n"
            self.send_response(status)
            self.send_header("Content-Type", CONTENT_TYPE_PLAIN_0_0_4)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_: object) -> None:
            pass

    class Server(ThreadingHTTPServer):
        address_family = socket.AF_INET6 if ":" in host else socket.AF_INET

        def handle_error(self, *_: object) -> None:
            # Mostly a probe that gave up waiting. The default would print a traceback among the JSON lines.
            logging.getLogger(__name__).debug("a probe failed", exc_info=True)

    threading.Thread(target=Server((host, port), Handler).serve_forever, args=(60,), daemon=True).start()
