"""A Model as a .pcglns file, for other solvers. The depot is the first node and the first set."""

import networkx as nx
import numpy as np

from cutroute.geometry.segments import offsets
from cutroute.problem.model import Model


def pcglns(model: Model) -> bytes:
    """A cost of -1 at row i, column j says that the set of j comes before that of i."""
    first, count = offsets([1, *model.points]), len(model.points) + 1
    before = nx.to_numpy_array(nx.transitive_closure_dag(model.graph), list(model.graph), bool)
    owner, costs = np.repeat(np.arange(count), np.diff(first)), np.roll(model.costs, 1, (0, 1))
    costs[np.pad(before.T, (1, 0))[np.ix_(owner, owner)]] = -1
    lines = ["NAME: cutroute", "TYPE: PCGLNS", f"DIMENSION: {len(costs)}", f"GTSP_SETS: {count}"]
    lines += ["EDGE_WEIGHT_TYPE: EXPLICIT", "EDGE_WEIGHT_FORMAT: FULL_MATRIX", "EDGE_WEIGHT_SECTION"]
    lines += [" ".join(f"{cost:.10g}" for cost in row) for row in costs.tolist()]
    lines += ["GTSP_SET_SECTION", *(_row(k + 1, range(first[k] + 1, first[k + 1] + 1)) for k in range(count))]
    lines += ["GTSP_SET_ORDERING", *(_row(k + 2, np.flatnonzero(row) + 2) for k, row in enumerate(before) if row.any())]
    return "\n".join([*lines, "START_GROUP_SECTION", "1", "EOF\n"]).encode()


def _row(number: int, members: range | np.ndarray) -> str:
    return " ".join(map(str, [number, *members, -1]))
