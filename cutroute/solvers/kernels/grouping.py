"""A counting sort, which is several times as quick as numpy's stable one."""

import numpy as np

from cutroute.arrays import Indices, Integers
from cutroute.solvers.kernels.compiler import kernel


def grouped(keys: Integers, count: int) -> tuple[Indices, Indices]:
    """Sort keys that are all below `count`. Return where the run of each begins, and the stable order."""
    first, order = np.zeros(count + 2, np.uint32), np.empty(len(keys), np.uint32)
    _count_and_place(np.ascontiguousarray(keys, np.uint32), first, order)
    return first[:-1], order


@kernel
def _count_and_place(keys: Integers, first: Indices, order: Indices) -> None:
    """While the keys are placed, first[key + 1] is the next free place of a key. It ends as the start of the next."""
    for index in range(len(keys)):
        first[np.uint64(keys[index] + 2)] += 1
    for key in range(2, len(first)):
        first[key] += first[key - 1]
    for index in range(len(keys)):
        after = np.uint64(keys[index] + 1)
        order[first[after]] = index
        first[after] += 1
