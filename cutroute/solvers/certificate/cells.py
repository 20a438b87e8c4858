"""Cells: stretches of the tracks, whose ends are the points of a discrete problem that costs no more than any real
route.

1. For any vector u of length 1 or less, a move from p to q is at least u·(q - p) long. Fix a u for each pair of cells.
2. A point of a cell is a convex combination of the cell's two ends, plus a small *stray* from their chord.
3. Let a move between ends of the two cells cost u·(q - p), less the most that the cells stray along u. An end that two
   cells share takes the lower cost.
4. Round each pierce of a real route at random to an end of its cell, with the weights of its combination as the odds.
   The costs are linear, so the expected cost is at most the route's length, and some rounding costs no more than that.

Rounding keeps each pierce within its cell. So if no cell lies across a border, the rounded route crosses that as often
as the real one, and a branch on that number may go on to split its own cells.

So every lower bound for the discrete problem holds for all real routes. For smooth cells that lie apart, the loss
shrinks with the square of their length. The tracks' `slack` remains. The argument is this project's own; docs/method.md
has it too.
"""

from functools import cached_property, partial

import numpy as np

from cutroute.arrays import Floats, Indices, Mask, Points
from cutroute.geometry import segments as sg
from cutroute.problem.problem import Problem
from cutroute.solvers.certificate.tracks import Tracks
from cutroute.solvers.clock import Clock
from cutroute.solvers.exact.cutting_planes import Moves
from cutroute.solvers.kernels import cells as kernels

_CUTS_A_SLICE = 8
_MOST_FIRST_CELLS = 8  # of a cut, on average
_FIRST_ERROR = 0.02  # of a cell, in mean moves


