"""A finding becomes a question, with the options that may mend it, and last the one that accepts it."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from cutroute.arrays import Indices
from cutroute.contours.cuts import Cut
from cutroute.contours.nest import Nest
from cutroute.contours.parts import NO_PART
from cutroute.contours.rule_matches import cuts_matching
from cutroute.errors import Answer, Question
from cutroute.geometry.paths import Paths, is_circle
from cutroute.options import Options
from cutroute.post.setup import Setup
from cutroute.selection.colours import label
from cutroute.selection.selectors import spelt
from cutroute.verify.findings import Fault, Kind

_MOST_HANDLES = 8
_ROOM_TO_PIERCE_MM = 0.15
_OF_LOOSE_PIECES = (Kind.CUT_ON_LOOSE_PART, Kind.MARK_ON_LOOSE_PIECE, Kind.LEAD_ON_LOOSE_SCRAP)
_OF_CROWDING = (Kind.NICKED, Kind.SHARED_EDGE)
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
            _words(setup.nest, setup.options, own),
            own[0].at,
            [*_remedies(setup, own, cuts), Answer("write it in spite of this", ["--accept", code])],
        )
        for code, own in by_code.items()
    ]


def _words(nest: Nest, options: Options, faults: list[Fault]) -> str:
    kind = faults[0].kind
    rules = {"--part-by-part": options.search.part_by_part, "--layer-order": options.reading.layer_order}
    forced = [flag for flag, is_given in rules.items() if is_given and kind in _OF_LOOSE_PIECES]
    others = f" (and {len(faults) - 1:,} more like it)" if len(faults) > 1 else ""
    if kind is Kind.DROPS and any(part.host != NO_PART for part in nest.parts):
        return f"{kind.message}{others}; for a part in a hole, lay out again with --empty-holes"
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
    if kind is Kind.STRONG_MARK:
        yield from _for_strong_marks(setup)
    if kind in (Kind.TOO_NARROW, Kind.PIERCE_ON_EDGE):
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
    """A small hole that the tool does not fit in is for a drill, and any other narrow place for a single pass."""
    nest, machine, tool = setup.nest, setup.machine, setup.options.tool
    mm = math.ceil(100 * (tool.widest_kerf * nest.unit.mm + (_ROOM_TO_PIERCE_MM if tool.lead_in else 0.01))) / 100
    sizes = np.ptp(Paths([cut.path for cut in cuts]).boxes.reshape(-1, 2, 2), axis=1).max(axis=1) * nest.unit.mm
    small = [cut for cut, size in zip(cuts, sizes, strict=True) if cut.closed and size <= 3 * mm]
    named = [[f"diameter:0:{mm:g}mm"] if is_circle(cut.path, nest.tolerance) else _selectors(cut) for cut in small]
    if selectors := ",".join(dict.fromkeys(one for own in named for one in own if one not in nest.options.spot)):
        if machine.can_mark or machine.tool == "torch":
            yield Answer("spot such holes for drilling", ["--spot", selectors])
        yield Answer("leave such holes out", ["--skip", selectors])
    if len(small) < len(cuts) and tool.kerf and not nest.options.slits:
        yield Answer("cut such slits once, along the middle", ["--slits", f"{mm:g}mm"])


def _for_strong_marks(setup: Setup) -> Iterator[Answer]:
    """Offer a quarter of the cuts' energy, if the marks have layers or colours of their own."""
    nest, pairs = setup.nest, list(zip(setup.nest.cuts, setup.processes, strict=True))
    energy = max(one.power * one.passes / one.feed for cut, one in pairs if not cut.is_shallow)
    power = min(energy / 4 * one.feed / one.passes for cut, one in pairs if cut.is_shallow)
    marks = [cut.style for cut in nest.cuts if cut.is_shallow]
    for selectors in {spelt(style.layer) for style in marks}, {f"colour:{label(style.rgb)}" for style in marks}:
        if all(nest.cuts[cut].is_shallow for selector in selectors for cut in cuts_matching(nest, selector)):
            rules = ",".join(f"{selector}@power={max(round(power), 1)}" for selector in sorted(selectors))
            yield Answer("lower the marks' power", ["--set", rules])
            return


def _nearest_cut(nest: Nest, point: complex) -> Cut:
    through = np.flatnonzero([not cut.mark for cut in nest.cuts])
    return nest.cuts[through[nest.paths.nearest(through, np.full(len(through), point))[1].argmin()]]


def _selectors(cut: Cut) -> list[str]:
    """Return the selectors of a cut's entities, unless they are many or lie in a block."""
    is_plain = len(cut.handles) <= _MOST_HANDLES and not cut.style.blocks
    return [f"handle:{handle}" for handle in cut.handles if is_plain]
