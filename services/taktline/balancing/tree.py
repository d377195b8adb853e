"""Tree search: one run of a beam toward a target, from either end of the line.

A run that drops no partial balance and cuts no search for loads short is complete, and so a proof.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from taktline.balancing.balance import Balance
from taktline.balancing.beam import FILLED, FINISHED, LOSSY, NODES, PARENTS, Aim, Beam, new_beam, new_parent
from taktline.balancing.goals import Goal, Target
from taktline.balancing.line import FITS, Line, new_position
from taktline.balancing.position_loads import new_moves
from taktline.balancing.problem import EITHER
from taktline.balancing.station_loads import new_choices
from taktline.balancing.sweep import sweep_positions, sweep_stations
from taktline.search.kernel import Floats, Words

SLICE = 100_000
TRAIL = 12_000_000
WIDEST = 100_000


@dataclass(frozen=True)
class Style:
    """How one run searches. `Aim` explains the fields that it shares."""

    backward: bool = False
    dives: int = 0
    nodes: int = 1_000
    noise: float = 0.0
    peak: float = 0.0
    pace: float = 1.0
    patience: float = 3.0
    long: float = 0.0
    """The extra value of a long task, which is hard to fit later."""
    early: float = 0.0
    """The same for a task with much work after it, and `sided` for one that needs its side."""
    sided: float = 0.0
    packing: float = 0.0
    """The part of a task's value that is its best bin-packing weight."""
    by_length: float = 0.5
    """The part of a task's priority that is its length. The rest is the work after it."""


class Outcome(NamedTuple):
    balance: Balance | None
    complete: bool
    nodes: int
    reached: float
    """The part of the line that the beam filled before it died out."""


class Tree:
    def __init__(self, goal: Goal, random: Words, stop: Callable[[], bool]) -> None:
        self.goal, self._random, self._stop = goal, random, stop
        assembly, zoning = goal.assembly, goal.bounds.zoning
        self.simple = len(assembly.models) == 1 and zoning.free and not (assembly.two_sided or assembly.level)
        self._keys = np.random.default_rng(self._random).integers(2**64, size=goal.tasks + 2, dtype=np.uint64)
        self._sums = np.cumsum(np.sort(goal.bounds.graphs[0].mean))
        self._node_cost = 1 if self.simple else 5 + len(assembly.models) // 2
        # One parent's search cannot be interrupted, so it has to be short.
        self.most_nodes = 4 * SLICE // self._node_cost

    def width_for(self, nodes: int, target: Target, style: Style) -> int:
        """The width at which a run counts about this many nodes."""
        tasks = self.goal.tasks
        positions = min(target.positions, 2 * self.goal.bounds.at(target.cycle).positions)
        searches = max(1, style.dives) * (style.nodes + tasks // positions) * self._node_cost
        return 1 + nodes // (positions * (searches + tasks // 8))

    def run(self, line: Line, target: Target, style: Style, width: int, proof_nodes: int = 0) -> Outcome:
        """With `proof_nodes`, the run gives up after so many, or as soon as it cannot be complete."""
        tasks, aim = self.goal.tasks, self._aim(target, style)
        longest = int(np.searchsorted(self._sums, aim.sides * target.cycle * FITS**2, side="right"))
        record = 2 * (tasks + min(target.positions, 2 * tasks))
        width = max(1, min(width, WIDEST, TRAIL // (longest + 1), TRAIL if proof_nodes else TRAIL // record))
        beam, parent = new_beam(width, tasks, longest, TRAIL), new_parent(tasks, aim.weights.shape[1])
        if self.simple:
            dominators = self.goal.bounds.graphs[style.backward].dominators
            scratch: list[Any] = [new_choices(tasks, longest, dominators)]
        else:
            scratch = [new_position(line), new_moves(tasks, len(line.share), longest, style.nodes)]
        sweep: Callable[..., None] = sweep_stations if self.simple else sweep_positions
        state = beam.state
        while state[PARENTS] and not state[FINISHED]:
            if self._stop() or (proof_nodes and (state[LOSSY] or state[NODES] > proof_nodes)):
                break
            sweep(line, aim, beam, parent, *scratch, int(state[NODES]) + min(SLICE, proof_nodes or SLICE), self._random)
        balance = _balance(beam, tasks, style.backward) if state[FINISHED] and state[PARENTS] else None
        return Outcome(
            balance, not (state[PARENTS] or state[LOSSY]), int(state[NODES]), state[FILLED] / target.positions
        )

    def _aim(self, target: Target, style: Style) -> Aim:
        bounds = self.goal.bounds
        graph, needs = bounds.graphs[style.backward], bounds.at(target.cycle)
        size = needs.weights[:, 0]
        length, ahead = _scaled(size), _scaled(graph.work_after + graph.mean)
        sided = (bounds.zoning.sides != EITHER) * (bounds.sides - 1)
        value = size * (1 + style.long * length + style.early * ahead + style.sided * sided)
        value += style.packing * needs.weights[:, needs.plain]
        typical = float(graph.mean.mean()) or 1.0
        return Aim(
            positions=target.positions,
            stations=target.stations,
            sides=bounds.sides,
            weights=needs.weights,
            plain=needs.plain,
            due=np.minimum(bounds.zoning.latest, target.positions + 1 - needs.tails[style.backward]),
            value=value * (size.sum() / (value.sum() or 1)),
            priority=style.by_length * length + (1 - style.by_length) * ahead + style.sided * sided,
            keys=self._keys,
            peak=style.peak,
            dives=style.dives,
            nodes=style.nodes,
            noise=style.noise,
            pace=style.pace / typical,
            patience=style.patience / typical,
        )


def _scaled(values: Floats) -> Floats:
    return values / (float(values.max()) or 1.0)


def _balance(beam: Beam, tasks: int, backward: bool) -> Balance:
    """Reads the finished balance off the trail, which leads from its last position to its first."""
    loads, at = [], beam.record[beam.state[FILLED] & 1, 0]
    while at >= 0:
        loads.append(beam.trail[at + 2 : at + 2 + beam.trail[at + 1]])
        at = beam.trail[at]
    loads = [load[::-1] for load in loads] if backward else loads[::-1]
    entries, seat = np.concatenate(loads).astype(np.int64), np.zeros(tasks, np.int64)
    seat[entries >> 1] = 2 * np.repeat(np.arange(1, len(loads) + 1), [len(load) for load in loads]) + (entries & 1)
    return Balance(entries >> 1, seat)
