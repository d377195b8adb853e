"""The acceptance service with 10,000 open orders, as a real process on a real NATS server.

The plant is the example with all its times cut and its supplies raised, so that it holds that many. The other
services do not run: planning its days would take the two cores from what is measured.
"""

import asyncio
import random
import signal
import statistics
import tempfile
import time
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from benchmarks.report import table, target
from taktline.balancing.rating import rate_line
from taktline.cli.local.system import LocalSystem
from taktline.errors import Unavailable
from taktline.plant.example import EXAMPLE_START, example_plant
from taktline.runtime import contracts
from taktline.runtime.bus import Bus
from taktline.runtime.client import Clients
from taktline.runtime.documents import Documents
from taktline.runtime.plants import Plants
from taktline.runtime.storage import own_bucket
from taktline.v1.acceptance_pb2 import QuoteRequest
from taktline.v1.batch_pb2 import OUTCOME_ACCEPTED, OUTCOME_REJECTED
from taktline.v1.events_pb2 import LineRated
from taktline.v1.ledger_pb2 import RelayCursor
from taktline.v1.order_pb2 import Decision, Order, OrderLine
from taktline.v1.plant_pb2 import Plant
from taktline.v1.search_pb2 import SearchOptions

OPEN_ORDERS = 10_000
ALL_ORDERS = 50_000
SPEED_UP = 24
CALLERS = 200
QUOTES = 400
QUOTE_COLUMNS = ("Quote", "Median ms", "99th percentile ms", "% not accepted")


class Rates(NamedTuple):
    """Orders a second."""

    decided: float  # in the ledger, and answered
    announced: float  # with order.decided stored too


def fast_plant() -> Plant:
    plant = example_plant()
    for task in plant.line.tasks:
        for time_taken in task.times.values():
            mean = time_taken.fixed or time_taken.normal.mean or (time_taken.uniform.min + time_taken.uniform.max) / 2
            time_taken.fixed = mean / SPEED_UP
    for part in plant.shop.part_types:
        part.processing, part.setup = part.processing / SPEED_UP, part.setup / SPEED_UP
    for model in plant.models:
        model.kit_assembly /= SPEED_UP
    for material in plant.materials:
        material.stock *= 100 * SPEED_UP
    return plant


class Bench:
    def __init__(self, system: LocalSystem, bus: Bus, clients: Clients) -> None:
        self.system, self.bus, self.clients = system, bus, clients
        self.plant = fast_plant()
        self.dates: list[str] = []
        self._random, self._numbers = random.Random(1), count()
        self._sequence = 0
        self.submitted = 0

    async def open(self) -> None:
        rating = rate_line(self.plant, SearchOptions(time_limit=0.5))
        await Plants(self.bus).add(self.plant, 1)
        await self.bus.emit(self.plant.id, "line.rated", LineRated(plant=self.plant.id, revision=1, rating=rating))
        self.dates = [day.date for day in (await self.call("GetAvailability")).days]

    async def call(self, method: str, **fields: object) -> Any:
        request = contracts.request_type("acceptance", method)(**{"plant": self.plant.id} | fields)
        answer = await self.clients.call("acceptance", method, request)
        if hasattr(answer, "booking"):
            self._sequence = max(self._sequence, answer.booking.ledger_sequence)
        return answer

    def orders(self, number: int, most_units: int = 4, price: float | None = None) -> Iterator[Order]:
        pick = self._random
        for _ in range(number):
            line = OrderLine(item=pick.choice(self.plant.models).id, quantity=pick.randint(1, most_units), price=price)
            due, priority = pick.choice(self.dates), pick.random() < 0.1
            yield Order(id=f"SO-{next(self._numbers)}", customer="C01", priority=priority, due_date=due, lines=[line])

    async def submit(self, orders: Sequence[Order], callers: int, size: int = 1) -> tuple[Rates, list[Decision]]:
        began, decisions = time.perf_counter(), list[Decision]()
        requests = (orders[start : start + size] for start in range(0, len(orders), size))

        async def caller() -> None:
            for request in requests:
                decisions.extend((await self.call("Submit", orders=request)).decisions)

        await asyncio.gather(*(caller() for _ in range(callers)))
        self.submitted += len(orders)
        decided = len(orders) / (time.perf_counter() - began)
        documents, key = Documents(self.bus, own_bucket("acceptance")), f"relayed.{self.plant.id}"
        while (await documents.get(key, RelayCursor) or RelayCursor()).sequence < self._sequence:
            await asyncio.sleep(0.05)
        return Rates(decided, len(orders) / (time.perf_counter() - began)), decisions

    async def quotes(self, most_units: int) -> tuple[float, float, float]:
        """The median and the 99th percentile in milliseconds, and the percentage not simply accepted."""
        times, short = [], 0
        for order in self.orders(QUOTES, most_units):
            began = time.perf_counter()
            short += (await self.call("Quote", orders=[order])).decisions[0].outcome != OUTCOME_ACCEPTED
            times.append(1000 * (time.perf_counter() - began))
        return statistics.median(times), statistics.quantiles(times, n=100)[98], 100 * short / QUOTES

    def megabytes(self) -> float:
        process = self.system.children["acceptance"].process
        assert process
        return float(psutil.Process(process.pid).memory_info().rss / 1e6)

    async def restart(self) -> float:
        """Seconds from the start of a new process, after a kill, to its first quote."""
        child = self.system.children["acceptance"]
        child.halt(signal.SIGKILL)
        began = time.perf_counter()
        child.resume()
        while True:
            async with Clients(self.system.settings) as fresh:
                request = QuoteRequest(plant=self.plant.id, orders=self.orders(1))
                try:
                    await fresh.call("acceptance", "Quote", request)
                    return time.perf_counter() - began
                except Unavailable:
                    await asyncio.sleep(0.05)


