"""The balancing service, as a real process."""

import asyncio
import json

import pytest

from taktline.errors import InvalidInput
from taktline.plant.messages import to_json
from taktline.runtime.bus import Bus
from taktline.runtime.plants import Plants
from taktline.runtime.subjects import event_subject
from taktline.v1.balancing_service_pb2 import BalanceRequest, RateLineRequest, SimulateRequest
from taktline.v1.events_pb2 import LineFailed, LineRated, PlantSaved
from tests.balancing.lines import line, task


async def test_a_line_is_balanced_and_then_simulated(clients):
    problem = line(task("a", 3), task("b", 4), task("c", 1), cycle_time=4)
    result = (await clients.call("balancing", "Balance", BalanceRequest(problem=problem))).result
    answer = await clients.call("balancing", "Simulate", SimulateRequest(problem=problem, stations=result.stations))
    assert [station.models[0].mean_end.value for station in answer.simulation.stations] == [4, 4]


def test_the_simulate_command_can_ask_a_server(system, taktline_command, tmp_path):
    (path := tmp_path / "line.json").write_text(to_json(line(task("a", 3), cycle_time=2, current="1 a")))
    done = taktline_command("simulate", path, "--json", "--server", system.settings.balancing_address)
    assert json.loads(done.stdout)["stations"][0]["models"][0]["overrun_chance"]["value"] == 1


async def test_a_draft_is_rated_or_its_faults_are_named(clients, trousers):
    rating = (await clients.call("balancing", "RateLine", RateLineRequest(draft=trousers))).rating
    assert 0 < rating.result.positions <= trousers.line.positions
    trousers.line.positions = 0
    with pytest.raises(InvalidInput, match=r"line\.positions"):
        await clients.call("balancing", "RateLine", RateLineRequest(draft=trousers))


@pytest.mark.parametrize("workable", [True, False])
async def test_a_saved_plant_is_rated_or_failed_with_its_cause(system, trousers, workable):
    trousers.id = f"balancing-{workable}"
    if not workable:
        trousers.line.apart.add(tasks=[entry.id for entry in trousers.line.tasks])
    bus = Bus(system.settings, "test")
    await bus.connect()
    try:
        await Plants(bus).add(trousers, 1)
        await bus.emit(trousers.id, "plant.saved", PlantSaved(plant=trousers.id, revision=1))
        async with asyncio.timeout(120):
            while not (answer := await bus.last(event_subject(trousers.id, "line.*"))):
                await asyncio.sleep(0.05)
    finally:
        await bus.close()
    if workable:
        assert answer.event == "line.rated"
        assert answer.parse(LineRated).rating.result.cycle_time > 0
    else:
        assert answer.event == "line.failed"
        assert "apart" in answer.parse(LineFailed).cause
