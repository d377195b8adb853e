"""Batches for tests, and their optimum by brute force."""

import random
from collections import Counter
from itertools import combinations_with_replacement, product

from taktline.acceptance.check import check
from taktline.acceptance.solve import solve
from taktline.v1.batch_pb2 import AcceptProblem
from taktline.v1.search_pb2 import SearchOptions

MADE = ("regular", "overtime", "subcontract")


def workshop(regular=(10, 10, 10), **more):
    """A chair takes 2 minutes of a saw at 1 a minute, and 1 plank at 3: 5 in all. Holding it costs 0.1 a period."""
    problem = AcceptProblem(periods=len(regular), policy={"late_discount": 0.1, "max_delay": 2, "rush_markup": 0.5})
    problem.resources.add(id="saw", regular=regular, regular_cost=1, overtime_cost=2, subcontract_cost=4, **more)
    problem.materials.add(id="plank", cost=3, receipts=[100] + [0] * (len(regular) - 1))
    problem.models.add(id="chair", load={"saw": 2}, materials={"plank": 1}, holding_cost=0.1)
    return problem


def order(problem, name, quantity, due=0, price=20, **fields):
    added = problem.orders.add(id=name, due_period=due, **fields)
    added.lines.add(model="chair", quantity=quantity, price=price)
    return added


def decide(problem, **options):
    """A checked result. The iteration limit keeps the clock out of it."""
    result = solve(problem, SearchOptions(**{"iteration_limit": 5, "threads": 1} | options))
    check(problem, result)
    return result


def random_batch(seed, orders, periods, models, most_units, promises=0.0):
    """Demand is above capacity, some orders lose money, and loads and amounts are not whole."""
    rng = random.Random(seed)
    policy = {"late_discount": rng.choice([0, 0.02, 0.15]), "max_delay": rng.randint(0, 2), "rush_markup": 0.2}
    problem = AcceptProblem(periods=periods, policy=policy)
    units = orders * (most_units + 1) / 2 / periods

    def by_period(scale):
        return [round(rng.uniform(0, scale * units), 1) for _ in range(periods)]

    for name in "ab":
        problem.resources.add(
            id=name,
            regular=by_period(4),
            overtime=by_period(2) if rng.random() < 0.6 else [],
            subcontract=by_period(1.5) if rng.random() < 0.3 else [],
            regular_cost=1,
            overtime_cost=rng.choice([0.9, 1.5]),
            subcontract_cost=2,
        )
    problem.materials.add(id="m", cost=1, receipts=by_period(3))
    for model in range(models):
        problem.models.add(
            id=f"M{model}",
            load={name: rng.choice([0, 1, 1.5, 2, 3.1]) for name in "ab"},
            materials={"m": rng.choice([0, 0.7, 1, 2])},
            holding_cost=rng.choice([0, 0.2, 1]),
            stock=rng.choice([0, 0, 1, 2]),
        )
    for number in range(orders):
        added = problem.orders.add(id=f"O{number}", priority=rng.random() < 0.4, due_period=rng.randrange(periods))
        added.loss_penalty = rng.choice([0, 2, 5])
        if rng.random() < promises:
            added.promised_period = added.due_period
        wanted = Counter(rng.choices(range(models), k=rng.randint(1, most_units)))
        for model, quantity in wanted.items():
            added.lines.add(model=f"M{model}", quantity=quantity, price=round(rng.uniform(3, 16), 2))
    return problem


def brute_force(problem):
    """The best objective over every period and source for every unit, or None if the promises cannot be kept."""
    best = {(): 0.0}
    for wanted in problem.orders:
        ways, extended = list(_ways(problem, wanted)), {}
        for (units, worth), (more, gain) in product(best.items(), ways):
            together = tuple(sorted(units + more))
            extended[together] = max(extended.get(together, -1e18), worth + gain)
        best = {units: worth for units, worth in extended.items() if _fits(problem, units)}
    return max(best.values(), default=None)


def _ways(problem, wanted):
    """Each way to answer one order: its units as (model, source, period), and what it earns."""
    promised = wanted.HasField("promised_period")
    if not promised:
        yield (), -wanted.loss_penalty
    sources = [s for s in MADE[: 3 if wanted.priority else 1] if any(getattr(r, s) for r in problem.resources)]
    value = sum(line.quantity * line.price for line in wanted.lines)
    for delay in range(1 if wanted.priority or promised else problem.policy.max_delay + 1):
        delivery = wanted.due_period + delay
        if delivery >= problem.periods:
            break
        places = [("stock", 0), *product(sources, range(delivery + 1))]
        by_line = [
            combinations_with_replacement([(line.model, *place) for place in places], line.quantity)
            for line in wanted.lines
        ]
        for lines in product(*by_line):
            units = sum(lines, ())
            if _fits(problem, units):
                cost = sum(_cost(problem, *unit, delivery) for unit in units)
                yield units, value * (1 - problem.policy.late_discount * delay) - cost


def _cost(problem, name, source, period, delivery):
    if source == "stock":
        return 0
    model = next(model for model in problem.models if model.id == name)
    work = sum(model.load[r.id] * getattr(r, f"{source}_cost") for r in problem.resources if getattr(r, source))
    bought = sum(model.materials[material.id] * material.cost for material in problem.materials)
    return work + bought + model.holding_cost * (delivery - period)


def _fits(problem, units):
    models = {model.id: model for model in problem.models}
    if any(units.count((name, "stock", 0)) > model.stock for name, model in models.items()):
        return False
    made = [(models[name], source, period) for name, source, period in units if source != "stock"]
    for source, period in {unit[1:] for unit in made}:
        for resource in (resource for resource in problem.resources if getattr(resource, source)):
            load = sum(model.load[resource.id] for model, *place in made if place == [source, period])
            if load > getattr(resource, source)[period] + 1e-9:
                return False
        for material in problem.materials:
            used = sum(model.materials[material.id] for model, _, when in made if when <= period)
            if used > sum(material.receipts[: period + 1]) + 1e-9:
                return False
    return True
