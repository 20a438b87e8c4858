"""Seeded random numbers (splitmix64). The state is an array of one uint64, so each thread has its own."""

import numpy as np

from cutroute.arrays import RandomState
from cutroute.solvers.kernels.compiler import step


def seeded(*keys: int) -> RandomState:
    return np.random.SeedSequence(keys).generate_state(1, np.uint64)


@step
def _folded(word: np.uint64, places: int) -> np.uint64:
    return word ^ (word >> np.uint64(places))


@step
def uniform(state: RandomState) -> float:
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    z = _folded(state[0], 30) * np.uint64(0xBF58476D1CE4E5B9)
    z = _folded(z, 27) * np.uint64(0x94D049BB133111EB)
    return np.int64(z >> np.uint64(11)) * 2.0**-53


@step
def below(state: RandomState, limit: int) -> int:
    return int(uniform(state) * limit)
