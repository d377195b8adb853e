"""Lower bounds on the objective of any shop, before branching.

Each relaxes a group of machines to one machine that is as fast as all of them together.
"""

import math
from typing import NamedTuple

import numpy as np

from taktline.scheduling.shop import Shop
from taktline.scheduling.traits import least_setups, time_grain
from taktline.search.kernel import Bools, Floats

GROUPS = 12
PRICE_STEPS = 60
CUTS = 40


class Group(NamedTuple):
    """Some machines, and the operations that no other can do."""

    free_at: Floats  # rising
    operations: Bools
    # By job: its work and an equal share of each type's one sure setup, so no set of jobs is overcharged.
    load: Floats

    def finish(self, load: Floats) -> Floats:
        """The earliest that each of these amounts can be done, on the best number of machines."""
        used = np.arange(1, len(self.free_at) + 1)
        return np.where(load > 0, ((load[:, None] + np.cumsum(self.free_at)) / used).min(axis=1), 0.0)

    def as_one(self) -> tuple[Floats, Floats]:
        """By job, when the one fast machine is free for it and how long it takes."""
        return np.where(self.load > 0, self.free_at[0], 0.0), self.load / len(self.free_at)


def lower_bound(shop: Shop, known: float) -> float:
    """No schedule is better than this. `known` is the objective of some schedule."""
    groups = _groups(shop)
    ready = _earliest_ready(shop, groups)
    made = np.max([np.sort(ready), *(group.finish(np.cumsum(np.sort(group.load))) for group in groups)], axis=0)
    places = _earliest_by_place(shop, ready, made)
    tail = shop.jobs.transport + shop.jobs.assembly
    makespan = max(float(places[-1]), _queue_bound(shop, ready), *(_johnson_bound(shop, g) for g in groups), 0.0)
    others = sum(map(max, _costs_by_place(shop, ready, places, 0 * tail), _costs_by_place(shop, ready, made, tail)))
    if shop.jobs.completion_cost.any() or shop.jobs.tardiness_cost.any():
        others = max(others, _cost_by_smith(shop, groups, ready))
    if shop.makespan_cost and shop.jobs.tardiness_cost.any():
        makespan = max([makespan, *(_forced_setups_bound(shop, group, known) for group in groups)])
    if (grain := time_grain(shop)) and math.isfinite(makespan):
        makespan = grain * math.ceil(makespan / grain * (1 - 1e-10))
    return min(known, shop.makespan_cost * makespan + others)


def _groups(shop: Shop) -> list[Group]:
    """The most loaded of the types' machine lists, and all machines together."""
    if not len(shop.job):
        return []
    counts = np.bincount(shop.part_type, minlength=len(shop.allowed))
    load = shop.work + (least_setups(shop) / np.maximum(counts, 1))[shop.part_type]
    by_type = np.bincount(shop.part_type, load, len(shop.allowed))
    pressure: dict[bytes, float] = {}
    for part_type in np.flatnonzero(counts):
        row = shop.allowed[part_type]
        pressure[row.tobytes()] = pressure.get(row.tobytes(), 0.0) + by_type[part_type] / row.sum()
    heaviest = sorted(pressure, key=lambda row: -pressure[row])[:GROUPS]
    groups = []
    for key in dict.fromkeys([*heaviest, shop.allowed[counts > 0].any(axis=0).tobytes()]):
        machines = np.frombuffer(key, bool)
        inside = (shop.allowed[:, ~machines].sum(axis=1) == 0)[shop.part_type]
        by_job = np.bincount(shop.job, load * inside, len(shop.jobs.due)).astype(float)
        groups.append(Group(np.sort(shop.free_at[machines]), inside, by_job))
    return groups


def _earliest_ready(shop: Shop, groups: list[Group]) -> Floats:
    """By job, when its parts could be made if it had the shop to itself."""
    ready = shop.jobs.release.copy()
    alone = shop.work + least_setups(shop)[shop.part_type]
    free_at = np.where(shop.allowed, shop.free_at, np.inf).min(axis=1, initial=np.inf)
    np.maximum.at(ready, shop.job, free_at[shop.part_type] + alone)
    for group in groups:
        own = np.bincount(shop.job, alone * group.operations, len(ready)).astype(float)
        ready = np.maximum(ready, group.finish(own))
    return ready


def _arrivals(shop: Shop, ready: Floats) -> Floats:
    """By job, the earliest that its assembly can start."""
    return np.maximum(ready + shop.jobs.transport, shop.assembly_free_at)


def _earliest_by_place(shop: Shop, ready: Floats, made: Floats) -> Floats:
    """The earliest completion of the first job, of the second and so on, given when that many can be `made`."""
    transport, assembly = shop.jobs.transport, shop.jobs.assembly
    tail = transport + assembly
    bounds = [
        np.sort(_arrivals(shop, ready) + assembly),
        ready.min() + np.cumsum(np.sort(transport)) + assembly.min(),
        _arrivals(shop, ready).min() + np.cumsum(np.sort(assembly)),
        made + tail.min(),
    ]
    places: Floats = np.max(bounds, axis=0)
    return places


