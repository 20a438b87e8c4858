"""A finding becomes a question, with the options that may mend it, and last the one that accepts it."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from cutroute.arrays import Indices
from cutroute.contours.cuts import Cut
from cutroute.contours.nest import Nest
from cutroute.errors import Answer, Question
from cutroute.geometry.paths import is_circle
from cutroute.options import Options
from cutroute.post.setup import Setup
from cutroute.verify.findings import Fault, Kind

_MOST_HANDLES = 8
_OF_LOOSE_PIECES = (Kind.CUT_ON_LOOSE_PART, Kind.MARK_ON_LOOSE_PIECE, Kind.LEAD_ON_LOOSE_SCRAP)
_OF_CROWDING = (Kind.NICKED, Kind.SHARED_EDGE, Kind.PIERCE_ON_EDGE, Kind.CLOSE_PIERCE, Kind.CUT_ON_LOOSE_SCRAP)
_OF_ONE_LINE = (Kind.BITTEN, Kind.UNCUT, Kind.NOT_FOLLOWED, *_OF_LOOSE_PIECES)


def questions_about(setup: Setup, faults: list[Fault], cuts: Indices) -> list[Question]:
    """Return one question for each code among the faults that is not accepted. `cuts` names the cut of each burn."""
    by_code = defaultdict(list)
    for fault in faults:
        if fault.kind.code not in setup.options.output.accepted:
            by_code[fault.kind.code].append(fault)
    return [
        Question(
            code,
            _words(setup.options, own),
            own[0].at,
            [*_remedies(setup, own, cuts), Answer("write it in spite of this", ["--accept", code])],
        )
        for code, own in by_code.items()
    ]


def _words(options: Options, faults: list[Fault]) -> str:
    kind = faults[0].kind
    rules = {"--part-by-part": options.search.part_by_part, "--layer-order": options.reading.layer_order}
    forced = [flag for flag, is_given in rules.items() if is_given and kind in _OF_LOOSE_PIECES]
    others = f" (and {len(faults) - 1:,} more like it)" if len(faults) > 1 else ""
    if kind in _OF_CROWDING:
        return f"{kind.message}{others}; `cutroute layout` can move the parts apart"
    return kind.message + others + (f", which an order without {' and '.join(forced)} may avoid" if forced else "")


def _remedies(setup: Setup, faults: list[Fault], cuts: Indices) -> Iterator[Answer]:
    nest, options, kind = setup.nest, setup.options.tool, faults[0].kind
    is_of_a_join = kind in (*_OF_LOOSE_PIECES, Kind.PIERCE_ON_EDGE, Kind.PIERCE_OFF_STOCK, Kind.CLOSE_PIERCE)
    if is_of_a_join and options.pierce != "any":
        yield Answer("let cutroute choose where to pierce", ["--pierce", "any"])
    if options.lead_in and kind in (*_OF_LOOSE_PIECES, Kind.BITTEN):
        yield Answer("pierce on the line, with no lead-in", ["--lead-in", "0"])
    if options.tabs and kind in (Kind.UNCUT, Kind.JOINED):
        yield Answer("leave no tabs", ["--tabs", "0"])
    if kind is Kind.TOO_NARROW:
        yield from _for_narrow_places(setup, [_nearest_cut(nest, fault.at) for fault in faults[:_MOST_HANDLES]])
    if kind is Kind.SIDE_UNKNOWN:
        names = [_selectors(_nearest_cut(nest, fault.at)) for fault in faults[:_MOST_HANDLES]]
        for meaning, side in ("it is a hole", "inside"), ("it is a part", "outside"):
            if all(len(own) == 1 for own in names):
                yield Answer(meaning, ["--set", ",".join(f"{own[0]}@side={side}" for own in names)])
    if kind is Kind.FAR_FROM_ZERO and setup.options.output.origin != "corner":
        yield Answer("put the zero at the job's corner", ["--origin", "corner"])
    if kind is Kind.NO_WAY_ROUND and faults[0].burn is None:
        yield Answer("stop at the last cut", ["--end", "free"])
    if kind in _OF_ONE_LINE and faults[0].burn is not None and (own := _selectors(nest.cuts[cuts[faults[0].burn]])):
        yield Answer("leave that line out", ["--skip", ",".join(own)])


def _for_narrow_places(setup: Setup, cuts: list[Cut]) -> Iterator[Answer]:
    """A round hole that the tool does not fit in is for a drill, and any other narrow place for a single pass."""
    nest, machine = setup.nest, setup.machine
    width = f"{math.ceil(102 * setup.options.tool.widest_kerf * nest.unit.mm) / 100:g}mm"
    is_round = [cut.closed and is_circle(cut.path, nest.tolerance) for cut in cuts]
    selector = f"diameter:0:{width}"
    if any(is_round) and selector not in nest.options.spot:
        if machine.can_mark or machine.tool == "torch":
            yield Answer("spot such holes for drilling", ["--spot", selector])
        yield Answer("leave such holes out", ["--skip", selector])
    if not all(is_round) and not nest.options.slits:
        yield Answer("cut such slits once, along the middle", ["--slits", width])


def _nearest_cut(nest: Nest, point: complex) -> Cut:
    through = np.flatnonzero([not cut.mark for cut in nest.cuts])
    return nest.cuts[through[nest.paths.nearest(through, np.full(len(through), point))[1].argmin()]]


def _selectors(cut: Cut) -> list[str]:
    """Return the selectors of a cut's entities, unless they are many or lie in a block."""
    is_plain = len(cut.handles) <= _MOST_HANDLES and not cut.style.blocks
    return [f"handle:{handle}" for handle in cut.handles if is_plain]
