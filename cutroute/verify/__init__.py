"""Program → Verification: what the program would do to the metal, held against the parts as drawn.

The check takes each stroke's kerf out of a model of the stock, in order. It reads only the `Program` and its drawing,
and imports nothing from the planner, so that it does not share the planner's mistakes.
"""

from cutroute import host
from cutroute.program.program import Program
from cutroute.verify import edges, loose_work, pierces, release
from cutroute.verify.drawn_parts import DrawnParts
from cutroute.verify.findings import Verification
from cutroute.verify.stock import Stock
from cutroute.verify.tool import Tool

MOST_CUTS_UNASKED = 2500  # a larger job is checked only when its G-code is written


@host.collector_paused()
def verify(program: Program) -> Verification:
    """Follow a program through the stock, and return what comes out."""
    tool = Tool(program)
    stock, drawn = Stock(tool), DrawnParts(program.nest, tool.scale)
    bites = list(edges.bites(tool, drawn))
    faults = [
        *bites,
        *edges.uncut(tool, stock, drawn),
        *release.parts_not_free(tool, stock, drawn),
        *release.parts_not_held(tool, stock, drawn),
        *loose_work.work_on_loose_pieces(tool, stock, drawn, bites),
        *pierces.close_pierces(tool),
        *pierces.pierces_on_shared_edges(tool, drawn),
    ]
    return Verification.of(faults, len(drawn.cores), loose_work.crossings(tool, stock), tool.scale)
