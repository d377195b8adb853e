"""A bounded stream of orders, with one fault after another."""

import asyncio
import random
import time
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks.chaos.cluster import Cluster, running_cluster
from benchmarks.chaos.faults import fault_list
from benchmarks.chaos.verdict import Acknowledged, examine
from benchmarks.orders import DAYS, random_order, trouser_plant
from taktline.errors import Unavailable
from taktline.v1.acceptance_pb2 import GetAvailabilityRequest, SubmitRequest
from taktline.v1.events_pb2 import OrderSubmitted
from taktline.v1.gateway_pb2 import GetPlanRequest, SavePlantRequest
from taktline.v1.order_pb2 import Order, OrderLine

PROBE = "probe"
STEP_SECONDS = 240
ORDER_GAP_SECONDS = 0.02


@dataclass
class Report:
    acknowledged: int = 0
    promised: int = 0
    days: int = 0
    # By kind of fault: the seconds from it until a new order was decided and its day planned.
    recoveries: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    losses: list[str] = field(default_factory=list)


async def run_trial(folder: Path, orders: int, faults: int, plants: int, seed: int) -> Report:
    chance, report = random.Random(seed), Report()
    names = [f"plant-{index}" for index in range(plants)]
    sent: dict[str, Acknowledged] = {name: {} for name in (*names, PROBE)}
    async with running_cluster(folder) as cluster:
        async with asyncio.timeout(STEP_SECONDS):
            for name in sent:
                await cluster.call("gateway", "SavePlant", SavePlantRequest(plant=trouser_plant(name)))
            for name in sent:
                await cluster.call("acceptance", "GetAvailability", GetAvailabilityRequest(plant=name))

        for step, (kind, fault) in enumerate(fault_list(faults, chance)):
            numbers = range(orders * step // faults, orders * (step + 1) // faults)
            async with asyncio.timeout(STEP_SECONDS), asyncio.TaskGroup() as senders:
                for index, number in enumerate(numbers):
                    plant, order = chance.choice(names), random_order(f"O{number}", chance)
                    senders.create_task(_send(cluster, plant, order, number, index * ORDER_GAP_SECONDS, sent[plant]))
                await asyncio.sleep(len(numbers) * ORDER_GAP_SECONDS / 2)
                await fault(cluster, chance)
                report.recoveries[kind].append(await _probe(cluster, step, sent[PROBE]))
                await asyncio.to_thread(cluster.system.wait_until_ready)

        async with asyncio.timeout(2 * STEP_SECONDS):
            report.promised, report.days, report.losses = await examine(cluster, sent)
    report.acknowledged = sum(map(len, sent.values()))
    return report


async def _send(cluster: Cluster, plant: str, order: Order, number: int, wait: float, sent: Acknowledged) -> None:
    """Every other order goes over NATS. Like an ERP, it tries until the order is acknowledged."""
    await asyncio.sleep(wait)
    while order.id not in sent:
        if number % 2:
            answer = await cluster.call("acceptance", "Submit", SubmitRequest(plant=plant, orders=[order]), number // 2)
            sent[order.id] = order, answer.decisions[0]
            return
        with suppress(Unavailable):
            await cluster.bus.emit(plant, "order.submitted", OrderSubmitted(orders=[order]))
            sent[order.id] = order, None


async def _probe(cluster: Cluster, step: int, sent: Acknowledged) -> float:
    began = time.monotonic()
    order = Order(id=f"P{step}", due_date=DAYS[step % len(DAYS)], lines=[OrderLine(item="katan", quantity=1)])
    answer = await cluster.call("acceptance", "Submit", SubmitRequest(plant=PROBE, orders=[order]), step)
    sent[order.id] = order, answer.decisions[0]
    days = answer.booking.days
    await cluster.call("gateway", "GetPlan", GetPlanRequest(plant=PROBE, await_days=days, dates=[order.due_date]), step)
    return time.monotonic() - began
