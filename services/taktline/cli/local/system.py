"""A whole Taktline on loopback, each service run as `taktline serve SERVICE`."""

import http.client
import os
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Self

from taktline.cli.local.nats_server import nats_child
from taktline.cli.local.ports import free_port, is_free
from taktline.cli.local.supervisor import Child, Supervisor
from taktline.cli.terminal import COMPILING
from taktline.errors import Unavailable
from taktline.runtime import logs
from taktline.runtime.settings import GRPC_PORTS, METRICS_PORTS, SERVICES, Settings, load_settings, variable

NATS_PORT = 4222
NATS_SECONDS = 15.0
# Our own server may first have a large store to check.
OWN_NATS_SECONDS = 300.0


def probe(port: int, path: str) -> tuple[int, str]:
    """The status and text of a service's probe or metrics. The status is 0 if nothing answers."""
    try:
        with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=2)) as connection:
            connection.request("GET", path)
            response = connection.getresponse()
            return response.status, response.read().decode()
    except (OSError, http.client.HTTPException):
        return 0, ""


class LocalSystem:
    """Starts NATS, unless `settings` has a `nats_url`, and the services. Leaving the `with` block ends them all.

    `settings` are by name, as in `Settings`, and are all that the services get. Logs and data go to `folder`.
    """

    def __init__(
        self,
        folder: Path,
        settings: Mapping[str, object] | None = None,
        services: Sequence[str] = SERVICES,
        notify: Callable[[str], None] = lambda _: None,
        *,
        usual_ports: bool = False,
    ) -> None:
        self.folder = folder
        self._notify = notify
        self._usual_ports = usual_ports
        self._services = services
        self._values = {name: value for name, value in (settings or {}).items() if value not in (None, "")}
        self._nats_port = None if "nats_url" in self._values else self._port(NATS_PORT)
        if self._nats_port:
            self._values = {name: value for name, value in self._values.items() if not name.startswith("nats_")}
            self._values["nats_url"] = f"nats://127.0.0.1:{self._nats_port}"
        if "http_port" not in self._values:
            self._values["http_port"] = self._port(Settings.http_port)
        self._grpc_ports = {service: self._port(port) for service, port in GRPC_PORTS.items()}
        self._values |= {f"{service}_address": f"127.0.0.1:{port}" for service, port in self._grpc_ports.items()}
        # What a client of this system needs: as Settings, and as variables for a command.
        self.settings = load_settings(self._values, {})
        self.variables = {variable(name): str(value) for name, value in self._values.items()}
        self.http_url = f"{'https' if self.settings.tls_cert else 'http'}://127.0.0.1:{self.settings.http_port}"
        self.supervisor = Supervisor(notify)
        # By name: nats, a service, or a further replica such as acceptance-2.
        self.children: dict[str, Child] = {}
        self.grpc_ports: dict[str, int] = {}
        self.metrics_ports: dict[str, int] = {}

    def __enter__(self) -> Self:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            if self._nats_port:
                self.children["nats"] = self.supervisor.add(nats_child(self.folder, self._nats_port))
            for service in self._services:
                self.add_replica(service)
            self.wait_until_ready()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        try:
            services = [self.children[name] for name in self.metrics_ports]
            self.supervisor.stop(services, self.settings.drain_seconds + 3)
            self.supervisor.stop(self.supervisor.children, 5)
        finally:
            self.supervisor.close()

    def add_replica(self, service: str, **settings: object) -> Child:
        """Starts a process of a service. Only the first is at the address that the others call."""
        count = sum(name.startswith(service) for name in self.children)
        name = f"{service}-{count + 1}" if count else service
        self.grpc_ports[name] = free_port() if count else self._grpc_ports[service]
        self.metrics_ports[name] = free_port() if count else self._port(METRICS_PORTS[service])
        own = {"grpc_port": self.grpc_ports[name], "metrics_port": self.metrics_ports[name]}
        own |= {"http_port": free_port()} if count else {}
        environment = {key: value for key, value in os.environ.items() if not key.startswith("TAKTLINE_")}
        environment |= self.variables | {variable(key): str(value) for key, value in (own | settings).items()}
        log = self.folder / f"{name}.log"
        if log.exists():
            log.replace(log.with_suffix(".log.1"))
        log.touch()
        command = [sys.executable, "-P", "-m", "taktline", "serve", service]
        self.children[name] = self.supervisor.add(Child(name, command, log, environment))
        return self.children[name]

    def check(self) -> None:
        """Raises if a child cannot be kept running."""
        if self.supervisor.failure:
            raise Unavailable(self.supervisor.failure)

    def wait_until_ready(self) -> None:
        waiting = [name for name in self.metrics_ports if self.children[name].wanted]
        compiling, give_up = False, None
        while waiting := [name for name in waiting if probe(self.metrics_ports[name], "/readyz")[0] != 200]:
            self.check()
            text = "".join(self.children[name].log.read_text(errors="replace") for name in self.metrics_ports)
            if not compiling and logs.COMPILING in text:
                compiling = True
                self._notify(COMPILING)
            if "NATS: " in text and logs.CONNECTED not in text:
                give_up = give_up or time.monotonic() + (OWN_NATS_SECONDS if self._nats_port else NATS_SECONDS)
                if time.monotonic() > give_up:
                    cause = text.rpartition("NATS: ")[2].partition('"')[0]
                    raise Unavailable(logs.redact(f"NATS at {self.settings.nats_url} cannot be used: {cause}"))
            time.sleep(0.1)

    def _port(self, usual: int) -> int:
        if self._usual_ports and is_free(usual):
            return usual
        port = free_port()
        if self._usual_ports:
            self._notify(f"Port {usual} is taken, so port {port} stands in for it.")
        return port
