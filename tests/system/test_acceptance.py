"""Two replicas of the acceptance service on a real NATS server. The tests stand in for gateway and balancing."""

import asyncio
import json
import signal
import uuid
from contextlib import aclosing
from dataclasses import replace

import pytest

from taktline.acceptance.service import setup
from taktline.cli.local.system import LocalSystem, probe
from taktline.errors import Conflict, Forbidden, InvalidInput, NoSolution, NotFound
from taktline.runtime import contracts
from taktline.runtime.access import Caller, Role, digest, write_tokens
from taktline.runtime.bus import Bus
from taktline.runtime.client import Clients
from taktline.runtime.documents import Documents
from taktline.runtime.follow import follow
from taktline.runtime.host import Host
from taktline.runtime.plants import Plants
from taktline.runtime.settings import Settings
from taktline.runtime.subjects import event_subject, token
from taktline.v1.events_pb2 import DayEvent, LineFailed, LineRated, OrderDecided, OrderRefused, OrderSubmitted
from taktline.v1.ledger_pb2 import LedgerSnapshot
from taktline.v1.order_pb2 import ORDER_STATE_EXPIRED, ORDER_STATE_PROMISED, ORDER_STATE_REJECTED
from tests.acceptance.desk.workshop import FRI, MON, TUE, Desk, order, rating, workshop

PATIENCE = 90
TRACE = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01"
REPLICAS = ("acceptance", "acceptance-2")


@pytest.fixture(scope="module")
def replicas(tmp_path_factory):
    settings = {"now": "2027-01-03T00:00:00Z", "time_limit": 0.05, "drain_seconds": 1}
    with LocalSystem(tmp_path_factory.mktemp("acceptance"), settings, ["acceptance", "acceptance"]) as system:
        yield system


class Site:
    """A plant of one test's own."""

    def __init__(self, system, bus):
        self.id, self.system, self.bus = f"works {uuid.uuid4().hex[:8]}.*", system, bus
        self.clients = {}

    async def save(self, revision=1, **settings):
        await Plants(self.bus).add(workshop(self.id, **settings), revision)

    async def rate(self, revision=1):
        await self.bus.emit(self.id, "line.rated", LineRated(plant=self.id, revision=revision, rating=rating()))

    async def open(self, **settings):
        await self.save(**settings)
        await self.rate()

    async def call(self, method, replica=REPLICAS[0], **fields):
        if replica not in self.clients:
            address = f"127.0.0.1:{self.system.grpc_ports[replica]}"
            self.clients[replica] = Clients(replace(self.system.settings, acceptance_address=address))
        request = contracts.request_type("acceptance", method)(**{"plant": self.id} | fields)
        return await self.clients[replica].call("acceptance", method, request, timeout=PATIENCE)

    async def events(self, event, count):
        found = []
        async with asyncio.timeout(PATIENCE), aclosing(follow(self.bus, event_subject(self.id, event), 0)) as stream:
            while len(found) < count:
                found.append(await anext(stream))
        return found

    async def listed(self, replica=REPLICAS[0], **fields):
        ids, page = [], None
        while page is None or page.next_page_token:
            page = await self.call("ListOrders", replica, page_token=page and page.next_page_token, **fields)
            ids += [record.order.id for record in page.records]
        return ids


@pytest.fixture
async def site(replicas):
    bus = Bus(replicas.settings, "test")
    await bus.connect()
    own = Site(replicas, bus)
    yield own
    for clients in own.clients.values():
        await clients.close()
    await bus.close()


async def test_twenty_parallel_requests_for_ten_units_on_two_replicas_promise_ten(site):
    await site.open(max_delay=0)
    answers = await asyncio.gather(
        *(site.call("Submit", REPLICAS[n % 2], orders=[order(f"{n}", MON, 1)]) for n in range(20))
    )
    states = [answer.decisions[0].state for answer in answers]
    assert (states.count(ORDER_STATE_PROMISED), states.count(ORDER_STATE_REJECTED)) == (10, 10)
    for replica in REPLICAS:
        assert (await site.call("GetAvailability", replica)).promised_value == 1000
    decided = [message.parse(OrderDecided).decision for message in await site.events("order.decided", 20)]
    assert {d.order: d.state for d in decided} == {f"{n}": state for n, state in enumerate(states)}


async def test_the_same_order_sent_to_both_replicas_is_booked_once_and_can_be_awaited(site):
    await site.open()
    answers = await asyncio.gather(
        *(site.call("Submit", replica, orders=[order("A", MON, 3)]) for replica in 2 * REPLICAS)
    )
    assert [[(day.date, day.revision) for day in answer.booking.days] for answer in answers] == 4 * [[(MON, 1)]]
    (booked,) = [message.parse(DayEvent) for message in await site.events("day.booked", 1)]
    assert [(lot.order, lot.quantity) for lot in booked.day.lots] == [("A", 3)]
    assert (booked.day.plant_revision, booked.rating, booked.HasField("booked")) == (1, rating(), True)


