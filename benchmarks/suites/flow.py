"""The five services together: whole plans, latency, scaling and memory."""

import asyncio
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import psutil

from benchmarks.cases import CASES, referee
from benchmarks.orders import START, random_order, trouser_plant
from benchmarks.report import table, target
from taktline.cli.local.system import LocalSystem
from taktline.plant.example import example_orders
from taktline.runtime import storage
from taktline.runtime.bus import Bus
from taktline.runtime.client import Clients
from taktline.runtime.settings import SERVICES
from taktline.v1.acceptance_pb2 import CancelRequest, GetAvailabilityRequest, SubmitRequest
from taktline.v1.events_pb2 import DayEvent
from taktline.v1.gateway_pb2 import GetPlanRequest, SavePlantRequest

# From the cases' README: the value that simple rules promise. Then the gain and the seconds aimed at.
PLANTS = {"trousers": (23_838, 0.15, 20), "bicycles": (3_438_769, 0.08, 45)}
BACKLOG = 40
MEMORY_ORDERS = 50_000


def run(part: str) -> None:
    subprocess.run([sys.executable, "-m", "taktline", "compile"], check=True, stdout=subprocess.DEVNULL)
    for name, measure in {"plans": plans, "latency": latency, "scaling": scaling, "memory": memory}.items():
        if part in ("", name):
            asyncio.run(measure())
            print()


@contextmanager
def running(**settings: object) -> Iterator[LocalSystem]:
    settings |= {"start": START, "drain_seconds": 0}
    with tempfile.TemporaryDirectory() as folder, LocalSystem(Path(folder), settings) as system:
        yield system


async def rated(clients: Clients, plant: str) -> None:
    await clients.call("gateway", "SavePlant", SavePlantRequest(plant=trouser_plant(plant)))
    await clients.call("acceptance", "GetAvailability", GetAvailabilityRequest(plant=plant))


async def planned(clients: Clients, request: SubmitRequest) -> Any:
    """Submits orders, and waits for the plans of the days that change."""
    booking = (await clients.call("acceptance", "Submit", request)).booking
    dates = [day.date for day in booking.days]
    await clients.call("gateway", "GetPlan", GetPlanRequest(plant=request.plant, await_days=booking.days, dates=dates))
    return booking


async def plans() -> None:
    rows: list[list[Any]] = []
    for name, (simple, _, _) in PLANTS.items():
        files = (CASES / "plants" / name / "plant.json", CASES / "plants" / name / "orders.csv")
        began = time.monotonic()
        command = [sys.executable, "-m", "taktline", "plan", *map(str, files), "--start", START, "--json"]
        plan = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        seconds = time.monotonic() - began
        figures = referee("plan", *files, result=plan)
        value = figures["value_promised"]
        rows.append([name, seconds, f"{value:,}", f"{simple:,}", value / simple - 1, figures["orders_at_risk"]])
    header = ["Plant", "Seconds", "Value promised", "Simple rules (recorded)", "Gain", "At risk"]
    table(header, ([*row[:4], f"{row[4]:.1%}", row[5]] for row in rows))
    for (name, seconds, _, _, gain, at_risk), (_, least, most) in zip(rows, PLANTS.values(), strict=True):
        target(f"{name} planned in under {most} s", f"{seconds:.1f} s", seconds < most)
        wanted = f"{name}: {least:.0%} more value promised, no order at risk"
        target(wanted, f"{gain:.1%}, {at_risk} at risk", gain >= least and not at_risk)


async def latency() -> None:
    chance, seconds = random.Random(1), list[float]()
    with running() as system:
        async with Clients(system.settings) as clients:
            await rated(clients, "warm")
            await planned(clients, SubmitRequest(plant="warm", orders=example_orders()[:20]))
            cpu_before, days = _cpu_seconds(system), 0
            while len(seconds) < 40:
                order = random_order(f"L{chance.random()}", chance, 10)
                began = time.monotonic()
                if booked := (await planned(clients, SubmitRequest(plant="warm", orders=[order]))).days:
                    seconds.append(time.monotonic() - began)
                    days += len(booked)
            cpu, memory = _cpu_seconds(system), _megabytes(system)
    rows = ([name, (cpu[name] - cpu_before[name]) / len(seconds), round(memory[name])] for name in cpu)
    table(["Process", "CPU seconds for an order", "MB"], rows)
    p95 = statistics.quantiles(seconds, n=20, method="inclusive")[-1]
    measured = f"{p95:.2f} s (median {statistics.median(seconds):.2f} s; {len(seconds)} orders changed {days} days)"
    target("a trouser order reaches day.planned in under 3 s at the 95th percentile", measured, p95 < 3)


