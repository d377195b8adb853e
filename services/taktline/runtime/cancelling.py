"""Ending a task that waits on NATS.

Its client uses `asyncio.wait_for`, which in Python 3.11 swallows a cancellation that comes together with a result.
"""

import asyncio
from typing import Any

AGAIN_SECONDS = 0.5


def cancel_for_good(task: asyncio.Future[Any]) -> None:
    """Cancels it until it ends."""
    if task.cancel():
        task.get_loop().call_later(AGAIN_SECONDS, cancel_for_good, task)


def end_if_cancelled() -> None:
    """Raises a cancellation that was swallowed. For a loop that would otherwise never end."""
    if (task := asyncio.current_task()) and task.cancelling():
        raise asyncio.CancelledError
