"""One plant's order book, as the adapters use it. Every step can be repeated."""

import hashlib
from typing import Any

from google.protobuf.message import Message

from taktline.errors import NotFound
from taktline.runtime.access import Caller
from taktline.runtime.host import Host
from taktline.runtime.subjects import token
from taktline.v1.acceptance_pb2 import (
    AmendRequest,
    CancelRequest,
    GetOrderRequest,
    ReviseRequest,
    ReviseResponse,
    SubmitRequest,
)
from taktline.v1.order_pb2 import Order, OrderRecord


def order_key(kind: str, plant: str, order: str) -> str:
    """The key of a document about an order. Two long ids, encoded, would not fit into a subject."""
    return f"{kind}.{token(plant)}.{hashlib.sha256(order.encode()).hexdigest()[:32]}"


class OrderBook:
    """Calls acceptance for `caller`, or with the gateway's own token."""

    def __init__(self, host: Host, plant: str, caller: Caller | None = None) -> None:
        self._host = host
        self._plant = plant
        self._caller = caller

    async def records(self, order: str) -> list[OrderRecord]:
        """Those with this id or reference, if any."""
        try:
            return list((await self._call("GetOrder", GetOrderRequest(plant=self._plant, order=order))).records)
        except NotFound:
            return []

    async def submit(self, order: Order) -> None:
        await self._call("Submit", SubmitRequest(plant=self._plant, orders=[order]))

    async def amend(self, order: Order) -> None:
        await self._call("Amend", AmendRequest(plant=self._plant, order=order))

    async def cancel(self, order: str) -> None:
        await self._call("Cancel", CancelRequest(plant=self._plant, order=order))

    async def revise(self, **changes: Any) -> ReviseResponse:
        answer: ReviseResponse = await self._call("Revise", ReviseRequest(plant=self._plant, **changes))
        return answer

    async def _call(self, method: str, request: Message) -> Any:
        return await self._host.call("acceptance", method, request, self._caller)
