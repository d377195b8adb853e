"""The moves of the local search, and the annealing loop over them.

Most moves are turned down on an estimate that looks only at the joints they make and break, in constant time.
It is exact unless an offset is carried all the way from one joint to the next. A move that passes is made,
evaluated until the offsets rejoin the old ones, and taken back if it then proves too dear.
"""

import numpy as np

from taktline.search.kernel import Floats, Ints, Words, inner_kernel, kernel
from taktline.search.random import below, next_word
from taktline.sequencing.lanes import Lanes, larger, load, smaller, total, zeros
from taktline.sequencing.line import HIGHEST, LOWEST, Line, clash, rework_backward, rework_forward
from taktline.sequencing.run import timing

# A move acts on a stretch of slots. It swaps the two end units, turns the stretch round, or carries a few units
# from one end to the other.
SWAP, REVERSE, DELAY, ADVANCE = range(4)
MOST_CARRIED = 3
# Joints closer than this affect each other too much for an estimate.
NEAR = 5
# Moves come in batches of one shape, which keeps the processor's branch prediction right.
BATCH = 24
# Quantiles of the exponential distribution: how many temperatures a move may cost.
ALLOWANCES = -np.log((np.arange(4096) + 0.5) / 4096)


@inner_kernel
def swap_estimate(line: Line, first: int, second: int) -> float:
    one, other = line.model[line.order[first]], line.model[line.order[second]]
    change = zeros()
    for block in range(line.station.shape[1]):
        here = load(line.forward, first, block) + load(line.backward, first + 1, block)
        there = load(line.forward, second, block) + load(line.backward, second + 1, block)
        leaving, coming = load(line.excess, one, block), load(line.excess, other, block)
        change += clash(here + coming) - clash(here + leaving) + (clash(there + leaving) - clash(there + coming))
    return float(total(change))


@inner_kernel
def reversal_estimate(line: Line, low: int, high: int) -> float:
    change = zeros()
    for block in range(line.station.shape[1]):
        before, head = load(line.forward, low, block), load(line.backward, low, block)
        tail, after = load(line.forward, high, block), load(line.backward, high, block)
        change += clash(before + tail) + clash(head + after) - (clash(before + head) + clash(tail + after))
    return float(total(change))


@inner_kernel
def bridge(line: Line, block: int, order: Ints, low: int, high: int, before: Lanes, after: Lanes) -> Lanes:
    """The overflow of some units of `order`, worked between these forward and backward offsets."""
    lowest, highest = load(line.station, LOWEST, block), load(line.station, HIGHEST, block)
    overflow = zeros()
    for slot in range(low, high - 1):
        reach = before + load(line.excess, line.model[order[slot]], block)
        overflow += clash(reach - highest)
        before = smaller(larger(reach, lowest), highest)
    return overflow + clash(before + load(line.excess, line.model[order[high - 1]], block) + after)


@inner_kernel
def carry_estimate(line: Line, low: int, high: int, cut: int, turn: bool) -> float:
    """For carrying the slots from `low` up to `high` to a cut, where they may `turn` round."""
    change = zeros()
    for block in range(line.station.shape[1]):
        before, after = load(line.forward, low, block), load(line.backward, high, block)
        change += clash(before + after) - bridge(line, block, line.order, low, high, before, after)
        before, after = load(line.forward, cut, block), load(line.backward, cut, block)
        if turn:
            before, after = after, before
        change += bridge(line, block, line.order, low, high, before, after) - clash(before + after)
    return float(total(change))


@inner_kernel
def trial_estimate(line: Line, low: int, high: int) -> float:
    """For a short stretch, worked unit by unit."""
    change = zeros()
    for block in range(line.station.shape[1]):
        before, after = load(line.forward, low, block), load(line.backward, high, block)
        change += bridge(line, block, line.trial, low, high, before, after)
        change -= bridge(line, block, line.order, low, high, before, after)
    return float(total(change))


@inner_kernel
def write_trial(line: Line, move: int, low: int, high: int, carried: int, turn: bool) -> None:
    order, trial = line.order, line.trial
    if move == REVERSE:
        for slot in range(low, high):
            trial[slot] = order[low + high - 1 - slot]
        return
    source, target, shift = (low, high - carried, carried) if move == DELAY else (high - carried, low, -carried)
    for slot in range(max(low, low - shift), min(high, high - shift)):
        trial[slot] = order[slot + shift]
    for unit in range(carried):
        trial[target + unit] = order[source + (carried - 1 - unit if turn else unit)]


@inner_kernel
def trial_timing(line: Line, low: int, high: int, stride: int) -> float:
    change, slot = 0.0, low
    while slot < high:
        change += timing(line.window, line.trial[slot], slot) - timing(line.window, line.order[slot], slot)
        slot += stride
    return change


