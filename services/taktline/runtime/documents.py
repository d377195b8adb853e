"""Current state in a key-value bucket. Build keys with `subjects.token`, and dots between the tokens."""

from collections.abc import Callable
from typing import TypeVar

from google.protobuf.message import Message

from taktline.errors import Outdated
from taktline.runtime.bus import Bus, Stored

M = TypeVar("M", bound=Message)


class Documents:
    """A bucket, reached through the bus for its retries and its large payloads. Reads are never stale."""

    def __init__(self, bus: Bus, bucket: str) -> None:
        self._bus = bus
        self._bucket = bucket
        self._prefix = f"$KV.{bucket}."

    async def entry(self, key: str) -> Stored | None:
        """The value as it is stored. Its `sequence` is what `put` can expect."""
        return await self._bus.last(self._prefix + key)

    async def get(self, key: str, kind: type[M]) -> M | None:
        entry = await self.entry(key)
        return entry.parse(kind) if entry else None

    async def put(self, key: str, value: Message | bytes, expect: int | None = None) -> int:
        """Stores a value. With `expect` (0 for a new key), raises Outdated if another writer came first."""
        return await self._bus.publish(self._prefix + key, value, expect=expect)

    async def update(self, key: str, kind: type[M], change: Callable[[M], M | None]) -> M:
        """Stores `change(value)`, starting again if another writer came first, and returns what then stands.

        A missing value is an empty message. If `change` returns None, nothing is written.
        """
        while True:
            entry = await self.entry(key)
            value = entry.parse(kind) if entry else kind()
            if (changed := change(value)) is None:
                return value
            try:
                await self.put(key, changed, expect=entry.sequence if entry else 0)
            except Outdated:
                continue
            return changed

    async def delete(self, key: str) -> None:
        await self._bus.patiently(lambda: self._bus.js.purge_stream(f"KV_{self._bucket}", subject=self._prefix + key))

    async def keys(self, pattern: str = ">") -> list[str]:
        """The keys that match a pattern such as `day.trousers.*`, sorted."""
        return [subject.removeprefix(self._prefix) for subject in await self._bus.subjects(self._prefix + pattern)]
