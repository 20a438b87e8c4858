"""What the settings of single lines mean for the tool's path."""

from dataclasses import replace

from cutroute.contours.nest import Nest
from cutroute.contours.rule_matches import settings_by_cut
from cutroute.options import Options, ToolOptions


def tool_for(nest: Nest, options: Options) -> ToolOptions:
    """Return the tool's options, with the widest kerf of any line, and the open paths that end where they begin.

    An even number of passes to and fro brings the tool back, so the route must be planned for that.
    """
    tool, own = options.tool, settings_by_cut(nest, options.reading.rules)
    usual = options.output.passes or tool.profile_passes[0], tool.profile_passes[1]
    in_groups = {cut for group in nest.common_lines for cut in group.cut.tolist()}
    returning = tuple(
        number
        for number, cut in enumerate(nest.cuts)
        if not (cut.closed or cut.scrap_side or cut.dashes or tool.keep_direction or number in in_groups)
        and own.get(number, {}).get("passes", usual[cut.mark]) % 2 == 0
    )
    return replace(tool, own_kerf=max(cut.kerf or 0.0 for cut in nest.cuts), there_and_back=returning)
