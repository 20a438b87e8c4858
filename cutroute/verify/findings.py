"""What the check of a program reports."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from cutroute.errors import Notice


class Kind(Enum):
    """Each kind of fault has a code, a message, and says whether it stops the G-code."""

    BITTEN = "part-bitten", "the tool cuts into a part", True
    UNCUT = "edge-uncut", "an edge is not cut, or not on its line", True
    NOT_FOLLOWED = "line-not-followed", "a mark, a fill or a perforation is not made as it is drawn", True
    WRONG_PASSES = "wrong-setting", "a line does not get its number of passes", True
    WRONG_SETTING = "wrong-setting", "the tool is on where no line asks for that feed, power or height", True
    JOINED = "parts-joined", "two parts stay joined", True
    NOT_FREE = "part-not-free", "a part does not come free of the stock", True
    CUT_ON_LOOSE_PART = "work-on-loose", "a part is already loose while it is still being cut", True
    MARK_ON_LOOSE_PIECE = "work-on-loose", "a mark is made on a piece that is already loose", True
    LEAD_ON_LOOSE_SCRAP = "pierce-on-loose", "a lead-in lies on scrap that is already loose", True
    CUT_ON_LOOSE_SCRAP = "scrap-cut-loose", "a cut passes over scrap that is already loose", False
    NICKED = "closer-than-kerf", "a part is closer to another than the kerf, and is nicked", False
    TOO_NARROW = "narrower-than-kerf", "a hole, slit or tip is narrower than the kerf, and stays uncut", False
    DROPS = "no-tab", "no tab holds this part, as it is too small or has no stock beside it that stays", False
    WEAK_TAB = "no-tab", "this part hangs on less stock than the width of its tab", False
    CLOSE_PIERCE = "close-pierce", "a pierce is nearer to another cut than --pierce-gap", False
    PIERCE_ON_EDGE = "pierce-on-edge", "a shared edge is pierced on its line, which marks both parts", False

    def __init__(self, code: str, message: str, stops: bool) -> None:
        self.code, self.message, self.stops = code, message, stops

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

    @property
    def stopping(self) -> list[Fault]:
        """The faults that stop the G-code."""
        return [fault for fault in self.faults if fault.kind.stops]
