"""Burns → strokes: the first pass along each, with the number of its passes."""

from typing import NamedTuple

import numpy as np

from cutroute.arrays import Indices, Integers
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths
from cutroute.post.motion import Motion


class FirstPasses(NamedTuple):
    """Path k is what burn `burn[k]` does up to its last new segment. All of it is followed `passes[k]` times."""

    paths: Paths
    burn: Indices
    passes: Integers


def first_passes(motion: Motion) -> FirstPasses:
    """Later passes repeat the very same segments under the same setting, in either direction.

    Two burns that have only some segments in common, as neighbouring marks do, are no passes of each other.
    """
    burns, numbers = motion.burns, {setting: k for k, setting in enumerate(dict.fromkeys(motion.settings))}
    starts, ends = sg.starts(burns.segments), sg.ends(burns.segments)
    is_turned = starts > ends
    setting = np.array([numbers[setting] for setting in motion.settings], np.int64)[burns.owner]
    side = np.sign(sg.bulges(burns.segments)) * np.where(is_turned, -1, 1)
    keys = np.column_stack([sg.xy(np.minimum(starts, ends)), sg.xy(np.maximum(starts, ends)), side, setting])
    segment = np.unique(keys, return_inverse=True, axis=0)[1].ravel()
    lines = dict[frozenset[int], int]()
    line = [lines.setdefault(frozenset(own.tolist()), len(lines)) for own in np.split(segment, burns.first[1:-1])]
    _, firsts, kind, counts = np.unique(np.array(line)[burns.owner] * len(keys) + segment, True, True, True)
    last_new = np.full(len(burns), -1)
    np.maximum.at(last_new, burns.owner[firsts], firsts)
    is_kept = np.arange(len(keys)) <= last_new[burns.owner]
    burn, owner = np.unique(burns.owner[is_kept], return_inverse=True)
    paths = Paths.of_rows(burns.segments[is_kept], owner)
    return FirstPasses(paths, burn, np.minimum.reduceat(counts[kind][is_kept], paths.first[:-1]))