async def test_a_list_is_decided_while_another_replica_writes_without_pause(site):
    await site.open()

    async def keep_writing():
        while True:
            await site.call("Submit", REPLICAS[1], orders=[order(uuid.uuid4().hex, "2030-01-01", 1)])

    writers = [asyncio.create_task(keep_writing()) for _ in range(3)]
    try:
        answer = await site.call("Submit", orders=[order(f"{n}", FRI, 3 + n % 5, n % 2) for n in range(60)])
    finally:
        for writer in writers:
            writer.cancel()
        await asyncio.wait(writers)
    assert len(answer.decisions) == 60


async def test_orders_wait_for_a_rating_under_way(site):
    await site.open()
    await site.save(2, wood=0)
    waiting = asyncio.create_task(site.call("Submit", orders=[order("A", MON, 1)]))
    assert not (await asyncio.wait([waiting], timeout=0.3))[0]
    await site.rate(2)
    assert (await waiting).decisions[0].shortage.material == "wood"


async def test_a_plant_that_is_unknown_or_was_never_rated_says_so(site):
    with pytest.raises(NotFound, match="there is no plant"):
        await site.call("Quote", orders=[order("A", MON, 1)])
    await site.save()
    await site.bus.emit(site.id, "line.failed", LineFailed(plant=site.id, revision=1, cause="task 7 is too long"))
    for method, fields in ("Submit", {"orders": [order("A", MON, 1)]}), ("GetAvailability", {}):
        with pytest.raises(NoSolution, match="task 7 is too long"):
            await site.call(method, **fields)


async def test_a_quote_reserves_nothing_and_is_what_submit_then_answers(site):
    await site.open()
    quoted = await site.call("Quote", orders=[order("A", MON, 15)])
    assert await site.listed() == []
    assert (await site.call("Submit", REPLICAS[1], orders=[order("A", MON, 15)])).decisions == quoted.decisions


async def test_a_published_order_is_decided_once_under_its_own_trace(site):
    await site.open()
    for _ in range(3):
        submitted = OrderSubmitted(orders=[order("A", MON, 1)])
        await site.bus.publish(event_subject(site.id, "order.submitted"), submitted, headers={"traceparent": TRACE})
    for event in "order.decided", "day.booked":
        (message,) = await site.events(event, 1)
        assert message.headers["traceparent"].split("-")[1] == TRACE.split("-")[1]
    (record,) = (await site.call("GetOrder", order="A")).records
    assert [step.action for step in record.history] == ["submitted"]
    counted = [probe(site.system.metrics_ports[replica], "/metrics")[1] for replica in REPLICAS]
    assert sum(f'taktline_outcomes_total{{outcome="accepted",plant="{site.id}"}} 1.0' in text for text in counted) == 1


@pytest.mark.parametrize(
    ("payload", "cause", "ids"),
    [
        (b'{"specversion": "1.0"}', "CloudEvents go to taktline.cloudevents.v1.works", []),
        (b"\xff\xff\xff", "not a protobuf taktline.v1.OrderSubmitted", []),
        (b"", "holds none", []),
        (OrderSubmitted(orders=[order("A", MON, 1), order("B", "soon", 1)]), 'order "B", due_date', ["A", "B"]),
    ],
)
async def test_a_published_order_that_cannot_be_taken_is_refused_with_its_cause(site, payload, cause, ids):
    await site.open()
    await site.bus.publish(event_subject(site.id, "order.submitted"), payload, message_id=token(site.id))
    refused = (await site.events("order.refused", 1))[0].parse(OrderRefused)
    assert cause in refused.cause
    assert (refused.orders, refused.message_id, await site.listed()) == (ids, token(site.id), [])


async def test_an_entry_whose_writer_died_is_relayed_by_another_replica(site):
    await site.open()
    await site.call("GetAvailability")
    await site.call("GetAvailability", REPLICAS[1])
    writer = Desk(workshop(site.id))
    writer.submit(order("A", TUE, 12))
    await site.bus.publish(f"taktline.ledger.{token(site.id)}", writer.ledger[-1])
    assert (await site.events("order.decided", 1))[0].parse(OrderDecided).decision == writer.decision("A")
    assert {message.parse(DayEvent).day.date for message in await site.events("day.booked", 2)} == {MON, TUE}


async def test_a_replica_that_was_frozen_sells_nothing_twice(site):
    await site.open(max_delay=0)
    await site.call("GetAvailability", REPLICAS[1])
    frozen = site.system.children[REPLICAS[1]]
    frozen.send(signal.SIGSTOP)
    try:
        late = asyncio.create_task(site.call("Submit", REPLICAS[1], orders=[order("B", MON, 10)]))
        await site.call("Submit", orders=[order("A", MON, 10)])
    finally:
        frozen.send(signal.SIGCONT)
    assert (await late).decisions[0].state == ORDER_STATE_REJECTED


