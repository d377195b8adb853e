"""Two ways to save round trips to NATS."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from typing import Generic, TypeVar

T = TypeVar("T")
R = TypeVar("R")

IN_FLIGHT = 64


async def for_each(items: Sequence[T], work: Callable[[T], Awaitable[R]]) -> list[R]:
    """Does the work for several items at a time. Nothing is left running when it raises."""
    results: list[R] = []
    for start in range(0, len(items), IN_FLIGHT):
        for result in await asyncio.gather(*map(work, items[start : start + IN_FLIGHT]), return_exceptions=True):
            if isinstance(result, BaseException):
                raise result
            results.append(result)
    return results


class SharedRead(Generic[R]):
    """Callers share one read, yet none gets the result of a read that began before it asked."""

    def __init__(self, read: Callable[[], Awaitable[R]]) -> None:
        self._read = read
        self._one_at_a_time = asyncio.Lock()
        self._next: asyncio.Task[R] | None = None

    async def __call__(self) -> R:
        if self._next is None:
            self._next = asyncio.create_task(self._run())
            # Its failure is no news if every caller has left.
            self._next.add_done_callback(lambda task: task.cancelled() or task.exception())
        return await asyncio.shield(self._next)

    async def _run(self) -> R:
        async with self._one_at_a_time:
            self._next = None
            return await self._read()
