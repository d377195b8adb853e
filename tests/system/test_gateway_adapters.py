"""ERPNext, B2MML, CloudEvents and webhooks, against all five services."""

import asyncio
import base64
import hmac
import json
from concurrent.futures import ThreadPoolExecutor
from itertools import permutations

import nats
import pytest
from standardwebhooks import Webhook

from tests.gateway.adapters.documents import b2mml, cloudevent, request, response, sales_order
from tests.system.integration import PATIENCE_SECONDS, Receiver, Site, eventually, first, ok, order, refused

SECRET = "a secret of some length"
TRACE = "4bf92f3577b34da6a3ce929d0e0e4736"


@pytest.fixture
def site(system):
    with Site(system) as site:
        ok(site.save())
        ok(site.put("erpnext", json={"secret": SECRET}))
        yield site


@pytest.fixture
async def erp(system):
    connection = await nats.connect(system.settings.nats_url)
    yield connection
    await connection.close()


def send(site, body, secret=SECRET):
    signature = base64.b64encode(hmac.digest(secret.encode(), body, "sha256"))
    return site.post("erpnext/sales-orders", content=body, headers={"X-Frappe-Webhook-Signature": signature})


async def handled(erp):
    """Returns once no Sales Order waits."""
    async with asyncio.timeout(PATIENCE_SECONDS):
        while (
            info := await erp.jetstream().consumer_info("TAKTLINE_QUEUES", "gateway-erpnext")
        ).num_pending + info.num_ack_pending:
            await asyncio.sleep(0.02)


def record(site, name):
    return ok(site.get(f"orders/{name}"))["records"][0]


async def test_the_same_webhook_three_times_makes_one_order(site, erp):
    assert [send(site, sales_order("SO-1")).status_code for _ in range(3)] == [202] * 3
    await handled(erp)
    assert site.states() == {"SO-1": "PROMISED"}
    booked = record(site, "SO-1")
    assert (len(booked["history"]), sum(lot["quantity"] for lot in booked["lots"]), booked["decision"]["price"]) == (
        1,
        5,
        150,
    )


async def test_submit_cancel_and_amend_end_the_same_in_any_order(site, erp):
    def story(name):
        return [sales_order(name), sales_order(name, docstatus=2), sales_order(f"{name}-1", 2, amended_from=name)]

    turns = list(enumerate(permutations(range(3))))
    for step in (0, 1, 2, 0):
        for number, turn in turns:
            ok(send(site, story(f"SO{number}")[turn[step]]))
        await handled(erp)
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda body: ok(send(site, body)), story("SO6") * 2))
    await handled(erp)
    standing = {name for name, state in site.states().items() if state != "CANCELLED"}
    assert standing == {f"SO{number}-1" for number in range(7)}


async def test_a_chain_of_amendments_leaves_its_last_document_in_any_order(site, erp):
    turns = list(enumerate(permutations(range(3))))
    for step in range(3):
        for number, turn in turns:
            link = turn[step]
            ok(send(site, sales_order(f"SO{number}-{link}", 1, amended_from=f"SO{number}-{link - 1}" if link else "")))
        await handled(erp)
    standing = {name for name, state in site.states().items() if state != "CANCELLED"}
    assert standing == {f"SO{number}-2" for number in range(6)}


async def test_a_change_after_submitting_amends_the_order_and_an_older_version_does_not(site, erp):
    for quantity in (4, 6, 4):
        ok(send(site, sales_order("SO-1", quantity, modified=f"2027-01-01 08:00:0{quantity}.000000")))
        await handled(erp)
    assert record(site, "SO-1")["order"]["lines"][0]["quantity"] == 6


async def test_a_sales_order_needs_its_signature_and_is_refused_with_a_cause(site, erp):
    assert refused(send(site, sales_order("SO-1"), "another secret"), 401)
    assert "qty" in refused(send(site, sales_order("SO-1", 1.5)), 400)
    unknown = sales_order("SO-1").replace(b"katan", b"SKU-9")
    with site.events() as events:
        ok(send(site, unknown))
        refusal = first(events, "order.refused")["data"]["data"]
    assert (refusal["orders"], 'item "SKU-9" is not in plant' in refusal["cause"]) == (["SO-1"], True)

    site.plant["models"][1]["skus"] = ["SKU-9"]
    ok(site.save("*"))
    ok(send(site, unknown))
    await handled(erp)
    assert site.states() == {"SO-1": "PROMISED"}
    ok(site.delete("erpnext"))
    assert refused(send(site, sales_order("SO-2")), 401)


