"""The balancing service: three calls, the rating of each saved plant, and one stage of the flow."""

import logging
from dataclasses import dataclass

from taktline.balancing.rating import rate_line
from taktline.balancing.simulate import simulate
from taktline.balancing.solve import solve, warm_up
from taktline.balancing.stage import plan_day
from taktline.errors import InvalidInput, NoSolution
from taktline.plant.validation import validate_plant
from taktline.runtime import metrics
from taktline.runtime.access import Caller, Role
from taktline.runtime.bus import Stored
from taktline.runtime.consumer import Consumer
from taktline.runtime.host import Host
from taktline.runtime.stages import serve_stage
from taktline.runtime.subjects import any_plant, token
from taktline.v1.balancing_service_pb2 import RateLineRequest, RateLineResponse, SimulateRequest, SimulateResponse
from taktline.v1.events_pb2 import LineFailed, LineRated, PlantSaved

log = logging.getLogger(__name__)

RATING_SECONDS = 2.0


def setup(host: Host) -> None:
    service = _Service(host)
    host.warm_up(warm_up)
    host.solver_rpc("Balance", solve)
    host.rpc("Simulate", Role.READ, service.simulate)
    host.rpc("RateLine", Role.READ, service.rate_draft)
    host.consume(Consumer("balancing-ratings", [any_plant("plant.saved")], service.rate_saved, on_parked=service.fail))
    serve_stage(host, plan_day)


@dataclass(frozen=True)
class _Service:
    host: Host

    async def simulate(self, request: SimulateRequest, _: Caller) -> SimulateResponse:
        simulation = await self.host.search_for_caller(
            lambda cancel: simulate(request.problem, request.stations, request.draws, request.seed, cancel)
        )
        return SimulateResponse(simulation=simulation)

    async def rate_draft(self, request: RateLineRequest, _: Caller) -> RateLineResponse:
        validate_plant(request.draft)
        options = self.host.caller_options(request.options)
        if not options.HasField("time_limit") and not options.HasField("iteration_limit"):
            options.time_limit = self.host.flow_options(RATING_SECONDS).time_limit
        rating = await self.host.search_for_caller(lambda cancel: rate_line(request.draft, options, cancel))
        return RateLineResponse(rating=rating)

    async def rate_saved(self, message: Stored) -> None:
        saved, host = message.parse(PlantSaved), self.host
        plant = await host.plants.get(saved.plant, saved.revision)
        try:
            rating = await host.search(lambda cancel: rate_line(plant, host.flow_options(RATING_SECONDS), cancel))
        except (NoSolution, InvalidInput) as error:
            await self.fail(message, str(error))
            return
        metrics.observe_search(host.service, rating.result.summary)
        rated = LineRated(plant=saved.plant, revision=saved.revision, rating=rating)
        await host.bus.emit(saved.plant, "line.rated", rated, _message_id("line.rated", saved))
        log.info("line.rated", extra={"plant": saved.plant, "revision": saved.revision})

    async def fail(self, message: Stored, cause: str) -> None:
        """Orders wait for a rating under way, so even one that crashed has to be answered."""
        saved = message.parse(PlantSaved)
        failed = LineFailed(plant=saved.plant, revision=saved.revision, cause=cause)
        await self.host.bus.emit(saved.plant, "line.failed", failed, _message_id("line.failed", saved))
        log.error("line.failed", extra={"plant": saved.plant, "revision": saved.revision, "cause": cause})


def _message_id(event: str, saved: PlantSaved) -> str:
    return f"{event}.{token(saved.plant)}.{saved.revision}"
