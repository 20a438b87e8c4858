"""Motion → Verification: what a program would do to the metal, held against the drawing.

The check matches each burn with the drawn lines, and takes the kerfs out of a model of the stock, in order. It sees
only the motion that was read back from the G-code, and imports nothing from the planner, so it cannot share its
mistakes.
"""

from cutroute import host
from cutroute.post.motion import Motion
from cutroute.post.setup import Setup
from cutroute.verify import edges, loose_work, machine_limits, pierces, release, roles
from cutroute.verify.drawn_parts import DrawnParts
from cutroute.verify.findings import Kind, Verification
from cutroute.verify.stock import Stock
from cutroute.verify.tool import Tool


@host.collector_paused()
def verify(setup: Setup, motion: Motion) -> Verification:
    """Follow a program's motion through the stock, and return what comes out."""
    tool = Tool(setup, motion)
    stock, drawn = Stock(tool), DrawnParts(setup.nest, tool.drawn, tool.scale)
    bites = list(edges.bites(tool, drawn))
    faults = [
        *roles.lines_not_followed(tool, drawn),
        *bites,
        *edges.uncut(tool, stock, drawn),
        *edges.shared(tool, drawn),
        *edges.unknown_sides(tool),
        *release.parts_not_free(tool, stock, drawn),
        *release.parts_not_held(tool, stock, drawn),
        *loose_work.work_on_loose_pieces(tool, stock, drawn, bites),
        *pierces.close_pierces(tool),
        *pierces.pierces_on_edges(tool, drawn),
        *pierces.pierces_off_the_stock(tool, drawn),
        *machine_limits.strong_marks(tool),
        *machine_limits.far_from_zero(tool),
    ]
    is_shared_on_purpose = Kind.SHARED_EDGE.code in setup.options.output.accepted
    harmful = (fault for fault in faults if not (is_shared_on_purpose and fault.kind is Kind.SHARED_EDGE))
    spoiled = {drawn.part_of_core[core] for fault in harmful for core in fault.parts}
    placed = {
        (fault.kind, fault.at): fault._replace(
            at=complex(fault.at) / tool.scale, burn=None if fault.burn is None else int(tool.burn[fault.burn])
        )
        for fault in faults
    }
    crossings = tool.travel[loose_work.crossings(tool, stock)].tolist()
    parts = len(setup.nest.parts)
    return Verification(
        parts - len(spoiled), parts, sorted(placed.values(), key=lambda fault: fault.kind.rank), crossings
    )
