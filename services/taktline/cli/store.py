"""How the operator's commands reach the store: a running NATS, or the data of a stopped `taktline up`."""

import asyncio
import fcntl
import logging
from collections.abc import AsyncIterator, Iterator
from contextlib import ExitStack, asynccontextmanager, contextmanager
from pathlib import Path

from nats.errors import Error as NatsError

from taktline.cli.local.system import LocalSystem
from taktline.errors import Conflict, InvalidInput, Unavailable
from taktline.runtime.bus import Bus
from taktline.runtime.settings import load_settings

CONNECT_SECONDS = 10


@contextmanager
def locked(data: Path) -> Iterator[None]:
    """Two NATS servers on one folder would damage it."""
    data.mkdir(parents=True, exist_ok=True)
    with (data / "lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise Conflict(f"{data}: a running `taktline up` is using it") from None
        yield


@asynccontextmanager
async def connected(nats_url: str | None, data: Path | None = None) -> AsyncIterator[Bus]:
    if nats_url and data:
        raise InvalidInput("--nats-url and --data: give one or the other")
    # A failure is told once, below, and not for each try.
    logging.getLogger("taktline").setLevel(logging.ERROR)
    with ExitStack() as stack:
        if data:
            stack.enter_context(locked(data))
            settings = stack.enter_context(LocalSystem(data, services=())).settings
        else:
            settings = load_settings({"nats_url": nats_url})
        bus = Bus(settings, "operator")
        try:
            try:
                await asyncio.wait_for(bus.connect(), CONNECT_SECONDS)
            except TimeoutError:
                raise Unavailable(bus.trouble()) from None
            yield bus
        except NatsError as error:
            raise Unavailable(f"NATS failed, and the command did not finish: {error}") from None
        finally:
            await bus.close()
