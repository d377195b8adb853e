"""Orders that planning is finished with. They leave memory for the bucket, so their ids stay taken for good."""

from collections import defaultdict
from collections.abc import AsyncIterator, Iterable, Sequence
from contextlib import suppress

from taktline import limits
from taktline.acceptance.desk.kept import Kept
from taktline.acceptance.ledger.together import for_each
from taktline.errors import Outdated
from taktline.runtime import storage
from taktline.runtime.host import Host
from taktline.runtime.subjects import token, untoken
from taktline.v1.ledger_pb2 import BookedOrder, FiledOrders

# Room for the date and number that an amendment adds to an id.
LONGEST_NAME = limits.ID_LENGTH + 20


class Archive:
    """An order lies under each of its names. Where the book has it too, the book is right."""

    def __init__(self, host: Host, plant: str) -> None:
        self._host = host
        self._prefix = f"order.{token(plant)}."

    async def find(self, names: Iterable[str]) -> list[BookedOrder]:
        keys = [self._prefix + token(name) for name in set(names) if len(name) <= LONGEST_NAME]
        found = await for_each(keys, lambda key: self._host.documents.get(key, FiledOrders))
        return [booked for filed in found if filed for booked in self._orders(filed)]

    async def file(self, orders: Sequence[Kept]) -> None:
        by_name: defaultdict[str, list[BookedOrder]] = defaultdict(list)
        for kept in orders:
            for name in kept.names:
                by_name[name].append(kept.read())
        await for_each(list(by_name), lambda name: self._add(self._prefix + token(name), by_name[name]))

    async def scan(self, after: int) -> AsyncIterator[tuple[int, BookedOrder | None]]:
        """Each key's place in the bucket, with the order that has this key as its id."""
        subjects = f"$KV.{storage.own_bucket(self._host.service)}.{self._prefix}*"
        async for stored in self._host.bus.read(subjects, after):
            name, orders = untoken(stored.subject.rpartition(".")[2]), self._orders(stored.parse(FiledOrders))
            yield stored.sequence, next((booked for booked in orders if booked.record.order.id == name), None)

    async def _add(self, key: str, orders: list[BookedOrder]) -> None:
        def merged(filed: FiledOrders) -> FiledOrders | None:
            # A replica that was frozen may bring an old version, which must not replace a newer one.
            latest = {booked.record.order.id: booked for booked in self._orders(filed)}
            versions = {order: booked.version for order, booked in latest.items()}
            newer = {b.record.order.id: b for b in orders if b.version > versions.get(b.record.order.id, 0)}
            return FiledOrders(format=storage.FORMAT, orders=(latest | newer).values()) if newer else None

        with suppress(Outdated):
            await self._host.documents.put(key, FiledOrders(format=storage.FORMAT, orders=orders), expect=0)
            return
        await self._host.documents.update(key, FiledOrders, merged)

    @staticmethod
    def _orders(filed: FiledOrders) -> Sequence[BookedOrder]:
        storage.require_known_format(filed.format, "an archived order")
        return filed.orders
