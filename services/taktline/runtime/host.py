"""What a service is given, and what it registers, in its `setup(host)`. `serving.py` runs it."""

import asyncio
import threading
from collections.abc import Awaitable, Callable
from typing import Any, TypeVar

from google.protobuf.message import Message

from taktline.errors import Overloaded
from taktline.runtime import contracts, metrics, storage
from taktline.runtime.access import Access, Caller, Role
from taktline.runtime.bus import Bus
from taktline.runtime.client import Clients
from taktline.runtime.clock import Clock
from taktline.runtime.consumer import Consumer
from taktline.runtime.documents import Documents
from taktline.runtime.memory import release_memory
from taktline.runtime.plants import Plants
from taktline.runtime.rpc import Handler, Methods
from taktline.runtime.settings import Settings
from taktline.search.budget import usable_cores, validate_options
from taktline.v1.search_pb2 import SearchOptions

T = TypeVar("T")

Solver = Callable[[Any, SearchOptions, threading.Event], Any]


class Host:
    """`setup` only registers: NATS may not be connected yet. Consumers and tasks start once it is."""

    def __init__(self, service: str, settings: Settings) -> None:
        self.service = service
        self.settings = settings
        self.access = Access(settings)
        self.clock = Clock(settings)
        self.clients = Clients(settings)
        self.bus = Bus(settings, service)
        self.plants = Plants(self.bus)
        # The service's own bucket. Keys that start with `tries.` and `last.` are the runtime's.
        self.documents = Documents(self.bus, storage.own_bucket(service))
        # Set on SIGTERM, before the drain.
        self.stopping = asyncio.Event()
        self.methods = Methods(service, self.access, settings.max_requests)
        self.warm_ups: list[Callable[[], object]] = []
        self.starts: list[Callable[[], Awaitable[None]]] = []
        self.consumers: list[Consumer] = []
        self.tasks: list[Callable[[], Awaitable[None]]] = []
        self.stops: list[Callable[[], Awaitable[None]]] = []
        self._searches = 0

    def warm_up(self, work: Callable[[], object]) -> None:
        """Blocking work that must be done before the service is ready, such as compiling kernels."""
        self.warm_ups.append(work)

    def on_start(self, work: Callable[[], Awaitable[None]]) -> None:
        """Runs once NATS is connected, before the service is ready. It is repeated while it raises Unavailable."""
        self.starts.append(work)

    def on_stop(self, work: Callable[[], Awaitable[None]]) -> None:
        """Gets what is left of the drain after gRPC requests and messages, while tasks and NATS still run."""
        self.stops.append(work)

    def task(self, work: Callable[[], Awaitable[None]]) -> None:
        """Runs until the end of the drain, and starts again if it fails."""
        self.tasks.append(work)

    def consume(self, consumer: Consumer) -> None:
        self.consumers.append(consumer)

    def rpc(self, method: str, role: Role, handler: Handler) -> None:
        """Answers a method with `await handler(request, caller)`. A TaktlineError becomes its status."""
        self.methods.add(method, role, handler)

    def solver_rpc(self, method: str, solve: Solver) -> None:
        """Answers a method whose request is a problem and options, and whose response is a result."""

        async def answer(request: Any, _: Caller) -> Any:
            options = self.caller_options(request.options)
            result = await self.search_for_caller(lambda cancel: solve(request.problem, options, cancel))
            release_memory()
            if hasattr(result, "summary"):
                metrics.observe_search(self.service, result.summary)
            return contracts.response_type(self.service, method)(result=result)

        self.rpc(method, Role.READ, answer)

    async def call(self, service: str, method: str, request: Message, caller: Caller | None = None) -> Any:
        """Calls any service, this one included, for `caller` or else with this process's own token."""
        if service == self.service:
            authorization = caller.authorization if caller else f"Bearer {self.settings.token}"
            return await self.methods.call(method, request, authorization)
        return await self.clients.call(service, method, request, caller)

    def flow_options(self, seconds: float) -> SearchOptions:
        """For a search of the flow that takes this long unless the operator says otherwise."""
        limit = self.settings.time_limit
        return SearchOptions(time_limit=seconds if limit is None else limit, threads=self.settings.threads)

    def caller_options(self, asked: SearchOptions) -> SearchOptions:
        """What a caller asked for, on no more threads than the service has."""
        validate_options(asked)
        options, most = SearchOptions(), self.settings.threads or usable_cores()
        options.CopyFrom(asked)
        options.threads = min(asked.threads or most, most)
        return options

    async def search(self, work: Callable[[threading.Event], T]) -> T:
        """Runs blocking work on a thread. If this coroutine is cancelled, the event that `work` is given is set."""
        cancel = threading.Event()
        try:
            return await asyncio.to_thread(work, cancel)
        finally:
            cancel.set()

    async def search_for_caller(self, work: Callable[[threading.Event], T]) -> T:
        """Like `search`, but raises Overloaded when callers have all the searches that they may."""
        if self._searches >= self.settings.max_searches:
            raise Overloaded(f"{self.service} is running {self._searches} searches already; try again shortly")
        self._searches += 1
        try:
            return await self.search(work)
        finally:
            self._searches -= 1
