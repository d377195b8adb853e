"""Saving and getting plants."""

from contextlib import suppress
from datetime import date

from taktline.errors import Conflict, NotFound, Outdated, Unavailable
from taktline.gateway.paging import page
from taktline.plant.calendar import WorkCalendar
from taktline.plant.faults import Faults, quoted
from taktline.plant.validation import validate_plant
from taktline.runtime import storage
from taktline.runtime.access import Caller, Role
from taktline.runtime.bus import Stored
from taktline.runtime.consumer import Consumer
from taktline.runtime.host import Host
from taktline.runtime.subjects import token, untoken
from taktline.v1.acceptance_pb2 import GetAvailabilityRequest, ListOrdersRequest
from taktline.v1.events_pb2 import PlantSaved
from taktline.v1.gateway_pb2 import (
    GetPlantRequest,
    GetPlantResponse,
    ListPlantsRequest,
    ListPlantsResponse,
    SavePlantRequest,
    SavePlantResponse,
)
from taktline.v1.plant_pb2 import Plant


async def latest_revision(host: Host, plant: str) -> int:
    """Raises unless the plant exists. Call it before a caller's text goes into a key."""
    faults = Faults()
    faults.id("plant", plant)
    faults.raise_if_any()
    if revision := await host.plants.latest(plant):
        return revision
    raise NotFound(f"plant {quoted(plant)} is not known; save it first")


async def latest_plant(host: Host, plant: str) -> Plant:
    return await host.plants.get(plant, await latest_revision(host, plant))


async def plant_today(host: Host, plant_id: str) -> date:
    plant = await latest_plant(host, plant_id)
    return WorkCalendar(plant.calendar).today(host.clock.now(plant))


class PlantMethods:
    def __init__(self, host: Host) -> None:
        self._host = host
        host.rpc("SavePlant", Role.ADMIN, self.save)
        host.rpc("GetPlant", Role.READ, self.get)
        host.rpc("ListPlants", Role.READ, self.list)
        # The bucket is its own outbox: a revision that is stored is announced, whatever becomes of its writer.
        host.consume(Consumer("gateway-plants", [f"$KV.{storage.PLANTS}.>"], self._relay))

    async def save(self, request: SavePlantRequest, caller: Caller) -> SavePlantResponse:
        await self._host.search(lambda _: validate_plant(request.plant))
        # Acceptance would not let such a revision take effect, so its absence need not stop a save.
        with suppress(Unavailable):
            await self._require_same_currency(request.plant, caller)
        revision = await self._store(request)
        return SavePlantResponse(plant=request.plant.id, revision=revision)

    async def _require_same_currency(self, plant: Plant, caller: Caller) -> None:
        host, latest = self._host, await self._host.plants.latest(plant.id)
        if not latest or (await host.plants.get(plant.id, latest)).currency in ("", plant.currency):
            return
        listed = await host.call("acceptance", "ListOrders", ListOrdersRequest(plant=plant.id, page_size=1), caller)
        if listed.records or listed.next_page_token:
            # The revision in effect decides, or a change that slipped through could never be taken back.
            book = await host.call("acceptance", "GetAvailability", GetAvailabilityRequest(plant=plant.id), caller)
            if (priced := (await host.plants.get(plant.id, book.plant_revision)).currency) not in ("", plant.currency):
                raise Conflict(
                    f"currency: plant {quoted(plant.id)} has orders priced in {priced}, so it cannot change to "
                    f"{plant.currency or 'none'}; save it under a new id"
                )

    async def _store(self, request: SavePlantRequest) -> int:
        plants, plant = self._host.plants, request.plant
        while True:
            latest = await plants.latest(plant.id)
            if request.HasField("expected_revision") and request.expected_revision != latest:
                stands = f"is at revision {latest}" if latest else "does not exist"
                expected = f"revision {request.expected_revision}" if request.expected_revision else "a new plant"
                raise Outdated(f"plant {quoted(plant.id)} {stands}, but {expected} was expected; nothing was saved")
            if latest and await plants.get(plant.id, latest) == plant:
                return latest
            try:
                await plants.add(plant, latest + 1)
            except Outdated:
                continue
            # Announcing it here too puts the event ahead of whatever the caller does next.
            with suppress(Unavailable):
                await self._announce(plant.id, latest + 1)
            return latest + 1

    async def _relay(self, message: Stored) -> None:
        plant, revision = message.subject.split(".")[-2:]
        await self._announce(untoken(plant), int(revision))

    async def _announce(self, plant: str, revision: int) -> None:
        event = PlantSaved(plant=plant, revision=revision)
        await self._host.bus.emit(plant, "plant.saved", event, f"{token(plant)}.{revision}.saved")

    async def get(self, request: GetPlantRequest, _: Caller) -> GetPlantResponse:
        latest = await latest_revision(self._host, request.plant)
        revision = request.revision or latest
        return GetPlantResponse(plant=await self._host.plants.get(request.plant, revision), revision=revision)

    async def list(self, request: ListPlantsRequest, caller: Caller) -> ListPlantsResponse:
        visible = [plant for plant in await self._host.plants.ids() if caller.may_see(plant)]
        plants, next_page_token = page(visible, request.page_size, request.page_token)
        return ListPlantsResponse(plants=plants, next_page_token=next_page_token)
