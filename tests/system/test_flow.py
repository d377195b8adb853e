"""From an order to `day.planned`, by events alone."""

import json
import re

import pytest
import yaml

from benchmarks.orders import trouser_plant
from taktline.audit.day import check_day
from taktline.cli.local.system import probe
from taktline.errors import InvalidInput, NoSolution
from taktline.runtime.bus import Bus
from taktline.runtime.settings import SERVICES
from taktline.runtime.subjects import event_subject
from taktline.v1.acceptance_pb2 import SubmitRequest
from taktline.v1.batch_pb2 import OUTCOME_ACCEPTED
from taktline.v1.events_pb2 import DayEvent, OrderSubmitted
from taktline.v1.gateway_pb2 import SavePlantRequest
from taktline.v1.order_pb2 import Order, OrderLine
from tests.deploy.manifests import ROOT
from tests.waiting import first_event, until

ORDER = Order(id="SO-1", due_date="2027-01-07", lines=[OrderLine(item="katan", quantity=30)])
TRACE = "4bf92f3577b34da6a3ce929d0e0e4736"


@pytest.fixture
async def events(system):
    bus = Bus(system.settings, "test")
    await bus.connect()
    yield bus
    await bus.close()


async def saved(clients, name):
    plant = trouser_plant(name)
    await clients.call("gateway", "SavePlant", SavePlantRequest(plant=plant))
    return plant


async def test_an_order_over_grpc_is_planned_and_every_watched_metric_is_exported(system, clients, events):
    plant = await saved(clients, "flow over gRPC.*")
    answer = await clients.call("acceptance", "Submit", SubmitRequest(plant=plant.id, orders=[ORDER]))
    day = (await first_event(events, plant.id, "day.planned")).parse(DayEvent).day

    assert answer.decisions[0].outcome == OUTCOME_ACCEPTED
    assert (day.date, len(day.sequence.result.sequence), day.at_risk) == ("2027-01-07", 30, [])
    check_day(plant, day)

    rules = yaml.safe_load((ROOT / "deploy" / "prometheus" / "alerts.yml").read_text())["groups"][0]["rules"]
    panels = json.loads((ROOT / "deploy" / "grafana" / "dashboard.json").read_text())["panels"]
    queries = [rule["expr"] for rule in rules] + [target["expr"] for panel in panels for target in panel["targets"]]
    watched = set(re.findall(r"\b(?:taktline|process)_\w+", " ".join(queries)))

    def exported():
        text = "".join(probe(system.metrics_ports[service], "/metrics")[1] for service in SERVICES)
        return set(re.findall(r"^\w+", text, re.MULTILINE))

    assert len(watched) > 10
    assert await until(lambda: watched <= exported())


async def test_an_order_only_published_on_nats_is_planned_under_one_trace(system, clients, events):
    plant = await saved(clients, "flow-over-nats")
    headers = {"traceparent": f"00-{TRACE}-00f067aa0ba902b7-01"}
    await events.publish(event_subject(plant.id, "order.submitted"), OrderSubmitted(orders=[ORDER]), headers=headers)

    for event in ("order.decided", "day.booked", "day.balanced", "day.sequenced", "day.planned"):
        message = await first_event(events, plant.id, event)
        assert TRACE in message.headers["traceparent"], event
    assert [lot.order for lot in message.parse(DayEvent).day.lots] == ["SO-1"]
    assert await until(lambda: all(TRACE in system.children[service].log.read_text() for service in SERVICES[1:]))


async def test_a_bad_plant_is_an_invalid_argument_that_names_the_cycle(clients):
    plant = trouser_plant("flow-cycle")
    plant.line.tasks[3].predecessors.append("5")
    with pytest.raises(InvalidInput, match=r'cycle.*"?4"?.*"?5"?|cycle.*"?5"?.*"?4"?'):
        await clients.call("gateway", "SavePlant", SavePlantRequest(plant=plant))


async def test_orders_for_a_line_that_cannot_be_balanced_are_told_why(clients):
    plant = trouser_plant("flow-unbalanced")
    plant.line.apart.add(tasks=[task.id for task in plant.line.tasks[:9]])
    await clients.call("gateway", "SavePlant", SavePlantRequest(plant=plant))
    with pytest.raises(NoSolution, match=r"balance|position"):
        await clients.call("acceptance", "Submit", SubmitRequest(plant=plant.id, orders=[ORDER]))
