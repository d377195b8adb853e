"""Backups, and the promise that what a release stored opens in every later one."""

import asyncio
import json
import zipfile
from pathlib import Path

from taktline.audit.plan import check_plan
from taktline.cli.local.system import LocalSystem
from taktline.plant.messages import from_dict
from taktline.plant.orders import normalise_orders
from taktline.runtime.client import Clients
from taktline.v1.acceptance_pb2 import ConfirmRequest, ListOrdersRequest, SubmitRequest
from taktline.v1.gateway_pb2 import GetPlanRequest, GetPlantRequest
from taktline.v1.order_pb2 import ORDER_STATE_OFFERED, ORDER_STATE_PROMISED, Order, OrderLine, OrderRecord

# Written by `python -m tools.write_store`. A released one is never written again.
STORES = Path(__file__).with_name("stores")
SETTINGS = {"start": "2027-01-04", "time_limit": 0.05, "threads": 1, "drain_seconds": 0}


async def records(clients):
    return (await clients.call("acceptance", "ListOrders", ListOrdersRequest(plant="trousers"))).records


async def test_a_store_of_format_1_opens_whole_works_on_and_is_backed_up_live(tmp_path, taktline_command):
    expected = [from_dict(row, OrderRecord) for row in json.loads((STORES / "format-1.json").read_text())]
    assert taktline_command("restore", STORES / "format-1.zip", "--data", tmp_path / "old").returncode == 0
    with LocalSystem(tmp_path / "old", SETTINGS) as system:
        async with Clients(system.settings) as clients:
            assert list(await records(clients)) == expected
            offer = next(record.order.id for record in expected if record.decision.state == ORDER_STATE_OFFERED)
            confirmed = await clients.call("acceptance", "Confirm", ConfirmRequest(plant="trousers", orders=[offer]))
            assert confirmed.decisions[0].state == ORDER_STATE_PROMISED

            # The backup begins while the new order's day is still on its way through the stages.
            order = Order(id="new", due_date="2027-01-21", lines=[OrderLine(item="katan", quantity=5)])
            submitted = await clients.call("acceptance", "Submit", SubmitRequest(plant="trousers", orders=[order]))
            where = ("--nats-url", system.settings.nats_url)
            assert (await asyncio.to_thread(taktline_command, "backup", tmp_path / "new.zip", *where)).returncode == 0
            before = await records(clients)
            refused = taktline_command("restore", tmp_path / "new.zip", *where)
            assert (refused.returncode, "already holds data" in refused.stderr) == (2, True)

    assert taktline_command("restore", tmp_path / "new.zip", "--data", tmp_path / "new").returncode == 0
    with LocalSystem(tmp_path / "new", SETTINGS) as system:
        async with Clients(system.settings) as clients:
            assert await records(clients) == before
            days = [*confirmed.booking.days, *submitted.booking.days]
            plan = (await clients.call("gateway", "GetPlan", GetPlanRequest(plant="trousers", await_days=days))).plan
            plant = (await clients.call("gateway", "GetPlant", GetPlantRequest(plant="trousers"))).plant
    check_plan(plant, normalise_orders(plant, [record.order for record in before]), plan)
    assert "2027-01-21" in [day.date for day in plan.days]


def test_a_damaged_backup_is_refused(tmp_path, nats_url, taktline_command):
    with zipfile.ZipFile(tmp_path / "half.zip", "w") as half:
        half.writestr("manifest.json", "{}")
    refused = taktline_command("restore", tmp_path / "half.zip", "--nats-url", nats_url)
    assert (refused.returncode, "half.zip: not a whole Taktline backup" in refused.stderr) == (2, True)
