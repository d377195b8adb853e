"""Method `greedy`: of the tasks that fit, the one with the most successors goes first."""

import numpy as np

from taktline.balancing.balance import Balance
from taktline.balancing.decoder import BROKEN, POSITIONS, decode, new_decoded
from taktline.balancing.goals import Goal, ShortestCycle
from taktline.balancing.graph import Graph
from taktline.balancing.line import Line, new_position
from taktline.search.kernel import Ints

CAUTIONS = 0.0, 0.15, 0.5, 1.5, 4.0, 1e9
BISECTIONS = 20


def priority_order(graph: Graph) -> Ints:
    """A task has more successors than any that follows it, so this keeps precedence. Ties go by work."""
    successors = np.array([bits.bit_count() for bits in graph.followers])
    return np.lexsort((graph.zoning.sides, -graph.mean, -graph.work_after, -successors, graph.zoning.latest))


def decoded(line: Line, genes: Ints, most_positions: int) -> Balance | None:
    out = new_decoded(len(genes))
    decode(line, new_position(line), genes, out)
    return None if out.figures[BROKEN] or out.figures[POSITIONS] > most_positions else Balance(out.order, out.seat)


def run(goal: Goal) -> None:
    """Offers the greedy balance. It takes no notice of the time limit, so that there is always a first result."""
    genes = priority_order(goal.bounds.graphs[0])
    if isinstance(goal, ShortestCycle):
        _bisect(goal, genes)
        return
    cycle = goal.assembly.cycle or 0.0
    for caution in CAUTIONS:
        balance = decoded(goal.line(cycle, caution), genes, goal.most_positions)
        if balance is None or goal.offer(balance, cycle):
            return


def _bisect(goal: ShortestCycle, genes: Ints) -> None:
    low, high, found = max(goal.least_cycle, goal.longest / goal.tasks / 1e3), goal.longest, None
    cycle = high
    for _ in range(BISECTIONS):
        if balance := decoded(goal.line(cycle, 0.0), genes, goal.most_positions):
            high, found = cycle, balance
        else:
            low = cycle
        cycle = (low * high) ** 0.5
    if found:
        goal.offer(found, high)
