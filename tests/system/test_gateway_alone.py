"""The gateway with NATS only, behind TLS and tokens. The tests play the other services."""

import base64
import json
import signal
import socket
import ssl
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import aclosing

import pytest
import trustme
from standardwebhooks import Webhook

from taktline.cli.local.system import LocalSystem, probe
from taktline.errors import Outdated
from taktline.gateway.webhooks import queues
from taktline.plant.messages import from_dict
from taktline.runtime.access import Caller, Role, digest, write_tokens
from taktline.runtime.bus import Bus
from taktline.runtime.client import Clients
from taktline.runtime.documents import Documents
from taktline.runtime.parking import parked_messages
from taktline.runtime.plants import Plants
from taktline.v1.events_pb2 import DayEvent, LineFailed, OrderRefused
from taktline.v1.gateway_pb2 import SavePlantRequest, WatchPlansRequest
from taktline.v1.gateway_store_pb2 import StoredWebhooks
from taktline.v1.order_pb2 import Lot
from taktline.v1.plan_pb2 import DAY_STATE_PLANNED, DAY_STATE_PLANNING, DayPlan
from taktline.v1.plant_pb2 import Plant
from tests.gateway.adapters.documents import b2mml, request
from tests.system.integration import PATIENCE_SECONDS, Receiver, Site, eventually, first, ok, refused

CALLERS = {
    digest("boss"): Caller("boss", Role.ADMIN, ("*",)),
    digest("guest"): Caller("guest", Role.READ, ("shown",)),
}


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


@pytest.fixture(scope="module")
def gateway(tmp_path_factory):
    folder, authority = tmp_path_factory.mktemp("gateway"), trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(folder / "own.pem")
    write_tokens(folder / "tokens.json", CALLERS)
    files = {"tls_ca": "ca.pem", "tls_cert": "own.pem", "tls_key": "own.pem", "tokens_file": "tokens.json"}
    settings = {name: folder / file for name, file in files.items()}
    settings |= {"token": "boss", "start": "2027-01-04", "ack_seconds": 1, "drain_seconds": PATIENCE_SECONDS}
    with LocalSystem(folder, settings, services=["gateway"]) as running:
        yield running


def visit(gateway, name=""):
    return Site(
        gateway, name, verify=ssl.create_default_context(cafile=gateway.settings.tls_ca), headers=bearer("boss")
    )


@pytest.fixture
def site(gateway):
    if not gateway.children["gateway"].wanted:
        gateway.children["gateway"].resume()
        gateway.wait_until_ready()
    with visit(gateway) as site:
        ok(site.save())
        yield site


@pytest.fixture
async def others(gateway):
    bus = Bus(gateway.settings, "test")
    await bus.connect()
    yield bus
    await bus.close()


def day(revision, date="2027-01-05", **fields):
    return DayEvent(day=DayPlan(date=date, revision=revision, lots=[Lot(order="A", quantity=revision)], **fields))


def test_two_editors_cannot_overwrite_each_other(site):
    tag = site.head(site.address).headers["ETag"]
    assert site.get(site.address, headers={"If-None-Match": tag}).status_code == 304
    assert site.save(tag, currency="TRY").headers["ETag"] == '"2"'
    assert "is at revision 2" in refused(site.save(tag, currency="USD"), 412)
    assert 'If-Match: "2"' in refused(site.save(currency="USD"), 428)
    assert ok(site.save(currency="TRY"))["revision"] == 2
    assert ok(site.get(site.address))["plant"]["currency"] == "TRY"
    assert ok(site.get(site.address, params={"revision": 1}))["plant"]["currency"] == "EUR"
    assert ok(site.save("*", currency="USD"))["revision"] == 3
    first_revision = ok(site.get(site.address, params={"revision": 1}))
    assert ok(site.put(site.address, json=first_revision, headers={"If-Match": '"3"'}))["revision"] == 4


