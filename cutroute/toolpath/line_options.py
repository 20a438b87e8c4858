"""What the settings of single lines mean for the tool's path."""

from dataclasses import replace

from cutroute.contours.nest import Nest
from cutroute.contours.rule_matches import settings_by_cut
from cutroute.options import Options

_HATCH_SPACING_MM = 0.1
_MOST_HATCH_LINES = 2_000_000


def measured_for(nest: Nest, options: Options) -> Options:
    """Return the options in the nest's unit, with what its single lines mean for the tool filled in."""
    options = options.measured_in(nest.unit)
    own_kerf = max(cut.kerf or 0.0 for cut in nest.cuts)
    spacing = _hatch_spacing(nest, options)
    tool = replace(options.tool, own_kerf=own_kerf, hatch_spacing=spacing, there_and_back=_returning(nest, options))
    return replace(options, tool=tool)


def _returning(nest: Nest, options: Options) -> tuple[int, ...]:
    """Return the open paths that an even number of passes, to and fro, brings back to where they began."""
    tool = options.tool
    settings = settings_by_cut(nest, options.reading.rules)
    in_groups = {cut for group in nest.common_lines for cut in group.cut.tolist()}
    returning = []
    for number, cut in enumerate(nest.cuts):
        may_turn = not (cut.closed or cut.scrap_side or cut.dashes or tool.keep_direction or number in in_groups)
        usual = tool.profile_passes[1] if cut.mark else options.output.passes or tool.profile_passes[0]
        if may_turn and settings.get(number, {}).get("passes", usual) % 2 == 0:
            returning.append(number)
    return tuple(returning)


def _hatch_spacing(nest: Nest, options: Options) -> float:
    """Return the distance between the lines of fills, or 0 if there are none."""
    rims = nest.paths.lengths[[cut.holes is not None for cut in nest.cuts]]
    spacing = options.output.fill_spacing or _HATCH_SPACING_MM / nest.unit.mm
    if rims.sum() / (2 * spacing) > _MOST_HATCH_LINES:
        raise nest.source.error(f"its fills take over {_MOST_HATCH_LINES:,} lines; widen --fill-spacing")
    return spacing if len(rims) else 0.0
