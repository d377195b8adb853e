"""What must hold once the faults are over."""

import asyncio
from collections import defaultdict

from benchmarks.chaos.cluster import Cluster
from benchmarks.orders import trouser_plant
from taktline.audit.plan import check_plan
from taktline.errors import BrokenRule
from taktline.plant.orders import normalise_orders
from taktline.runtime import storage
from taktline.runtime.parking import parked_messages
from taktline.runtime.retention import handled_up_to
from taktline.runtime.subjects import event_subject
from taktline.v1.acceptance_pb2 import GetAvailabilityRequest
from taktline.v1.batch_pb2 import OUTCOME_REJECTED
from taktline.v1.events_pb2 import OrderDecided
from taktline.v1.gateway_pb2 import GetPlanRequest
from taktline.v1.order_pb2 import Decision, Order
from taktline.v1.plan_pb2 import DayRevision, Plan

# By id: the order, and the answer if it was sent over gRPC.
Acknowledged = dict[str, tuple[Order, Decision | None]]

QUIET_SECONDS = 2.0


async def examine(cluster: Cluster, sent: dict[str, Acknowledged]) -> tuple[int, int, list[str]]:
    """The number of promises, the number of days checked, and each loss."""
    await _until_quiet(cluster)
    promised = days = 0
    losses = [f"parked: {parked.subject}: {parked.cause}" async for parked in parked_messages(cluster.bus)]
    for plant, acknowledged in sent.items():
        availability = await cluster.call("acceptance", "GetAvailability", GetAvailabilityRequest(plant=plant))
        latest = [DayRevision(date=day.date, revision=day.revision) for day in availability.days if day.revision]
        plan = (await cluster.call("gateway", "GetPlan", GetPlanRequest(plant=plant, await_days=latest))).plan
        found = await _wrong_decisions(cluster, plant, acknowledged, plan)
        for day in availability.days:
            for resource in day.resources:
                loads = (resource.regular, resource.overtime, resource.subcontract)
                if any(load.used > load.capacity + 1e-6 for load in loads):
                    found.append(f"{resource.resource} is overbooked on {day.date}")
        try:
            model = trouser_plant(plant)
            check_plan(model, normalise_orders(model, [order for order, _ in acknowledged.values()]), plan)
        except BrokenRule as broken:
            found.append(str(broken))
        losses += [f"{plant}: {loss}" for loss in found]
        promised += sum(decision.outcome != OUTCOME_REJECTED for decision in plan.decisions)
        days += len(plan.days)
    return promised, days, losses


async def _until_quiet(cluster: Cluster) -> None:
    """Waits until every event is handled and no new one comes."""
    while True:
        last = await cluster.bus.last_sequence(storage.EVENTS)
        await asyncio.sleep(QUIET_SECONDS)
        if set((await handled_up_to(cluster.bus, storage.EVENTS)).values()) == {last}:
            return


async def _wrong_decisions(cluster: Cluster, plant: str, acknowledged: Acknowledged, plan: Plan) -> list[str]:
    """The caller, the events and the order book must all have the same one decision on each order."""
    told = defaultdict(set)
    async for message in cluster.bus.read(event_subject(plant, "order.decided")):
        decision = message.parse(OrderDecided).decision
        told[decision.order].add(_terms(decision))
    stored = {decision.order: _terms(decision) for decision in plan.decisions}
    wrong = []
    for name, (_, answer) in acknowledged.items():
        if name not in stored or name not in told:
            wrong.append(f"order {name} has no {'event' if name in stored else 'decision'}")
        elif len(told[name] | {stored[name], _terms(answer) if answer else stored[name]}) > 1:
            wrong.append(f"order {name} has several decisions")
    return wrong


def _terms(decision: Decision) -> tuple[int, str, int]:
    return decision.outcome, decision.date, decision.price_minor
