"""How a service lives, shown on sequencing."""

import asyncio
import json
import random
import signal
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import psutil
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection_pb2, reflection_pb2_grpc
from opentelemetry.proto.collector.trace.v1.trace_service_pb2 import ExportTraceServiceRequest

from taktline.cli.local.system import LocalSystem, probe
from taktline.errors import InvalidInput, Overloaded, Unavailable
from taktline.plant.messages import to_json
from taktline.runtime.client import Clients
from taktline.v1.search_pb2 import SearchOptions
from taktline.v1.sequencing_pb2 import SequenceProblem, SequenceRequest
from tests.waiting import until


@pytest.fixture(scope="module")
def spans():
    """An OTLP receiver's address, and the names of the spans that it gets."""
    names = []

    class Receiver(BaseHTTPRequestHandler):
        def do_POST(self):
            request = ExportTraceServiceRequest.FromString(self.rfile.read(int(self.headers["Content-Length"])))
            names.extend(s.name for r in request.resource_spans for scope in r.scope_spans for s in scope.spans)
            self.send_response(200)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Receiver) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", names
        server.shutdown()


@pytest.fixture(scope="module")
def system(tmp_path_factory, spans):
    settings = {"max_searches": 1, "threads": 1, "otlp_endpoint": spans[0]}
    with LocalSystem(tmp_path_factory.mktemp("serving"), settings, services=["sequencing"]) as running:
        yield running


def request(seconds):
    """A line too tight and too long for any search to end by proof."""
    chance = random.Random(1)
    problem = SequenceProblem(
        launch_interval=100,
        stations=[{"id": f"S{s}", "length": 115, "utility_cost": 1} for s in range(12)],
        models=[{"id": f"M{m}", "times": [chance.uniform(84, 114) for _ in range(12)]} for m in range(12)],
        lots=[{"id": f"L{m}", "model": f"M{m}", "quantity": 15} for m in range(12)],
    )
    return SequenceRequest(problem=problem, options=SearchOptions(time_limit=seconds))


async def searching(clients, seconds, **options):
    """Starts a search, and returns once the service turns another away for it."""
    search = asyncio.create_task(clients.call("sequencing", "Sequence", request(seconds), **options))
    await asyncio.sleep(0.3)
    with pytest.raises(Overloaded):
        await clients.call("sequencing", "Sequence", request(0))
    return search


async def test_it_listens_on_loopback_and_lists_its_services(system, clients):
    sockets = psutil.Process(system.children["sequencing"].process.pid).net_connections()
    assert {s.laddr.ip.removeprefix("::ffff:") for s in sockets if s.status == "LISTEN"} == {"127.0.0.1"}
    stub = reflection_pb2_grpc.ServerReflectionStub(clients.channel("sequencing"))
    (answer,) = [a async for a in stub.ServerReflectionInfo([reflection_pb2.ServerReflectionRequest(list_services="")])]
    assert "taktline.v1.SequencingService" in {service.name for service in answer.list_services_response.service}


async def test_it_is_ready_only_while_nats_is_reachable(system, clients):
    async def serving():
        answer = await health_pb2_grpc.HealthStub(clients.channel("sequencing")).Check(health_pb2.HealthCheckRequest())
        return answer.status == answer.SERVING

    async def not_serving():
        return not await serving()

    await until(serving)
    system.children["nats"].halt()
    await until(not_serving)
    assert [probe(system.metrics_ports["sequencing"], path)[0] for path in ("/readyz", "/livez")] == [503, 200]
    system.children["nats"].resume()
    await until(serving)


async def test_a_solver_command_can_use_the_service(system, clients, tmp_path, taktline_command):
    (tmp_path / "day.json").write_text(to_json(request(0).problem))
    where = ("--server", system.settings.sequencing_address)
    done = taktline_command("sequence", tmp_path / "day.json", "--time-limit", 0.05, "--json", *where)
    assert len(json.loads(done.stdout)["sequence"]) == 180
    with pytest.raises(InvalidInput, match="time_limit"):
        await clients.call("sequencing", "Sequence", request(10**6))


async def test_a_full_service_says_so_and_a_deadline_stops_its_search(system, clients):
    with pytest.raises(Unavailable, match="DEADLINE_EXCEEDED"):
        await (await searching(clients, 3000, timeout=2))
    process = psutil.Process(system.children["sequencing"].process.pid)
    assert await until(lambda: process.cpu_percent(0.3) < 3)
    assert (await clients.call("sequencing", "Sequence", request(0))).result.sequence


async def test_sigterm_lets_a_search_finish_and_flushes_its_trace(system, spans):
    async with Clients(system.settings) as clients:
        search = await searching(clients, 2)
        assert await asyncio.to_thread(system.children["sequencing"].halt, signal.SIGTERM) == 0
        assert len((await search).result.sequence) == 180
    assert "Sequence" in spans[1]
    system.children["sequencing"].resume()
