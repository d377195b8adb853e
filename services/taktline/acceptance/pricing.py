"""A bound and a guide for batches whose relaxation is slow: capacity, receipts and stock are priced, not limited.

At any prices, each order takes its best delivery from the cheapest sources. What the orders then gain, plus the worth
of all supplies, bounds every draft. Good prices come from a smoothed form of that sum, sharpened in steps.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.optimize import Bounds, OptimizeResult, minimize

from taktline.acceptance.batch import OVERTIME, REJECTED, ROUNDING, STOCK, SUBCONTRACT
from taktline.acceptance.choices import Choices
from taktline.acceptance.greedy import Appraisal
from taktline.acceptance.problem import Problem
from taktline.search.budget import Budget
from taktline.search.kernel import Floats, Ints

# How far choices and sources are blended, as shares of what an average unit is worth.
BLURS = (3e-2, 1e-2, 3e-3, 1e-3, 3e-4)
STEPS = 60


@dataclass(frozen=True)
class Guide:
    """What the orders would do at some prices."""

    bound: float
    delivery: Ints  # [order], or REJECTED
    output: Floats  # [source, model, period], fractional
    surplus: Floats  # [order]: what each of its units gains beyond those prices


def guides(problem: Problem, appraisal: Appraisal, budget: Budget) -> Iterator[Guide]:
    """Yields ever better ones, until the prices have settled or time is up."""

    def watch(intermediate_result: OptimizeResult) -> None:
        if budget.over():
            raise StopIteration

    options = {"maxiter": STEPS, "maxfun": 2 * STEPS}
    descend = partial(minimize, method="L-BFGS-B", jac=True, bounds=Bounds(0, np.inf), callback=watch, options=options)
    market = _Market(problem, appraisal)
    prices = np.zeros(len(market.supply))
    for share in BLURS:
        if budget.over():
            return
        blur = share * market.unit_worth
        prices = descend(market.smoothed, prices, (blur,)).x.clip(0)
        guide = market.guide(prices, blur)
        if not np.isfinite(guide.output).all():
            return
        yield guide


class _Market:
    """Prices stand in one vector: capacity by source, resource and period, receipts by material and period, stock."""

    def __init__(self, problem: Problem, appraisal: Appraisal) -> None:
        self._batch = batch = problem.batch
        self._choices = choices = Choices(problem, appraisal)
        periods = problem.capacity.shape[2]
        self._orders, self._begin, self._of = np.unique(choices.order, return_index=True, return_inverse=True)
        self._units = np.add.reduceat(batch.line_units, batch.first_line[:-1])[self._orders]
        self._refusal = np.where(batch.promised[self._orders], -np.inf, 0.0)
        self.unit_worth = float(np.abs(batch.worth[self._orders]).sum() / self._units.sum()) or 1.0

        # Each supply is counted in its heaviest use by one unit, so that all prices are of a size. A price on
        # receipts bears on every earlier period too, and is made smaller for that.
        heaviest = batch.load.max(axis=1, initial=0)
        neediest = batch.needs.max(axis=0, initial=0) * np.sqrt(periods)
        heaviest, neediest = np.where(heaviest > 0, heaviest, 1), np.where(neediest > 0, neediest, 1)
        self._load, self._needs = batch.load / heaviest[:, None], batch.needs / neediest
        supplies = problem.capacity / heaviest[:, :, None], problem.received / neediest[:, None], problem.stock
        self._shapes = [supply.shape for supply in supplies]
        self._cuts = np.cumsum([supply.size for supply in supplies])[:-1]
        self.supply = np.concatenate([supply.ravel() for supply in supplies]) + ROUNDING
        self._held = batch.holding[:, None] * np.arange(periods)
        self._has_stock = problem.stock > 0

    def smoothed(self, prices: Floats, blur: float) -> tuple[float, Floats]:
        """The smoothed bound, and its slope: what is left of each supply."""
        gain, _, output = self._trade(prices, blur)
        made = output[:STOCK]
        used = (
            self._load.transpose(0, 2, 1) @ made,
            self._needs.T @ made.sum(axis=0).cumsum(axis=1),
            output[STOCK].sum(axis=1),
        )
        return gain + float(prices @ self.supply), self.supply - np.concatenate([use.ravel() for use in used])

    def guide(self, prices: Floats, blur: float) -> Guide:
        making, stock = self._offers(prices)
        cost = np.minimum(np.minimum.accumulate(making.min(axis=1), axis=2) + self._held, stock)
        gains = self._choices.revenue - self._choices.units @ cost.ravel()
        best = np.maximum.reduceat(gains, self._begin)
        bound = float(np.maximum(best, self._refusal).sum() + prices @ self.supply)

        _, taken, output = self._trade(prices, blur)
        delivery, surplus = np.full(len(self._batch.due), REJECTED), np.full(len(self._batch.due), -np.inf)
        likeliest = np.lexsort((-taken, self._of))[self._begin]
        accepted = np.add.reduceat(taken, self._begin) > 0.5
        delivery[self._orders[accepted]] = self._choices.period[likeliest[accepted]]
        surplus[self._orders] = best / self._units
        return Guide(bound, delivery, output, surplus)

    def _offers(self, prices: Floats) -> tuple[Floats, Floats]:
        """A unit's price [priority, source, model, period], less its holding from period 0; and that of stock."""
        capacity, receipts, stock = map(np.reshape, np.split(prices, self._cuts), self._shapes)
        materials = self._needs @ receipts[:, ::-1].cumsum(axis=1)[:, ::-1]
        price = self._batch.unit_cost[:, :, None] + self._load @ capacity + materials - self._held
        price[~self._batch.offered] = np.inf
        making = np.array([price, price])
        making[0, [OVERTIME, SUBCONTRACT]] = np.inf
        return making, np.where(self._has_stock, stock, np.inf)[:, None]

    def _trade(self, prices: Floats, blur: float) -> tuple[float, Floats, Floats]:
        """With every minimum blurred: the orders' gain, the share taken of each choice, and the output."""
        making, stock = self._offers(prices)
        made = np.logaddexp.accumulate(np.logaddexp.reduce(-making / blur, axis=1), axis=2) - self._held / blur
        appeal = np.logaddexp(made, -stock / blur)
        spread = blur * self._units
        gains = (self._choices.revenue + blur * (self._choices.units @ appeal.ravel())) / spread[self._of]
        totals = np.logaddexp(np.logaddexp.reduceat(gains, self._begin), self._refusal)
        taken = np.exp(gains - totals[self._of])

        wanted = (self._choices.units.T @ taken).reshape(appeal.shape)
        with np.errstate(divide="ignore", invalid="ignore"):
            pull = np.where(wanted > 0, np.log(wanted) - appeal, -np.inf)
        later = np.logaddexp.accumulate((pull - self._held / blur)[:, :, ::-1], axis=2)[:, :, ::-1]
        output = [*np.exp(later[:, None] - making / blur).sum(axis=0), np.exp(pull - stock / blur).sum(axis=0)]
        return float(totals @ spread), taken, np.array(output)
