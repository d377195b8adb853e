"""Refuses a batch that breaks a rule, naming every fault."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from taktline import limits
from taktline.errors import InvalidInput, did_you_mean
from taktline.v1.batch_pb2 import SOURCE_STOCK, SOURCE_SUBCONTRACT, AcceptProblem, BatchOrder

# Beyond this, a double no longer holds a sum of money to the cent.
LARGEST = 1e13
MOST_FAULTS = 50
MOST_CELLS = 20_000_000


def validate(problem: AcceptProblem) -> None:
    """Raises InvalidInput for a batch that cannot be solved as written."""
    limits.require_at_most("periods", problem.periods, limits.PERIODS, "periods")
    limits.require_at_most("orders", len(problem.orders), limits.BATCH_ORDERS, "orders")
    limits.require_at_most("models", len(problem.models), limits.MODELS, "models")
    cells = (len(problem.resources) + len(problem.materials)) * max(len(problem.models), problem.periods)
    limits.require_at_most("resources and materials", cells, MOST_CELLS, "pairs with a model or a period")
    faults = []
    for fault in _faults(problem):
        faults.append(fault)
        if len(faults) == MOST_FAULTS:
            faults.append("further faults are not listed")
            break
    if faults:
        raise InvalidInput(*faults)


def _faults(problem: AcceptProblem) -> Iterator[str]:
    if problem.periods < (1 if problem.orders else 0):
        yield f"periods: {problem.periods} is less than 1"
        return
    for field in ("resources", "materials", "models", "orders"):
        yield from _ids(field, [row.id for row in getattr(problem, field)])
    yield from _supply(problem)
    resources, materials = {row.id for row in problem.resources}, {row.id for row in problem.materials}
    for model in problem.models:
        place = f'model "{model.id}"'
        yield from _amounts(place, holding_cost=model.holding_cost, stock=model.stock)
        yield from _needs(f"{place}, load", model.load, resources, "resources")
        yield from _needs(f"{place}, materials", model.materials, materials, "materials")
    policy = problem.policy
    yield from _amounts("policy", max_delay=policy.max_delay, rush_markup=policy.rush_markup)
    if not 0 <= policy.late_discount <= 1:
        yield f"policy, late_discount: {policy.late_discount:g} is not a share from 0 to 1"
    models = {model.id for model in problem.models}
    for order in problem.orders:
        yield from _order(order, models)
        if order.HasField("promised_period"):
            yield from _promise(order, problem)
    yield from _booked(problem, models)


def _ids(field: str, ids: Sequence[str]) -> Iterator[str]:
    for index, name in enumerate(ids):
        if not 0 < len(name) <= limits.ID_LENGTH:
            yield f"{field}[{index}], id: must have 1 to {limits.ID_LENGTH} characters"
    if len(set(ids)) < len(ids):
        yield from (f'{field}: id "{name}" is repeated' for name, count in Counter(ids).items() if name and count > 1)


def _amounts(place: str, /, **values: float) -> Iterator[str]:
    for name, value in values.items():
        if not 0 <= value <= LARGEST:
            cause = "negative" if value < 0 else f"not a finite number up to {LARGEST:g}"
            yield f"{place}, {name}: {value:g} is {cause}"


def _plainly_fine(values: Collection[float]) -> bool:
    """A quick test that spares most lists the look at each value. A NaN spoils the sum."""
    return not values or (min(values) >= 0 and sum(values) <= LARGEST)


def _by_period(place: str, field: str, values: list[float], periods: int) -> Iterator[str]:
    if len(values) != periods:
        yield f"{place}, {field}: has {len(values)} values for {periods} periods"
    if not _plainly_fine(values):
        yield from _amounts(place, **{f"{field}[{period}]": value for period, value in enumerate(values)})


def _supply(problem: AcceptProblem) -> Iterator[str]:
    for resource in problem.resources:
        place = f'resource "{resource.id}"'
        for source in ("regular", "overtime", "subcontract"):
            if values := getattr(resource, source)[:]:
                yield from _by_period(place, source, values, problem.periods)
        yield from _amounts(
            place,
            regular_cost=resource.regular_cost,
            overtime_cost=resource.overtime_cost,
            subcontract_cost=resource.subcontract_cost,
        )
    for material in problem.materials:
        place = f'material "{material.id}"'
        yield from _by_period(place, "receipts", material.receipts[:], problem.periods)
        yield from _amounts(place, cost=material.cost)


def _unknown(place: str, name: str, known: Iterable[str], field: str) -> str:
    return f'{place}: "{name}" is not in {field}{did_you_mean(name, known)}'


def _needs(place: str, needs: Mapping[str, float], known: set[str], field: str) -> Iterator[str]:
    yield from (_unknown(place, name, known, field) for name in sorted(set(needs) - known))
    if not _plainly_fine([needs[name] for name in needs]):
        yield from _amounts(place, **needs)


def _order(order: BatchOrder, models: set[str]) -> Iterator[str]:
    place = f'order "{order.id}"'
    yield from _amounts(place, due_period=order.due_period, overdue=order.overdue, loss_penalty=order.loss_penalty)
    if order.overdue and order.due_period:
        yield f"{place}, overdue: an overdue order has due_period 0, not {order.due_period}"
    if not 0 < len(order.lines) <= limits.ORDER_LINES:
        yield f"{place}, lines: has {len(order.lines):,}, and needs 1 to {limits.ORDER_LINES:,}"
    for index, line in enumerate(order.lines):
        if line.model not in models:
            yield _unknown(f"{place}, lines[{index}], model", line.model, models, "models")
        if not 0 < line.quantity <= limits.LINE_QUANTITY:
            yield f"{place}, lines[{index}], quantity: {line.quantity} is not from 1 to {limits.LINE_QUANTITY:,}"
        if not 0 <= line.price <= LARGEST:
            yield from _amounts(f"{place}, lines[{index}]", price=line.price)


def _promise(order: BatchOrder, problem: AcceptProblem) -> Iterator[str]:
    place = f'order "{order.id}", promised_period: {order.promised_period}'
    delay = order.promised_period - order.due_period + order.overdue
    if not 0 <= order.promised_period < problem.periods:
        yield f"{place} is not from 0 to {problem.periods - 1}"
    elif delay < 0:
        yield f"{place} is before its due_period {order.due_period}"
    elif delay and order.priority:
        yield f"{place} is after it is due, and a priority order is never late"
    elif delay > problem.policy.max_delay:
        yield f"{place} is {delay} periods late, and max_delay is {problem.policy.max_delay}"


def _booked(problem: AcceptProblem, models: set[str]) -> Iterator[str]:
    promised = {order.id for order in problem.orders if order.HasField("promised_period")} if problem.booked else set()
    for index, lot in enumerate(problem.booked):
        if lot.order not in promised:
            yield f'booked[{index}], order: "{lot.order}" is not an order with a promised_period'
        if lot.model not in models:
            yield _unknown(f"booked[{index}], model", lot.model, models, "models")
        if not SOURCE_STOCK <= lot.source <= SOURCE_SUBCONTRACT:
            yield f"booked[{index}], source: is missing or unknown"
        if not 0 <= lot.period < problem.periods:
            yield f"booked[{index}], period: {lot.period} is not from 0 to {problem.periods - 1}"
        if lot.quantity < 1:
            yield f"booked[{index}], quantity: {lot.quantity} is less than 1"
