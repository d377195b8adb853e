"""The production overlay, run from its own arguments, environment and NATS configuration."""

import asyncio
import os
import ssl
import subprocess
import sys
import sysconfig
import time
from contextlib import asynccontextmanager, suppress
from dataclasses import replace
from types import SimpleNamespace

import httpx
import nats
import pytest
import trustme
import yaml

from benchmarks.orders import START, trouser_plant
from taktline.cli.local.supervisor import Supervisor
from taktline.errors import Forbidden, Unauthenticated, Unavailable
from taktline.runtime import storage
from taktline.runtime.bus import Bus
from taktline.runtime.client import Clients
from taktline.runtime.settings import SERVICES, Settings
from taktline.v1.acceptance_pb2 import QuoteRequest, SubmitRequest
from taktline.v1.events_pb2 import DayEvent, OrderSubmitted
from taktline.v1.gateway_pb2 import SavePlantRequest
from taktline.v1.order_pb2 import Order, OrderLine
from tests.deploy.manifests import ROOT, render
from tests.deploy.pods import Pods
from tests.waiting import PATIENCE, until

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs the whole loopback range")

ORDER = Order(id="SO-1", due_date="2027-01-07", lines=[OrderLine(item="katan", quantity=10)])


@pytest.fixture(scope="module")
def production(tmp_path_factory, taktline_command):
    folder = tmp_path_factory.mktemp("production")
    objects = list(yaml.safe_load_all(render(ROOT / "k8s" / "overlays" / "production")))
    pods, made = Pods(objects, folder), folder / "secrets"
    environment = os.environ | {"TAKTLINE": f"{sysconfig.get_path('scripts')}/taktline"}
    admin = subprocess.check_output([ROOT / "deploy" / "secrets.sh", made], env=environment, text=True).strip()
    tokens = made / "tokens" / "tokens.json"
    reader = taktline_command(
        "token", "add", "r", "--role", "read", "--plant", "north", "--file", tokens
    ).stdout.strip()
    secrets = dict(line.split("=") for line in (made / "secrets.env").read_text().split())
    authority = trustme.CA()
    certificate = authority.issue_cert(*pods.addresses.values())
    authority.cert_pem.write_to_path(folder / "ca.crt")
    pems = {
        "ca.crt": authority.cert_pem,
        "tls.crt": certificate.cert_chain_pems[0],
        "tls.key": certificate.private_key_pem,
    }
    pods.sources["taktline-tls"] = {name: pem.bytes().decode() for name, pem in pems.items()}
    pods.sources |= {"taktline-secrets": secrets, "taktline-tokens": {"tokens.json": tokens.read_text()}}
    settings = Settings(
        gateway_address=f"{pods.addresses['gateway']}:7400",
        acceptance_address=f"{pods.addresses['acceptance']}:7400",
        nats_url=f"nats://{pods.addresses['nats-0']}:4222",
        nats_user="operator",
        nats_password=secrets["OPERATOR_PASSWORD"],
        nats_ca=folder / "ca.crt",
        nats_replicas=3,
        tls_ca=folder / "ca.crt",
        token=admin,
    )

    supervisor = Supervisor(print)
    try:
        for name in pods.specs:
            supervisor.add(pods.child(name, TAKTLINE_START=START, TAKTLINE_TIME_LIMIT="0.1"))
        for name in pods.specs:
            wait_for_startup_probe(supervisor, pods.addresses[name], pods.specs[name]["containers"][0])
        yield SimpleNamespace(pods=pods, objects=objects, secrets=secrets, settings=settings, reader=reader)
    finally:
        supervisor.close()
        pods.set_image_mode(0o755)


def wait_for_startup_probe(supervisor, address, container):
    probe = container["startupProbe"]
    port = next(port["containerPort"] for port in container["ports"] if port["name"] == probe["httpGet"]["port"])
    give_up = time.monotonic() + probe["periodSeconds"] * probe["failureThreshold"]
    with httpx.Client(trust_env=False) as client:
        while time.monotonic() < give_up and not supervisor.failure:
            with suppress(httpx.HTTPError):
                if client.get(f"http://{address}:{port}{probe['httpGet']['path']}").is_success:
                    return
            time.sleep(0.2)
    pytest.fail(supervisor.failure or f"{container['args']} never passed its start-up probe")