@kernel
def take_trial(line: Line, low: int, high: int, stride: int, allowance: float) -> tuple[bool, float, int]:
    """Takes every `stride`th slot of a stretch from the trial, unless the stations then cost `allowance` more.

    Returns whether it did, the change in their cost, and the steps taken.
    """
    change, steps = 0.0, 0
    width, pitch = (high - low, high - low) if stride == 1 else (1, stride)
    for undoing in range(2):
        for slot in range(low, high, stride):
            line.order[slot], line.trial[slot] = line.trial[slot], line.order[slot]
        for slot in range(low, high, pitch):
            more, walked = rework_forward(line, slot, slot + width)
            change += more
            steps += walked
        if not undoing and change <= allowance:
            for slot in range(low, high, pitch):
                rework_backward(line, slot, slot + width)
            return True, change, 2 * steps
    return False, 0.0, steps


@inner_kernel
def pick(bits: int, count: int) -> int:
    """A number below `count`, from the lowest 24 of these random bits."""
    return (bits & 0xFFFFFF) * count >> 24


@inner_kernel
def draw_batch(random: Words, slots: int, timed: bool) -> tuple[int, int, bool, int, int]:
    """A move, how many units it carries and whether they turn, and the shortest and longest stretch."""
    draw = below(random, 20)
    move = SWAP if draw < (8 if timed else 3) else REVERSE if draw < 15 else DELAY + below(random, 2)
    carried = min(1 + below(random, MOST_CARRIED), slots - 1) if move >= DELAY else 1
    turn = below(random, 2) == 0
    draw = below(random, 16)
    if draw == 0 or slots < carried + NEAR:
        shortest = longest = min(slots, carried + 1 + below(random, NEAR - 1))
    else:
        shortest = carried + NEAR
        longest = min(slots, 24 if draw < (10 if timed else 3) else slots if draw == 15 else 100)
    return move, carried, turn, shortest, longest


@kernel
def anneal(
    line: Line, zones: Ints, random: Words, temperature: float, steps: int, timed: bool, costs: Floats, best: Ints
) -> tuple[int, float]:
    """Tries moves for about this many steps. Returns how many it tried, and the sum of the rises in cost it took.

    Moves keep to two `zones`, each a first slot and a length. They may overlap, and swaps also go between them.
    `costs` holds the cost of the line's order, and the cost to beat. An order that beats it is copied to `best`.
    """
    units, blocks, tried, uphill = len(line.order), line.station.shape[1], 0, 0.0
    while steps > 0:
        zone = below(random, 2)
        begin, slots = zones[zone, 0], zones[zone, 1]
        move, carried, turn, shortest, longest = draw_batch(random, slots, timed)
        near = shortest < carried + NEAR
        between_zones = move == SWAP and not near and turn
        for _ in range(min(BATCH, steps)):
            tried += 1
            steps -= blocks
            word = int(np.int64(next_word(random) >> np.uint64(1)))
            if between_zones:
                one, other = begin + pick(word, slots), zones[1 - zone, 0] + pick(word >> 24, zones[1 - zone, 1])
                low, span = min(one, other), abs(one - other) + 1
            else:
                span = shortest + pick(word, longest - shortest + 1)
                low = begin + pick(word >> 24, slots - span + 1)
            high, stride = low + span, 1
            allowance = temperature * ALLOWANCES[word >> 51]
            # The closing price is left to the full evaluation.
            leeway = np.inf if high == units and word >> 48 & 3 == 0 else 0.0

            if move == SWAP and not near:
                estimate, stride = swap_estimate(line, low, high - 1), span - 1
                if (estimate > allowance + leeway and not timed) or line.order[low] == line.order[high - 1]:
                    continue
                line.trial[low], line.trial[high - 1] = line.order[high - 1], line.order[low]
            elif near:
                write_trial(line, REVERSE if move == SWAP else move, low, high, carried, turn)
                if move == SWAP:
                    for slot in range(low + 1, high - 1):
                        line.trial[slot] = line.order[slot]
                estimate = trial_estimate(line, low, high)
                steps -= blocks * span // 2
            else:
                if move == REVERSE:
                    estimate = reversal_estimate(line, low, high)
                else:
                    source, cut = (low, high) if move == DELAY else (high - carried, low)
                    estimate = carry_estimate(line, source, source + carried, cut, turn)
                if estimate > allowance + leeway:
                    continue
                write_trial(line, move, low, high, carried, turn)
                steps -= span // 2

            lateness = trial_timing(line, low, high, stride) if timed else 0.0
            if estimate + lateness > allowance + leeway:
                continue
            taken, change, walked = take_trial(line, low, high, stride, allowance - lateness)
            steps -= 8 + walked // 2
            if taken:
                costs[0] += change + lateness
                uphill += max(0.0, change + lateness)
                if costs[0] < costs[1]:
                    costs[1] = costs[0]
                    for slot in range(units):
                        best[slot] = line.order[slot]
                    steps -= units // 16
    return tried, uphill
