"""What a batch may choose from: one order delivered in one period."""

import numpy as np
from scipy import sparse

from taktline.acceptance.greedy import Appraisal
from taktline.acceptance.problem import Problem
from taktline.search.kernel import Ints


class Choices:
    """By order, and within an order by period."""

    def __init__(self, problem: Problem, appraisal: Appraisal) -> None:
        batch, counts = problem.batch, choice_counts(problem, appraisal)
        self.order = order = np.repeat(np.arange(len(counts)), counts)
        self.period = appraisal.earliest[order] + _ranks(counts)
        self.revenue = batch.worth[order] - batch.discount[order] * (self.period - batch.due[order])

        lines = np.diff(batch.first_line)[order]
        choice = np.repeat(np.arange(len(order)), lines)
        line = batch.first_line[order[choice]] + _ranks(lines)
        self.shape = 2, len(batch.holding), problem.capacity.shape[2]
        where = batch.priority[order[choice]].astype(np.int64), batch.line_model[line], self.period[choice]
        entries = batch.line_units[line].astype(float), (choice, np.ravel_multi_index(where, self.shape))
        # The units that each choice takes. A column stands for [priority, model, period], of that `shape`.
        self.units = sparse.csr_matrix(entries, shape=(len(order), int(np.prod(self.shape))))


def choice_counts(problem: Problem, appraisal: Appraisal) -> Ints:
    """In how many periods each order could be delivered."""
    return np.where(appraisal.wanted, problem.batch.last + 1 - appraisal.earliest, 0)


def _ranks(counts: Ints) -> Ints:
    """0 up to each count in turn."""
    ranks: Ints = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
    return ranks