def test_a_b2mml_schedule_is_booked_whole_then_changed_and_cancelled(site):
    def post(*requests, verb=""):
        return site.post("b2mml", content=b2mml(*requests, verb=verb))

    assert "katn" in refused(post(request("A"), request("B", item="katn")), 400)
    assert site.states() == {}
    assert ok(post(request("A"), request("B")))["decisions"] == ok(post(request("A"), request("B")))["decisions"]
    assert "other content" in refused(post(request("A", 7), verb="Process"), 409)
    cancelled = [request(name, more="<RequestState>Cancelled</RequestState>") for name in ("B", "X")]
    answer = ok(post(request("A", 7), request("C", 1), *cancelled, verb="Sync"))
    assert answer["notes"] == ['order "X" is not in the order book, so there was nothing to cancel']
    lots = [lot for day in site.planned(answer)["days"] for lot in day["lots"]]
    assert sorted((lot["order"], lot["quantity"]) for lot in lots) == [("A", 7), ("C", 1)]
    assert 'order "A"' in refused(post(request("C", 2), request("A", 9000), request("D"), verb="Change"), 409)
    assert [record(site, name)["order"]["lines"][0]["quantity"] for name in "AC"] == [7, 1]
    assert "other content" in refused(post(request("A", 8), cancelled[0].replace("<ID>B", "<ID>C")), 409)
    assert site.states() == {"A": "PROMISED", "B": "CANCELLED", "C": "PROMISED"}


def test_b2mml_responses_add_up_and_a_repeated_one_counts_once(site):
    def report(*responses):
        return site.post("b2mml", content=b2mml(*responses, noun="OperationsPerformance"))

    site.submit(order("A", 10), order("B"))
    assert "not in the order book" in refused(report(response("R0", "A", 1), response("R1", "Z", 1)), 400)
    assert "atrak" in refused(report(response("R0", "A", 1), response("R0", "B", 1, item="atrak")), 400)
    assert record(site, "A")["made"] == {}
    for name, units in (("R1", 4), ("R2", 3), ("R1", 4)):
        answer = ok(report(response(name, "A", units), response("K", "2027-01-15/katan-1", 8, item="pocket")))
    assert (record(site, "A")["made"], len(answer["notes"])) == ({"katan": 7}, 1)
    ok(site.post("orders/B/cancel"))
    assert ok(report(response("R2", "A", 8), response("R3", "B", 1)))["notes"] == [
        'order "B" is cancelled, so its units were passed over'
    ]
    assert site.states() == {"A": "DONE", "B": "CANCELLED"}


async def test_a_cloudevent_on_nats_gets_its_decision_and_its_plan_in_the_same_trace(site, erp):
    subjects = f"taktline.cloudevents.v1.{site.id}"
    decisions, plans = await erp.subscribe(f"{subjects}.order.decided"), await erp.subscribe(f"{subjects}.day.planned")
    event = cloudevent("1", order("A", 6), traceparent=f"00-{TRACE}-00f067aa0ba902b7-01")
    for _ in range(2):
        await erp.jetstream().publish(f"{subjects}.order.submitted", event)
    message = await decisions.next_msg(PATIENCE_SECONDS)
    decided, planned = json.loads(message.data), json.loads((await plans.next_msg(PATIENCE_SECONDS)).data)
    assert message.headers["Content-Type"] == "application/cloudevents+json"
    assert (decided["specversion"], decided["data"]["decision"]["outcome"]) == ("1.0", "OUTCOME_ACCEPTED")
    assert len(planned["data"]["day"]["sequence"]["result"]["sequence"]) == 6
    assert TRACE in decided["traceparent"] and TRACE in planned["traceparent"]
    assert ok(site.get(site.base_url.join(planned["dataref"])))["day"] == planned["data"]["day"]
    assert decisions.pending_msgs == 0


@pytest.mark.parametrize(
    ("payload", "cause", "message_id"),
    [
        (b"\x0a\x03not json", "not valid JSON", ""),
        (cloudevent("e/1", order("A") | {"due": "soon"}), 'unknown field "due"', "e/1"),
        (cloudevent("e/2", order("A", item="katn")), 'did you mean "katan"', "e/2"),
    ],
    ids=["no JSON", "unknown field", "unknown item"],
)
async def test_a_malformed_cloudevent_gets_an_event_that_says_why(site, erp, payload, cause, message_id):
    refusals = await erp.subscribe(f"taktline.cloudevents.v1.{site.id}.order.refused")
    await erp.publish(f"taktline.cloudevents.v1.{site.id}.order.submitted", payload)
    refusal = json.loads((await refusals.next_msg(PATIENCE_SECONDS)).data)["data"]
    assert cause in refusal["cause"]
    assert refusal["message_id"] == message_id


def test_decisions_plans_and_risks_reach_a_receiver_signed(site):
    with Receiver() as receiver:
        verifier = Webhook(ok(site.put("webhooks/erp", json={"url": receiver.url}))["secret"])
        site.planned(site.submit(order("A", 20, "2027-01-08")))
        site.plant["materials"][1]["stock"] = 0
        ok(site.save("*"))
        wanted = {f"taktline.v1.{name}" for name in ("order.decided", "day.planned", "order.at_risk")}
        eventually(lambda: wanted <= {event["type"] for event in receiver.taken()})
        ok(site.delete("webhooks/erp"))
    events = [verifier.verify(body, headers) for headers, body, _ in receiver.requests]
    assert ("A", "capacity") in [
        (event["subject"], event["data"]["cause"]) for event in events if "risk" in event["type"]
    ]
