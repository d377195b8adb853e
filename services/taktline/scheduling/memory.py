"""A bounded memory of partial schedules that were searched, to rule out others that are no better."""

from typing import NamedTuple

import numpy as np

from taktline.search.kernel import Floats, Ints, inner_kernel, shared_kernel

PROBES = 8


class Memory(NamedTuple):
    """A hash table. When a neighbourhood is full, a new state takes the place of an old one."""

    keys: Ints  # by slot: what is done, and what the machines are set up for; the second is 0 in an empty slot
    states: Floats  # by slot: the cost so far, then every clock


def new_memory(most_bytes: int, clocks: int, most_states: float) -> Memory:
    """The system gives its pages only as they are touched."""
    slots = min(most_bytes // (8 * (clocks + 3)), int(most_states) + PROBES)
    return Memory(np.zeros((slots, 2), np.int64), np.zeros((slots, clocks + 1)))


def forget(memory: Memory) -> None:
    """For a search that starts again: what it remembers was not searched to the end."""
    memory.keys[:] = 0


@inner_kernel
def scramble(number: int) -> int:
    """64 bits that look random. Sums of these stand for sets; two collide once in 2**64 times."""
    word = (np.uint64(number) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    word = (word ^ (word >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)
    word = (word ^ (word >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)
    return int(np.int64(word ^ (word >> np.uint64(32))))


@shared_kernel
def is_dominated(memory: Memory, done: int, tooled: Ints, state: Floats, pressure: float) -> bool:
    """Whether a remembered state with the same work left is as good as this one. If not, remembers this one.

    If one state's clocks are behind the other's by at most d, no later job completes more than d later from it.
    That costs at most d x `pressure`, the sum of the weights that are left.
    """
    slots = len(memory.keys)
    if slots <= PROBES:
        return False
    tooling = 0
    for machine in range(len(tooled)):
        tooling += scramble((tooled[machine] + 1) * len(tooled) + machine)
    tooling |= 1
    mixed = scramble(done + tooling) & 0x7FFFFFFFFFFFFFFF
    first, place = mixed % (slots - PROBES), -1
    for slot in range(first, first + PROBES):
        if memory.keys[slot, 1] == 0:
            place = slot if place < 0 else place
            break
        if memory.keys[slot, 0] == done and memory.keys[slot, 1] == tooling:
            behind = ahead = 0.0
            for clock in range(1, len(state)):
                behind = max(behind, memory.states[slot, clock] - state[clock])
                ahead = max(ahead, state[clock] - memory.states[slot, clock])
            if memory.states[slot, 0] + behind * pressure <= state[0]:
                return True
            if state[0] + ahead * pressure <= memory.states[slot, 0]:
                place = slot
    if place < 0:
        place = first + (scramble(int(state[0] * 64 + state[1])) & (PROBES - 1))
    memory.keys[place, 0], memory.keys[place, 1] = done, tooling
    for index in range(len(state)):
        memory.states[place, index] = state[index]
    return False
