"""Irregular parts go to the engine sparrow. It packs a strip, so a sheet is a strip that is cut off at its length."""

import threading
import time
from collections import Counter
from collections.abc import Callable
from datetime import timedelta
from typing import Any

import numpy as np
import shapely
import spyrrow

from cutroute.geometry.paths import vertices_of
from cutroute.geometry.shapes import Placement
from cutroute.layouts.holes import Arrangement, Group
from cutroute.layouts.templates import SAG, LayoutRules, filled, transformed

_EVALUATIONS = 3_000_000  # without a time; at least a tenth of this goes to each strip
_FIRST_DENSITY, _TRIALS = 0.85, 3


class Engine:
    """Each group is widened by half the gap, so the engine need only keep shapes from overlapping.

    It `has_failed` if it gave up on a strip, as it does where a part only just fits.
    """

    def __init__(
        self, groups: Counter[Group], rules: LayoutRules, seconds: float | None, seed: int,
        report: Callable[[str, float], None], stop: threading.Event,
    ) -> None:  # fmt: skip
        self._stop, self._stock, self._seed, self._report = stop, rules, seed, report
        self._left, self._room = Counter(groups), rules.room
        # Single precision is coarse far from zero, so the engine gets each shape with its corner there.
        self._corners = {group: complex(*group[0].metal.bounds[:2]) for group in groups}
        self._shapes = {group: self._widened(group) for group in groups}
        self._ends, self._density = seconds and time.monotonic() + seconds, _FIRST_DENSITY
        self._total, self._seconds = groups.total(), seconds or 0.0
        self.is_interrupted = self.has_failed = False

    def _widened(self, group: Group) -> shapely.Polygon:
        """Return a polygon that holds the true curves and half the gap, despite the engine's single precision."""
        outline = transformed(filled(group[0].metal), Placement(shift=-self._corners[group]))
        slack = max(0.005, 1e-4 * max(group[0].part.size))
        reach = self._stock.gap / 2 + slack + SAG + 2e-6 * max(self._stock.size)
        shape = filled(outline.buffer(reach, join_style="mitre", mitre_limit=1.1)).simplify(slack)
        return shape if shape.geom_type == "Polygon" else shape.convex_hull

    def _area(self, groups: Counter[Group]) -> float:
        return sum(self._shapes[group].area * count for group, count in groups.items())

    def _length(self, strip: Arrangement) -> float:
        return max(at(vertices_of(self._shapes[group])).real.max() for group, at in strip)

    def sheet(self, left: Counter[Group], room: complex) -> Arrangement:
        """Return some of the groups that are left, each of which must fit the room. It is empty if the engine fails."""
        self._left, self._room = left, room
        return [(group, at.after(Placement(shift=-self._corners[group]))) for group, at in self._fullest_strip()]

    def _fullest_strip(self) -> Arrangement:
        """Try as much as the last density suggests, and correct that by what the engine reaches."""
        best: Arrangement = []
        capacity = self._room.real * self._room.imag
        sheets = self._area(self._left) / capacity / self._density
        for trial in range(_TRIALS):
            chosen = self._left if sheets <= 1.1 and not trial else self._chosen(self._density * capacity)
            if chosen.total() == 1:
                break
            share = 0.95 if sheets < 0.85 and not trial else 1 / (1 + (_TRIALS - trial) * min(sheets, 4) * 0.8)
            if not (strip := self._packed(chosen, share)):
                break
            self._density = min(0.995 * self._area(chosen) / self._length(strip) / self._room.imag, 0.98)
            kept = [one for one in strip if self._length([one]) <= self._room.real]
            best = max(best, kept, key=lambda own: self._area(Counter(group for group, _ in own)))
            if len(kept) == self._left.total() or self.is_interrupted:
                break
        if self._ends and len(best) == self._left.total() > 1 and not self.is_interrupted:
            return self._shortened(best)
        return best

    def _shortened(self, last: Arrangement) -> Arrangement:
        """Spend whatever time is left on the last sheet's remnant."""
        is_worth_it = self._ends and self._ends - time.monotonic() > 0.3 * self._seconds
        return min(last, (self._packed(self._left, 0.95) if is_worth_it else None) or last, key=self._length)

    def _chosen(self, area: float) -> Counter[Group]:
        """Return an even share of every group, so that small ones fill the gaps, topped up from the largest down."""
        share = min(area / self._area(self._left), 1)
        chosen = Counter({group: int(share * count) for group, count in self._left.items()})
        spare = area - self._area(chosen)
        for group in sorted(self._left, key=lambda group: -self._shapes[group].area):
            more = min(
                self._left[group] - chosen[group], max(int(spare // self._shapes[group].area), not chosen.total())
            )
            chosen[group], spare = chosen[group] + more, spare - more * self._shapes[group].area
        return +chosen

    def _packed(self, chosen: Counter[Group], share: float) -> Arrangement:
        groups = list(chosen)
        angles = [own and list(own) for own in (self._stock.angles(one.part for one in group) for group in groups)]
        shapes = [list(self._shapes[group].exterior.coords) for group in groups]
        items = [spyrrow.Item(str(k), shapes[k], chosen[group], angles[k]) for k, group in enumerate(groups)]
        work = 1 if self.is_interrupted else None if self._ends else int(_EVALUATIONS * max(share, 0.1))
        config = spyrrow.StripPackingConfig(
            early_termination=not self._ends or chosen.total() < 8, total_computation_time=3600, num_workers=2,
            seed=self._seed, max_evaluations=work,
        )  # fmt: skip
        if self._ends:
            seconds = timedelta(seconds=max(share * (self._ends - time.monotonic()), 0.01))
            config.exploration_time, config.compression_time = 0.8 * seconds, 0.2 * seconds
        solution = self._solved(spyrrow.StripPackingInstance("", self._room.imag, items), config)
        return [
            (
                groups[int(one.id)],
                Placement(
                    np.exp(1j * np.radians(_allowed(one.rotation, angles[int(one.id)]))), 0, complex(*one.translation)
                ),
            )
            for one in (solution.placed_items if solution else ())
        ]

    def _solved(self, instance: Any, config: Any) -> Any:
        """The engine cannot be stopped, so it runs on a thread. Ctrl-C takes its last sound layout, and leaves it."""
        queue, sound, kinds = spyrrow.ProgressQueue(), list[Any](), spyrrow.ReportType

        def solve() -> None:
            try:
                instance.solve(config, queue)
            except (ValueError, RuntimeError):
                self.has_failed = True

        (thread := threading.Thread(target=solve, daemon=True)).start()
        is_running = True
        while is_running and not (self.is_interrupted and sound):
            try:
                time.sleep(0.02)
                is_running = thread.is_alive()
                self.is_interrupted |= self._stop.is_set()
                self._report("laying out", 1 - self._left.total() / self._total)
            except KeyboardInterrupt:
                self.is_interrupted = True
            sound += [one for kind, one in queue.drain() if kind in (kinds.ExplFeas, kinds.CmprFeas, kinds.Final)]
        return min(sound, key=lambda one: one.width, default=None)


def _allowed(angle: float, angles: object) -> float:
    return angle if angles is None else 90 * round(angle / 90)
