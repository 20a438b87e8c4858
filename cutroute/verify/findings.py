"""What the check of a program reports."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from cutroute.errors import Notice


class Kind(Enum):
    """Each kind of fault has a code and a message. It stops the G-code unless its code is accepted."""

    BITTEN = "part-bitten", "the tool cuts into a part"
    UNCUT = "edge-uncut", "an edge is not cut, or not on its line"
    NOT_FOLLOWED = "line-not-followed", "a mark, a fill or a perforation is not made as it is drawn"
    WRONG_PASSES = "wrong-setting", "a line does not get its number of passes"
    WRONG_SETTING = "wrong-setting", "the tool is on where no line asks for that feed, power or height"
    JOINED = "parts-joined", "two parts stay joined"
    NOT_FREE = "part-not-free", "a part does not come free of the stock"
    CUT_ON_LOOSE_PART = "work-on-loose", "a part is already loose while it is still being cut"
    MARK_ON_LOOSE_PIECE = "work-on-loose", "a mark is made on a piece that is already loose"
    LEAD_ON_LOOSE_SCRAP = "pierce-on-loose", "a lead-in lies on scrap that is already loose"
    NICKED = "closer-than-kerf", "a part is closer to another than the kerf, and is nicked"
    TOO_NARROW = "narrower-than-kerf", "a hole or slit is narrower than the kerf, and stays uncut"
    SHARED_EDGE = "kerf-shared-edge", "two parts share an edge, where each would lose half the kerf"
    SIDE_UNKNOWN = "side-unknown", "a contour that open paths enclose may be a hole or a part, and so has no kerf"
    DROPS = "no-tab", "no tab holds this part, as it is too small or has no stock beside it that stays"
    WEAK_TAB = "no-tab", "this part hangs on less stock than the width of its tab"
    PIERCE_ON_EDGE = "pierce-on-edge", "a pierce lands on the edge of a part, as there is no room for a lead-in"
    PIERCE_OFF_STOCK = "pierce-off-stock", "a pierce lies beside the stock"
    CUT_ON_LOOSE_SCRAP = "scrap-cut-loose", "a cut passes over scrap that is already loose"
    CLOSE_PIERCE = "close-pierce", "a pierce is nearer to another cut than --pierce-gap"
    STRONG_MARK = "strong-mark", "a mark gets more energy than any cut, and would go through; --set changes marks"
    FAR_FROM_ZERO = "far-from-zero", "the path lies over 16 m from its zero, where GRBL's arcs can fail in mid-job"
    NO_WAY_ROUND = "no-way-round", "an idle move finds no way round a loose piece, which the head may strike"

    def __init__(self, code: str, message: str) -> None:
        self.code, self.message = code, message

    @property
    def rank(self) -> int:
        """The gravest kind has the lowest."""
        return list(Kind).index(self)


class Fault(NamedTuple):
    """A fault, with the parts that it keeps from coming out right, and the burn that causes it if one does."""

    kind: Kind
    at: complex
    parts: Sequence[int] = ()
    burn: int | None = None

    @property
    def notice(self) -> Notice:
        return Notice(self.kind.code, self.kind.message, self.at)


@dataclass(frozen=True)
class Verification:
    """The result of following a program through the stock.

    `parts` is the number of parts that come out right. `findings` says what went otherwise: each has a `code`, a
    `message`, and a place `at`, which is x + yj.

    >>> verified = cutroute.route(cutroute.read("dxf_samples/brackets.dxf"), kerf=0.2).verified
    >>> verified.findings
    []
    """

    parts: int
    drawn_parts: int = field(repr=False)
    faults: list[Fault] = field(repr=False)
    crossings: list[int] = field(repr=False)  # the travels that pass over a loose piece

    @property
    def findings(self) -> list[Notice]:
        return [fault.notice for fault in self.faults]
