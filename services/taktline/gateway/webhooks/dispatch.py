"""Keeps one delivery running for each webhook, as admins add, change and delete them on any replica."""

import asyncio
import logging
from contextlib import aclosing, suppress

from taktline.gateway.webhooks import queues
from taktline.gateway.webhooks.registry import KEY_PREFIX
from taktline.runtime import metrics, storage
from taktline.runtime.cancelling import cancel_for_good
from taktline.runtime.follow import follow
from taktline.runtime.host import Host
from taktline.runtime.subjects import untoken
from taktline.v1.gateway_store_pb2 import StoredWebhook, StoredWebhooks

log = logging.getLogger(__name__)

RESTART_SECONDS = 1.0


class Dispatcher:
    def __init__(self, host: Host) -> None:
        self._host = host
        # By plant and queue.
        self._running: dict[str, dict[str, tuple[StoredWebhook, asyncio.Task[None]]]] = {}

    async def run(self) -> None:
        subject = f"$KV.{storage.own_bucket(self._host.service)}.{KEY_PREFIX}.*"
        try:
            async with aclosing(follow(self._host.bus, subject, 0)) as entries:
                async for entry in entries:
                    await self._adjust(untoken(entry.subject.rpartition(".")[2]), entry.parse(StoredWebhooks))
        finally:
            tasks = [task for plant in self._running.values() for _, task in plant.values()]
            self._running.clear()
            await _end(*tasks)

    async def _adjust(self, plant: str, known: StoredWebhooks) -> None:
        wanted = {stored.queue: stored for stored in known.webhooks.values()}
        running = self._running.setdefault(plant, {})
        for queue in [queue for queue, (stored, _) in running.items() if wanted.get(queue) != stored]:
            await _end(running.pop(queue)[1])
            if queue not in wanted:
                # The delivery may have made its consumer again after the admin's call removed it.
                await queues.remove(self._host, queue)
                with suppress(KeyError):
                    metrics.CONSUMER_LAG.remove(queues.consumer_name(queue))
        for queue in wanted.keys() - running.keys():
            running[queue] = wanted[queue], asyncio.create_task(self._keep_delivering(plant, wanted[queue]))

    async def _keep_delivering(self, plant: str, stored: StoredWebhook) -> None:
        # A gateway without webhooks need not load an HTTP client.
        from taktline.gateway.webhooks.delivery import deliver

        while True:
            try:
                await deliver(self._host, plant, stored)
            except Exception as error:
                log.warning("a webhook's delivery starts again", extra={"plant": plant, "cause": repr(error)})
            await asyncio.sleep(RESTART_SECONDS)


async def _end(*tasks: asyncio.Task[None]) -> None:
    for task in tasks:
        cancel_for_good(task)
    await asyncio.gather(*tasks, return_exceptions=True)