async def test_over_grpc_a_plant_that_must_be_new_is_not_replaced(gateway, site):
    async with Clients(gateway.settings) as clients:
        with pytest.raises(Outdated, match="a new plant was expected"):
            request = SavePlantRequest(plant=from_dict(site.plant, Plant), expected_revision=0)
            await clients.call("gateway", "SavePlant", request)


async def test_a_revision_is_announced_though_its_writer_died_after_storing_it(site, others):
    with site.events() as events:
        await Plants(others).add(from_dict(site.plant, Plant), 2)
        assert first(events, "plant.saved")["data"]["data"] == {"plant": site.id, "revision": 2}


def test_a_token_has_only_its_role_and_its_plants(gateway, site):
    with visit(gateway, "shown") as shown:
        ok(shown.save())
        shown.headers = bearer("guest")
        assert ok(shown.get(f"{site.root}/me")) == {"name": "guest", "role": "read", "plants": ["shown"], "open": False}
        assert ok(shown.get(f"{site.root}/plants"))["plants"] == ["shown"]
        for path in ("", "/events", "/days", "/exports/plan.xlsx"):
            assert "is not for plant" in refused(shown.get(site.address + path), 403)
        assert "is not for plant" in refused(shown.post(f"{site.root}/plants", json=site.plant), 403)
        assert "role admin" in refused(shown.save("*", currency="USD"), 403)
        assert "role admin" in refused(shown.get("webhooks"), 403)
        assert "role admin" in refused(shown.put("erpnext"), 403)
        assert "role order" in refused(shown.post("b2mml", content=b2mml(request("A"))), 403)


def test_every_route_but_the_description_refuses_a_stranger(site):
    del site.headers["Authorization"]
    paths = ok(site.get(f"{site.root}/openapi.json"))["paths"]
    del paths["/v1/openapi.json"]
    for path, operations in paths.items():
        for verb in operations:
            response = site.request(verb, site.root.removesuffix("/v1") + path.replace("{plant}", site.id))
            assert refused(response, 401), path


async def test_a_revoked_token_ends_its_stream_of_events(gateway, site, others):
    write_tokens(gateway.settings.tokens_file, CALLERS | {digest("temp"): Caller("temp", Role.READ, ("*",))})
    site.headers = bearer("temp")
    with site.events() as events:
        first(events, "ready")
        write_tokens(gateway.settings.tokens_file, CALLERS)
        await others.emit(site.id, "day.booked", day(1))
        assert list(events) == []


def test_another_site_can_neither_read_nor_change_anything(site):
    foreign = {"Origin": "https://other.example"}
    assert "may not call" in refused(site.put(site.address, json=site.plant, headers=foreign), 403)
    preflight = site.options(site.address, headers=foreign | {"Access-Control-Request-Method": "PUT"})
    assert not [name for name in preflight.headers if name.startswith("access-control")]
    for response in (preflight, site.get(site.address), site.get(site.root.removesuffix("v1"))):
        assert response.headers["Content-Security-Policy"].startswith("default-src 'none'; script-src 'self';")
        assert response.headers["Cross-Origin-Resource-Policy"] == "same-origin"


def test_bad_requests_are_problems_that_name_the_place(site):
    assert 'did you mean "brief"' in refused(site.get("days", params={"breif": "true"}), 400)
    assert "DATE:REVISION" in refused(site.get("plan", params={"await_days": "2027-01-05"}), 400)
    assert "line 1, column 12" in refused(site.post("orders", content=b'{"orders": '), 400)
    assert "the path" in refused(site.post("orders", json={"plant": "another"}), 400)
    assert "not as part of a form" in refused(site.post("order-files", files={"file": b"order"}), 400)
    assert len(site.save("*", currency="?", calendar={}).json()["faults"]) > 1
    assert refused(site.delete("orders"), 405) == "this path takes POST, GET"
    assert "openapi.json" in refused(site.get("nothing"), 404)
    assert "did not answer" in refused(site.get("orders"), 503)


