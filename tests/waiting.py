"""Waiting for what real processes do in their own time."""

import asyncio
import inspect

from taktline.runtime.follow import follow
from taktline.runtime.subjects import event_subject

PATIENCE = 90


async def until(condition):
    """Returns the first true value of `condition()`, which may be a coroutine."""
    async with asyncio.timeout(PATIENCE):
        while True:
            value = condition()
            if value := await value if inspect.isawaitable(value) else value:
                return value
            await asyncio.sleep(0.02)


async def first_event(bus, plant, event):
    messages = follow(bus, event_subject(plant, event), 0)
    try:
        return await asyncio.wait_for(anext(messages), PATIENCE)
    finally:
        await messages.aclose()
