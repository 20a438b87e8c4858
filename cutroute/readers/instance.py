"""The Instance: a routing job given as a cost matrix and address pairs, with no geometry."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from cutroute.arrays import Floats, Indices, Pairs
from cutroute.errors import InputError, OptionError
from cutroute.geometry.segments import offsets, spread
from cutroute.options import Options
from cutroute.readers.source import Source

if TYPE_CHECKING:
    import networkx

GRAPH = Source("graph", b"")  # stands for the file that a graph does not have


@dataclass(frozen=True, eq=False)
class Instance:
    """A routing job with no geometry, from a .sop or .pcglns file. `labels` are the file's numbers of the cuts.

    Cut c is entered at one of the nodes first[c] to first[c + 1] - 1. `costs` has a row and a column for each node,
    and a last one for the start (row) and the end (column).

    >>> instance = cutroute.read("ESC07.sop")  # doctest: +SKIP
    >>> cutroute.route(instance, method="dp").idle  # doctest: +SKIP
    2125.0
    """

    source: Source
    labels: list[Hashable]
    nodes: list[Hashable] = field(repr=False)
    first: Indices = field(repr=False)
    costs: Floats | None = field(repr=False)
    pairs: Pairs = field(repr=False)
    defaults: Options = field(default_factory=Options, repr=False)
    terminals: tuple[int, int] | None = None  # the file's numbers for the start and the end

    def graph(self) -> "networkx.DiGraph":
        """Return the address pairs as a graph of the `labels`: an edge leads from a cut to one that must follow it."""
        import networkx

        graph = networkx.DiGraph()
        graph.add_nodes_from(self.labels)
        graph.add_edges_from((self.labels[earlier], self.labels[later]) for earlier, later in self.pairs.tolist())
        return graph


def from_graph(graph: Any, costs: Any = None, points: Any = 1) -> Instance:
    """Take the edges of a networkx DiGraph as address pairs. `costs` follows the order of `graph.nodes`."""
    source, labels = GRAPH, list(graph.nodes)
    if not graph.is_directed() or not labels:
        raise source.error("address pairs need a DiGraph with at least one node")
    place, n = {label: i for i, label in enumerate(labels)}, len(labels)
    pairs = np.array([(place[a], place[b]) for a, b in graph.edges()], np.int64).reshape(-1, 2)
    widths = np.asarray(points)
    if widths.shape not in ((), (n,)) or widths.dtype.kind not in "iu" or (widths < 1).any():
        raise OptionError("points needs a whole number of 1 or more, or one such number for each node")
    widths = np.broadcast_to(widths, n).astype(np.int64)
    if costs is None:
        return Instance(source, labels, labels, offsets(widths), None, pairs)
    costs = _checked_costs(costs, int(widths.sum()))
    return Instance(source, labels, [labels[k] for k in spread(widths)[0]], offsets(widths), costs, pairs)


def _checked_costs(values: Any, n: int) -> Floats:
    try:
        costs = np.array(values, float)
    except (TypeError, ValueError):
        costs = np.empty(0)
    if costs.shape not in ((n, n), (n + 1, n + 1)):
        raise InputError(f"graph: costs must be {n} by {n}, or {n + 1} by {n + 1} with the depot last")
    np.fill_diagonal(costs, 0)
    if not ((costs >= 0) & ((costs <= 1e15) | (costs == np.inf))).all():
        raise InputError("graph: every cost must lie between 0 and 1e15, or be inf for a forbidden move")
    return np.pad(costs, (0, n + 1 - len(costs)))
