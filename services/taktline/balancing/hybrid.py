"""Method `hybrid`: tree search, proofs, the genetic algorithm and annealing take turns on every thread.

Each turn gets a fixed part of all the work done so far, so easy lines end at once and hard ones get wide beams.
Work is counted in nodes and not in seconds, which makes a search repeatable.
"""

import random
import threading
from collections import Counter
from dataclasses import replace
from functools import cached_property

from taktline.balancing.balance import Balance
from taktline.balancing.genetic import Population, Settings
from taktline.balancing.goals import Goal, ShortestCycle, Target
from taktline.balancing.polish import Annealer
from taktline.balancing.scoring import LowestScore
from taktline.balancing.styles import draw_style
from taktline.balancing.tree import WIDEST, Style, Tree
from taktline.search.budget import Budget
from taktline.search.random import new_state

FIRST_TURN = 30_000
GROWTH = 0.08
# A node of the tree search takes about as long as this many steps of annealing or decoding.
STEPS_PER_NODE = 8
# The parts of the time limit that are left for polishing, without and with tasks to bring home.
RESERVE, HOME_RESERVE = 0.04, 0.2
CAUTION_STEP, LEAST_CAUTION = 0.03, -0.2
# With random times, a complete search proves nothing. A target is given up after this many.
DEAD_ENDS = 6
WINNER_LOSSES = 8
FRUITLESS_SCORES, FRUITLESS_HOMINGS = 24, 6


