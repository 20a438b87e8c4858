"""Parallel lines that fill an area."""

from collections.abc import Sequence

import numpy as np

from cutroute.arrays import Segments
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths


def hatch(loops: Sequence[Segments], spacing: float) -> Segments:
    """Return level lines inside an odd number of the loops, from the lowest row up, to and fro.

    The rows are centred on the area, so even one that is thinner than the spacing has a line.
    """
    paths = Paths(loops)
    points, source = paths.flatten(spacing / 20)
    is_edge = paths.owner[source[:-1]] == paths.owner[source[1:]]
    a, b, low, high = points[:-1][is_edge], points[1:][is_edge], points.imag.min(), points.imag.max()
    first = (low + high - spacing * (max(round((high - low) / spacing), 1) - 1)) / 2
    rows = np.ceil((np.sort([a.imag, b.imag], axis=0) - first) / spacing).astype(np.int64)
    edge, k = sg.spread(rows[1] - rows[0])
    row = rows[0, edge] + k
    y = first + spacing * row
    x = a.real[edge] + (y - a.imag[edge]) * (b - a).real[edge] / (b - a).imag[edge]
    crossings = (x + 1j * y)[np.lexsort((np.where(row % 2, -x, x), row))]
    lines = sg.make(crossings[::2], crossings[1::2])
    return lines[sg.lengths(lines) > spacing / 20]
