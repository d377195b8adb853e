"""The greedy method: orders are placed one by one, in a few likely sequences, and the best draft is kept."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from taktline.acceptance import probing
from taktline.acceptance.batch import REGULAR, REJECTED
from taktline.acceptance.draft import Draft
from taktline.acceptance.grace import Grace
from taktline.acceptance.problem import Problem
from taktline.search.kernel import Bools, Floats, Ints


@dataclass(frozen=True)
class Appraisal:
    """What each order could get at best, alone in the plant."""

    earliest: Ints  # no delivery is possible before this period
    ceiling: Floats  # no delivery gains more
    wanted: Bools  # promised, or able to gain something

    @property
    def bound(self) -> float:
        """No draft gains more than all orders would alone."""
        return float(self.ceiling[self.wanted].sum())

    def met_by(self, draft: Draft) -> bool:
        """Whether every order that is wanted comes in its earliest period."""
        return bool((draft.booked.period == np.where(self.wanted, self.earliest, REJECTED)).all())


def appraise(problem: Problem, grace: Grace) -> Appraisal:
    """An order for which no time is left is taken to come when due, and to cost nothing."""
    batch, empty, orders = problem.batch, problem.nothing_booked(), np.arange(len(problem.value))
    earliest, ceiling = batch.first.copy(), np.where(batch.first <= batch.last, batch.worth, -np.inf)
    for begin in range(0, len(orders), problem.orders_a_slice):
        if not grace.over():
            probing.appraise(batch, empty, orders[begin : begin + problem.orders_a_slice], earliest, ceiling)
    return Appraisal(earliest, ceiling, batch.promised | (ceiling >= 0))


def promises_alone(problem: Problem) -> Draft:
    """A draft of the standing promises. There is no result without them, so no time limit applies."""
    batch, draft = problem.batch, Draft(problem)
    if problem.message.booked:
        draft.restore_booked()
    # They go by period, the normal ones first: these cannot turn to overtime.
    queue = np.lexsort((batch.priority, batch.first))
    draft.place(queue[(batch.promised & (draft.booked.period == REJECTED))[queue]])
    return draft


def greedy(promises: Draft, appraisal: Appraisal, grace: Grace) -> Draft:
    """The best of the drafts that add the new orders to the promises."""
    best, new = None, appraisal.wanted & ~promises.problem.batch.promised
    for queue in _queues(promises.problem, appraisal):
        draft = promises.copy()
        draft.place(queue[new[queue]], grace)
        if draft.cut_short:
            return best or draft
        if appraisal.met_by(draft):
            return draft
        if best is None or draft.gain > best.gain:
            best = draft
    return best or promises


def by_density(problem: Problem, appraisal: Appraisal) -> Ints:
    """The orders, first those that gain the most for what they take of the scarce supplies."""
    batch = problem.batch
    wanted_units = batch.line_units * np.repeat(appraisal.wanted, np.diff(batch.first_line))
    demand = np.bincount(batch.line_model, wanted_units, len(problem.stock))
    each = np.hstack([batch.load[REGULAR], batch.needs])
    horizon = int(batch.last.max(initial=0))
    there = np.concatenate([problem.capacity[REGULAR, :, : horizon + 1].sum(axis=1), problem.received[:, horizon]])
    there = np.maximum(there, 1e-9)
    pressure = np.minimum((demand[:, None] * each).sum(axis=0) / there, 2)
    # The fourth power lets the supplies that run out outweigh the many that do not.
    weight = (each * pressure**4 / there).sum(axis=1)
    size = np.add.reduceat(weight[batch.line_model] * batch.line_units, batch.first_line[:-1])
    return np.argsort(-np.maximum(appraisal.ceiling, 0) / np.maximum(size, 1e-30), kind="stable")


def _queues(problem: Problem, appraisal: Appraisal) -> Iterator[Ints]:
    """First come first served leads, so that it stands wherever it is as good as any."""
    yield np.arange(len(problem.value))
    if len(problem.value) > 1:
        dense = by_density(problem, appraisal)
        yield dense
        yield np.argsort(-appraisal.ceiling, kind="stable")
        yield dense[np.argsort(problem.batch.due[dense], kind="stable")]
