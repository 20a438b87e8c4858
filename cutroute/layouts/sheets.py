"""Groups → sheets. The engine packs a strip, so a sheet is a strip of chosen groups, cut off at the stock's length."""

import threading
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from typing import Any

import numpy as np
import shapely
import spyrrow

from cutroute.errors import InputError
from cutroute.geometry.paths import vertices_of
from cutroute.geometry.shapes import Placement
from cutroute.layouts.holes import Group
from cutroute.layouts.templates import SAG, LayoutRules, SheetLayout, filled

Strip = list[tuple[Group, Placement]]
_EVALUATIONS = 3_000_000  # without a time; at least a tenth of this goes to each strip
_FIRST_DENSITY, _TRIALS = 0.85, 3


class Packer:
    """Each group is widened by half the gap, so the engine need only keep shapes from overlapping."""

    def __init__(
        self,
        groups: Counter[Group],
        stock: LayoutRules,
        seconds: float | None,
        seed: int,
        report: Callable[[str, float], None],
        stop: threading.Event,
    ) -> None:
        self._stop = stop
        self._left, self._stock, self._seed, self._report = Counter(groups), stock, seed, report
        self._room = complex(*stock.size) + (stock.gap - 2 * stock.margin) * (1 + 1j)
        self._shapes = {group: self._widened(group) for group in groups}
        self._alone = {group: self._alone_on_a_sheet(group) for group in groups}
        self._ends, self._density = seconds and time.monotonic() + seconds, _FIRST_DENSITY
        self._total, self._seconds, self.is_interrupted = groups.total(), seconds or 0.0, False

    def _widened(self, group: Group) -> shapely.Polygon:
        """Return a polygon that holds the true curves and half the gap, despite the engine's single precision."""
        outline, slack = filled(group[0].metal), max(0.005, 1e-4 * max(group[0].part.size))
        reach = self._stock.gap / 2 + slack + SAG + 2e-6 * max(self._stock.size)
        shape = filled(outline.buffer(reach, join_style="mitre", mitre_limit=1.1)).simplify(slack)
        return shape if shape.geom_type == "Polygon" else shape.convex_hull

    def _alone_on_a_sheet(self, group: Group) -> Strip:
        """Return the group at its shortest turn, by its true curves, so that an exact fit is no error."""
        hull, half = vertices_of(group[0].metal.convex_hull), self._stock.gap / 2
        edges = np.degrees(-np.angle(np.diff(hull)))
        turns = np.exp(1j * np.radians(self._stock.angles or [*range(180), *edges[:: len(edges) // 200 + 1]]))
        turned = turns[:, None] * hull
        lengths, widths = np.ptp(turned.real, axis=1) + 2 * half, np.ptp(turned.imag, axis=1) + 2 * half
        if not (fits := (lengths <= self._room.real + 1e-6) & (widths <= self._room.imag + 1e-6)).any():
            (length, width), (x, y), margin = group[0].part.size, self._stock.size, self._stock.margin
            cause = (
                f"{group[0].part.name}, of {length:.6g} x {width:.6g} mm, fits no sheet of {x:g} x {y:g}"
                f" with a margin of {margin:g}"
            )
            raise InputError(f"{group[0].part.file}: {cause}; give a larger --stock, less --margin or more --turns")
        k = np.where(fits, lengths, np.inf).argmin()
        return [(group, Placement(turns[k], 0, complex(half - turned[k].real.min(), half - turned[k].imag.min())))]

    def sheets(self) -> list[SheetLayout]:
        """Fill one sheet after another. A full one is repeated while the counts allow."""
        strips = list[Strip]()
        while self._left.total():
            strip = self._next_sheet()
            used = Counter(group for group, _ in strip)
            again = min(self._left[group] // count for group, count in used.items())
            self._left -= Counter({group: count * again for group, count in used.items()})
            strips += [strip] * again
        corner = Placement(shift=(self._stock.margin - self._stock.gap / 2) * (1 + 1j))
        strips.sort(key=lambda strip: -self._length(strip))
        return [[one.then(corner.after(at)) for group, at in strip for one in group] for strip in strips]

    def _area(self, groups: Counter[Group]) -> float:
        return sum(self._shapes[group].area * count for group, count in groups.items())

    def _length(self, strip: Strip) -> float:
        return max(at(vertices_of(self._shapes[group])).real.max() for group, at in strip)

    def _next_sheet(self) -> Strip:
        """Try as much as the last density suggests, and correct that by what the engine reaches."""
        capacity, largest = self._room.real * self._room.imag, max(self._left, key=lambda g: self._shapes[g].area)
        best, sheets = self._alone[largest], self._area(self._left) / capacity / self._density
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

    def _shortened(self, last: Strip) -> Strip:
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

    def _packed(self, chosen: Counter[Group], share: float) -> Strip:
        groups, angles = list(chosen), self._stock.angles and list(self._stock.angles)
        shapes = [list(self._shapes[group].exterior.coords) for group in groups]
        items = [spyrrow.Item(str(k), shapes[k], chosen[group], angles) for k, group in enumerate(groups)]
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
                Placement(np.exp(1j * np.radians(self._allowed(one.rotation))), 0, complex(*one.translation)),
            )
            for one in (solution.placed_items if solution else ())
        ]

    def _allowed(self, angle: float) -> float:
        return angle if self._stock.angles is None else 90 * round(angle / 90)

    def _solved(self, instance: Any, config: Any) -> Any:
        """The engine cannot be stopped, so it runs on a thread. Ctrl-C takes its last sound layout, and leaves it."""
        queue, sound, kinds = spyrrow.ProgressQueue(), list[Any](), spyrrow.ReportType

        def solve() -> None:
            with suppress(ValueError, RuntimeError):  # a part that only just fits, which then gets a sheet to itself
                instance.solve(config, queue)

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