class Cells:
    """Cell k runs from point k, at the distance marks[k] along the tracks, to the next point of its cut.

    The cells of a cut that does not slide are single points.
    """

    def __init__(self, tracks: Tracks, marks: Floats) -> None:
        self.tracks, self.marks = tracks, marks
        self.cut = tracks.cut[np.searchsorted(tracks.along, marks, "right") - 1]
        self.first, points, slides = sg.offsets(np.bincount(self.cut)), np.arange(len(marks)), tracks.slides[self.cut]
        is_last = points + 1 == self.first[self.cut + 1]
        self._next = np.where(slides, np.where(is_last, self.first[self.cut], points + 1), points)
        self._ends = np.where(slides & is_last, tracks.along[tracks.first[self.cut + 1] - 1], marks[self._next])
        self.entries, self.exits = tracks.at(marks)

    @classmethod
    def coarse(cls, tracks: Tracks, mean_move: float) -> "Cells":
        """Return the first cells: four for each sliding cut, and more where they are long or bent in comparison with a
        mean move.
        """
        begins, ends = tracks.along[tracks.first[:-1]][tracks.slides], tracks.along[tracks.first[1:] - 1][tracks.slides]
        cells = cls(
            tracks, np.sort(np.concatenate([tracks.along[~tracks.slides[tracks.cut]], begins, (begins + ends) / 2]))
        )
        most = len(cells.marks) + (_MOST_FIRST_CELLS - 2) * int(tracks.slides.sum())
        cells = cells.split(np.flatnonzero(tracks.slides[cells.cut]))[0]
        while len(cells.marks) < most:
            errors = np.abs(cells.entries[cells._next] - cells.entries) ** 2 / (16 * mean_move) + cells._bulges[0]
            worst = np.argsort(-errors, kind="stable")[: min(most - len(cells.marks), len(begins))]
            if not len(worst := worst[errors[worst] > _FIRST_ERROR * mean_move]):
                break
            cells = cells.split(worst)[0]
        return cells

    def split(self, which: Indices) -> tuple["Cells", Indices]:
        """Split some cells. Return the new cells, and for each the old one that it lies in."""
        return self._with_marks_in(which, 1)

    def parted(self, sides: Mask) -> tuple["Cells", Indices, Mask]:
        """Return cells that each lie on one side of a border, the old cell of each, and the sides of their points.

        A cell whose ends are on two `sides` is split, and the new point is doubled, one for each side. The cell between
        the two has no length, so no pierce needs it.
        """
        cells, like = self._with_marks_in(np.flatnonzero(sides != sides[self._next]), 2)
        is_third = np.arange(len(like)) - np.searchsorted(like, like) == 2
        return cells, like, sides[np.where(is_third, self._next[like], like)]

    def _with_marks_in(self, which: Indices, copies: int) -> tuple["Cells", Indices]:
        """Put a new point into each of some cells: at a sharp corner if it has one, and else in the middle."""
        (bulge, corner), begin, length = self._bulges, self.marks, self._ends - self.marks
        is_sharp = (bulge > 0.15 * np.minimum(corner - begin, begin + length - corner)) & (corner > begin)
        is_split = np.isin(np.arange(len(begin)), which) & (length > 0)
        like = np.repeat(np.arange(len(begin)), 1 + copies * is_split)
        new = np.where(is_sharp, corner, begin + length / 2)
        return Cells(self.tracks, np.where(np.diff(like, prepend=-1), begin[like], new[like])), like

    def problem(self, like: Problem, clock: Clock) -> Problem:
        """Return the problem of these cells, with the precedence and the depot of another."""
        entries, exits = np.append(self.entries, like.entries[-1]), np.append(self.exits, like.exits[-1])
        sides = self._side(exits, self.tracks.exit), self._side(entries, self.tracks.entry)
        matrix, seams = np.full((len(entries),) * 2, np.inf), np.append(self.first[:-1:_CUTS_A_SLICE], len(entries))
        fill = partial(kernels.lower_costs, *sides, np.append(self._next, len(self.marks)), matrix)
        clock.map(lambda k: fill(seams[k], seams[k + 1], np.empty((4, len(entries)))), range(len(seams) - 1))
        if np.isnan(entries[-1]):
            matrix[:, -1] = 0
        return Problem(self.first, like.precedence, entries, exits, matrix)

    def losses(self, problem: Problem, moves: Moves) -> Floats:
        """Estimate how much of the bound each cell loses, to choose which to split.

        A move of the cells' problem costs less than the distance between its two points. That difference, times the
        move's flow, is shared among the four cells beside those points, by how far each spreads across the move and
        strays from its chord.
        """
        steps = np.nan_to_num(problem.entries[moves.targets] - problem.exits[moves.origins])
        lost = moves.amounts * (np.abs(steps) - problem.costs(moves.origins, moves.targets)).clip(0)
        count, before = len(self.marks), np.append(np.argsort(self._next), len(self.marks))
        cells = np.stack([moves.origins, before[moves.origins], moves.targets, before[moves.targets]])
        chords, bulges = np.append(self.entries[self._next] - self.entries, 0), np.append(self._bulges[0], 0)
        across = np.abs((chords[cells] * np.exp(-1j * np.angle(steps))).imag)
        lengths = np.abs(chords[cells]) + np.append(self._ends - self.marks, 0)[cells] / 8
        blame = (across + lengths / 8) ** 2 / (8 * np.abs(steps) + 2 * lengths + 1e-300) + bulges[cells]
        shares = lost * blame / np.maximum(blame.sum(axis=0), 1e-300)
        return np.bincount(cells.ravel(), shares.ravel(), count + 1)[:count]

    @cached_property
    def _inner(self) -> tuple[Indices, Indices, Floats]:
        """The samples on sliding tracks, their cells, and how far between its cell's ends each is taken to lie."""
        tracks = self.tracks
        samples = np.flatnonzero(tracks.slides[tracks.cut])
        cell, dot, norm = np.searchsorted(self.marks, tracks.along[samples], "right") - 1, 0.0, 1e-300
        for ends, track in (self.entries, tracks.entry), (self.exits, tracks.exit):
            chords = (ends[self._next] - ends)[cell]
            dot, norm = dot + ((track[samples] - ends[cell]) * chords.conj()).real, norm + np.abs(chords) ** 2
        return samples, cell, np.clip(dot / norm, 0, 1)

    def _strays(self, ends: Points, track: Points) -> Points:
        """Return the step to each sample of a track from its place on its cell's chord."""
        samples, cell, share = self._inner
        return track[samples] - ends[cell] - share * (ends[self._next[cell]] - ends[cell])

    @cached_property
    def _bulges(self) -> tuple[Floats, Floats]:
        """How far each cell strays from its chord, and the mark at which it does."""
        (samples, cell, _), tracks = self._inner, self.tracks
        strays = np.maximum(
            np.abs(self._strays(self.entries, tracks.entry)), np.abs(self._strays(self.exits, tracks.exit))
        )
        bulges, corners = np.zeros(len(self.marks)), self.marks.copy()
        np.maximum.at(bulges, cell, strays)
        is_corner = (strays == bulges[cell]) & (tracks.along[samples] < self._ends[cell])
        corners[cell[is_corner]] = tracks.along[samples[is_corner]]
        return bulges, corners

    def _side(self, ends: Points, track: Points) -> kernels.Side:
        """Return the entries or the exits as the kernel takes them: the cells' ends, and a box round each cell's
        strays, along and across its chord.
        """
        cell, count = self._inner[1], len(self.marks)
        frames = np.exp(1j * np.angle(np.append(ends[self._next] - ends[:-1], 1)))
        strays, boxes = self._strays(ends[:-1], track) / frames[cell], np.zeros((4, count + 1))
        for box, reach in zip(boxes, (strays.real, -strays.real, strays.imag, -strays.imag), strict=True):
            np.maximum.at(box, cell, reach)
        chords = np.append(ends[self._next] - ends[:-1], 0)
        return kernels.Side(np.nan_to_num(ends), chords, frames, boxes, np.append(self.tracks.slack[self.cut], 0))
