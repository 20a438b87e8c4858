"""The full DP on a forest, indexed by the tree counter.

Cuts are numbered in post-order. The subtree of v has f(v) lists, numbered in mixed radix over its children, the last
number meaning that v is cut. Cutting v therefore adds the constant weight[v] to the index of a list.
The values of a list begin at offset[list]: the points of each cut that can have been made last, in cut order.
"""

from typing import NamedTuple

from cutroute.arrays import Costs, Indices, Integers
from cutroute.solvers.kernels.compiler import kernel, step
from cutroute.solvers.kernels.minplus import Workspace, add_sources, keep_reached, relax


class Forest(NamedTuple):
    first: Indices
    weight: Integers
    subtree_size: Integers


@kernel
def frontier(forest: Forest, index: int, last: Indices, following: Indices) -> tuple[int, int, int]:
    """Decode a list: the cuts that can be last and those that may be next, both descending, and the cuts made."""
    lasts = nexts = made = 0
    cut = len(forest.weight) - 1
    while cut >= 0:
        # Cutting a whole subtree adds `whole` to the index; what is left over belongs to earlier subtrees.
        weight, whole = forest.weight[cut, 0], forest.weight[cut, 1]
        if index >= whole:
            last[lasts] = cut
            lasts, made, index = lasts + 1, made + forest.subtree_size[cut], index - whole
            cut -= forest.subtree_size[cut]
        else:
            following[nexts] = cut
            nexts, cut = nexts + (index >= whole - weight), cut - 1
    return lasts, nexts, made


@step
def _width(forest: Forest, cut: int) -> int:
    return forest.first[cut + 1] - forest.first[cut]


@kernel
def measure_lists(forest: Forest, low: int, high: int, workspace: Workspace, layer: Integers, widths: Integers) -> None:
    """Record each list's layer and number of states."""
    for index in range(low, high):
        lasts, _, layer[index] = frontier(forest, index, workspace.points, workspace.cuts)
        states = 0
        for i in range(lasts):
            states += _width(forest, workspace.points[i])
        widths[index] = states


@kernel
def extend_lists(
    forest: Forest, tiles: Costs, layer: Integers, offset: Indices, values: Costs, made: int, low: int, high: int,
    workspace: Workspace, last: Indices,
) -> None:  # fmt: skip
    """Push the lists with `made` cuts into the next layer. Each value there has one writer, so threads need no lock."""
    for index in range(low, high):
        if layer[index] != made:
            continue
        lasts, nexts, _ = frontier(forest, index, last, workspace.tiles)
        for i in range(nexts):
            workspace.cuts[i] = workspace.tiles[nexts - 1 - i]
        sources = 0
        for i in range(lasts - 1, -1, -1):
            cut = last[i]
            sources = add_sources(
                workspace, sources, forest.first[cut], _width(forest, cut), values, offset[index] + sources
            )
        if made == 0:
            workspace.points[0], workspace.values[0], sources = forest.first[-1], 0, 1
        relax(tiles, forest.first, workspace, sources, nexts)
        ahead, i = 0, lasts - 1
        for k in range(nexts):
            cut = workspace.cuts[k]
            while i >= 0 and last[i] <= cut - forest.subtree_size[cut]:
                ahead, i = ahead + _width(forest, last[i]), i - 1
            keep_reached(
                workspace, forest.first[cut], _width(forest, cut), values, offset[index + forest.weight[cut, 0]] + ahead
            )
