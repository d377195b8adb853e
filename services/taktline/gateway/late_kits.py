"""The metric of orders with a late kit. It is read from the bucket, so every replica reports the same."""

import asyncio

from taktline.gateway.plants import plant_today
from taktline.runtime import metrics
from taktline.runtime.host import Host
from taktline.runtime.subjects import token, untoken
from taktline.v1.gateway_store_pb2 import StoredRisks
from taktline.v1.plan_pb2 import DayPlan

REFRESH_SECONDS = 15.0


class LateKits:
    def __init__(self, host: Host) -> None:
        self._host = host
        host.task(self._keep_reporting)

    async def note(self, plant: str, day: DayPlan) -> None:
        """Takes in a day that is planned or has failed."""
        today = await self._today(plant)

        def change(risks: StoredRisks) -> StoredRisks | None:
            entry = DayPlan(date=day.date, revision=day.revision, at_risk=day.at_risk)
            days = {known.date: known for known in risks.days if known.date >= today}
            known = days.get(day.date, DayPlan())
            if (known.revision, len(known.at_risk)) >= (day.revision, len(day.at_risk)):
                return None
            return StoredRisks(days=(days | {day.date: entry}).values())

        _report(plant, await self._host.documents.update(f"risks.{token(plant)}", StoredRisks, change), today)

    async def _keep_reporting(self) -> None:
        while True:
            for key in await self._host.documents.keys("risks.*"):
                plant = untoken(key.partition(".")[2])
                _report(
                    plant, await self._host.documents.get(key, StoredRisks) or StoredRisks(), await self._today(plant)
                )
            await asyncio.sleep(REFRESH_SECONDS)

    async def _today(self, plant_id: str) -> str:
        return (await plant_today(self._host, plant_id)).isoformat()


def _report(plant: str, risks: StoredRisks, today: str) -> None:
    orders = {order for day in risks.days if day.date >= today for order in day.at_risk}
    metrics.ORDERS_AT_RISK.labels(plant, "kit").set(len(orders))
