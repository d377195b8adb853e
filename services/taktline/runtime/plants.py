"""The saved revisions of each plant. The gateway writes them, and every service reads them."""

from collections import OrderedDict

from taktline.errors import NotFound, Outdated
from taktline.runtime import storage
from taktline.runtime.bus import Bus
from taktline.runtime.documents import Documents
from taktline.runtime.subjects import token, untoken
from taktline.v1.plant_pb2 import Plant

CACHED = 256


class Plants:
    """A revision never changes once it is saved, so it can be cached. Callers must not change what they get."""

    def __init__(self, bus: Bus) -> None:
        self._documents = Documents(bus, storage.PLANTS)
        self._cache: OrderedDict[tuple[str, int], Plant] = OrderedDict()

    async def get(self, plant: str, revision: int) -> Plant:
        if (plant, revision) not in self._cache:
            found = await self._documents.get(f"{token(plant)}.{revision}", Plant)
            if found is None:
                raise NotFound(f'plant "{plant}" has no revision {revision}')
            self._cache[plant, revision] = found
            if len(self._cache) > CACHED:
                self._cache.popitem(last=False)
        self._cache.move_to_end((plant, revision))
        return self._cache[plant, revision]

    async def latest(self, plant: str) -> int:
        """The last revision saved, or 0 for an unknown plant."""
        entry = await self._documents.entry(f"{token(plant)}.*")
        return int(entry.subject.rpartition(".")[2]) if entry else 0

    async def ids(self) -> list[str]:
        return sorted(untoken(key.partition(".")[0]) for key in await self._documents.keys("*.1"))

    async def add(self, plant: Plant, revision: int) -> None:
        """Saves the revision after the latest. Raises Outdated if another writer took that number."""
        try:
            await self._documents.put(f"{token(plant.id)}.{revision}", plant, expect=0)
        except Outdated:
            raise Outdated(f'someone else has just saved revision {revision} of plant "{plant.id}"') from None
