"""A fault that spoils a part becomes a question, with the options that may mend it."""

from collections import defaultdict
from collections.abc import Iterator

from cutroute.arrays import Indices
from cutroute.errors import Answer, Question
from cutroute.options import Options
from cutroute.post.setup import Setup
from cutroute.verify.findings import Fault, Kind, Verification

_ANYWAY = Answer("write the program as it is", ["--as-drawn"])
_MOST_HANDLES = 8
_OF_LOOSE_PIECES = (Kind.CUT_ON_LOOSE_PART, Kind.MARK_ON_LOOSE_PIECE, Kind.LEAD_ON_LOOSE_SCRAP)


def questions_about(setup: Setup, verified: Verification, cuts: Indices) -> list[Question]:
    """Return one question for each kind of fault that stops the G-code. `cuts` names the cut of each burn."""
    kinds = defaultdict(list)
    for fault in verified.stopping:
        kinds[fault.kind].append(fault)
    return [
        Question(kind.code, _words(setup.options, faults), faults[0].at, [*_remedies(setup, faults[0], cuts), _ANYWAY])
        for kind, faults in kinds.items()
    ]


def _words(options: Options, faults: list[Fault]) -> str:
    kind = faults[0].kind
    rules = {"--part-by-part": options.search.part_by_part, "--layer-order": options.reading.layer_order}
    forced = [flag for flag, is_given in rules.items() if is_given and kind in _OF_LOOSE_PIECES]
    others = f" (and {len(faults) - 1:,} more like it)" if len(faults) > 1 else ""
    return kind.message + others + (f", which an order without {' and '.join(forced)} may avoid" if forced else "")


def _remedies(setup: Setup, fault: Fault, cuts: Indices) -> Iterator[Answer]:
    """Offer to undo each option that can cause the fault, and last to leave out the line at which it happens."""
    options = setup.options.tool
    if fault.kind in _OF_LOOSE_PIECES and options.pierce != "any":
        yield Answer("let cutroute choose where to pierce", ["--pierce", "any"])
    if options.lead_in and (fault.kind in _OF_LOOSE_PIECES or fault.kind is Kind.BITTEN):
        yield Answer("pierce on the line, with no lead-in", ["--lead-in", "0"])
    if options.tabs and fault.kind in (Kind.UNCUT, Kind.JOINED):
        yield Answer("leave no tabs", ["--tabs", "0"])
    if options.kerf:
        yield Answer("cut on the drawn lines, which takes half the kerf off every edge", ["--kerf", "0"])
    if fault.burn is not None:
        cut = setup.nest.cuts[cuts[fault.burn]]
        if 0 < len(cut.handles) <= _MOST_HANDLES and not cut.style.blocks:
            yield Answer("leave that line out", ["--skip", ",".join(f"handle:{handle}" for handle in cut.handles)])