def _queue_bound(shop: Shop, ready: Floats) -> float:
    """The makespan of the transporter alone, or of assembly alone, taking jobs as they can arrive."""

    def drained(arrival: Floats, time: Floats) -> float:
        latest_first = np.argsort(-arrival)
        return float((arrival[latest_first] + np.cumsum(time[latest_first])).max())

    jobs = shop.jobs
    carried = drained(ready, jobs.transport) + float(jobs.assembly.min())
    return max(carried, drained(_arrivals(shop, ready), jobs.assembly))


def _johnson_bound(shop: Shop, group: Group) -> float:
    """The fast machine and assembly as a flow shop with transport as a lag, which Johnson's rule solves (Mitten).

    It covers, for every k, the time to make the first k jobs plus the assembly of the k-th and all later ones.
    """
    free_at, making = group.as_one()
    lag, assembly = shop.jobs.transport, shop.jobs.assembly
    late = making > assembly
    order = np.lexsort((np.where(late, -(assembly + lag), making + lag), late))
    paths = np.cumsum(making[order]) + lag[order] + np.cumsum(assembly[order][::-1])[::-1]
    return float(free_at.min() + paths.max())


def _costs_by_place(shop: Shop, ready: Floats, places: Floats, tail: Floats) -> tuple[float, float]:
    """Completion and tardiness, if the heaviest or most urgent jobs get the earliest places and then need `tail`."""
    jobs = shop.jobs
    alone = _arrivals(shop, ready) + jobs.assembly
    completion = max(
        np.sort(jobs.completion_cost)[::-1] @ places + jobs.completion_cost @ tail, jobs.completion_cost @ alone
    )
    tardiness = jobs.tardiness_cost @ np.maximum(0.0, alone - jobs.due)
    if (counted := jobs.tardiness_cost > 0).any():
        due = np.sort((jobs.due - tail)[counted])
        queued = np.maximum(0.0, places[: len(due)] - due).sum() - np.maximum(0.0, alone - jobs.due)[counted].sum()
        tardiness += jobs.tardiness_cost[counted].min() * max(0.0, queued)
    return float(completion), float(tardiness)


def _cost_by_smith(shop: Shop, groups: list[Group], ready: Floats) -> float:
    """Prices tardiness as a linear cost, which Smith's rule minimises on one machine (Potts and Van Wassenhove).

    Any price from 0 to the job's tardiness cost is valid; subgradient steps look for good ones.
    """
    jobs = shop.jobs
    resources = [(np.full(len(ready), _arrivals(shop, ready).min()), jobs.assembly)]
    for group in groups[:2]:
        free_at, making = group.as_one()
        resources.append((free_at + jobs.transport + jobs.assembly, making))
    due, best = np.where(jobs.tardiness_cost > 0, jobs.due, 0.0), 0.0
    for fixed, time in resources:
        price, completion = jobs.tardiness_cost / 2, np.empty(len(ready))
        for step in range(PRICE_STEPS if jobs.tardiness_cost.any() else 1):
            weight = jobs.completion_cost + price
            order = np.argsort(-weight / np.maximum(time, 1e-100), kind="stable")
            completion[order] = np.cumsum(time[order])
            lateness = completion + fixed - due
            best = max(best, float(jobs.completion_cost @ (completion + fixed) + price @ lateness))
            change = 0.5 * 0.94**step * jobs.tardiness_cost * lateness / max(np.abs(lateness).max(), 1e-100)
            price = np.clip(price + change, 0.0, jobs.tardiness_cost)
    return best


def _forced_setups_bound(shop: Shop, group: Group, known: float) -> float:
    """The makespan of any schedule that beats `known`, counting the second setups that its due times force.

    Take a moment by which some jobs' parts must be made. A type that they share with later jobs is then
    finished early, or still running on one of the machines, or set up again. Only so much fits early.
    """
    jobs, machines, types = shop.jobs, len(group.free_at), len(shop.allowed)
    tail = jobs.transport + jobs.assembly
    # A job any later than this would cost more than `known` by itself.
    grace = np.divide(known, jobs.tardiness_cost, out=np.full(len(tail), np.inf), where=jobs.tardiness_cost > 0)
    deadline = (jobs.due + grace - tail)[shop.job[group.operations]]
    part_type, work, setup = shop.part_type[group.operations], shop.work[group.operations], least_setups(shop)
    moments, forced = np.unique(deadline[np.isfinite(deadline)]), 0.0
    for moment in moments[:: 1 + len(moments) // CUTS]:
        urgent = deadline <= moment
        begun = np.bincount(part_type[urgent], minlength=types) > 0
        room = np.maximum(0.0, moment - group.free_at).sum() - work[urgent].sum() - setup[begun].sum()
        if room < -1e-9 * max(1.0, moment):
            return math.inf
        later = np.bincount(part_type, work * ~urgent, types).astype(float)[begun]
        forced = max(forced, _cheapest_cover(later, setup[begun], float(later.sum() - room), machines))
    return float(group.finish(np.array([group.load.sum() + forced]))[0] + tail.min())


def _cheapest_cover(work: Floats, setup: Floats, excess: float, running: int) -> float:
    """At least what setups it takes to put off `excess` of the types' `work`, if `running` types go free."""
    largest = np.sort(work)[::-1]
    count = int(np.searchsorted(np.cumsum(largest), excess * (1 - 1e-9) - 1e-6)) + 1
    if count <= running:
        return 0.0
    return float(np.sort(setup[work > 0])[: count - running].sum())