async def measure(bench: Bench) -> None:
    await bench.open()
    quotes = {"Empty book": await bench.quotes(4)}
    _, decisions = await bench.submit(list(bench.orders(OPEN_ORDERS)), 1, 1_000)
    while (missing := OPEN_ORDERS - sum(decision.outcome != OUTCOME_REJECTED for decision in decisions)) > 0:
        decisions += (await bench.submit(list(bench.orders(missing)), 1, 1_000))[1]
    quotes["10,000 open orders"] = await bench.quotes(4)
    quotes["The same, and orders of up to 10,000 units"] = await bench.quotes(10_000)
    alone, _ = await bench.submit(list(bench.orders(100)), 1)
    gathered, _ = await bench.submit(list(bench.orders(3_000)), CALLERS)
    listed, _ = await bench.submit(list(bench.orders(1_000)), 1, 500)
    memory = bench.megabytes()
    restart = await bench.restart()

    table(QUOTE_COLUMNS, ([name, *figures] for name, figures in quotes.items()))
    rates = {"One caller, one order at a time": alone, f"{CALLERS} callers": gathered, "Lists of 500": listed}
    header = ["Submit, with 10,000 open orders or more", "Decided a second", "With their events"]
    table(header, ([name, *map(round, rate)] for name, rate in rates.items()))
    slowest = max(figures[1] for name, figures in quotes.items() if name != "Empty book")
    target("a quote in under 50 ms at the 99th percentile", f"{slowest:.0f} ms", slowest < 50)
    measured = f"{gathered.decided:,.0f}, and {gathered.announced:,.0f} with their events"
    target("500 orders a second decided for one plant", measured, gathered.decided >= 500)
    target("a restart in under 5 s", f"{restart:.1f} s", restart < 5)
    target("under 400 MB", f"{memory:.0f} MB", memory < 400)


async def measure_history(bench: Bench) -> None:
    """The orders that it adds lose money, so they lengthen the history and leave the open orders as they are."""
    before, memories = await bench.quotes(4), []
    step = -(-(ALL_ORDERS - bench.submitted) // 4)
    for _ in range(4):
        await bench.submit(list(bench.orders(step, price=0)), 1, 1_000)
        memories.append(bench.megabytes())
    # The last orders are still being filed.
    await asyncio.sleep(5)
    after = await bench.quotes(4)
    print()
    table(QUOTE_COLUMNS, [["Before the closed orders", *before], ["After 50,000 orders", *after]])
    medians = f"a quote takes {before[0]:.1f} ms, and then {after[0]:.1f} ms"
    target("a decision's cost does not grow with history", medians, after[0] < 1.5 * before[0])
    shown = f"{', '.join(f'{megabytes:.0f}' for megabytes in memories)} MB, {step:,} orders apart"
    target("memory is flat over 50,000 orders", shown, memories[-1] < 1.05 * memories[0])


def run(part: str) -> None:
    """The part "open" leaves out the long history."""

    async def on(system: LocalSystem) -> None:
        bus = Bus(system.settings, "bench")
        await bus.connect()
        async with Clients(system.settings) as clients:
            bench = Bench(system, bus, clients)
            await measure(bench)
            if part != "open":
                await measure_history(bench)
        await bus.close()

    with (
        tempfile.TemporaryDirectory() as folder,
        LocalSystem(Path(folder), {"start": EXAMPLE_START}, ["acceptance"]) as system,
    ):
        asyncio.run(on(system))
