"""One plant's order book, as the adapters use it. Every step can be repeated."""

import hashlib
from collections.abc import Sequence
from typing import Any

from google.protobuf.message import Message

from taktline.errors import NotFound
from taktline.runtime.access import Caller
from taktline.runtime.host import Host
from taktline.runtime.subjects import token
from taktline.v1.acceptance_pb2 import (
    AmendRequest,
    Booking,
    CancelRequest,
    GetOrderRequest,
    ReportProgressRequest,
    SubmitRequest,
)
from taktline.v1.order_pb2 import Decision, Order, OrderRecord
from taktline.v1.plan_pb2 import DayRevision


def order_key(kind: str, plant: str, order: str) -> str:
    """The key of a document about an order. Two long ids, encoded, would not fit into a subject."""
    return f"{kind}.{token(plant)}.{hashlib.sha256(order.encode()).hexdigest()[:32]}"


class OrderBook:
    """Calls acceptance for `caller`, or with the gateway's own token, and gathers what it answers."""

    def __init__(self, host: Host, plant: str, caller: Caller | None = None) -> None:
        self._host = host
        self._plant = plant
        self._caller = caller
        self._sequence = 0
        self._revisions: dict[str, int] = {}
        self.decisions: dict[str, Decision] = {}

    def booking(self) -> Booking:
        days = [DayRevision(date=date, revision=revision) for date, revision in sorted(self._revisions.items())]
        return Booking(ledger_sequence=self._sequence, days=days)

    async def records(self, order: str) -> list[OrderRecord]:
        """Those with this id or reference, if any."""
        try:
            return list((await self._call("GetOrder", GetOrderRequest(plant=self._plant, order=order))).records)
        except NotFound:
            return []

    async def submit(self, orders: Sequence[Order]) -> None:
        await self._change("Submit", SubmitRequest(plant=self._plant, orders=orders))

    async def amend(self, order: Order) -> None:
        await self._change("Amend", AmendRequest(plant=self._plant, order=order))

    async def cancel(self, order: str) -> None:
        await self._change("Cancel", CancelRequest(plant=self._plant, order=order))

    async def report(self, order: str, made: dict[str, int]) -> None:
        await self._change("ReportProgress", ReportProgressRequest(plant=self._plant, order=order, made=made))

    async def _change(self, method: str, request: Message) -> None:
        answer = await self._call(method, request)
        self.decisions |= {decision.order: decision for decision in answer.decisions}
        self._sequence = max(self._sequence, answer.booking.ledger_sequence)
        for day in answer.booking.days:
            self._revisions[day.date] = max(day.revision, self._revisions.get(day.date, 0))

    async def _call(self, method: str, request: Message) -> Any:
        return await self._host.call("acceptance", method, request, self._caller)
