"""A bound that sees windows and all stations together, by pricing only each kind's quantity.

What is left is one cheapest path over (slot, context). Wherever that path profits from a context that forgets an
offset, the context is made longer, as in decremental state-space relaxation (Righini and Salani, 2008).
"""

from collections.abc import Callable

import numpy as np

from taktline.search.budget import Budget
from taktline.search.kernel import Floats
from taktline.sequencing.graphs import GROUP_WORK, cheapest_path
from taktline.sequencing.incumbent import Incumbent
from taktline.sequencing.run import Run, timing_costs
from taktline.sequencing.subgradient import Steps
from taktline.sequencing.whole_line import WholeLine

PATIENCE = 15
MOST_ITERATIONS = 1_000
# Single paths swing widely. Their moving average, which keeps this share each time, nearly meets the demand.
MEMORY = 0.985
MOST_SLOT_KINDS, MOST_SLOT_NODES = 1_000_000, 4_000_000
FEWEST_NODES = 50


def most_nodes(run: Run) -> int:
    """How large the graph may grow for one path to stay quick and small, or 0 if the run is too long for any."""
    units = int(run.quantity.sum())
    nodes = min(GROUP_WORK // (units * len(run.excess)), MOST_SLOT_NODES // units)
    return nodes if nodes >= max(FEWEST_NODES, len(run.excess)) and units * len(run.model) <= MOST_SLOT_KINDS else 0


def price_demand(
    incumbent: Incumbent, line: WholeLine, budget: Budget, over: Callable[[], bool]
) -> tuple[Floats, Floats]:
    """Raises the bound until the steps are spent or the time is `over`.

    Returns the best prices, [slot, model], and the units that the later paths left after each slot, [slot, kind].
    """
    run, slots, nodes = incumbent.run, np.arange(len(incumbent.order)), most_nodes(incumbent.run)
    timing = timing_costs(run, np.arange(len(run.model)), slots[:, None])
    first_of_model = np.searchsorted(run.model, np.arange(len(run.excess)))
    duals, graph = line.prices()[run.model], line.graph()
    to_go = np.empty((len(slots) + 1, max(nodes, len(graph.closing))))
    steps = Steps(incumbent, budget, duals, PATIENCE)
    usage = np.full_like(timing, 1e-6)
    for _ in range(MOST_ITERATIONS):
        if steps.are_spent() or over():
            break
        costs = timing + duals
        prices = np.minimum.reduceat(costs, first_of_model, axis=1)
        launches = np.zeros_like(prices)
        value = cheapest_path(graph, slots, prices, to_go, launches) - float(duals @ run.quantity)
        models = launches.argmax(axis=1)
        kinds = np.where(run.model == models[:, None], costs, np.inf).argmin(axis=1)
        surplus = (np.bincount(kinds, minlength=len(duals)) - run.quantity).astype(np.float64)
        usage *= MEMORY
        usage[slots, kinds] += 1
        if not surplus.any():
            incumbent.offer(kinds)
        duals = duals + steps.next(duals, value, surplus)
        if line.remember(models, nodes):
            graph = line.graph()
    pace = run.quantity * (1 - np.cumsum(usage, axis=0) / usage.sum(axis=0))
    return np.minimum.reduceat(timing + steps.best, first_of_model, axis=1), pace