async def scaling() -> None:
    """The same backlog of sequenced days, for one scheduling replica and then for two."""
    with running(threads=1) as system:
        bus = Bus(system.settings, "bench")
        await bus.connect()
        async with Clients(system.settings) as clients:
            await rated(clients, "busy")
            await planned(clients, SubmitRequest(plant="busy", orders=example_orders()))
        days = [message.parse(DayEvent) async for message in bus.read("taktline.v1.busy.day.sequenced")]
        one, cpu_one = await _clear_backlog(system, bus, days)
        system.add_replica("scheduling")
        system.wait_until_ready()
        two, cpu_two = await _clear_backlog(system, bus, days)
        await bus.close()
    table(["Replicas", f"Seconds for {BACKLOG} days", "CPU seconds"], [[1, one, cpu_one], [2, two, cpu_two]])
    target("two replicas clear a backlog 1.7 times as fast as one", f"{one / two:.2f} times", one / two >= 1.7)


async def _clear_backlog(system: LocalSystem, bus: Bus, days: list[DayEvent]) -> tuple[float, float]:
    def used() -> float:
        return sum(seconds for name, seconds in _cpu_seconds(system).items() if name.startswith("scheduling"))

    began, cpu = time.monotonic(), used()
    for index in range(BACKLOG):
        day = days[index % len(days)]
        day.day.revision += 1
        await bus.emit(day.plant, "day.sequenced", day)
    while (info := await bus.js.consumer_info(storage.EVENTS, "scheduling-days")).num_pending or info.num_ack_pending:
        await asyncio.sleep(0.05)
    return time.monotonic() - began, used() - cpu


async def memory() -> None:
    """Orders come in lists of 100. Those promised are cancelled five lists later, so the open book stays level."""
    chance, readings, promised = random.Random(1), {}, []
    with running(time_limit=0.02, threads=1) as system:
        async with Clients(system.settings) as clients:
            await rated(clients, "long")
            for first in range(0, MEMORY_ORDERS, 100):
                orders = [random_order(f"M{first + index}", chance) for index in range(100)]
                for order in orders:
                    order.reference = f"list-{first}"
                await clients.call("acceptance", "Submit", SubmitRequest(plant="long", orders=orders))
                promised.append(f"list-{first}")
                if len(promised) > 5:
                    await clients.call("acceptance", "Cancel", CancelRequest(plant="long", order=promised.pop(0)))
                if (first + 100) % 10_000 == 0:
                    readings[first + 100] = _megabytes(system)
    names = [*SERVICES, "nats"]
    table(["MB after orders", *names], ([f"{n:,}", *(round(mb[name]) for name in names)] for n, mb in readings.items()))
    growth = {name: readings[MEMORY_ORDERS][name] / readings[10_000][name] - 1 for name in SERVICES}
    most = max(growth, key=lambda name: growth[name])
    measured = f"{most} grew most from 10,000 on, by {growth[most]:.1%}"
    target("the services' memory is flat (within 10%) over 50,000 orders", measured, growth[most] < 0.1)


def _processes(system: LocalSystem) -> dict[str, psutil.Process]:
    return {name: psutil.Process(child.process.pid) for name, child in system.children.items() if child.process}


def _cpu_seconds(system: LocalSystem) -> dict[str, float]:
    return {name: sum(process.cpu_times()[:2]) for name, process in _processes(system).items()}


def _megabytes(system: LocalSystem) -> dict[str, float]:
    return {name: process.memory_info().rss / 1e6 for name, process in _processes(system).items()}