async def test_orders_are_listed_in_pages_and_filtered(site):
    await site.open()
    await site.call("Submit", orders=[order(f"SO-{n}", FRI, 1, customer=f"Shop {n % 2}") for n in range(5)])
    await site.call("Cancel", order="SO-2")
    assert await site.listed(page_size=2) == [f"SO-{n}" for n in range(5)]
    assert await site.listed(page_size=1, search="shop 0", states=[ORDER_STATE_PROMISED]) == ["SO-0", "SO-4"]
    assert await site.listed(at_risk=True) == []
    with pytest.raises(InvalidInput, match="page_token"):
        await site.call("ListOrders", page_token="7")


async def test_a_token_that_may_only_read_changes_nothing(tmp_path):
    write_tokens(tmp_path / "tokens", {digest("secret"): Caller("reader", Role.READ, ("*",))})
    host = Host("acceptance", Settings(tokens_file=tmp_path / "tokens"))
    setup(host)
    host.methods.accepting = True
    refusals = dict.fromkeys(["Submit", "Confirm", "Decline", "Amend", "Cancel", "ReportProgress"], Forbidden)
    refusals |= dict.fromkeys(["Quote", "GetOrder", "ListOrders", "GetAvailability", "Compare"], InvalidInput)
    for method, refusal in refusals.items():
        with pytest.raises(refusal):
            await host.methods.call(method, contracts.request_type("acceptance", method)(), "Bearer secret")


async def test_an_order_lives_its_life_on_the_command_line(site, taktline_command):
    await site.open()

    def run(verb, *arguments, status=0):
        done = taktline_command("order", verb, site.id, *arguments, "--server", site.system.settings.acceptance_address)
        assert done.returncode == status, done.stderr
        return done.stdout + done.stderr

    offered = run("submit", "--id", "A", "--due", MON, "--line", "chair=11:90", "--line", "table=1")
    assert all(text in offered for text in ("late offer", "Price EUR", "1,215.20"))
    assert json.loads(run("confirm", "A", "--json"))["decisions"][0]["price"] == 1215.2
    run("cancel", "A", "--line", "2")
    assert json.loads(run("amend", "A", "--due", FRI, "--line", "chair=20", "--json"))["decisions"][0]["price"] == 1800
    assert "Made so far: 5 chair." in run("progress", "A", "chair=5")
    assert "5 of 20 units are made" in run("show", "A")
    assert len(json.loads(run("list", "--state", "promised", "--json"))["records"]) == 1
    assert "is promised, and cannot be declined" in run("decline", "A", status=2)
    assert "ITEM=UNITS" in run("quote", "--due", MON, "--line", "chair", status=2)


async def test_filed_ids_stay_taken_and_offers_expire_after_every_replica_was_killed(site):
    """It ends the replicas that the other tests use, so it stands last."""
    await site.open()
    hopeless = [order(f"{n}", "2030-01-01", 1, reference=f"R{n}" if n < 3 else "") for n in range(4_000)]
    first = (await site.call("Submit", orders=hopeless[:1_500])).decisions[0]
    await site.call("Submit", orders=[order("offer", MON, 15)])
    while (await site.call("ListOrders", page_size=1)).records[0].order.id == "0":
        await asyncio.sleep(0.1)
    await site.call("Submit", orders=hopeless[1_500:1_950])
    documents, key = Documents(site.bus, "taktline_acceptance"), f"snapshot.{token(site.id)}"
    for number in range(1_950, 4_000):
        if snapshot := await documents.get(key, LedgerSnapshot):
            break
        await site.call("Submit", orders=[hopeless[number]])
    assert "0" not in {booked.record.order.id for booked in snapshot.orders}

    for replica in REPLICAS:
        site.system.children[replica].halt(signal.SIGKILL)
    site.system.add_replica("acceptance", now="2027-01-03T01:00:00Z")
    assert (await site.events("day.booked", 4))[-1].parse(DayEvent).day.lots == []
    await asyncio.to_thread(site.system.wait_until_ready)
    fresh = "acceptance-3"
    assert (await site.call("GetOrder", fresh, order="offer")).records[0].decision.state == ORDER_STATE_EXPIRED
    assert (await site.call("Submit", fresh, orders=[hopeless[0]])).decisions[0] == first
    with pytest.raises(Conflict, match="other content"):
        await site.call("Submit", fresh, orders=[order("1", MON, 1)])
    amended = await site.call("Amend", fresh, order=order("", MON, 1, reference="R2"))
    assert [(d.order, d.state) for d in amended.decisions] == [("2", ORDER_STATE_PROMISED)]
    assert sorted(await site.listed(fresh, page_size=700)) == sorted(["offer", *map(str, range(number))])