@asynccontextmanager
async def nats_user(production, user, refusals):
    async def note(error):
        refusals.append(str(error).lower())

    client = await nats.connect(
        production.settings.nats_url,
        user=user,
        password=production.secrets[f"{user.upper()}_PASSWORD"],
        tls=ssl.create_default_context(cafile=production.settings.nats_ca),
        error_cb=note,
    )
    try:
        yield client
    finally:
        await client.close()


async def test_an_erps_order_is_planned_and_no_log_holds_a_secret_or_a_refusal(production):
    async with Clients(production.settings) as clients, nats_user(production, "erp", refusals := []) as erp:
        await clients.call("gateway", "SavePlant", SavePlantRequest(plant=trouser_plant("north")))
        planned = await erp.subscribe("taktline.v1.*.day.planned")
        stream = erp.jetstream()
        decided = await stream.pull_subscribe("taktline.cloudevents.v1.*.order.decided", "erp", storage.CLOUDEVENTS)
        await stream.publish("taktline.v1.north.order.submitted", OrderSubmitted(orders=[ORDER]).SerializeToString())
        day = DayEvent.FromString((await planned.next_msg(PATIENCE)).data).day
        (decision,) = await decided.fetch(1, PATIENCE)
        await decision.ack_sync()

    assert (len(day.sequence.result.sequence), b"SO-1" in decision.data, refusals) == (10, True, [])
    logs = "".join((production.pods.folder / f"{service}.log").read_text() for service in SERVICES)
    assert [secret for secret in (*production.secrets.values(), production.settings.token) if secret in logs] == []
    assert "permissions violation" not in logs.lower()


async def test_grpc_and_http_need_tls_a_token_its_role_and_its_plant(production):
    async def call(method, request, **settings):
        async with Clients(replace(production.settings, **settings)) as clients:
            await clients.call("acceptance", method, request)

    with pytest.raises(Unavailable):
        await call("Quote", QuoteRequest(plant="north"), tls_ca=None)
    with pytest.raises(Unauthenticated):
        await call("Quote", QuoteRequest(plant="north"), token="")
    with pytest.raises(Forbidden, match="role order"):
        await call("Submit", SubmitRequest(plant="north", orders=[ORDER]), token=production.reader)
    with pytest.raises(Forbidden, match="south"):
        await call("Quote", QuoteRequest(plant="south"), token=production.reader)

    trusted = ssl.create_default_context(cafile=production.settings.tls_ca)
    base, reader = f"https://{production.pods.addresses['gateway']}:7480/v1", f"Bearer {production.reader}"
    with httpx.Client(base_url=base, verify=trusted, trust_env=False, headers={"Host": "gateway.taktline"}) as client:
        assert client.get("/plants").status_code == 401
        assert client.get("/plants", headers={"Authorization": reader}).status_code == 200
        assert client.get("/plants/south", headers={"Authorization": reader}).status_code == 403


@pytest.mark.parametrize(
    ("user", "subject"),
    [
        ("erp", "taktline.v1.north.order.decided"),
        ("erp", "$JS.API.STREAM.MSG.GET.TAKTLINE_LEDGER"),
        ("gateway", "taktline.ledger.north"),
        ("acceptance", "$KV.taktline_plants.north.9"),
        ("balancing", "taktline.v1.north.day.planned"),
        ("sequencing", "$JS.API.STREAM.MSG.GET.KV_taktline_gateway"),
        ("scheduling", "taktline.v1.north.order.submitted"),
    ],
)
async def test_a_nats_user_is_kept_to_its_subjects(production, user, subject):
    async with nats_user(production, user, refusals := []) as client:
        await client.publish(subject, b"")
        await client.subscribe("taktline.>")
        await until(lambda: len(refusals) == 2)
    assert f'violation for publish to "{subject.lower()}"' in refusals[0]
    assert 'violation for subscription to "taktline.>"' in refusals[1]


async def test_streams_have_three_replicas_and_keda_names_consumers_that_exist(production):
    bus = Bus(production.settings, "test")
    await asyncio.wait_for(bus.connect(), PATIENCE)
    assert {(await bus.js.stream_info(stream)).config.num_replicas for stream in storage.ALL_STREAMS} == {3}
    scalers = [each for each in production.objects if each["kind"] == "ScaledObject"]
    triggers = [trigger["metadata"] for scaler in scalers for trigger in scaler["spec"]["triggers"]]

    async def all_exist():
        present = {(s, c.name) for s in storage.STREAMS for c in await bus.js.consumers_info(s)}
        return present >= {(trigger["stream"], trigger["consumer"]) for trigger in triggers}

    assert await until(all_exist)
    await bus.close()
