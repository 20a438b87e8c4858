"""Whether each pierce finds whole scrap."""

from collections.abc import Iterator

import numpy as np

from cutroute.geometry.regions import as_points
from cutroute.verify.drawn_parts import DrawnParts
from cutroute.verify.findings import Fault, Kind
from cutroute.verify.tolerances import HAIR, SLACK
from cutroute.verify.tool import Tool


def close_pierces(tool: Tool) -> Iterator[Fault]:
    """Report each lead-in that is pierced within the gap of another cut or lead, where a plasma arc finds no metal."""
    led = np.flatnonzero(tool.has_lead)
    if tool.pierce_gap > SLACK and len(led):
        pierce, other = tool.cuts_near(as_points(tool.paths.starts[led]), tool.pierce_gap - SLACK)
        for stroke in np.unique(led[pierce][led[pierce] != other]).tolist():
            yield Fault(Kind.CLOSE_PIERCE, tool.paths.starts[stroke], (), stroke)


def pierces_on_shared_edges(tool: Tool, drawn: DrawnParts) -> Iterator[Fault]:
    """With lead-ins, report each stroke that has none and begins between two parts, in metal that is not yet cut."""
    if not tool.lead_in:
        return
    bare = tool.cutting[~tool.has_lead[tool.cutting]]
    pierces = as_points(tool.paths.starts[bare])
    touched = np.bincount(drawn.tree.query(pierces, "dwithin", tool.half + HAIR + SLACK)[0], minlength=len(bare))
    pierce, other = tool.cuts_near(pierces, 1.5 * tool.half + 2 * SLACK)
    for stroke in np.setdiff1d(bare[touched > 1], bare[pierce][other < bare[pierce]]).tolist():
        yield Fault(Kind.PIERCE_ON_EDGE, tool.paths.starts[stroke], (), stroke)
