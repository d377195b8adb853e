"""The greedy method: orders are placed one by one, in a few likely sequences, and the best draft is kept."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from taktline.acceptance import probing
from taktline.acceptance.batch import REGULAR, REJECTED
from taktline.acceptance.draft import Draft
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


def appraise(problem: Problem) -> Appraisal:
    earliest, ceiling = np.zeros(len(problem.value), np.int64), np.zeros(len(problem.value))
    probing.appraise(problem.batch, problem.nothing_booked(), earliest, ceiling)
    return Appraisal(earliest, ceiling, problem.batch.promised | (ceiling >= 0))


def greedy(problem: Problem, appraisal: Appraisal) -> Draft:
    """The best of the drafts. It breaks a promise only if they all do."""
    drafts = []
    for queue in _queues(problem, appraisal):
        draft = Draft(problem)
        if problem.message.booked:
            draft.restore_booked()
        draft.place(queue[draft.booked.period[queue] == REJECTED])
        if appraisal.met_by(draft):
            return draft
        drafts.append(draft)
    return max(drafts, key=lambda draft: draft.gain)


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
    batch, orders = problem.batch, len(problem.value)
    # Promises go by period, the normal ones first: they cannot turn to overtime.
    promises = np.lexsort((batch.priority, batch.first))
    promises = promises[batch.promised[promises]]

    def after_promises(queue: Ints) -> Ints:
        return np.concatenate([promises, queue[(appraisal.wanted & ~batch.promised)[queue]]])

    yield after_promises(np.arange(orders))
    if orders > 1:
        dense = by_density(problem, appraisal)
        yield after_promises(dense)
        yield after_promises(np.argsort(-appraisal.ceiling, kind="stable"))
        yield after_promises(dense[np.argsort(batch.due[dense], kind="stable")])
