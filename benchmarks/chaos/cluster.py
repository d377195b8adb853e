"""Three NATS nodes and two replicas of each service, and a caller that tries either replica."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from google.protobuf.message import Message

from taktline.cli.local.nats_server import nats_child
from taktline.cli.local.ports import free_port
from taktline.cli.local.supervisor import Child, Supervisor
from taktline.cli.local.system import LocalSystem
from taktline.errors import Unavailable
from taktline.runtime.bus import Bus
from taktline.runtime.client import Clients
from taktline.runtime.settings import SERVICES

SETTINGS = {"start": "2027-01-04", "nats_replicas": 3, "time_limit": 0.02, "threads": 1, "ack_seconds": 2}
CALL_SECONDS = 5.0


@dataclass(frozen=True)
class Cluster:
    nodes: dict[str, Child]
    system: LocalSystem
    bus: Bus
    replicas: list[Clients]

    async def call(self, service: str, method: str, request: Message, first: int = 0) -> Any:
        """Tries the replicas in turn until one answers. The caller bounds the time."""
        attempt = first
        while True:
            self.system.check()
            try:
                patience = CALL_SECONDS * (1 + (attempt - first) // 2)
                return await self.replicas[attempt % 2].call(service, method, request, timeout=patience)
            except Unavailable:
                attempt += 1
                await asyncio.sleep(0.1)


@asynccontextmanager
async def running_cluster(folder: Path) -> AsyncIterator[Cluster]:
    folder.mkdir(parents=True, exist_ok=True)
    async with AsyncExitStack() as stack:
        supervisor = Supervisor(lambda _: None)
        stack.callback(supervisor.close)
        ports = {f"nats-{index}": (free_port(), free_port()) for index in range(3)}
        routes = [f"nats://127.0.0.1:{route}" for _, route in ports.values()]
        nodes = {}
        for name, (client, route) in ports.items():
            cluster = {"name": "chaos", "listen": f"127.0.0.1:{route}", "routes": routes}
            nodes[name] = supervisor.add(nats_child(folder, client, name, cluster=cluster))

        urls = ",".join(f"nats://127.0.0.1:{client}" for client, _ in ports.values())
        system = LocalSystem(folder, SETTINGS | {"nats_url": urls, "drain_seconds": 0})
        bus = Bus(system.settings, "chaos")
        stack.push_async_callback(bus.close)
        await bus.connect()
        stack.push(lambda *_: system.__exit__())
        seconds: dict[str, Any] = {}
        for service in SERVICES:
            system.add_replica(service)
        for service in reversed(SERVICES):
            # The second gateway asks the second acceptance, so that one frozen process does not stop both.
            own = {"acceptance_address": seconds["acceptance_address"]} if service == "gateway" else {}
            name = system.add_replica(service, **own).name
            seconds[f"{service}_address"] = f"127.0.0.1:{system.grpc_ports[name]}"
        await asyncio.to_thread(system.wait_until_ready)
        settings = (system.settings, replace(system.settings, **seconds))
        yield Cluster(nodes, system, bus, [await stack.enter_async_context(Clients(each)) for each in settings])
