"""Whether each pierce finds whole scrap."""

from collections.abc import Iterator

import numpy as np
import shapely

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


def pierces_on_edges(tool: Tool, drawn: DrawnParts) -> Iterator[Fault]:
    """With lead-ins, report each stroke that has none, and begins on a part's edge in metal that is not yet cut.

    A slit within one part, and a line that is set to be cut on itself, have no scrap in which a lead could lie.
    """
    if not tool.lead_in:
        return
    bare = tool.cutting[~tool.has_lead[tool.cutting]]
    pierces, reach = as_points(tool.paths.starts[bare]), tool.half + HAIR + SLACK
    touched = np.bincount(drawn.tree.query(pierces, "dwithin", reach)[0], minlength=len(bare))
    is_on_a_slit = np.isin(np.arange(len(bare)), shapely.STRtree(drawn.unsided).query(pierces, "dwithin", 2 * SLACK)[0])
    pierce, other = tool.cuts_near(pierces, 1.5 * tool.half + 2 * SLACK)
    for stroke in np.setdiff1d(bare[touched > is_on_a_slit], bare[pierce][other < bare[pierce]]).tolist():
        yield Fault(Kind.PIERCE_ON_EDGE, tool.paths.starts[stroke], (), stroke)


def pierces_off_the_stock(tool: Tool, drawn: DrawnParts) -> Iterator[Fault]:
    """Report each stroke that begins beside the sheet or in a void of it, where a probe would find nothing."""
    if drawn.sheet is not None:
        shapely.prepare(drawn.sheet)
        for stroke in np.flatnonzero(~shapely.dwithin(drawn.sheet, as_points(tool.paths.starts), SLACK)).tolist():
            yield Fault(Kind.PIERCE_OFF_STOCK, tool.paths.starts[stroke], (), stroke)
