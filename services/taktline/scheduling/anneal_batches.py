"""Simulated annealing for any shop, over drafts."""

import math
from typing import NamedTuple

import numpy as np

from taktline.scheduling.draft import Clocks, Draft, evaluate, lists_of, new_clocks, new_draft
from taktline.scheduling.moves import change
from taktline.scheduling.shop import Lists, Shop
from taktline.search.kernel import Floats, Ints, Words, inner_kernel, kernel
from taktline.search.random import uniform

# By round: what a minute of the mean machine's time counts, against a minute of makespan.
THRIFT = (0.5, 0.05)
# By round: the most that a minute of one job's tardiness counts, against a minute of everything else.
STRICTNESS = (2.0, 1.0, 8.0)


class Guide(NamedTuple):
    """How the cost that the search follows differs from the objective.

    A saved setup counts even off the critical path. And tardiness that outweighs all else counts less,
    or it would be a wall which the search could never cross.
    """

    thrift: float
    relief: Floats  # by job: taken off its tardiness cost


class BatchAnnealing:
    """One thread's walk."""

    def __init__(self, shop: Shop, start: Draft, objective: float, random: Words) -> None:
        self.objective = objective
        self.move_effort = 40 + 2 * len(shop.job) + len(shop.jobs.due)
        self.choices = len(shop.job) + len(shop.jobs.due)
        self._shop, self._random, self._clocks = shop, random, new_clocks(shop)
        self._best, self._current, self._trial = new_draft(shop), new_draft(shop), new_draft(shop)
        self._best.cells[:] = start.cells
        self._spare = np.zeros(self.choices, np.int64)
        self._guide = Guide(0.0, np.zeros(len(shop.jobs.due)))

    def restart(self, turn: int) -> tuple[Floats, Floats]:
        """Goes back to the best draft. Returns each job's completion there, and the tardiness cost to follow."""
        shop, cost = self._shop, self._shop.jobs.tardiness_cost
        self._current.cells[:] = self._trial.cells[:] = self._best.cells
        evaluate(shop, self._current, self._clocks)
        others = shop.makespan_cost + shop.jobs.completion_cost.sum()
        followed = cost
        if others and cost.any():
            followed = cost * min(1.0, STRICTNESS[turn % len(STRICTNESS)] * others / cost[cost > 0].mean())
        minute = shop.makespan_cost or 0.1 * float(followed.mean())
        self._guide = Guide(THRIFT[turn % len(THRIFT)] * minute / len(shop.free_at), cost - followed)
        return self._clocks.completion.copy(), followed

    def walk(self, moves: int, temperature: float) -> None:
        drafts = self._current, self._trial, self._best
        self.objective = _walk(
            self._shop,
            *drafts,
            self._clocks,
            self._guide,
            self._spare,
            self._random,
            moves,
            temperature,
            self.objective,
        )

    def lists(self) -> Lists:
        return lists_of(self._best)


@inner_kernel
def _copy(source: Ints, target: Ints) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inner_kernel
def _steer(guide: Guide, clocks: Clocks, due: Floats) -> float:
    extra = 0.0
    for busy in clocks.busy:
        extra += guide.thrift * busy
    for job in range(len(due)):
        extra -= guide.relief[job] * max(0.0, clocks.completion[job] - due[job])
    return extra


@kernel
def _walk(
    shop: Shop,
    current: Draft,
    trial: Draft,
    best: Draft,
    clocks: Clocks,
    guide: Guide,
    spare: Ints,
    random: Words,
    moves: int,
    temperature: float,
    least: float,
) -> float:
    """Tries this many moves from `current`, which `trial` equals. Returns the objective of `best`."""
    cost = evaluate(shop, trial, clocks) + _steer(guide, clocks, shop.jobs.due)
    for _ in range(moves):
        if not change(shop, trial, spare, random):
            continue
        objective = evaluate(shop, trial, clocks)
        if objective < least:
            least = objective
            _copy(trial.cells, best.cells)
        followed = objective + _steer(guide, clocks, shop.jobs.due)
        if followed <= cost or followed <= cost - temperature * math.log(1.0 - uniform(random)):
            cost = followed
            _copy(trial.cells, current.cells)
        else:
            _copy(current.cells, trial.cells)
    return least
