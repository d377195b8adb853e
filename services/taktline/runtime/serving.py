"""The life of a service's process: start, become ready, and drain on a signal."""

import asyncio
import gc
import importlib
import logging
import os
import signal
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, NoReturn

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from taktline.errors import InvalidInput, TaktlineError, Unavailable
from taktline.runtime import contracts, logs, metrics, tracing
from taktline.runtime.cancelling import cancel_for_good
from taktline.runtime.consumer import Worker
from taktline.runtime.host import Host
from taktline.runtime.probes import serve_probes
from taktline.runtime.settings import GRPC_PORTS, METRICS_PORTS, Settings

log = logging.getLogger(__name__)

BEAT_SECONDS = 0.1
STALLED_SECONDS = 60
SERVER_OPTIONS = [
    *contracts.MESSAGE_SIZES,
    # Or two servers would silently share a port.
    ("grpc.so_reuseport", 0),
    # Clients then look up the replicas anew, and find those added since.
    ("grpc.max_connection_age_ms", 300_000),
    ("grpc.http2.min_ping_interval_without_data_ms", 5000),
]


def serve(service: str, settings: Settings) -> NoReturn:
    """Runs one service until SIGTERM or SIGINT, and ends the process."""
    logs.start_logs(service, settings.log_level)
    logs.keep_secret(settings.nats_password)
    logs.keep_secret(settings.token)
    flush_traces = tracing.start_tracing(service, settings.otlp_endpoint)
    status = 0
    try:
        asyncio.new_event_loop().run_until_complete(_run(service, settings))
    except TaktlineError as error:
        log.error("%s", error)
        status = 2
    except Exception:
        log.exception("the service failed")
        status = 1
    flush_traces()
    # A compiler's thread cannot be stopped, and an ordinary exit would wait for it.
    os._exit(status)


async def _run(service: str, settings: Settings) -> None:
    host, loop = Host(service, settings), asyncio.get_running_loop()
    loop.set_default_executor(ThreadPoolExecutor(settings.max_searches + 16))
    for number in (signal.SIGTERM, signal.SIGINT):
        loop.add_signal_handler(number, host.stopping.set)
    # Imports leave little garbage, and looking for it takes a fifth of the start.
    gc.disable()
    importlib.import_module(f"taktline.{service}.service").setup(host)
    gc.freeze()
    gc.enable()
    await Process(host).run()


class Process:
    def __init__(self, host: Host) -> None:
        self._host = host
        self._server = grpc.aio.server(options=SERVER_OPTIONS)
        self._health: Any = health.aio.HealthServicer()
        self._name = contracts.service_descriptor(host.service).full_name
        self._workers = [Worker(host.bus, consumer, host.documents) for consumer in host.consumers]
        self._fetching: list[asyncio.Task[None]] = []
        self._tasks: list[asyncio.Task[None]] = []
        self._started = False
        self._beat = time.monotonic()

    def ready(self) -> bool:
        return self._started and self._host.bus.connected and not self._host.stopping.is_set()

    def alive(self) -> bool:
        return time.monotonic() - self._beat < STALLED_SECONDS

    async def run(self) -> None:
        await self._report(False)
        await self._listen()
        starting, was_ready = asyncio.create_task(self._start()), False
        while not self._host.stopping.is_set():
            self._beat = time.monotonic()
            if starting.done():
                starting.result()
            if self._started and self._host.bus.client.is_closed:
                raise Unavailable(self._host.bus.trouble())
            if self.ready() != was_ready:
                was_ready = not was_ready
                await self._report(was_ready)
                log.info("ready" if was_ready else "not ready")
            with suppress(TimeoutError):
                await asyncio.wait_for(self._host.stopping.wait(), BEAT_SECONDS)
        starting.cancel()
        await self._drain()

    async def _report(self, ready: bool) -> None:
        metrics.READY.set(ready)
        answers = health_pb2.HealthCheckResponse
        for name in ("", self._name):
            await self._health.set(name, answers.SERVING if ready else answers.NOT_SERVING)

    async def _listen(self) -> None:
        settings, service, server = self._host.settings, self._host.service, self._server
        server.add_generic_rpc_handlers([self._host.methods.grpc_handler()])
        health_pb2_grpc.add_HealthServicer_to_server(self._health, server)
        reflection.enable_server_reflection([self._name, health.SERVICE_NAME, reflection.SERVICE_NAME], server)
        port = GRPC_PORTS[service] if settings.grpc_port is None else settings.grpc_port
        address = f"[{settings.host}]:{port}" if ":" in settings.host else f"{settings.host}:{port}"
        try:
            if settings.tls_cert and settings.tls_key:
                pair = (settings.tls_key.read_bytes(), settings.tls_cert.read_bytes())
                server.add_secure_port(address, grpc.ssl_server_credentials([pair]))
            else:
                server.add_insecure_port(address)
            port = METRICS_PORTS[service] if settings.metrics_port is None else settings.metrics_port
            serve_probes(settings.host, port, self.alive, self.ready)
        except (RuntimeError, OSError) as error:
            raise InvalidInput(f"cannot listen on port {port} of {settings.host}: {error}") from None
        await server.start()

    async def _start(self) -> None:
        host = self._host
        connecting = asyncio.create_task(host.bus.connect())
        if host.warm_ups:
            await asyncio.to_thread(self._warm_up)
        # The solvers can answer from here on, with or without NATS.
        host.methods.accepting = True
        await connecting
        for work in host.starts:
            await _until_available(work)
        self._fetching = [asyncio.create_task(_keep_running(worker.run)) for worker in self._workers]
        self._tasks = [asyncio.create_task(_keep_running(work)) for work in host.tasks]
        self._started = True

    def _warm_up(self) -> None:
        from taktline.search.kernel import on_first_compile

        with on_first_compile(lambda: log.info(logs.COMPILING)):
            for work in self._host.warm_ups:
                work()

    async def _drain(self) -> None:
        host, seconds = self._host, self._host.settings.drain_seconds
        ends = time.monotonic() + seconds
        log.info("draining")
        await self._report(False)
        await _cancel(self._fetching)
        host.methods.end_streams()
        requests = asyncio.create_task(self._server.stop(seconds))
        in_hand = [task for worker in self._workers for task in worker.in_hand]
        await asyncio.wait([requests, *in_hand], timeout=seconds)
        # What is still in hand goes back to NATS for another replica.
        await _cancel(in_hand)
        for work in host.stops if self._started else []:
            with suppress(TimeoutError, Unavailable):
                await asyncio.wait_for(work(), max(1.0, ends - time.monotonic()))
        await _cancel(self._tasks)
        await host.bus.close()
        log.info("stopped")


async def _cancel(tasks: list[asyncio.Task[None]]) -> None:
    for task in tasks:
        cancel_for_good(task)
    if tasks:
        await asyncio.wait(tasks, timeout=1)


async def _until_available(work: Callable[[], Awaitable[None]]) -> None:
    while True:
        try:
            return await work()
        except Unavailable as error:
            log.warning("%s", error)
            await asyncio.sleep(0.5)


async def _keep_running(work: Callable[[], Awaitable[None]]) -> None:
    while True:
        try:
            return await _until_available(work)
        except Exception:
            log.exception("a task failed, and starts again")
            await asyncio.sleep(1)
