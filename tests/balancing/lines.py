"""Small lines for tests, and their optima by trying everything."""

import random
from functools import cache
from itertools import combinations, permutations, product

import numpy as np

from taktline.plant.messages import from_dict
from taktline.v1.balancing_pb2 import BalanceProblem
from taktline.v1.line_pb2 import LAYOUT_TWO_SIDED, SIDE_EITHER, SIDE_LEFT, SIDE_RIGHT, Station
from taktline.v1.search_pb2 import SearchOptions

SIDES = {"L": SIDE_LEFT, "R": SIDE_RIGHT, "E": SIDE_EITHER}


def turns(count=200, **options):
    return SearchOptions(iteration_limit=count, **{"threads": 1} | options)


def normal(mean, sd):
    return {"normal": {"mean": mean, "sd": sd}}


def task(name, time, after="", side="E", **fields):
    """`time` is a number or a distribution for model m, or a list of them for models m and n (None: lacks it)."""
    times = zip("mn", time if isinstance(time, list) else [time], strict=False)
    times = {
        model: given if isinstance(given, dict) else {"fixed": given} for model, given in times if given is not None
    }
    return {"id": name, "times": times, "predecessors": after.split(), "side": SIDES[side], **fields}


def line(*tasks, two_sided=False, shares=(1,), together=(), apart=(), current="", **fields):
    problem = from_dict(
        {
            "layout": "LAYOUT_TWO_SIDED" if two_sided else "LAYOUT_ONE_SIDED",
            "models": [{"id": model, "share": share} for model, share in zip("mn", shares, strict=False)],
            "tasks": list(tasks),
            "together": [{"tasks": group.split()} for group in together],
            "apart": [{"tasks": group.split()} for group in apart],
            **fields,
        },
        BalanceProblem,
    )
    problem.current.extend(stations(current))
    return problem


def stations(text):
    """From "1L a b, 1R c, 2L d", or "1 a b, 2 c" on one side."""
    rows = [part.split() for part in text.split(",") if part]
    return [
        Station(position=int(seat.rstrip("LR")), side=SIDES.get(seat[-1], SIDE_EITHER), tasks=tasks)
        for seat, *tasks in rows
    ]


def random_line(seed, count, *, two_sided, models=1, zoned=False, sd=0.0, density=0.35):
    """A line without a goal. With two models, each lacks some tasks."""
    draw = random.Random(seed)
    tasks = []
    for index in range(count):
        times = [draw.randint(1, 9) for _ in range(models)]
        times = [normal(time, time * sd) if sd else time for time in times]
        if models > 1 and draw.random() < 0.4:
            times[draw.randrange(models)] = None
        after = " ".join(f"t{other}" for other in range(index) if draw.random() < density)
        tasks.append(task(f"t{index}", times, after, draw.choice("LREE") if two_sided else "E"))
    rules = {}
    if zoned:
        for rule in "together", "apart":
            rules[rule] = [" ".join(f"t{index}" for index in draw.sample(range(count), 2))] * (draw.random() < 0.7)
        if draw.random() < 0.5:
            draw.choice(tasks)["position"] = draw.randint(1, 3)
    draw.shuffle(tasks)
    ratio = draw.choice([1, 1.25]) if models > 1 else 1
    shares = [draw.randint(1, 3) for _ in range(models)]
    return line(*tasks, two_sided=two_sided, shares=shares, window_ratio=ratio, **rules)


def shortest_cycles(problem, window_of=None):
    """By (positions, stations), the shortest cycle of any balance, by trying every order and side of every load."""
    tasks = {entry.id: entry for entry in problem.tasks}

    @cache
    def cycles_of(load):
        found = {}
        for order, sides in _arrangements(problem, tasks, load):
            cycle = _cycle(problem, tasks, order, sides, window_of)
            found[len(set(sides.values()))] = min(cycle, found.get(len(set(sides.values())), cycle))
        return found

    states, finished = {(frozenset(), 0): 0.0}, {}
    for position in range(1, len(tasks) + max(entry.position for entry in tasks.values()) + 1):
        following = {}
        for (done, used), cycle in states.items():
            free = [name for name in tasks if name not in done and tasks[name].position in (0, position)]
            for load in (frozenset(some) for size in range(len(free) + 1) for some in combinations(free, size)):
                if all(set(tasks[name].predecessors) <= done | load for name in load):
                    for opened, needed in cycles_of(load).items():
                        last = len(done | load) == len(tasks)
                        table, key = (finished, position) if last else (following, done | load)
                        longest = max(cycle, needed)
                        table[key, used + opened] = min(longest, table.get((key, used + opened), longest))
        states = following
    return finished


