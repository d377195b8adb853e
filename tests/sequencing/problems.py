"""Problems for the sequencing tests, and their optima by enumeration."""

import random
from itertools import permutations

from taktline.sequencing.check import measure
from taktline.v1.search_pb2 import SearchOptions
from taktline.v1.sequencing_pb2 import SequenceProblem


def repeatable(iterations, method="", seed=0, **parameters):
    texts = {name: str(value) for name, value in parameters.items()}
    return SearchOptions(threads=1, iteration_limit=iterations, method=method, seed=seed, parameters=texts)


def one_station(**quantities):
    """A unit comes every 6, and the station is 9 long. A heavy unit takes 8, a light one 4 and a plain one 6."""
    problem = SequenceProblem(launch_interval=6, line_time=9)
    problem.stations.add(id="S", length=9, utility_cost=1)
    for name, time in (("heavy", 8), ("light", 4), ("plain", 6)):
        problem.models.add(id=name, times=[time])
    for name, quantity in quantities.items():
        problem.lots.add(id=name, model=name, quantity=quantity)
    return problem


def tiny(seed):
    """Up to seven units, with every feature by chance: odd stations, fractions, windows and a launched prefix."""
    chance = random.Random(seed)
    draw = chance.choice([chance.randint, chance.uniform, lambda low, high: round(chance.uniform(low, high), 1)])
    problem = SequenceProblem(launch_interval=6, line_time=draw(0, 20), return_to_start=chance.random() < 0.4)
    for station in range(chance.randint(1, 5)):
        length = chance.choice([draw(7, 10)] * 5 + [draw(4, 6), 1e6])
        costs = {"utility_cost": chance.choice([0, 1, 1, 2.5]), "idle_cost": chance.choice([0, 0.25, 3])}
        problem.stations.add(id=f"S{station}", length=length, **costs)
    for model in range(chance.randint(2, 4)):
        problem.models.add(id=f"M{model}", times=[draw(2, 10) for _ in problem.stations])
    timed = chance.random() < 0.6
    for number, quantity in enumerate(chance.choice([(2, 2, 2, 1), (3, 2, 2), (1, 1, 1, 1, 1), (4, 3), (2, 0, 1, 2)])):
        lot = problem.lots.add(id=f"L{number}", model=f"M{number % len(problem.models)}", quantity=quantity)
        if timed and chance.random() < 0.8:
            lot.earliest, lot.earliness_cost = draw(0, 40), chance.choice([0, 0.05, 0.5])
            lot.latest, lot.tardiness_cost = lot.earliest + draw(0, 20), chance.choice([0, 0.2, 1])
    if chance.random() < 0.25:
        problem.launched.extend(chance.sample(units_of(problem), 2))
    return problem


def tight_day(units, stations, models, lots=0, seed=0):
    """Fractional times near the interval. With `lots`, each has a window."""
    chance = random.Random(seed)
    problem = SequenceProblem(launch_interval=60, line_time=70 * stations)
    for station in range(stations):
        problem.stations.add(id=f"S{station}", length=70, utility_cost=1, idle_cost=0.25)
    for model in range(models):
        problem.models.add(id=f"M{model}", times=[chance.uniform(48, 70) for _ in range(stations)])
    count = lots or models
    for number in range(count):
        lot = problem.lots.add(id=f"L{number}", model=f"M{number % models}", quantity=len(range(number, units, count)))
        if lots:
            lot.earliest, lot.earliness_cost = problem.line_time + chance.uniform(0, 30 * units), 0.05
            lot.latest, lot.tardiness_cost = lot.earliest + 30 * units, 0.2
    return problem


def units_of(problem):
    return [lot.id for lot in problem.lots for _ in range(lot.quantity)]


def all_sequences(problem):
    left = units_of(problem)
    for name in problem.launched:
        left.remove(name)
    return [[*problem.launched, *rest] for rest in sorted(set(permutations(left)))]


def optimum(problem):
    return min(measure(problem, sequence).cost for sequence in all_sequences(problem))
