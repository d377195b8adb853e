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
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import asynccontextmanager
from functools import cache
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from benchmarks.report import table, target
from taktline.acceptance.ledger.office import CLOSED_KEPT, FILED_AT_ONCE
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
from taktline.v1.order_pb2 import ORDER_STATE_REJECTED, Decision, Order, OrderLine
from taktline.v1.plant_pb2 import Plant
from taktline.v1.rating_pb2 import LineRating
from taktline.v1.search_pb2 import SearchOptions

OPEN_ORDERS = 10_000
# Orders ever decided. At the first length the two plants are alike, so it shows the noise.
HISTORIES = (12_000, 25_000, 37_000, 50_000)
PAIRS = 300
# Time and memory count as flat while the long history's stay below this multiple of the short one's.
FLAT = 1.1
SPEED_UP = 24
CALLERS = 200
QUOTES = 400
QUOTE_COLUMNS = ("Quote", "Median ms", "99th percentile ms", "% not accepted")


class Rates(NamedTuple):
    """Orders a second."""

    decided: float  # in the ledger, and answered
    announced: float  # with order.decided stored too


class Cost(NamedTuple):
    """Milliseconds for one request."""

    wall: float  # the median
    cpu: float  # the mean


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


@cache
def standing_balance() -> LineRating:
    return rate_line(fast_plant(), SearchOptions(time_limit=0.5))


class Bench:
    def __init__(self, system: LocalSystem, bus: Bus, clients: Clients) -> None:
        self.system, self.bus, self.clients = system, bus, clients
        self.plant = fast_plant()
        self.dates: list[str] = []
        self._random, self._numbers = random.Random(1), count()
        self._sequence = 0
        self.submitted = 0

    async def open(self) -> None:
        rating = standing_balance()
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

    async def fill(self) -> None:
        """Books orders until OPEN_ORDERS are open."""
        decisions: list[Decision] = []
        while (missing := OPEN_ORDERS - sum(decision.outcome != OUTCOME_REJECTED for decision in decisions)) > 0:
            decisions += (await self.submit(list(self.orders(missing)), 1, 1_000))[1]

    async def lengthen(self, history: int) -> None:
        """Adds orders that lose money, which leaves the open orders as they are, and waits until they are filed."""
        while (missing := history - self.submitted) > 0:
            await self.submit(list(self.orders(min(missing, 1_000), price=0)), 1, 1_000)
            at_hand = {"states": [ORDER_STATE_REJECTED], "page_size": CLOSED_KEPT + FILED_AT_ONCE}
            while (await self.call("ListOrders", **at_hand)).next_page_token.startswith("book"):
                await asyncio.sleep(0.1)
        # A snapshot follows the filing.
        await asyncio.sleep(2)

    def _process(self, name: str) -> psutil.Process:
        process = self.system.children[name].process
        assert process
        return psutil.Process(process.pid)

    def megabytes(self, name: str = "acceptance") -> float:
        return float(self._process(name).memory_info().rss / 1e6)

    def cpu_seconds(self) -> float:
        """Of the service and its NATS server together."""
        return float(sum(sum(self._process(name).cpu_times()[:2]) for name in ("acceptance", "nats")))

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
    quotes = {"Empty book": await bench.quotes(4)}
    await bench.fill()
    quotes["10,000 open orders"] = await bench.quotes(4)
    quotes["The same, and orders of up to 10,000 units"] = await bench.quotes(10_000)
    alone, _ = await bench.submit(list(bench.orders(100)), 1)
    gathered, _ = await bench.submit(list(bench.orders(3_000)), CALLERS)
    listed, _ = await bench.submit(list(bench.orders(1_000)), 1, 500)
    # Large orders take what is left and a few are cancelled again, so that a quote has to search for lots to move.
    large = list(bench.orders(400, 500))
    await bench.submit(large, 1)
    for order in large[:100:10]:
        await bench.call("Cancel", order=order.id)
    quotes["A full plant, and orders of up to 500 units"] = await bench.quotes(500)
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


async def side_by_side(benches: Sequence[Bench], method: str) -> list[Cost]:
    """Sends the same orders to each plant in turn, so that whatever else the machine does falls on both alike."""
    times, before = [list[float]() for _ in benches], [bench.cpu_seconds() for bench in benches]
    for number, order in enumerate(benches[-1].orders(PAIRS)):
        for side in (0, 1) if number % 2 else (1, 0):
            began = time.perf_counter()
            await benches[side].call(method, orders=[order])
            times[side].append(1000 * (time.perf_counter() - began))
    return [
        Cost(statistics.median(taken), 1000 * (bench.cpu_seconds() - cpu) / PAIRS)
        for bench, taken, cpu in zip(benches, times, before, strict=True)
    ]


async def measure_history(short: Bench, long: Bench) -> None:
    """Two systems with the same open orders. The history of one grows, and the other stays at the first length."""
    for bench in short, long:
        await bench.fill()
        await bench.lengthen(HISTORIES[0])
    rows, ratios, memories, growth = [], [], [], []
    for history in HISTORIES:
        await long.lengthen(history)
        sizes = short.megabytes(), long.megabytes(), long.megabytes("nats")
        memories.append([f"{history:,}", *map(round, sizes)])
        growth.append(sizes[1] / sizes[0])
        for method in "Quote", "Submit":
            less, more = await side_by_side([short, long], method)
            rows.append([f"{history:,}", method, less.wall, more.wall, less.cpu, more.cpu])
            ratios.append(more.cpu / less.cpu)
    print()
    table(["History", "Request", "Median ms, short", "Median ms, long", "CPU ms, short", "CPU ms, long"], rows)
    table(["History", "Service MB, short", "Service MB, long", "NATS MB, long"], memories)
    shown = f"times that after {HISTORIES[0]:,} orders, at any length up to {HISTORIES[-1]:,}"
    wanted = "a decision's cost does not grow with history"
    target(wanted, f"CPU time of at most {max(ratios):.2f} {shown}", max(ratios) < FLAT)
    target("the service's memory does not grow with history", f"at most {max(growth):.2f} {shown}", max(growth) < FLAT)


@asynccontextmanager
async def opened(**settings: object) -> AsyncIterator[Bench]:
    with (
        tempfile.TemporaryDirectory() as folder,
        LocalSystem(Path(folder), {"start": EXAMPLE_START} | settings, ["acceptance"]) as system,
    ):
        bus = Bus(system.settings, "bench")
        await bus.connect()
        async with Clients(system.settings) as clients:
            bench = Bench(system, bus, clients)
            await bench.open()
            yield bench
        await bus.close()


def run(part: str) -> None:
    """The parts are "open" and "history"."""

    async def parts() -> None:
        if part != "history":
            async with opened() as bench:
                await measure(bench)
        if part != "open":
            # No wait hides a decision's cost, and no search by the clock makes the two books differ.
            alike = {"gather_seconds": 0, "time_limit": 0}
            async with opened(**alike) as short, opened(**alike) as long:
                await measure_history(short, long)

    asyncio.run(parts())
