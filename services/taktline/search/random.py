"""Random numbers inside kernels: SplitMix64 (Steele, Lea and Flood, 2014), with one state for each thread."""

import numpy as np

from taktline.search.kernel import Words, kernel


def new_state(seed: int, stream: int = 0) -> Words:
    """A generator's state. It is padded, so that two threads' states share no cache line."""
    return np.random.SeedSequence([seed % 2**32, stream]).generate_state(16, np.uint64).astype(np.uint64)


@kernel
def next_word(state: Words) -> np.uint64:
    """64 random bits."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    word: np.uint64 = state[0]
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@kernel
def uniform(state: Words) -> float:
    """A number from 0 up to, but not including, 1."""
    return float(np.int64(next_word(state) >> np.uint64(11))) * 2.0**-53


@kernel
def below(state: Words, count: int) -> int:
    """A whole number from 0 to `count` - 1, for a count under 2**32."""
    return int(np.int64(((next_word(state) >> np.uint64(32)) * np.uint64(count)) >> np.uint64(32)))