class Worker:
    """One thread's search."""

    def __init__(self, goal: Goal, budget: Budget, settings: Settings, thread: int) -> None:
        self.goal, self.budget, self.settings = goal, budget, settings
        self._random = new_state(budget.seed, thread)
        self._generator = random.Random(int(self._random[1]))
        self._tree = Tree(goal, self._random, self._should_stop)
        self._annealer = Annealer(goal, self._random, self._should_stop)
        self._turns, self._spent, self._reach = 0, 0, 0.5
        self._winner: Style | None = None
        self._losses = 0
        self._leeway = 0.03
        self._near: dict[Target, Balance] = {}
        self._caution = [0.0, 0.0]
        self._dead_ends: Counter[Target] = Counter()
        self._unprovable: set[Target] = set()
        self._fruitless = 0
        self._polishing = False

    @cached_property
    def _population(self) -> Population:
        return Population(self.goal, self.settings, self._random, self._should_stop)

    def search(self) -> None:
        rota = [self._beam, self._prove, self._beam, self._beam, self._anneal, self._beam, self._beam, self._breed]
        while not self._should_stop() and not self.budget.over(self._turns):
            effort = FIRST_TURN + int(GROWTH * self._spent)
            if self._open(0.0):
                self._spent += rota[self._turns % len(rota)](effort)
            elif isinstance(self.goal, LowestScore) and self.goal.best and self._fruitless < FRUITLESS_SCORES:
                self._anneal(0)
            else:
                return
            self._turns += 1

    def _should_stop(self) -> bool:
        goal, budget = self.goal, self.budget
        if self._polishing:
            return budget.over()
        reserve = HOME_RESERVE if goal.best and goal.best.moved else RESERVE if goal.best else 0.0
        closed = not isinstance(goal, LowestScore) and not goal.targets()
        return closed or budget.over() or budget.elapsed() > (1 - reserve) * budget.seconds

    def _open(self, reach: float) -> Target | None:
        targets = [target for target in self.goal.targets(reach) if self._dead_ends[target] < DEAD_ENDS]
        if not targets and isinstance(self.goal, LowestScore) and self._fruitless >= FRUITLESS_SCORES:
            targets = self.goal.shorter_cycle(reach)
        return self._generator.choice(targets) if targets else None

    def _style(self) -> Style:
        winner = self._winner if self._losses < WINNER_LOSSES else None
        return draw_style(self._generator, winner, may_reverse=not self.goal.bounds.zoning.fixed)

    def _offer(self, balance: Balance | None, target: Target, backward: bool) -> bool:
        """Returns whether the target was met. The simulation's verdict steers the caution with random times."""
        met = balance is not None and self.goal.offer(balance, target.cycle)
        caution = self._caution[backward]
        if balance is None:
            self._caution[backward] = max(LEAST_CAUTION, caution - CAUTION_STEP / 4)
        elif not met:
            self._caution[backward] = caution + CAUTION_STEP + abs(caution) / 3
        return met

    def _beam(self, effort: int, target: Target | None = None) -> int:
        target, style = target or self._open(self._reach), self._style()
        if target is None:
            return 0
        line = self.goal.line(target.cycle, self._caution[style.backward], backward=style.backward)
        outcome = self._tree.run(line, target, style, self._tree.width_for(effort, target, style))
        if self._offer(outcome.balance, target, style.backward):
            self._winner, self._losses = style, 0
        else:
            self._losses += 1
            self._reach = self._reach / 2 if self._reach > 0.01 else 0.25
        if outcome.complete and not self.goal.assembly.level and self._is_exact(style):
            self.goal.refute(target)
        return outcome.nodes + FIRST_TURN // 4

    def _is_exact(self, style: Style) -> bool:
        """From the end of a two-sided line, stations' ends are not known, only each position's latest."""
        assembly = self.goal.assembly
        only_latest_counts = not assembly.level and (len(assembly.models) == 1 or assembly.ratio == 1)
        return not style.backward or not assembly.two_sided or only_latest_counts

    def _prove(self, effort: int) -> int:
        """Tries a complete search. With random times it first takes the most lenient view that is valid."""
        goal, style = self.goal, self._style()
        target = self._open(self._generator.choice((0.0, self._generator.random())))
        if target is None:
            return 0
        style = replace(style, backward=style.backward and self._is_exact(style), dives=0, nodes=self._tree.most_nodes)
        line = goal.line(target.cycle, self._caution[style.backward], backward=style.backward)
        valid = target not in self._unprovable
        if valid and goal.assembly.level:
            line = line._replace(variance=goal.bounds.sure_variance, safety=goal.bounds.safety, blend=False)
        outcome = self._tree.run(line, target, style, min(WIDEST, effort // 4), proof_nodes=4 * effort)
        if valid and outcome.complete:
            goal.refute(target)
        elif valid and outcome.balance and not goal.offer(outcome.balance, target.cycle):
            self._unprovable.add(target)
        elif not valid and not self._offer(outcome.balance, target, style.backward):
            self._dead_ends[target] += outcome.complete or outcome.balance is not None
        return outcome.nodes

    def _breed(self, effort: int) -> int:
        goal, target = self.goal, self._open(self._reach)
        generation = self.settings.population * goal.tasks * (30 + goal.tasks // 8 + 3 * len(goal.assembly.models))
        if target is None:
            return 0
        if goal.best:
            self._population.welcome(goal.best.balance.order)
        for _ in range(effort * STEPS_PER_NODE // 2 // generation):
            if not self._should_stop():
                self._population.advance(target.cycle)
        return effort // 2

    def _anneal(self, effort: int) -> int:
        goal, best, target = self.goal, self.goal.best, self._open(self._reach)
        if best is None:
            return 0
        moves = 2 * effort * STEPS_PER_NODE // self._annealer.move_cost(best.positions)
        if isinstance(goal, LowestScore):
            gains, rated = goal.gains, self._generator.choice([best, *goal.leanest.values()])
            self._annealer.lower_score(rated, goal.score, goal.cycle, max(moves, self._polish_moves()))
            self._fruitless = 0 if goal.gains > gains else self._fruitless + 1
            return 2 * effort
        # Annealing helps where models' times differ. With one time for each task, the beam packs tighter.
        if target is None or (len(goal.assembly.models) == 1 and not goal.assembly.level):
            return 0
        if start := best.balance if isinstance(goal, ShortestCycle) else self._nearly(target, effort):
            heat = 10 ** self._generator.uniform(-3, -1.8)
            self._offer(self._annealer.squeeze(start, target, self._caution[0], moves, heat), target, False)
        return 2 * effort

    def _nearly(self, target: Target, effort: int) -> Balance | None:
        """A balance that would meet the target if the cycle were a little longer."""
        looser, style = target._replace(cycle=target.cycle * (1 + self._leeway)), self._style()
        line = self.goal.line(looser.cycle, self._caution[style.backward], backward=style.backward)
        if found := self._tree.run(line, looser, style, self._tree.width_for(effort, looser, style)).balance:
            self._near = {target: found}
        self._leeway = min(0.2, self._leeway * (0.6 if found else 1.3))
        return self._near.get(target)

    def _polish_moves(self) -> int:
        return min(400 * self.goal.tasks, 40_000)

    def polish(self) -> None:
        """Seeks what ranks below the objective: fewer stations at the shortest cycle, fewer moves, an even load."""
        goal, self._polishing = self.goal, True
        if not goal.best or not goal.best.cycle or isinstance(goal, LowestScore) or self.budget.iterations == 0:
            return
        cycle = goal.assembly.cycle or goal.best.cycle
        for _ in range(8 if isinstance(goal, ShortestCycle) else 0):
            if not self._should_stop() and goal.best.stations > goal.bounds.at(cycle).stations:
                self._beam(FIRST_TURN, Target(cycle, goal.most_positions, goal.best.stations - 1))
        fruitless = 0
        while goal.best.moved and fruitless < FRUITLESS_HOMINGS and not self._should_stop():
            moved = goal.best.moved
            self._annealer.bring_home(goal.best, cycle, 2 * self._polish_moves(), from_home=fruitless % 2 == 0)
            fruitless = 0 if goal.best.moved < moved else fruitless + 1
        untouched = not goal.best.moved and goal.rater.home.all()
        if not untouched and not self._should_stop():
            self._annealer.smooth(goal.best, cycle, self._polish_moves())


def run(goal: Goal, budget: Budget, settings: Settings) -> None:
    """An iteration is one turn on each thread."""

    def work(thread: int) -> None:
        worker = Worker(goal, budget, settings, thread)
        worker.search()
        worker.polish()

    budget.on_threads(work)


def exercise(goal: Goal) -> None:
    """Runs every kernel once, on a simple line that has a best balance."""
    assert goal.best is not None
    state, target = new_state(0), Target(goal.best.cycle, goal.best.positions, goal.best.stations)
    never = threading.Event().is_set
    tree, population = Tree(goal, state, never), Population(goal, Settings(population=2), state, never)
    for simple in True, False:
        tree.simple = simple
        tree.run(goal.line(target.cycle, 0.0), target, Style(), 1)
        population.advance(target.cycle)
    Annealer(goal, state, never).smooth(goal.best, target.cycle, 1)
