"""The Motion: what a program's text makes a machine do, in the drawing's coordinates."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cutroute.arrays import Floats
from cutroute.geometry.paths import Paths


class Setting(NamedTuple):
    """The state of the machine during a burn. Feed and height are in its units, and None where the text has none.

    `may_cut` and `may_mark` say which of the profile's processes the lines that turned the tool on belong to.
    `percent` is the share of the feed that its lines for small holes have asked for.
    """

    may_cut: bool
    may_mark: bool
    power: float | None
    feed: float | None
    percent: float
    height: float | None


@dataclass(frozen=True, eq=False)
class Motion:
    """A *burn* is all that the tool follows between going on and going off. Travel k leads to burn k, and one more to
    the end. `lifted` names the travels above the safe height. `z_moves` has a row of length and feed for each.
    On a `dark` travel the tool is on at no power, and the head does not stop. `trusted` are the lines of the profile
    that were not understood.
    """

    burns: Paths
    settings: list[Setting]
    travels: Paths
    lifted: frozenset[int]
    dwell: float
    z_moves: Floats
    dark: frozenset[int]
    trusted: list[str]

    def after(self, whole: "Motion", count: int) -> "Motion":
        """Return this motion, which restarts a job, behind the first burns of the whole job."""
        earlier = np.arange(count)
        return replace(
            self,
            burns=Paths([*whole.burns.only(earlier), *self.burns]),
            settings=whole.settings[:count] + self.settings,
            travels=Paths([*whole.travels.only(earlier), *self.travels]),
            lifted=frozenset(travel + count for travel in self.lifted),
            dark=frozenset(travel + count for travel in self.dark),
        )
