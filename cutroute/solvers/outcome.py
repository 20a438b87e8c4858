"""What the solvers found and proved, and why they stopped."""

from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import NamedTuple

from cutroute.arrays import Tour
from cutroute.errors import Notice


class Scope(Enum):
    """The routes that a bound speaks of."""

    CANDIDATES = auto()  # those through the problem's candidate points
    ANY_PIERCE = auto()  # all, wherever they pierce; this includes the first


class Bound(NamedTuple):
    """No route within the scope has straight moves between its cuts that are shorter, in sum, than `length`."""

    length: float
    scope: Scope


class Reason(Enum):
    """Why the solvers stopped. The value is the report's `reason`."""

    AS_ASKED = "as asked"
    DP_IS_QUICK = "it is quick for this job"
    DP_FITS = "it fits, and no bound gave a quicker proof"
    PROVED = "a lower bound ruled out every shorter route"
    WITHIN_GAP = "a lower bound came within --gap"
    CERTIFIED = "a lower bound over all pierce positions came close enough"
    NO_PROOF = "no proof was within the budget"
    TOO_LARGE = "too large for a proof"
    NO_MEMORY = "too little memory for a proof"
    STOPPED = "stopped early"
    ALTERED = "the program differs from the path that was searched"
    INTERRUPTED = "interrupted"


@dataclass(frozen=True)
class Outcome:
    """Good tours, best first; the report's `method`; why it stopped; and the bounds that were proved."""

    tours: list[Tour]
    method: str
    reason: Reason
    bounds: tuple[Bound, ...] = ()
    notices: tuple[Notice, ...] = ()

    @property
    def is_settled(self) -> bool:
        """Whether the best tour is proved optimal, or as near to that as was asked."""
        return self.method != "heuristic" or self.reason is Reason.WITHIN_GAP

    def bound(self, scope: Scope) -> float | None:
        """Return the best bound that holds within a scope."""
        return max((bound.length for bound in self.bounds if bound.scope in (scope, Scope.ANY_PIERCE)), default=None)

    def with_bound(self, bound: Bound | None) -> "Outcome":
        return replace(self, bounds=(*self.bounds, bound)) if bound else self


def memory_notice(what: str) -> Notice:
    return Notice("memory-limited", f"{what} needs more than --memory allows; with more, the result may differ")
