"""What annealing is used for: a shorter cycle, fewer tasks moved, a smoother load, a lower score."""

import heapq
from collections.abc import Callable

import numpy as np

from taktline.balancing.annealing import LATEST, Layout, Prices, anneal
from taktline.balancing.balance import Balance
from taktline.balancing.evaluate import Rated, Score
from taktline.balancing.goals import Goal, Target
from taktline.balancing.line import new_position
from taktline.search.kernel import Words

STAGES = 20
# Steps of work between two looks at the clock.
SLICE = 2_000_000
CAUTIONS = 0.0, 0.1, 0.4


class Annealer:
    def __init__(self, goal: Goal, random: Words, stop: Callable[[], bool]) -> None:
        self.goal, self._random, self._stop = goal, random, stop

    def move_cost(self, positions: int) -> int:
        """About how many steps of work a move takes."""
        return 20 + positions // 2 + 2 * self.goal.tasks * (2 + len(self.goal.assembly.models)) // positions

    def squeeze(self, start: Balance, target: Target, caution: float, moves: int, heat: float) -> Balance | None:
        """Works off the overruns that the target's shorter cycle causes. `heat` is in cycles."""
        prices = Prices(position=0.0, station=0.0, move=0.0, smoothness=0.0, excess=1.0, tension=0.15)
        return self._anneal(start, target, caution, prices, (heat, heat / 20), moves)

    def bring_home(self, best: Rated, cycle: float, moves: int, *, from_home: bool) -> None:
        """Seeks a balance as lean as the best, with fewer tasks moved from the current one."""
        target = Target(cycle, best.positions, best.stations)
        start = self._nearest_home(best.positions) if from_home else best.balance
        typical = max(float(self.goal.bounds.graphs[0].mean.mean()) / cycle, 1e-3)
        prices = Prices(position=0.0, station=0.0, move=1.0, smoothness=0.5, excess=6 / typical, tension=0.0)
        self._offer(start, target, prices, (1.0, 0.1), moves)

    def smooth(self, best: Rated, cycle: float, moves: int) -> None:
        """Evens out the load, and moves no further task from the current balance."""
        prices = Prices(position=1.0, station=1.0, move=1.0, smoothness=1.0, excess=3.0, tension=0.0)
        heat = 0.01 / best.stations
        self._offer(best.balance, Target(cycle, best.positions, best.stations), prices, (heat, heat / 50), moves)

    def lower_score(self, start: Rated, score: Score, cycle: float, moves: int) -> None:
        smoothness = score.smoothness * cycle
        scale = smoothness + score.position + score.station or 1.0
        prices = Prices(score.position, score.station, scale * 1e-9, smoothness, excess=3 * scale, tension=0.0)
        target = Target(cycle, min(start.positions + 1, self.goal.most_positions), self.goal.tasks)
        heat = 0.2 * scale / start.stations
        self._offer(start.balance, target, prices, (heat, heat / 200), moves)

    def _offer(self, start: Balance, target: Target, prices: Prices, heat: tuple[float, float], moves: int) -> None:
        for caution in CAUTIONS:
            found = self._anneal(start, target, caution, prices, heat, moves)
            if found is None or self.goal.offer(found, target.cycle):
                return

    def _anneal(
        self, start: Balance, target: Target, caution: float, prices: Prices, heat: tuple[float, float], moves: int
    ) -> Balance | None:
        line, layout = self.goal.line(target.cycle, caution), self._layout(start, target)
        here, most = new_position(line), SLICE // self.move_cost(target.positions) + 1
        stages = max(STAGES, moves // most)
        for temperature in np.geomspace(*heat, stages).tolist():
            if self._stop():
                break
            anneal(line, here, layout, prices, temperature, moves // stages + 1, self._random)
        if layout.best_cost[0] == np.inf:
            return None
        seat = layout.best_seat
        if not self.goal.bounds.zoning.fixed:
            seat = 2 * (np.unique(seat // 2, return_inverse=True)[1] + 1) + seat % 2
        return Balance(layout.best_order, seat)

    def _layout(self, start: Balance, target: Target) -> Layout:
        rows, count = target.positions + 3, self.goal.tasks
        positions = start.seat[start.order] // 2
        size = np.bincount(positions, minlength=rows)
        tasks = np.zeros((rows, min(count + 1, 2 * int(size.max()) + 8)), np.int64)
        tasks[positions, np.arange(count) - (np.cumsum(size) - size)[positions]] = start.order
        order, seat = np.zeros((2, count), np.int64)
        figures, home = np.zeros((rows, LATEST + 1)), self.goal.rater.home
        return Layout(tasks, size, figures, start.seat.copy(), home, order, seat, np.full(1, np.inf), target.stations)

    def _nearest_home(self, positions: int) -> Balance:
        """The current balance, with new and misplaced tasks put where precedence and zoning let them stand."""
        assembly, zoning, graph = self.goal.assembly, self.goal.bounds.zoning, self.goal.bounds.graphs[0]
        seat = self.goal.rater.home.copy()
        for task, before in enumerate(graph.before):
            position = max([seat[task] // 2, zoning.earliest[task], *(seat[other] // 2 for other in before)])
            side = seat[task] % 2
            seat[task] = 2 * min(position, zoning.latest[task], positions) + (side ^ (~zoning.sides[task] >> side & 1))
        rank = {task: index for station in assembly.problem.current for index, task in enumerate(station.tasks)}
        keys = [(seat[task] // 2, rank.get(given.id, 0), task) for task, given in enumerate(assembly.tasks)]
        waiting = [len(before) for before in graph.before]
        ready, order = sorted(key for key in keys if not waiting[key[-1]]), []
        while ready:
            order.append(heapq.heappop(ready)[-1])
            for other in graph.after[order[-1]]:
                waiting[other] -= 1
                if not waiting[other]:
                    heapq.heappush(ready, keys[other])
        return Balance(np.array(order), seat)
