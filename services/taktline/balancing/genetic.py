"""Method `genetic`, after Ghandi Bidgoli and Karimi: orders of tasks, bred and decoded into balances."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from taktline.balancing import greedy
from taktline.balancing.breeding import Brood, breed, rate
from taktline.balancing.decoder import new_decoded
from taktline.balancing.goals import Goal
from taktline.balancing.line import Line, new_position
from taktline.balancing.operators import repair
from taktline.balancing.scoring import LowestScore
from taktline.plant.faults import Faults
from taktline.search.budget import Budget
from taktline.search.kernel import Floats, Ints, Words
from taktline.search.random import new_state

OPERATORS = "pmx", "one-point", "two-point", "mixed"
# Children are made in slices of about this many decoding steps, so that a search can stop between them.
SLICE = 2_000_000
STALE_GENERATIONS = 200
CAUTION_STEP = 0.05


@dataclass(frozen=True)
class Settings:
    population: int = 50
    crossover: float = 0.7
    mutation: float = 0.15
    operator: str = "mixed"
    elite: int = 2
    tournament: int = 2

    def __post_init__(self) -> None:
        faults = Faults()
        faults.number("parameters.population", self.population, least=2, most=2_000)
        faults.number("parameters.crossover", self.crossover, most=1)
        faults.number("parameters.mutation", self.mutation, most=1)
        faults.number("parameters.elite", self.elite, most=max(2, self.population))
        faults.number("parameters.tournament", self.tournament, least=1, most=100)
        faults.known("parameters.operator", self.operator, OPERATORS, "operator")
        faults.raise_if_any()


class Population:
    """One thread's population. It starts anew, but for its elite, when it has long stopped improving."""

    def __init__(self, goal: Goal, settings: Settings, random: Words, stop: Callable[[], bool]) -> None:
        self.goal, self.settings, self._random, self._stop = goal, settings, random, stop
        self._generator = np.random.default_rng(self._random)
        self._line = goal.bounds.graphs[0].line
        self._position, self._decoded = new_position(self._line), new_decoded(goal.tasks)
        parents, children = np.zeros((2, settings.population, goal.tasks), np.int64)
        crossed, mark = np.zeros((2, goal.tasks), np.int64)
        self._brood = Brood(
            parents,
            np.zeros(settings.population),
            children,
            np.zeros(settings.population),
            self._prices(),
            crossed,
            mark,
            settings.crossover,
            settings.mutation,
            OPERATORS.index(settings.operator),
            settings.tournament,
        )
        self._elite = min(settings.elite, settings.population - 1)
        self._newcomers = [greedy.priority_order(goal.bounds.graphs[0])]
        self._caution, self._record, self._stale = 0.0, np.inf, STALE_GENERATIONS
        self._kept = 0

    def _prices(self) -> Floats:
        """The last position's load tells apart balances that are otherwise equal: a light one is nearly saved."""
        many = 2.0 * self.goal.tasks + 2
        if isinstance(self.goal, LowestScore):
            score = self.goal.score
            return np.array([*score, 0.0, many * (1 + score.position + score.station + score.smoothness)])
        return np.array([many, 1.0, 0.0, 0.49, many * many])

    def welcome(self, genes: Ints) -> None:
        """Adds an order of tasks found elsewhere to the next generation."""
        self._newcomers = [*self._newcomers[:1], genes]

    def advance(self, cycle: float) -> None:
        """Breeds one generation for this cycle time, and offers its best."""
        brood, size = self._brood, self.settings.population
        line = self.goal.line(cycle, self._caution)
        if (line.cycle, line.safety) != (self._line.cycle, self._line.safety):
            self._line, self._record = line, np.inf
        anew = self._stale >= STALE_GENERATIONS
        given = [*brood.parents[np.argsort(brood.parent_costs, kind="stable")[: self._kept]], *self._newcomers][:size]
        brood.children[: len(given)] = np.reshape(given, (-1, self.goal.tasks))
        step = max(1, SLICE // (self.goal.tasks * (self.goal.tasks + 10 * len(line.share))))
        for first in range(0, size, step):
            last = min(size, first + step)
            if self._stop():
                return
            self._fill(line, max(first, len(given)), last, anew)
            rate(line, self._position, self._decoded, brood, first, last)
        brood.parents[:], brood.parent_costs[:] = brood.children, brood.child_costs
        self._newcomers, self._kept = [], self._elite
        self._stale = 0 if anew else self._stale + 1
        self._offer_fittest(line)

    def _fill(self, line: Line, first: int, last: int, anew: bool) -> None:
        if not anew:
            breed(line, self._brood, first, last, self._random)
            return
        for child in self._brood.children[first:last]:
            repair(line, self._generator.permutation(self.goal.tasks), child, self._brood.mark)

    def _offer_fittest(self, line: Line) -> None:
        fittest = int(np.argmin(self._brood.parent_costs))
        if self._brood.parent_costs[fittest] < self._record:
            self._record, self._stale = self._brood.parent_costs[fittest], 0
            balance = greedy.decoded(line, self._brood.parents[fittest], self.goal.most_positions)
            if balance and not self.goal.offer(balance, line.cycle):
                self._caution += CAUTION_STEP + self._caution / 4


def run(goal: Goal, budget: Budget, settings: Settings) -> None:
    """An iteration is one generation on each thread."""

    def evolve(thread: int) -> None:
        population, generations = Population(goal, settings, new_state(budget.seed, thread), budget.over), 0
        while not budget.over(generations) and not goal.impossible:
            targets = goal.targets(0.01)
            if not targets and not isinstance(goal, LowestScore):
                return
            population.advance(goal.assembly.cycle or targets[0].cycle)
            generations += 1

    budget.on_threads(evolve)
