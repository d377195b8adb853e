"""Bounds for every set of jobs that can come first in a small dedicated shop, by dynamic programming.

If each operation paid only the setup that it cannot avoid, the clocks would depend on the set alone. Real clocks
run behind those. A *view* follows one such delay exactly, with its real setups: that of one machine, of their mean,
or of assembly. The best order of the other jobs then follows backwards over (set, last job).

Each job's cost is convex in the delay, so it lies above its tangent at a delay that good schedules have there.
The least of such lines is concave, so it lies above its chord. A set thus needs two numbers for each view.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.scheduling.shop import ASSEMBLED, MACHINES, Shop
from taktline.scheduling.traits import home_machines, setups_between
from taktline.search.kernel import Floats, Ints, inner_kernel, kernel

MOST_JOBS = 24
FEWEST_VIEWS = 3
# A chord spans from no delay to this many times a typical one.
SPAN = 1.5
# Single precision halves the table. Taking this share off first makes it round down.
ROUNDING = 2e-7
# Costs up to this fit single precision. As a time, its negative stands for no limit.
HUGE = 1e30
LOW_BITS = 10


class Views(NamedTuple):
    """By view."""

    mix: Floats  # by clock: its share in the view's own clock
    delay: Floats  # by next job and last job: what that adds
    lead: Floats  # by next job and last job: from the view's clock to the next job's completion, at least
    usual: Floats  # by number of jobs done: the delay at which tangents touch
    span: Floats


NO_VIEWS = Views(*(np.zeros((0,) * dimensions) for dimensions in (2, 3, 3, 2, 2)))


class Table(NamedTuple):
    views: Views
    filled: Ints  # holds the number of views that are ready
    chords: NDArray[np.float32]  # by set of jobs done, as bits, and by view: the cost to come at both ends of the span
    by_last: NDArray[np.float32]  # the view being filled: chords by last job, and by set without that job's bit
    low: Floats  # by a set's low bits and by clock. With `high` it adds up to the clocks without delay.
    high: Floats
    tail: Floats  # by machine and job: from the end of its part there to its completion, at least
    reach: Floats  # likewise from before its setup
    alone: Floats  # by job: its earliest completion whatever the machines do
    if_last: Floats  # room by job: its earliest completion as the last of a set
    if_next: Floats  # and as the next after it
    start: Floats  # room by last job: its chord
    end: Floats


def new_table(shop: Shop, least: Floats, order: Ints, good: Floats, most_bytes: float) -> Table:
    """It has no views if too few fit. `least` is by machine and job, `good` the states along a good `order`."""
    jobs, count = shop.jobs, len(shop.jobs.due)
    pressure = shop.makespan_cost + jobs.completion_cost.sum() + jobs.tardiness_cost.sum()
    fitting = int(most_bytes / 8 / 2**count - count / 2) if count <= MOST_JOBS else 0
    if fitting < FEWEST_VIEWS or pressure * good[:, ASSEMBLED:].max() > 1e-6 * HUGE:
        count = fitting = 0
    advance = np.zeros((count, good.shape[1]))
    advance[:, ASSEMBLED], advance[:, MACHINES:] = jobs.assembly[:count], least.T[:count]
    tail = (jobs.transport + jobs.assembly)[:count] - HUGE * (least[:, :count] == 0)
    views = _views(shop, advance, tail, order, good, fitting) if count else NO_VIEWS
    return Table(
        views=views,
        filled=np.zeros(1, np.int64),
        chords=np.zeros((2**count, len(views.mix), 2), np.float32),
        by_last=np.zeros((count, 2**count // 2, 2), np.float32),
        low=_sums(advance[:LOW_BITS]) + good[0],
        high=_sums(advance[LOW_BITS:]),
        tail=tail,
        reach=tail + least[:, :count],
        alone=(jobs.release + jobs.transport + jobs.assembly)[:count],
        if_last=np.zeros(count),
        if_next=np.zeros(count),
        start=np.zeros(count),
        end=np.zeros(count),
    )


def _sums(rows: Floats) -> Floats:
    """The sum of every set of rows, by its bits."""
    sums = np.zeros((1, rows.shape[1]))
    for row in rows:
        sums = np.concatenate([sums, sums + row])
    return sums


def _views(shop: Shop, advance: Floats, tail: Floats, order: Ints, good: Floats, most: int) -> Views:
    """The busiest machine, assembly, the machines' mean, and then the other machines."""
    (count, clocks), home = advance.shape, home_machines(shop)
    delay, lead = np.zeros((2, clocks, count, count))
    lead[ASSEMBLED] = assembly = shop.jobs.assembly[:, None]
    busiest = MACHINES + np.argsort(-good[-1, MACHINES:], kind="stable")
    busiest = busiest[advance[:, busiest].any(axis=0)]
    for clock in busiest:
        own = np.flatnonzero(home == clock - MACHINES)
        job, types = shop.job[own], shop.part_type[own]
        steps = setups_between(shop, types, types) + shop.work[own]
        delay[clock][np.ix_(job, job)] = np.maximum(0.0, steps - advance[job, clock]).T
        # The next job waits for its own part, and for the last job to be assembled.
        after = tail[clock - MACHINES]
        lead[clock] = np.maximum((advance[:, clock] + after)[:, None] + delay[clock], after + assembly)
    single = np.eye(clocks)
    mean = [single[busiest].mean(axis=0)] if len(busiest) > 1 else []
    mix = np.array([*single[busiest[:1]], single[ASSEMBLED], *mean, *single[busiest[1:]]][:most])
    usual = mix @ (good - good[0] - np.cumsum([0 * advance[0], *advance[order]], axis=0)).T
    # Most orders that the tree meets save fewer setups than the good one.
    typical = np.outer(mix @ delay.mean(axis=(1, 2)), np.arange(count + 1))
    typical = np.maximum(usual, typical)
    return Views(
        mix,
        np.tensordot(mix, delay, 1),
        np.tensordot(mix, lead, 1),
        (usual + typical) / 2,
        np.maximum(SPAN * typical, 1e-9),
    )


