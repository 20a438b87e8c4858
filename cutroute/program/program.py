"""The Program: one route, finished for one machine."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from cutroute.arrays import Indices
from cutroute.errors import Notice, Question
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths
from cutroute.post.motion import Motion
from cutroute.post.setup import Setup
from cutroute.toolpath.tool_path import ToolPath
from cutroute.verify.findings import Verification


@dataclass(frozen=True, eq=False)
class Program:
    """`text` is the G-code, and `motion` what was read back from it, in the drawing's coordinates.

    The motion of a restart has the burns that were made earlier too, and its own begin at `first`. That of a dry run or
    a frame is the job's own. `stroke` labels each burn with the stroke of the `path` that it was written for. Without a
    machine, the text is in a plain dialect and is never saved, and there are no `seconds` and no `quote`.
    """

    setup: Setup
    path: ToolPath
    text: str
    motion: Motion
    stroke: Indices
    first: int
    verified: Verification | None
    warnings: list[Notice]
    questions: list[Question]
    seconds: dict[str, float] | None
    quote: dict[str, Any] | None

    @cached_property
    def stroke_starts(self) -> Indices:
        """The first burn of each stroke, and then the number of burns."""
        return np.append(np.flatnonzero(np.diff(self.stroke, prepend=-1)), len(self.stroke))

    @cached_property
    def moves(self) -> Paths:
        """The idle moves: the travels that lead from one stroke to the next, and not between its dashes or passes."""
        return self.motion.travels.only(self.stroke_starts)

    @cached_property
    def strokes(self) -> Paths:
        """The burns of each stroke as one path, with the travels between them."""
        burns, travels = self.motion.burns, self.motion.travels
        is_within = ~np.isin(travels.owner, self.stroke_starts)
        burn = np.append(travels.owner[is_within], burns.owner)
        order = np.argsort(burn, kind="stable")
        rows = np.vstack([travels.segments[is_within], burns.segments])[order]
        return Paths.of_rows(rows, np.searchsorted(self.stroke_starts, burn[order], "right") - 1)

    @property
    def idle(self) -> float:
        return float(sg.lengths(self.moves.segments)[self.stroke_starts[self.moves.owner] >= self.first].sum())

    @property
    def crossings(self) -> list[int]:
        """The idle moves that pass over a loose piece and are not lifted. With no check, the planner's word stands."""
        travels = self.verified.crossings if self.verified else self.stroke_starts[self.path.crossings].tolist()
        own = [travel for travel in travels if travel >= self.first and travel not in self.motion.lifted]
        return np.searchsorted(self.stroke_starts, own).tolist()
