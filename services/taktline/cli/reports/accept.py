"""A batch's result, for a person."""

from collections import Counter

from taktline.acceptance.check import check
from taktline.cli.terminal import number, quality, say, show_table
from taktline.v1.batch_pb2 import (
    OUTCOME_REJECTED,
    SOURCE_OVERTIME,
    SOURCE_REGULAR,
    SOURCE_STOCK,
    SOURCE_SUBCONTRACT,
    AcceptProblem,
    AcceptResult,
    Outcome,
)

SOURCES = (SOURCE_STOCK, SOURCE_REGULAR, SOURCE_OVERTIME, SOURCE_SUBCONTRACT)


def show_decisions(problem: AcceptProblem, result: AcceptResult) -> None:
    figures = check(problem, result)
    due = {order.id: order.due_period - order.overdue for order in problem.orders}
    outcomes: Counter[str] = Counter()
    rows = []
    for decision in result.decisions:
        outcome = Outcome.Name(decision.outcome).removeprefix("OUTCOME_").lower()
        outcomes[outcome] += 1
        terms = ("", "") if decision.outcome == OUTCOME_REJECTED else (decision.period, decision.price)
        rows.append((decision.order, outcome, due[decision.order], *terms, decision.reason))
    if rows:
        show_table("Orders", ["Order", "Outcome", "Due", "Period", "Price", "Reason"], rows)

    units: Counter[tuple[int, int]] = Counter()
    for lot in result.lots:
        units[lot.period, lot.source] += lot.quantity
    if units:
        periods = sorted({period for period, _ in units})
        header = ["Period", "Stock", "Regular", "Overtime", "Subcontract"]
        show_table("Units", header, ([period, *(units[period, source] for source in SOURCES)] for period in periods))

    say("Orders: " + (", ".join(f"{count} {outcome}" for outcome, count in sorted(outcomes.items())) or "none") + ".")
    say(
        f"Value {number(figures.value)}, less discounts {number(figures.discounts)}, "
        f"production {number(figures.production)}, holding {number(figures.holding)} "
        f"and penalties {number(figures.penalties)}."
    )
    summary = result.summary
    worth = f"Profit {number(summary.objective)}, bound {number(summary.bound)}"
    say(f"{worth}: {quality(summary)}, in {summary.seconds:.2f} s.")
