"""The faults. Each acts only on processes that the trial started."""

import asyncio
import random
import signal
from collections.abc import Awaitable, Callable
from datetime import UTC, datetime, timedelta
from functools import partial

from benchmarks.chaos.cluster import Cluster
from taktline.runtime import storage
from taktline.runtime.retention import handled_up_to
from taktline.runtime.settings import SERVICES

Fault = Callable[[Cluster, random.Random], Awaitable[None]]

# Longer than the trial's ack wait, so that a frozen replica's messages go to the other.
FREEZE_SECONDS = 3.0
REPEATS = 25


async def kill_service(service: str, cluster: Cluster, chance: random.Random) -> None:
    cluster.system.children[service + chance.choice(["", "-2"])].send(signal.SIGKILL)


async def freeze_service(service: str, cluster: Cluster, chance: random.Random) -> None:
    child = cluster.system.children[service + chance.choice(["", "-2"])]
    child.send(signal.SIGSTOP)
    asyncio.get_running_loop().call_later(FREEZE_SECONDS, child.send, signal.SIGCONT)


async def kill_leader(cluster: Cluster, chance: random.Random) -> None:
    stream = chance.choice([storage.LEDGER, storage.EVENTS])
    while True:
        info = await cluster.bus.patiently(lambda: cluster.bus.js.stream_info(stream))
        if info.cluster and info.cluster.leader:
            cluster.nodes[info.cluster.leader].send(signal.SIGKILL)
            return
        await asyncio.sleep(0.2)


async def restart_nats(cluster: Cluster, _: random.Random) -> None:
    for node in cluster.nodes.values():
        node.send(signal.SIGKILL)


async def repeat_messages(cluster: Cluster, chance: random.Random) -> None:
    """Publishes old events again, late, out of order and under new ids."""
    bus = cluster.bus
    last = await bus.last_sequence(storage.EVENTS)
    for subject in ("*.order.submitted", "*.day.*", "*.line.*", "*.plant.saved"):
        for _ in range(REPEATS if subject.startswith(("*.order", "*.day")) else 1):
            after = chance.randrange(last) if subject.startswith(("*.order", "*.day")) else 0
            if old := await anext(bus.read(f"taktline.v1.{subject}", after), None):
                await bus.publish(old.subject, old.data)


async def delay_messages(cluster: Cluster, chance: random.Random) -> None:
    """Holds back one consumer's messages."""
    bus = cluster.bus
    consumer = chance.choice(sorted(await handled_up_to(bus, storage.EVENTS)))
    until = (datetime.now(UTC) + timedelta(seconds=2)).isoformat()
    await bus.patiently(lambda: bus.js.pause_consumer(storage.EVENTS, consumer, until))


def fault_list(count: int, chance: random.Random) -> list[tuple[str, Fault]]:
    """Every kind comes once in each six, and kills and freezes go round the services."""
    services = chance.sample(SERVICES, len(SERVICES))
    faults: list[tuple[str, Fault]] = []
    while len(faults) < count:
        services.append(services.pop(0))
        kinds: list[tuple[str, Fault]] = [
            ("kill a service", partial(kill_service, services[0])),
            ("freeze a service", partial(freeze_service, services[2])),
            ("kill a stream's leader", kill_leader),
            ("restart all of NATS", restart_nats),
            ("repeat messages", repeat_messages),
            ("delay messages", delay_messages),
        ]
        faults += chance.sample(kinds, len(kinds))
    return faults[:count]