def _arrangements(problem, tasks, load):
    two_sided = problem.layout == LAYOUT_TWO_SIDED
    orders = [
        order
        for order in permutations(load)
        if all(set(order[index:]).isdisjoint(tasks[name].predecessors) for index, name in enumerate(order))
    ]
    allowed = {SIDE_LEFT: "L", SIDE_RIGHT: "R"} if two_sided else {}
    for choice in product(*(allowed.get(tasks[name].side, "LR" if two_sided else "L") for name in load)):
        sides = dict(zip(load, choice, strict=True))
        split = any(len({sides.get(name) for name in group.tasks}) > 1 for group in problem.together)
        met = [[sides[name] for name in group.tasks if name in sides] for group in problem.apart]
        if not split and all(len(set(seats)) == len(seats) for seats in met):
            yield from ((order, sides) for order in (orders if len(set(choice)) > 1 else orders[:1]))


def _cycle(problem, tasks, order, sides, window_of):
    total = sum(model.share for model in problem.models)
    loads, window = dict.fromkeys("LR", 0.0), 0.0
    for model in problem.models:
        times = {name: tasks[name].times[model.id] for name in order if model.id in tasks[name].times}
        ends = work(tasks, order, sides, {name: time.fixed + time.normal.mean for name, time in times.items()})
        for side, end in ends.items():
            loads[side] += end * model.share / total
        window = max(window, *ends.values(), window_of(tasks, order, sides, times) if window_of else 0)
    return max(*loads.values(), window / (problem.window_ratio or 1))


def work(tasks, order, sides, times, later=max):
    """When each side ends."""
    clock, end = dict.fromkeys("LR", 0.0), {}
    for name in order:
        start = clock[sides[name]]
        for other in tasks[name].predecessors:
            start = later(start, end.get(other, 0.0))
        clock[sides[name]] = end[name] = start + times.get(name, 0.0)
    return clock


def simulated_window(level, draws=20_000):
    """A `window_of` for normal times."""
    noise = cache(lambda name: np.random.default_rng(int(name[1:])).standard_normal(draws))

    def window_of(tasks, order, sides, times):
        drawn = {name: np.maximum(0, time.normal.mean + time.normal.sd * noise(name)) for name, time in times.items()}
        return max(np.quantile(ends, level) for ends in work(tasks, order, sides, drawn, np.maximum).values())

    return window_of


def lowest_score(problem, price):
    """The least `price(positions, stations, smoothness)` of any balance with fixed times, by trying them all."""
    tasks = {entry.id: entry for entry in problem.tasks}
    shares = np.array([model.share for model in problem.models]) / sum(model.share for model in problem.models)
    times = [
        {name: entry.times[model.id].fixed for name, entry in tasks.items() if model.id in entry.times}
        for model in problem.models
    ]

    @cache
    def ends_of(load):
        """Each way to work a position, as its stations' ends by model."""
        found = set()
        for order, sides in _arrangements(problem, tasks, load):
            if _cycle(problem, tasks, order, sides, None) <= problem.cycle_time + 1e-9:
                clocks = [work(tasks, order, sides, model) for model in times]
                found.add(tuple(tuple(clock[side] for clock in clocks) for side in set(sides.values())))
        return found

    scores, states = [], {(frozenset(), ())}
    for position in range(1, len(tasks) + max(entry.position for entry in tasks.values()) + 1):
        following = set()
        for done, ends in states:
            free = [name for name in tasks if name not in done and tasks[name].position in (0, position)]
            for load in (frozenset(some) for size in range(len(free) + 1) for some in combinations(free, size)):
                if all(set(tasks[name].predecessors) <= done | load for name in load):
                    following |= {(done | load, tuple(sorted(ends + more))) for more in ends_of(load)}
        states = {state for state in following if len(state[0]) < len(tasks)}
        for ends in (np.array(ends) for _, ends in following - states):
            scores.append(price(position, len(ends), np.sqrt(((ends.max() - ends) ** 2 @ shares).mean())))
    return min(scores, default=None)
