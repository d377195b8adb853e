"""One generation of the genetic algorithm."""

from typing import NamedTuple

from taktline.balancing.decoder import Decoded, decode
from taktline.balancing.line import Line, Position
from taktline.balancing.operators import insert, partially_mapped, repair, two_point
from taktline.search.kernel import Floats, Ints, Words, inner_kernel, kernel
from taktline.search.random import below, uniform

PMX, ONE_POINT, TWO_POINT, MIXED = range(4)


class Brood(NamedTuple):
    """Parents and their children, a row of genes each. A lower cost is fitter."""

    parents: Ints
    parent_costs: Floats
    children: Ints
    child_costs: Floats
    prices: Floats
    """A cost is these times the decoder's figures."""
    crossed: Ints
    mark: Ints
    crossover: float
    mutation: float
    operator: int
    tournament: int


@inner_kernel
def _select(brood: Brood, random: Words) -> int:
    winner = below(random, len(brood.parent_costs))
    for _ in range(brood.tournament - 1):
        rival = below(random, len(brood.parent_costs))
        if brood.parent_costs[rival] < brood.parent_costs[winner]:
            winner = rival
    return winner


@kernel
def breed(line: Line, brood: Brood, first: int, last: int, random: Words) -> None:
    """Makes the children from `first` to `last`."""
    count = len(brood.mark)
    for child in range(first, last):
        mother, father = brood.parents[_select(brood, random)], brood.parents[_select(brood, random)]
        operator = int(3 * uniform(random)) if brood.operator == MIXED else brood.operator
        one = below(random, count + 1)
        other = count if operator == ONE_POINT else below(random, count + 1)
        if uniform(random) >= brood.crossover:
            other = one
        if operator == PMX:
            partially_mapped(mother, father, min(one, other), max(one, other), brood.crossed, brood.mark)
        else:
            two_point(mother, father, min(one, other), max(one, other), brood.crossed, brood.mark)
        repair(line, brood.crossed, brood.children[child], brood.mark)
        if uniform(random) < brood.mutation:
            insert(line, brood.children[child], brood.mark, random)


@kernel
def rate(line: Line, here: Position, out: Decoded, brood: Brood, first: int, last: int) -> None:
    """Costs the children from `first` to `last`."""
    for child in range(first, last):
        decode(line, here, brood.children[child], out)
        brood.child_costs[child] = 0.0
        for figure in range(len(brood.prices)):
            brood.child_costs[child] += brood.prices[figure] * out.figures[figure]