@inner_kernel
def _undelayed(table: Table, members: int, clock: int) -> float:
    time: float = table.low[members & (1 << LOW_BITS) - 1, clock] + table.high[members >> LOW_BITS, clock]
    return time


@inner_kernel
def _without(members: int, job: int) -> int:
    """A set's bits with the job's own squeezed out."""
    return (members >> job + 1 << job) | (members & (1 << job) - 1)


@inner_kernel
def _earliest_completions(table: Table, members: int) -> None:
    """Works out `if_last` and `if_next` for a set, from the machines' clocks without delay."""
    for job in range(len(table.alone)):
        table.if_last[job] = table.if_next[job] = table.alone[job]
    for machine in range(len(table.tail)):
        clock = _undelayed(table, members, MACHINES + machine)
        for job in range(len(table.alone)):
            table.if_last[job] = max(table.if_last[job], clock + table.tail[machine, job])
            table.if_next[job] = max(table.if_next[job], clock + table.reach[machine, job])


@inner_kernel
def _try_next(shop: Shop, table: Table, members: int, done: int, base: float, job: int) -> None:
    """Lowers the chord of each last job to what it costs with `job` next. The view's clock without delay is `base`.

    It goes over all jobs, members or not, as a plain loop takes several at once.
    """
    jobs, views, view = shop.jobs, table.views, table.filled[0]
    usual, span, next_span = views.usual[view, done], views.span[view, done], views.span[view, done + 1]
    rest = np.float64(table.by_last[job, _without(members, job), 0])
    rest_slope = (table.by_last[job, _without(members, job), 1] - rest) / next_span
    weight = jobs.completion_cost[job] + shop.makespan_cost * (done + 1 == len(table.alone))
    late_weight, due, assembly, if_next = (
        jobs.tardiness_cost[job],
        jobs.due[job],
        jobs.assembly[job],
        table.if_next[job],
    )
    is_assembly = views.mix[view, ASSEMBLED] == 1
    for last in range(len(table.alone)):
        own, others = base + usual + views.lead[view, job, last], max(if_next, table.if_last[last] + assembly)
        completion = max(own, others)
        slope = (weight + late_weight if completion > due else weight) if own >= others else 0.0
        cost = weight * completion + late_weight * max(0.0, completion - due) - slope * usual + rest
        # Assembly that stands idle until the parts come forgets its delay, and takes theirs.
        idles = is_assembly & (own < others)
        delay = views.delay[view, job, last]
        near = max(0.0, others - assembly - base) if idles else delay
        far = near if idles else near + span
        table.start[last] = min(table.start[last], cost + rest_slope * min(near, next_span))
        table.end[last] = min(table.end[last], cost + slope * span + rest_slope * min(far, next_span))


@kernel
def fill_table(shop: Shop, table: Table, low: int, high: int) -> None:
    """Works out the next view for the sets from `high` - 1 down to `low`, once all above them are known."""
    view, count = table.filled[0], len(table.alone)
    for members in range(min(high, len(table.chords) - 1) - 1, low - 1, -1):
        _earliest_completions(table, members)
        done, base = 0, 0.0
        for clock in range(table.views.mix.shape[1]):
            base += table.views.mix[view, clock] * _undelayed(table, members, clock)
        for job in range(count):
            table.start[job] = table.end[job] = HUGE
            done += members >> job & 1
        for job in range(count):
            if not members >> job & 1:
                _try_next(shop, table, members, done, base, job)
        least_start = least_end = HUGE
        for last in range(count):
            if members >> last & 1:
                start = table.start[last] - ROUNDING * abs(table.start[last])
                end = table.end[last] - ROUNDING * abs(table.end[last])
                table.by_last[last, _without(members, last), 0] = start
                table.by_last[last, _without(members, last), 1] = end
                least_start, least_end = min(least_start, start), min(least_end, end)
        table.chords[members, view, 0], table.chords[members, view, 1] = least_start, least_end


@inner_kernel
def look_up(table: Table, members: int, done: int, state: Floats) -> float:
    """At least what follows a state that has done these members, `done` in number."""
    cost = 0.0
    for view in range(table.filled[0]):
        delay = 0.0
        for clock in range(ASSEMBLED, len(state)):
            delay += table.views.mix[view, clock] * (state[clock] - _undelayed(table, members, clock))
        share = max(0.0, min(1.0, delay / table.views.span[view, done]))
        cost = max(cost, (1 - share) * table.chords[members, view, 0] + share * table.chords[members, view, 1])
    return cost