def test_a_body_over_the_limit_is_refused_before_it_is_sent(gateway, site):
    context = ssl.create_default_context(cafile=gateway.settings.tls_ca)
    address = ("127.0.0.1", gateway.settings.http_port)
    with context.wrap_socket(socket.create_connection(address), server_hostname="127.0.0.1") as connection:
        head = "Host: localhost\r\nAuthorization: Bearer boss\r\nContent-Length: 40000000"
        connection.sendall(f"POST /v1/plants HTTP/1.1\r\n{head}\r\n\r\n".encode())
        assert connection.recv(12) == b"HTTP/1.1 413"
    assert "limit" in refused(site.post("orders/A/confirm", content=iter([b" " * 1000] * 2)), 413)


async def test_days_are_kept_from_events_that_come_late_and_twice(gateway, site, others):
    def metrics():
        return probe(gateway.metrics_ports["gateway"], "/metrics")[1]

    async with Clients(gateway.settings) as clients:
        watching = clients.stream("gateway", "WatchPlans", WatchPlansRequest(plant=site.id))
        async with aclosing(watching) as changes:
            await others.emit(site.id, "day.planned", day(2, at_risk=["A", "B"]))
            assert (await anext(changes)).day.state == DAY_STATE_PLANNED
            for verb, revision in (("booked", 2), ("planned", 1), ("planned", 2), ("booked", 3)):
                await others.emit(site.id, f"day.{verb}", day(revision))
            again = (await anext(changes)).day
    assert (again.state, again.revision, again.at_risk) == (DAY_STATE_PLANNING, 2, ["A", "B"])
    gauge = f'taktline_orders_at_risk{{cause="kit",plant="{site.id}"}}'
    assert eventually(lambda: f"{gauge} 2.0" in metrics())
    await others.emit(site.id, "day.planned", day(3))
    assert eventually(lambda: f"{gauge} 0.0" in metrics())
    assert eventually(lambda: 'code="200",method="SavePlant",protocol="http"' in metrics())


async def test_events_resume_after_the_last_one_seen_and_lists_are_paged(site, others):
    await others.emit(site.id, "day.booked", day(1, "2027-01-05"))
    with site.events("0") as events:
        seen = first(events, "day.booked")["id"]
    await others.emit(site.id, "day.booked", day(1, "2027-01-06"))
    await others.emit(site.id, "line.failed", LineFailed(revision=1, cause="task 4 is too long"))
    with site.events(seen) as events:
        assert next(events)["data"] == {"resumed": True}
        assert next(events)["data"]["subject"] == "2027-01-06"
        assert next(events)["event"] == "line.failed"
    with site.events("999999") as events:
        assert next(events)["data"] == {"resumed": False}
    assert ok(site.get("rating"))["failure"] == "task 4 is too long"
    page = ok(site.get("days", params={"page_size": 1}))
    last = ok(site.get("days", params={"page_size": 1, "page_token": page["next_page_token"]}))
    assert [one["date"] for one in page["days"] + last["days"]] == ["2027-01-05", "2027-01-06"]
    assert last["next_page_token"] == ""


async def test_a_dead_receiver_delays_no_other_and_no_redirect_is_followed(site, others):
    with Receiver(None) as silent, Receiver() as alive, Receiver() as hidden, Receiver(307, hidden.url) as moved:
        secrets = {}
        for name, receiver in {"a-silent": silent, "b-moved": moved, "c-alive": alive}.items():
            secrets[name] = ok(site.put(f"webhooks/{name}", json={"url": receiver.url, "events": ["order.refused"]}))
        await others.emit(site.id, "day.booked", day(1))
        for number in range(10):
            await others.emit(site.id, "order.refused", OrderRefused(cause=str(number)))
        # An event may come twice, and reach one queue before another.
        eventually(lambda: len({event["id"] for event in alive.taken()}) == 10)
        eventually(lambda: silent.requests and len(moved.requests) > 1)
        eventually(lambda: [status["waiting"] for status in ok(site.get("webhooks"))["webhooks"]] == [10, 10, 0])
        verifier = Webhook(secrets["c-alive"]["secret"])
        causes = {verifier.verify(body, headers)["data"]["cause"] for headers, body, _ in alive.requests}
        assert causes == {str(number) for number in range(10)}
        listed = ok(site.get("webhooks"))["webhooks"]
        assert (listed[1]["failure"], hidden.requests) == ("it answered 307, and redirects are not followed", [])
        for name in secrets:
            ok(site.delete(f"webhooks/{name}"))
    assert ok(site.get("webhooks"))["webhooks"] == []
    assert await others.subjects("taktline.queue.gateway.webhook.*") == []


