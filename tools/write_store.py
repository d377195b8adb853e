"""Writes the small store of the present format that tests/system/test_backup.py opens, and its orders as JSON."""

import asyncio
import json
import sys
import tempfile
from pathlib import Path

from taktline.cli.local.system import LocalSystem
from taktline.cli.store import connected
from taktline.plant.example import example_plant
from taktline.plant.messages import to_dict
from taktline.runtime.backup import back_up
from taktline.runtime.client import Clients
from taktline.runtime.storage import FORMAT
from taktline.v1.acceptance_pb2 import CancelRequest, ListOrdersRequest, SubmitRequest
from taktline.v1.gateway_pb2 import GetPlanRequest, SavePlantRequest
from taktline.v1.order_pb2 import Order, OrderLine

STORE = Path(__file__).parents[1] / "tests" / "system" / "stores" / f"format-{FORMAT}.zip"
# A promise, a late offer, a rejection, and one to cancel.
ORDERS = {"A": ("2027-01-07", 12), "B": ("2027-01-04", 150), "C": ("2027-01-05", 9000), "D": ("2027-01-08", 3)}


async def write(system: LocalSystem) -> None:
    plant = example_plant()
    orders = [
        Order(id=name, due_date=due, lines=[OrderLine(item="katan", quantity=units)])
        for name, (due, units) in ORDERS.items()
    ]
    async with Clients(system.settings) as clients, connected(system.settings.nats_url) as bus:
        await clients.call("gateway", "SavePlant", SavePlantRequest(plant=plant))
        submitted = await clients.call("acceptance", "Submit", SubmitRequest(plant=plant.id, orders=orders))
        cancelled = await clients.call("acceptance", "Cancel", CancelRequest(plant=plant.id, order="D"))
        days = [*submitted.booking.days, *cancelled.booking.days]
        await clients.call("gateway", "GetPlan", GetPlanRequest(plant=plant.id, await_days=days))
        records = (await clients.call("acceptance", "ListOrders", ListOrdersRequest(plant=plant.id))).records
        # Acceptance writes a snapshot as it stops.
        await asyncio.to_thread(system.children["acceptance"].halt)
        await back_up(bus, STORE)
    STORE.with_suffix(".json").write_text(json.dumps([to_dict(record) for record in records], indent=1) + "\n")


if __name__ == "__main__":
    if STORE.exists():
        sys.exit(f"{STORE.name} exists, and must stay as its release wrote it")
    STORE.parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, LocalSystem(Path(folder), {"start": "2027-01-04"}) as running:
        asyncio.run(write(running))
