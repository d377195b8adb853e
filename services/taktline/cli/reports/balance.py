"""A balance and its simulation, as tables."""

from taktline.cli.terminal import quality, say, show_table
from taktline.v1.balancing_pb2 import BalanceFigures, BalanceProblem, BalanceResult, Estimate, Simulation
from taktline.v1.line_pb2 import SIDE_LEFT, SIDE_RIGHT, Side
from taktline.v1.search_pb2 import STATUS_OPTIMAL

FIGURES = "Positions", "Stations", "Efficiency", "Smoothness", "Shortest cycle", "Weighted score"


def show_balance(problem: BalanceProblem, result: BalanceResult) -> None:
    if not result.stations:
        say("No model needs any task, so the line needs no station.")
        return
    _show_stations(result)
    if result.HasField("before"):
        rows = zip(FIGURES, _figures(result.before), _figures(result.after), strict=False)
        show_table("Before and after", ("", "Before", "After"), rows)
    if result.moved:
        moves = [
            (move.task, _seat(move.from_position, move.from_side), _seat(move.to_position, move.to_side))
            for move in result.moved
        ]
        show_table(f"Tasks moved: {len(moves)}", ("Task", "From", "To"), moves)
    if result.current_fault:
        say(f"The current balance does not do: {result.current_fault}.")
    say(
        f"{_count(result.positions, 'position')} and {_count(len(result.stations), 'station')} at a cycle time of "
        f"{result.cycle_time:.6g}, {result.after.efficiency:.1%} efficient."
    )
    say(f"{_verdict(problem, result)} Method {result.summary.method}, {result.summary.seconds:.2f} s.")


def show_simulation(problem: BalanceProblem, simulation: Simulation) -> None:
    cells = [(entry.station, model) for entry in simulation.stations for model in entry.models]
    rows = [
        (
            _seat(station.position, station.side),
            model.model,
            _interval(model.mean_end, ".4g"),
            _interval(model.p95_end, ".4g"),
            _interval(model.overrun_chance, ".2%"),
        )
        for station, model in cells
    ]
    title = f"Cycle time {simulation.cycle_time:.6g}, window {simulation.window:.6g}"
    show_table(title, ("Station", "Model", "Mean end", "95th percentile", "Chance of overrun"), rows)
    say(f"{simulation.draws:,} units of each model; {simulation.confidence:.0%} confidence intervals in brackets.")
    station, model = max(cells, key=lambda cell: cell[1].overrun_chance.value, default=(None, None))
    if station and model and model.overrun_chance.value:
        allowed = f"; the service level allows {1 - problem.service_level:.2%}" if problem.service_level else ""
        where = f"{model.model} at station {_seat(station.position, station.side)}"
        say(f"The likeliest overrun is {where}, on {model.overrun_chance.value:.2%} of cycles{allowed}.")


def _show_stations(result: BalanceResult) -> None:
    risky = any(model.overrun_chance for work in result.work for model in work.models)
    mixed = len(result.work[0].models) > 1
    rows = []
    for station, work in zip(result.stations, result.work, strict=True):
        latest = max(work.models, key=lambda model: model.end)
        rows.append(
            [
                _seat(station.position, station.side),
                f"{work.load:.5g}",
                *([f"{latest.end:.5g} ({latest.model})"] if mixed else []),
                *([f"{max(model.overrun_chance for model in work.models):.1%}"] if risky else []),
                ", ".join(station.tasks),
            ]
        )
    show_table("Balance", ["Station", "Load", *["Latest end"] * mixed, *["Overrun"] * risky, "Tasks"], rows)


def _verdict(problem: BalanceProblem, result: BalanceResult) -> str:
    summary = result.summary
    if summary.status == STATUS_OPTIMAL:
        return "Proved best."
    if problem.HasField("weights"):
        return f"No balance scores under {summary.bound:.6g}: {quality(summary)}."
    if not problem.HasField("cycle_time") and not problem.HasField("available_time"):
        return f"No cycle time under {summary.bound:.6g} is possible: {quality(summary)}."
    return (
        f"The line needs at least {_count(result.positions_bound, 'position')}, and on up to {result.positions} "
        f"at least {_count(round(summary.bound), 'station')}."
    )


def _figures(figures: BalanceFigures) -> list[str]:
    return [
        str(figures.positions),
        str(figures.stations),
        f"{figures.efficiency:.1%}",
        f"{figures.smoothness:.4g}",
        f"{figures.shortest_cycle:.5g}",
        *([f"{figures.score:.4g}"] if figures.HasField("score") else []),
    ]


def _interval(estimate: Estimate, form: str) -> str:
    value, low, high = (format(number, form) for number in (estimate.value, estimate.low, estimate.high))
    return value if low == high else f"{value} [{low}, {high}]"


def _seat(position: int, side: Side.ValueType) -> str:
    return f"{position}{'L' if side == SIDE_LEFT else 'R' if side == SIDE_RIGHT else ''}" if position else "new"


def _count(count: int, thing: str) -> str:
    return f"{count} {thing}{'' if count == 1 else 's'}"
