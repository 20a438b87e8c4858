"""The inner loop of every dynamic program here: the least of value + cost, into many points at once."""

from typing import NamedTuple

import numpy as np

from cutroute.arithmetic import ceiling
from cutroute.arrays import Costs, Indices
from cutroute.solvers.kernels.compiler import step
from cutroute.solvers.kernels.lanes import LANES, least, load, plus, splat, store

NEVER = 2**30 - 1  # values and costs saturate here, so the sum of two fits an int32


class Workspace(NamedTuple):
    """One thread's scratch: the sources of a list, the cuts that may be next, and the result at each point."""

    points: Indices
    values: Costs
    cuts: Indices
    tiles: Costs
    reached: Costs

    @classmethod
    def of_size(cls, points: int) -> "Workspace":
        size = points + 5 * LANES
        return cls(*(np.zeros(size, kind) for kind in (np.int64, np.int32, np.int64, np.int64, np.int32)))


def tiled(costs: Costs) -> Costs:
    """Lay out costs[p, q] as tiles[q // 8, p, q % 8], so that the sources of one tile are read in a stream."""
    rows, columns = costs.shape
    tiles = np.full((ceiling(columns, LANES), rows, LANES), NEVER, np.int32)
    for index, tile in enumerate(tiles):
        part = costs[:, index * LANES : (index + 1) * LANES]
        tile[:, : part.shape[1]] = part
    return tiles


@step
def relax(tiles: Costs, first: Indices, workspace: Workspace, sources: int, targets: int) -> None:
    """Set reached[q] to the least values[i] + cost(points[i], q), for each point q of the ascending `cuts`."""
    count, done = 0, -1
    for i in range(targets):
        cut = workspace.cuts[i]
        for tile in range(max(first[cut] // LANES, done + 1), (first[cut + 1] - 1) // LANES + 1):
            workspace.tiles[count] = done = tile
            count += 1
    for i in range(count, count + 3):
        workspace.tiles[i] = max(done, 0)
    stride = tiles.shape[1] * LANES
    for i in range(0, count, 4):
        a, b, c, d = workspace.tiles[i], workspace.tiles[i + 1], workspace.tiles[i + 2], workspace.tiles[i + 3]
        best_a = best_b = best_c = best_d = splat(NEVER)
        for source in range(sources):
            value, row = splat(workspace.values[source]), workspace.points[source] * LANES
            best_a = least(best_a, plus(value, load(tiles, a * stride + row)))
            best_b = least(best_b, plus(value, load(tiles, b * stride + row)))
            best_c = least(best_c, plus(value, load(tiles, c * stride + row)))
            best_d = least(best_d, plus(value, load(tiles, d * stride + row)))
        store(workspace.reached, a * LANES, best_a)
        store(workspace.reached, b * LANES, best_b)
        store(workspace.reached, c * LANES, best_c)
        store(workspace.reached, d * LANES, best_d)


@step
def add_sources(workspace: Workspace, sources: int, point: int, width: int, values: Costs, at: int) -> int:
    """Append the points of one cut, whose values begin at values[at]."""
    for k in range(width):
        workspace.points[np.uint64(sources + k)] = point + k
        workspace.values[np.uint64(sources + k)] = values[np.uint64(at + k)]
    return sources + width


@step
def keep_reached(workspace: Workspace, point: int, width: int, values: Costs, at: int) -> None:
    for k in range(width):
        values[np.uint64(at + k)] = workspace.reached[np.uint64(point + k)]
