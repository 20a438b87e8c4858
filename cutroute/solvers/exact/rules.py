"""A precedence as the bit sets that kernels read: for each cut, those that must come before it and after it."""

import numpy as np

from cutroute.arrays import BitSets, Integers, Mask
from cutroute.problem.problem import Problem
from cutroute.solvers.kernels.bitsets import WORD
from cutroute.solvers.kernels.general import Rules


def packed(flags: Mask) -> BitSets:
    """Pack the last axis into int64 words."""
    padding = [(0, 0)] * (flags.ndim - 1) + [(0, -flags.shape[-1] % WORD)]
    return np.packbits(np.ascontiguousarray(np.pad(flags, padding)), axis=-1, bitorder="little").view(np.int64)


def holds(sets: BitSets, cut: int) -> Mask:
    word, place = divmod(cut, WORD)
    return ((sets[..., word] >> place) & 1).astype(bool)


def rules_of(problem: Problem) -> Rules:
    cuts, after = np.arange(problem.count), problem.precedence.matrix()
    closer = cuts if problem.precedence.closer is None else problem.precedence.closer
    part, holes = closer[:, None] == closer, closer != cuts
    higher = (cuts[:, None] < cuts) & (part | ~holes[:, None])
    return Rules(problem.first, packed(after.T), packed(after), packed(higher), packed(part), packed(holes))


def position_limits(rules: Rules) -> tuple[Integers, Integers]:
    """Return the fewest and the most cuts that can come before each cut."""
    earlier, later = (
        np.bitwise_count(sets.view(np.uint64)).sum(axis=1, dtype=np.int64) for sets in (rules.before, rules.after)
    )
    return earlier, len(later) - 1 - later
