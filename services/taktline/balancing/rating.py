"""Rates a plant's line: the standing balance from which its capacity follows."""

import math
import threading
from collections.abc import Iterator, Mapping

from taktline.balancing.check import check
from taktline.balancing.evaluate import least_window
from taktline.balancing.solve import solve
from taktline.errors import NoSolution
from taktline.plant.shop_load import ShopLoad, plain_week
from taktline.search.summary import has_solution
from taktline.v1.balancing_pb2 import BalanceModel, BalanceProblem
from taktline.v1.plant_pb2 import Line, Plant
from taktline.v1.rating_pb2 import LineRating
from taktline.v1.search_pb2 import SearchOptions


def rate_line(plant: Plant, options: SearchOptions | None = None, cancel: threading.Event | None = None) -> LineRating:
    """Balances the line for the shortest cycle at the plant's usual mix. Raises NoSolution if it cannot be worked."""
    even = not any(model.share for model in plant.models)
    problem = line_problem(plant.line, {model.id: 1.0 if even else model.share for model in plant.models})
    result = solve(problem, options, cancel)
    if not has_solution(result.summary):
        raise NoSolution(f"the line has no balance: {result.summary.cause}")
    check(problem, result)
    window_cycle = least_window(problem, result.stations) / (plant.line.window_ratio or 1)
    if not window_cycle:
        raise NoSolution("the line has no cycle time: none of its tasks takes any time")
    longest = max(window_cycle, *(model.end for station in result.work for model in station.models))
    rating = LineRating(problem=problem, result=result, window_cycle=window_cycle, longest_cycle=longest)
    rating.warnings.extend(_warnings(plant, rating))
    return rating


def line_problem(line: Line, mix: Mapping[str, float]) -> BalanceProblem:
    """The problem of balancing a plant's line for a mix, without a cycle time."""
    return BalanceProblem(
        layout=line.layout,
        positions=line.positions,
        window_ratio=line.window_ratio if line.HasField("window_ratio") else None,
        service_level=line.service_level if line.HasField("service_level") else None,
        models=[BalanceModel(id=model, share=share) for model, share in mix.items()],
        tasks=line.tasks,
        together=line.together,
        apart=line.apart,
    )


def _warnings(plant: Plant, rating: LineRating) -> Iterator[str]:
    shop, cycle, minutes = ShopLoad(plant), rating.result.cycle_time, plain_week(plant)
    one_unit = plant.line.positions * (plant.line.window_ratio or 1) * rating.longest_cycle
    if one_unit > min(minutes):
        yield (
            f"A unit takes up to {one_unit:.0f} minutes to pass the line, and a day begins and ends with an empty "
            f"line. Days shorter than that may have no capacity; the shortest has {min(minutes):.0f} minutes."
        )

    # Kits can be cut small to be ready sooner, but each still needs its setups. A level sequence
    # launches every model of the usual mix within its first few units.
    mix = {model.id: 1 for model in rating.problem.models if model.share}
    alone = max(shop.minutes({model.id: 1}, 1) for model in plant.models)
    needed = math.ceil(max(alone, shop.minutes(mix, 1) - (len(mix) - 1) * cycle))
    if plant.shop.head_start < needed:
        yield (
            f"shop.head_start is {plant.shop.head_start:g} minutes, and a day's first kits need about {needed}. "
            "Their orders may be marked at risk."
        )
