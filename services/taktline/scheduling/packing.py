"""Whether batches with deadlines fit on identical machines."""

from typing import NamedTuple

import numpy as np

from taktline.scheduling.memory import scramble
from taktline.search.kernel import Floats, Ints, inner_kernel, shared_kernel

# Steps times machines, after which one packing is given up: some milliseconds.
EFFORT = 1_200_000
FAILURE_SLOTS = 2**17


class Batches(NamedTuple):
    """Each is a setup and some operations of one type, made in one go."""

    length: Floats
    deadline: Floats
    machine: Ints  # as `pack` last placed it
    by_deadline: Ints
    tried: Ints  # by place in `by_deadline`: how many machines
    start: Floats  # by place
    load: Floats  # by machine
    failures: Ints  # a hash table of the places and loads from which the rest did not fit
    calls: Ints  # one counter, which keeps each call's failures apart


def new_batches(most: int, machines: int, remember: bool) -> Batches:
    machine, by_deadline, tried = np.zeros((3, most + 1), np.int64)
    length, deadline, start = np.zeros((3, most + 1))
    failures = np.zeros(FAILURE_SLOTS if remember else 0, np.int64)
    return Batches(length, deadline, machine, by_deadline, tried, start, np.zeros(machines), failures, np.zeros(1, int))


@inner_kernel
def fit_in_sum(batches: Batches, count: int) -> bool:
    """Sorts the first `count` batches by deadline. Returns whether the machines together have room by each."""
    order = batches.by_deadline
    for batch in range(count):
        place = batch
        while place and batches.deadline[order[place - 1]] > batches.deadline[batch]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = batch
    total = 0.0
    for place in range(count):
        length, deadline = batches.length[order[place]], batches.deadline[order[place]]
        total += length
        if length > deadline or total > len(batches.load) * deadline:
            return False
    return True


@inner_kernel
def _key(batches: Batches, place: int) -> int:
    """The same for loads that differ only in which machine has which."""
    key = scramble(-(batches.calls[0] * len(batches.length) + place) - 2)
    for load in batches.load:
        key += scramble(int(np.float64(load).view(np.int64)))
    return key


@inner_kernel
def _mirrors_earlier(batches: Batches, first: int, turn: int) -> bool:
    """Whether a machine that was tried before this one has the same load."""
    load, machines = batches.load, len(batches.load)
    mirrored = False
    for earlier in range(turn):
        mirrored |= load[(first + earlier) % machines] == load[(first + turn) % machines]
    return mirrored


@shared_kernel
def pack(batches: Batches, count: int, symmetry: bool) -> tuple[bool, bool, int]:
    """Gives each sorted batch a machine. Returns whether all fit, whether it gave up, and the steps taken.

    One machine does best to take its batches by deadline, so only the machines are searched. Each batch tries
    its last machine first, which usually still works.
    """
    machines, slots = len(batches.load), len(batches.failures)
    for machine in range(machines):
        batches.load[machine] = 0.0
    batches.calls[0] += 1
    place, batches.tried[0], failed = 0, 0, False
    steps = count + EFFORT // machines
    for step in range(steps):
        if place == count:
            for index in range(count):
                batch = batches.by_deadline[index]
                batches.machine[batch] = (batches.machine[batch] + batches.tried[index]) % machines
            return True, False, step
        batch, turn = batches.by_deadline[place], batches.tried[place]
        if failed and slots and turn == 0:
            key = _key(batches, place)
            turn = machines if batches.failures[key & (slots - 1)] == key else 0
        while turn < machines:
            machine = (batches.machine[batch] + turn) % machines
            fits = batches.load[machine] + batches.length[batch] <= batches.deadline[batch]
            if fits and not (symmetry and _mirrors_earlier(batches, batches.machine[batch], turn)):
                batches.tried[place], batches.start[place] = turn, batches.load[machine]
                batches.load[machine] += batches.length[batch]
                break
            turn += 1
        if turn < machines:
            place += 1
            batches.tried[place] = 0
            continue
        if place == 0:
            return False, False, step
        if slots:
            key, failed = _key(batches, place), True
            batches.failures[key & (slots - 1)] = key
        place -= 1
        machine = (batches.machine[batches.by_deadline[place]] + batches.tried[place]) % machines
        batches.load[machine] = batches.start[place]
        batches.tried[place] += 1
    return False, True, steps
