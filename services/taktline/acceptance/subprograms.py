"""Small programs around a draft: some orders and some output are free, and all else stays."""

from dataclasses import dataclass, replace

import numpy as np

from taktline.acceptance.batch import STOCK
from taktline.acceptance.engines import Solution, solve_whole
from taktline.acceptance.program import CONTINUOUS, LOT, Matrix, Program
from taktline.search.budget import Budget
from taktline.search.kernel import Bools, Floats

# What a sub-program sets free, before it has grown or shrunk.
WINDOW_ORDERS = 12
WINDOW_LOTS = 40
SELECTION_ORDERS = 25
MARGINS = (0.3, 0.6, 1.0)
# A chain of selections ends after this many that gain nothing.
CHAIN_PATIENCE = 3
GROWTH = 1.15


@dataclass
class Neighbourhood:
    """Draws sub-programs. They grow while they are solved in full to no avail, and shrink when they are too hard."""

    program: Program
    # What the relaxation would gain from each choice.
    reduced_gain: Floats
    random: np.random.Generator
    scale: float = 1.0

    def draw(self, values: Floats) -> tuple[Matrix, Floats, Bools]:
        """Given the best draft's values: a program, the values to start from, and the columns to set free."""
        raise NotImplementedError

    def learn(self, found: Solution, *, gained: bool) -> None:
        if not gained:
            self.scale = min(1e4, self.scale * GROWTH) if found.optimal else max(0.5, self.scale / GROWTH)

    def _free_orders(self, values: Floats, inside: Bools, count: float) -> Bools:
        """Frees some orders' choices `inside`, and all other columns. It favours orders that cost little to change."""
        program, taken = self.program, values[self.program.choices] > 0.5
        price = np.where(inside, np.where(taken, self.reduced_gain, -self.reduced_gain).clip(0), np.inf)
        cheapest = np.full(len(program.problem.value), np.inf)
        np.minimum.at(cheapest, program.order, price)
        rank = np.argsort(np.lexsort((self.random.random(len(cheapest)), cheapest)))
        drawn = np.where(cheapest < np.inf, (rank + count / 2) * self.random.exponential(size=len(rank)), np.inf)
        free = np.ones(len(values), bool)
        free[program.choices] = np.isin(program.order, np.argsort(drawn)[: round(count)]) & (inside | taken)
        return free


class Window(Neighbourhood):
    """A few periods in a row, in whole units."""

    def draw(self, values: Floats) -> tuple[Matrix, Floats, Bools]:
        program, periods, made = self.program, self.program.periods, self.program.output[:STOCK]
        lots_a_period = max(1.0, np.count_nonzero(program.matrix.upper[made]) / periods)
        width = min(periods, max(2, int(self.scale * WINDOW_LOTS / lots_a_period + self.random.random())))
        begin = int(self.random.integers(periods - width + 1))
        inside = (program.period >= begin) & (program.period < begin + width)
        free = self._free_orders(values, inside, self.scale * WINDOW_ORDERS)
        free[made[:, :, :begin]] = free[made[:, :, begin + width :]] = False
        return program.matrix, values, free


@dataclass
class Selection(Neighbourhood):
    """Orders from the whole horizon. All output is free and fractional, with a margin for rounding it.

    A draft leaves no such margin, so each selection starts from the one before, for as long as that gains.
    """

    margin: float = MARGINS[1]
    last: Floats | None = None
    idle: int = 0

    def draw(self, values: Floats) -> tuple[Matrix, Floats, Bools]:
        program, matrix = self.program, self.program.matrix
        relaxed = replace(
            matrix,
            most=program.tightened(self.margin),
            urgency=np.where(matrix.urgency == LOT, CONTINUOUS, matrix.urgency),
            tallies=matrix.tallies[:0],
            tally_urgency=matrix.tally_urgency[:0],
        )
        start, everywhere = values if self.last is None else self.last, np.ones(len(program.choices), bool)
        return relaxed, start, self._free_orders(start, everywhere, self.scale * SELECTION_ORDERS)

    def learn(self, found: Solution, *, gained: bool) -> None:
        gain = self.program.matrix.gain
        if found.values is not None and (self.last is None or ((found.values - self.last) * gain).sum() > 1e-6):
            self.last, self.idle = found.values, 0
            return
        super().learn(found, gained=gained)
        self.idle += 1
        if self.idle % CHAIN_PATIENCE == 0:
            self.margin, self.last = float(self.random.choice(MARGINS)), None


def solve_part(
    matrix: Matrix, values: Floats, free: Bools, budget: Budget, *, nodes: int, seed: int, proof: bool
) -> Solution:
    """Solves the program with all but the free columns held at their values. The bound holds for that part alone."""
    free = free & (matrix.upper > 0)
    held = np.where(free, 0.0, values)
    shift, rows, tallies = matrix.rows @ held, matrix.rows[:, free], matrix.tallies[:, free]
    # A row without a free column is kept only if it is broken, for the solver to say so.
    kept = (rows.getnnz(axis=1) > 0) | (shift < matrix.least - 0.5)
    # With few columns free, many tallies sum the same ones.
    sums = enumerate(np.split(tallies.indices, tallies.indptr[1:-1]))
    useful = np.array(list({summed.tobytes(): row for row, summed in sums if len(summed) > 1}.values()), np.int64)
    part = Matrix(
        gain=matrix.gain[free],
        upper=matrix.upper[free],
        rows=rows[kept],
        least=(matrix.least - shift)[kept],
        most=(matrix.most - shift)[kept],
        urgency=matrix.urgency[free],
        tallies=tallies[useful],
        tally_urgency=matrix.tally_urgency[useful],
    )
    solution = solve_whole(part, values[free], budget, nodes=nodes, seed=seed, proof=proof)
    if solution.values is None:
        return solution
    bound = solution.bound + float((matrix.gain * held).sum())
    held[free] = solution.values
    return replace(solution, values=held, bound=bound)
