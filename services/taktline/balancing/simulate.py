"""Works a balance with random times, and says how sure each figure is."""

import math
import threading
from collections.abc import Sequence
from functools import lru_cache, partial
from statistics import NormalDist

import numpy as np

from taktline.balancing.balance import stations_of, steps_by_position
from taktline.balancing.chance import station_ends
from taktline.balancing.draws import new_noise
from taktline.balancing.evaluate import ROUNDING, rate_as_given
from taktline.balancing.problem import check_stations, validate
from taktline.errors import BrokenRule, InvalidInput, NoSolution
from taktline.plant.faults import Faults
from taktline.search.kernel import Floats
from taktline.v1.balancing_pb2 import BalanceProblem, Estimate, SimulatedModel, Simulation
from taktline.v1.line_pb2 import Station

DEFAULT_DRAWS, FEWEST_DRAWS, MOST_DRAWS = 20_000, 100, 1_000_000
# Draws times tasks times models, and draws times tasks: some seconds of work, and a bound on memory.
MOST_DURATIONS, MOST_NOISE = 2_000_000_000, 200_000_000
CONFIDENCE = 0.95
PERCENTILE = 0.95
Z = NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
# Keeps these draws apart from those that the search was judged on.
STREAM = 3


def simulate(
    problem: BalanceProblem,
    stations: Sequence[Station] = (),
    draws: int = 0,
    seed: int = 0,
    cancel: threading.Event | None = None,
) -> Simulation:
    """Simulates `stations`, or else the problem's current balance. Each unit finds its stations free.

    The balance may overrun, but must be workable: InvalidInput says why if it is not.
    """
    place, stations = ("stations", stations) if stations else ("current", problem.current)
    draws = draws or DEFAULT_DRAWS
    _validate(problem, place, stations, draws)
    try:
        assembly, rated = rate_as_given(problem, stations)
    except BrokenRule as fault:
        raise InvalidInput(f"{place}: {fault}") from None
    cycle = assembly.cycle or rated.cycle
    simulation = Simulation(cycle_time=cycle, window=cycle * assembly.ratio, draws=draws, confidence=CONFIDENCE)
    listed = iter(stations_of(assembly, rated.balance))
    for steps in steps_by_position(assembly, rated.balance):
        noise = lru_cache(maxsize=64)(partial(new_noise, [STREAM, seed % 2**32], draws=draws))
        mated = [simulation.stations.add(station=next(listed)) for _ in {step.side for step in steps}]
        for column, model in enumerate(assembly.models):
            if cancel and cancel.is_set():
                raise NoSolution("the simulation was cancelled")
            certain = not assembly.variance[[step.task for step in steps], column].any()
            for station, ends in zip(mated, station_ends(assembly, steps, column, noise, draws), strict=True):
                station.models.append(_figures(model, np.sort(ends), simulation.window, certain))
    return simulation


def _validate(problem: BalanceProblem, place: str, stations: Sequence[Station], draws: int) -> None:
    validate(problem, needs_goal=False)
    faults = Faults()
    check_stations(faults, place, stations, problem)
    if problem.tasks and not stations:
        faults.add("current", "there is no balance to simulate; give one, or add today's to the problem")
    affordable = min(MOST_DURATIONS // max(1, len(problem.models)), MOST_NOISE) // max(1, len(problem.tasks))
    faults.number("draws", draws, least=FEWEST_DRAWS, most=min(MOST_DRAWS, affordable))
    faults.raise_if_any()


def _figures(model: str, ends: Floats, window: float, certain: bool) -> SimulatedModel:
    """`ends` are in rising order."""
    count, mean = len(ends), float(ends.mean())
    error = Z * float(ends.std(ddof=1)) / math.sqrt(count)
    late = np.count_nonzero(ends > window * (1 + 2 * ROUNDING)) / count
    return SimulatedModel(
        model=model,
        mean_end=Estimate(value=mean, low=mean - error, high=mean + error),
        p95_end=_percentile(ends),
        overrun_chance=Estimate(value=late, low=late, high=late) if certain else _proportion(late, count),
    )


def _percentile(ends: Floats) -> Estimate:
    """The count of ends below the true percentile is binomial, whatever their distribution."""
    rank, error = PERCENTILE * len(ends), Z * math.sqrt(len(ends) * PERCENTILE * (1 - PERCENTILE))
    low, value, high = math.floor(rank - error) - 1, math.ceil(rank) - 1, min(len(ends) - 1, math.ceil(rank + error))
    return Estimate(value=ends[value], low=ends[low], high=ends[high])


def _proportion(share: float, count: int) -> Estimate:
    """Wilson's interval, which holds even when no overrun was seen."""
    pull = Z * Z / count
    centre = (share + pull / 2) / (1 + pull)
    error = Z * math.sqrt(share * (1 - share) / count + pull / (4 * count)) / (1 + pull)
    return Estimate(value=share, low=max(0.0, min(share, centre - error)), high=min(1.0, max(share, centre + error)))