async def test_a_webhook_is_retried_after_a_crash_and_its_secrets_are_never_shown_again(gateway, site, others):
    with Receiver(500) as receiver:
        webhook = {"url": receiver.url, "events": ["day.booked"]}
        old, new = ok(site.put("webhooks/mes", json=webhook))["secret"], "whsec_" + base64.b64encode(b"n" * 24).decode()
        await others.emit(site.id, "day.booked", day(1))
        eventually(lambda: receiver.requests)
        changed = site.put("webhooks/mes", json=webhook | {"secret": new})
        gateway.children["gateway"].halt(signal.SIGKILL)
        receiver.status = 204
        gateway.children["gateway"].resume()
        gateway.wait_until_ready()
        eventually(lambda: ok(site.get("webhooks"))["webhooks"][0]["waiting"] == 0)
        headers, body, _ = receiver.requests[-1]
        assert Webhook(old).verify(body, headers) == Webhook(new).verify(body, headers)
        assert headers["webhook-id"] == receiver.requests[0][0]["webhook-id"]
        told = changed.text + site.get("webhooks").text + gateway.children["gateway"].log.read_text()
        assert old[6:] not in told and new[6:] not in told
        ok(site.delete("webhooks/mes"))


async def test_an_event_that_was_not_taken_for_three_days_is_parked(site, others):
    with Receiver(500) as receiver:
        ok(site.put("webhooks/mes", json={"url": receiver.url, "events": ["day.failed"]}))
        stored = await Documents(others, "taktline_gateway").get(f"webhooks.{site.id}", StoredWebhooks)
        headers = {queues.EVENT_HEADER: "1", queues.QUEUED_HEADER: str(int(time.time()) - 4 * 86_400)}
        await others.publish(queues.queue_subject(stored.webhooks["mes"].queue), b"{}", headers=headers)
        eventually(lambda: ok(site.get("webhooks"))["webhooks"][0]["waiting"] == 0)
        ok(site.delete("webhooks/mes"))
    (parked,) = [one async for one in parked_messages(others)]
    assert parked.cause.endswith("in 3 days: it answered 500")


def test_stopping_ends_streams_takes_no_new_connection_and_answers_an_open_request(gateway, site):
    context = ssl.create_default_context(cafile=gateway.settings.tls_ca)
    address, body = ("127.0.0.1", gateway.settings.http_port), json.dumps(site.plant).encode()
    head = f"Host: localhost\r\nAuthorization: Bearer boss\r\nExpect: 100-continue\r\nContent-Length: {len(body)}"
    with (
        site.events() as events,
        context.wrap_socket(socket.create_connection(address), server_hostname="127.0.0.1") as slow,
        ThreadPoolExecutor(1) as pool,
    ):
        first(events, "ready")
        slow.sendall(f"PUT /v1/plants/{site.id} HTTP/1.1\r\n{head}\r\n\r\n".encode())
        assert slow.recv(1024).startswith(b"HTTP/1.1 100")
        halting = pool.submit(gateway.children["gateway"].halt)
        assert list(events) == []
        with pytest.raises(ConnectionRefusedError):
            socket.create_connection(address)
        # Longer than the second that a stop hook gets at the least.
        time.sleep(1.5)
        slow.sendall(body)
        assert slow.recv(12) == b"HTTP/1.1 200"
        assert halting.result() == 0
    assert '"level": "error"' not in gateway.children["gateway"].log.read_text().rpartition("draining")[2]
