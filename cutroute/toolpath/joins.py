"""Choose each stroke's leads and tab so that they fit somewhere, and tell where."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from cutroute.arrays import Floats, Indices, Mask
from cutroute.contours.nest import Nest
from cutroute.errors import Notice
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths
from cutroute.geometry.rounds import circles
from cutroute.options import ToolOptions
from cutroute.toolpath.centre_lines import CentreLines
from cutroute.toolpath.leads import Leads, LeadShapes
from cutroute.toolpath.scrap import Scrap
from cutroute.toolpath.skeleton import Skeleton
from cutroute.toolpath.strokes import Stroke

SMALL_HOLE_MM = 32.0
_QUARTER, _HALF = np.tan(np.pi / 8), 1.0  # bulges
_SLANT = np.exp(1j * np.pi / 3)  # a straight lead-out leans forward, so as not to retrace the lead-in
_SAMPLES_A_STROKE = (12, 160)
_HALVINGS = 8
_SHORTER = (1, 0.75, 0.5, 0.3)  # shares of a lead's length, tried in turn

Test = Callable[[Indices, Floats], Mask]  # of strokes and stations


class Joins:
    """Strokes are sampled, and a station counts as allowed when the samples on both sides of it are.

    `named` holds the only stations at which some closed strokes may be joined. Open strokes are joined at their start.
    """

    def __init__(
        self, nest: Nest, strokes: list[Stroke], paths: Paths, named: tuple[Indices, Floats], options: ToolOptions,
        centre_lines: CentreLines, skeleton: Skeleton,
    ) -> None:  # fmt: skip
        self._centre_lines, self._skeleton, self._preferences = centre_lines, skeleton, list[tuple[Mask, Test]]()
        self._nest, self._options, self._half, count = nest, options, options.kerf / 2, len(strokes)
        self._kerfs = np.array([options.kerf if stroke.kerf is None else stroke.kerf for stroke in strokes])
        closed, side = np.array([stroke.closed for stroke in strokes]), np.array([stroke.side for stroke in strokes])
        self.leads = Leads(paths, closed, side, paths.lengths.copy(), LeadShapes.none(count), LeadShapes.none(count))
        self.is_tabbed, self._shuns_corners = np.zeros(count, bool), np.zeros(count, bool)
        is_shared = np.array([stroke.is_shared for stroke in strokes]) & ~closed & bool(options.lead_in)
        self.starts_on_an_edge = np.zeros(count, bool)  # between two parts, with no lead
        self.is_choosy = ((side != 0) | is_shared) & options.moves_the_ends
        self.notices: dict[int, Notice] = {}
        if not self.is_choosy.any():
            return
        self._stroke, self._station = self._samples(named)
        self._allowed = np.ones(len(self._stroke), bool)
        if options.tabs:
            self._choose_tabs(closed & (side != 0) & np.array([stroke.frees_a_part for stroke in strokes]))
        whole = closed & (side != 0) & ~self.is_tabbed
        self.leads.run[whole] += np.minimum(options.overcut, paths.lengths[whole] / 2)
        if options.lead_in:
            self._choose_leads(self.leads.lead_in, side != 0, whole, options.lead_in)
            self._lead_in_line(is_shared & (self.leads.lead_in.tip == 0))
            self._keep_pierces_apart()
            self._report_short_leads(strokes)
        if options.lead_out:
            is_slug = side * paths.areas > 0
            is_small = (paths.boxes[:, 2:] - paths.boxes[:, :2]).max(
                axis=1
            ) + options.kerf < SMALL_HOLE_MM / nest.unit.mm
            wanted = whole & ~(is_slug & (is_small | options.avoid_loose))
            self._choose_leads(self.leads.lead_out, wanted, wanted, options.lead_out)

    def snapped(self, stroke: Indices, stations: Floats, exactly: bool = False, preferring: bool = True) -> Floats:
        """Move each station that is not allowed to the nearest sample that is.

        `exactly` tests the station itself. It then need only fit, unless it is also `preferring` the better places.
        """
        choosy = np.flatnonzero(self.is_choosy[stroke])
        if not len(choosy):
            return stations
        stroke, totals, stations = stroke[choosy], self.leads.paths.lengths[stroke[choosy]], stations.copy()
        own = stations[choosy] % totals
        if exactly:
            is_allowed = self._fits(stroke, own)
            for strokes, test in self._preferences if preferring else ():
                if (tested := is_allowed & strokes[stroke]).any():
                    is_allowed[tested] = test(stroke[tested], own[tested])
        else:
            is_allowed = self._allowed[np.stack(self._around(self._stroke, self._station, stroke, own))].all(axis=0)
        good = self._station[self._allowed]
        near = good[np.stack(self._around(self._stroke[self._allowed], good, stroke, own))]
        distance = np.abs((near - own + totals / 2) % totals - totals / 2)
        stations[choosy] = np.where(is_allowed, own, np.where(distance[0] <= distance[1], near[0], near[1]))
        return stations

    def _around(self, owners: Indices, samples: Floats, stroke: Indices, stations: Floats) -> tuple[Indices, Indices]:
        """Return the samples before and after each station, going round its stroke."""
        totals = self.leads.paths.lengths * (1 + 1e-9)
        low, high = np.searchsorted(owners, stroke), np.searchsorted(owners, stroke, "right")
        after = np.searchsorted(owners + samples / totals[owners], stroke + stations / totals[stroke], "right")
        return np.where(after > low, after, high) - 1, np.where(after < high, after, low)

    @cached_property
    def _scrap(self) -> Scrap:
        return Scrap(self._nest)

    def _samples(self, named: tuple[Indices, Floats]) -> tuple[Indices, Floats]:
        options, paths = self._options, self.leads.paths
        is_free = self.is_choosy & self.leads.closed
        is_free[named[0]] = False
        step = max(options.lead_in, options.lead_out, options.tabs) / 2 or np.inf
        owner, k = sg.spread(
            counts := np.where(is_free, np.clip(paths.lengths // step, *_SAMPLES_A_STROKE), 0).astype(int)
        )
        # The middle of a side is where a lead reaches farthest into a small hole.
        sides = np.flatnonzero(is_free[paths.owner] & (sg.lengths(paths.segments) > paths.lengths[paths.owner] / 30))
        opened = np.flatnonzero(self.is_choosy & ~self.leads.closed)
        owners = np.concatenate([owner, paths.owner[sides], named[0], opened])
        stations = [paths.lengths[owner] * k / counts[owner], paths.station_of(sides, 0.5), named[1], 0.0 * opened]
        order = np.lexsort((every := np.concatenate(stations) % paths.lengths[owners], owners))
        return owners[order], every[order]

    def _passes_somewhere(self, strokes: Mask, test: Test, narrowing: bool = True) -> Mask:
        """Tell which of some strokes pass a test at an allowed sample. With `narrowing`, they keep only those."""
        samples = np.flatnonzero(strokes[self._stroke] & self._allowed)
        passed = test(self._stroke[samples], self._station[samples]) if len(samples) else np.zeros(0, bool)
        somewhere = np.bincount(self._stroke[samples[passed]], minlength=len(strokes)) > 0
        if narrowing:
            self._allowed[samples[~passed & somewhere[self._stroke[samples]]]] = False
        return somewhere

    def _fits(self, stroke: Indices, stations: Floats) -> Mask:
        fits = np.ones(len(stroke), bool)
        for shapes in self.leads.lead_in, self.leads.lead_out:
            if (led := shapes.tip[stroke].imag != 0).any():
                fits[led] &= self._lead_fits(shapes)(stroke[led], stations[led])
        if (tabbed := self.is_tabbed[stroke]).any():
            fits[tabbed] &= self._tab_fits(stroke[tabbed], stations[tabbed])
        return fits

    def _prefer(self, strokes: Mask, test: Test) -> Mask:
        """Keep strokes to the stations that pass a test, if they have any. Tell which do."""
        self._preferences.append((passing := self._passes_somewhere(strokes, test), test))
        return passing

    def _choose_tabs(self, wanted: Mask) -> None:
        """On a curve the gap must be longer than its chord, which is the tab and the kerf.

        A tab hangs on the skeleton. A part in a hole has none beside it, and keeps a tab to the slug around it.
        """
        lengths, chord = self.leads.paths.lengths, self._options.tabs + self._kerfs
        levels = np.array([cut.level for cut in self._nest.cuts])[self._centre_lines.cut]
        in_a_hole = np.append(levels > 0, False)[self._centre_lines.of_stroke]

        def holds(stroke: Indices, stations: Floats) -> Mask:
            return self._tab_fits(stroke, stations) & (in_a_hole[stroke] | self._tab_is_firm(stroke, stations))

        for shuns_corners in True, False:
            for share in (1, 1.01, 1.05, 1.2):
                trying = wanted & ~self.is_tabbed & (lengths > 4 * chord)
                self.leads.run[trying], self._shuns_corners[trying] = (
                    lengths[trying] - share * chord[trying],
                    shuns_corners,
                )
                self.is_tabbed |= self._passes_somewhere(trying, holds)
        self.leads.run[~self.is_tabbed] = lengths[~self.is_tabbed]
        self._preferences.append((self.is_tabbed & ~in_a_hole, self._tab_is_firm))

    def _tab_is_firm(self, stroke: Indices, stations: Floats) -> Mask:
        leads = self.leads
        middles, headings = leads.frames(stroke, stations - (leads.paths.lengths - leads.run)[stroke] / 2)
        return self._skeleton.holds(middles, 1j * leads.side[stroke] * headings)

    def _tab_fits(self, stroke: Indices, stations: Floats) -> Mask:
        leads, width, kerf = self.leads, self._options.tabs, self._kerfs[stroke]
        chord = width + kerf
        gap = (leads.paths.lengths - leads.run)[stroke]
        start, end = leads.paths.points_at(stroke, stations), leads.paths.points_at(stroke, stations - gap)
        fits = np.abs(end - start) >= chord * (1 - 1e-4)
        along = np.exp(1j * np.angle(start - end))
        for beyond in stations + chord, stations - gap - chord:
            bend = np.abs(np.angle(leads.frames(stroke, beyond)[1] / along))
            fits &= (bend < np.radians(30)) | ~self._shuns_corners[stroke]
        # Behind the tab there must be stock that the kerf of a neighbour leaves.
        root = (start + end) / 2 + 1j * leads.side[stroke] * along * (kerf + width / 2)
        return fits & (self._scrap.clearance(root) >= 0.9 * (kerf + width / 2))

    def _choose_leads(self, shapes: LeadShapes, wanted: Mask, may_curve: Mask, length: float) -> None:
        """Try a quarter circle; then a line or a half circle, as deep as it can be up to the scrap's middle."""
        side, fits = self.leads.side, self._lead_fits(shapes)
        forward = 1 if shapes is self.leads.lead_out else -1
        curved = may_curve & (self._options.lead_style == "arc")
        deepest = np.where(curved, 2 * length / np.pi, length)
        shapes.tip[curved], shapes.bulge[curved] = (
            (deepest * (forward + 1j * side))[curved],
            forward * side[curved] * _QUARTER,
        )
        left = wanted & ~self._passes_somewhere(curved, fits)
        shapes.bulge[left] = (curved * forward * side * _HALF)[left]
        aim = np.where(curved | (forward < 0), 1j * side, _SLANT.real + 1j * _SLANT.imag * side)
        centres, diameters = circles(self.leads.paths.segments, self.leads.paths.owner, len(side))
        is_round_hole = (side * self.leads.paths.areas > 0) & (diameters > 0)
        deepest = np.where(is_round_hole, np.minimum(deepest, np.abs(self.leads.paths.starts - centres)), deepest)
        shapes.tip[left] = (aim * deepest)[left]
        left &= ~self._passes_somewhere(left, fits)
        low, high = np.zeros(len(side)), deepest
        for _ in range(_HALVINGS if left.any() else 0):
            middle = (low + high) / 2
            shapes.tip[left] = (aim * middle)[left]
            fitted = self._passes_somewhere(left, fits, narrowing=False)
            low, high = np.where(fitted, middle, low), np.where(fitted, high, middle)
        shapes.tip[left] = (aim * low)[left]
        self._passes_somewhere(left & (low > 0), fits)

    def _lead_fits(self, shapes: LeadShapes) -> Test:
        def fits(stroke: Indices, stations: Floats) -> Mask:
            is_out = shapes is self.leads.lead_out
            leads = self.leads.placed(shapes, stroke, stations + is_out * self.leads.run[stroke])
            depth, tips = np.abs(shapes.tip[stroke].imag), sg.ends(leads)
            inward = 1j * self.leads.side[stroke] * sg.chords(leads) / shapes.tip[stroke]
            probes = tips - 0.004 * depth * inward  # short of the middle, where the far side is as near
            away = probes - self._scrap.nearest_edge(probes)
            needed = np.maximum(depth / 2, np.minimum(0.98 * depth, 0.26 * self._options.lead_in))
            half = self._kerfs[stroke] / 2
            ok = (np.abs(away) >= half + needed) & ((away / inward).real >= 0.3 * np.abs(away))
            begin = np.where(sg.is_arc(leads), 0.25, 0.05)  # nearer than this, a lead hugs its own edge
            polylines = np.stack([sg.points_at(leads, begin + (1 - begin) * k / 3) for k in range(4)], 1)[ok]
            ok[ok] = self._scrap.is_clear(polylines, half[ok]) & ~self._scrap.is_in_a_part(tips[ok])
            for t in (0.05, 0.11, 0.18):
                curved = ok & (shapes.bulge[stroke] != 0)
                ok[curved] = self._scrap.clearance(sg.points_at(leads[curved], t)) >= half[curved] - self._scrap.sag
            return ok

        return fits

    def _lead_in_line(self, wanted: Mask) -> None:
        """A stroke that starts on a shared edge comes from the scrap in line with it, if there is room.

        Its lead crosses the kerf of the rim, so it is longer by half a kerf. Any other has to start in an open kerf.
        """
        tips, left = self.leads.lead_in.tip, wanted.copy()
        for share in _SHORTER:
            tips[left] = -(self._half + share * self._options.lead_in)
            left &= ~self._passes_somewhere(left, self._line_fits)
        tips[left] = 0
        starts = self.leads.paths.starts[left]
        self.starts_on_an_edge[left] = self._scrap.is_on_a_shared_edge(starts, self._half + self._nest.tolerance)

    def _line_fits(self, stroke: Indices, stations: Floats) -> Mask:
        leads = self.leads.placed(self.leads.lead_in, stroke, stations)
        fits = np.ones(len(stroke), bool)
        for t in (0.25, 0.5, 0.75, 1.0):
            fits &= self._scrap.clearance(sg.points_at(leads, t)) >= 0.6 * t * sg.lengths(leads)
        return fits & (self._scrap.clearance(sg.ends(leads)) >= self._half + 0.26 * self._options.lead_in)

    def _keep_pierces_apart(self) -> None:
        """Prefer the joins whose pierce is clear of the other cuts, and shorten a lead if that makes it so.

        With tabs, also prefer those that leave scrap as wide as a tab beyond the lead.
        """
        options, tips = self._options, self.leads.lead_in.tip
        if options.least_pierce_gap:
            left, full, is_clear = tips != 0, tips.copy(), self._is_clear_by(options.least_pierce_gap)

            def is_clear_and_fits(stroke: Indices, stations: Floats) -> Mask:
                return is_clear(stroke, stations) & self._fits(stroke, stations)

            for share in _SHORTER:
                trying = left & ((share == 1) | (share * np.abs(full.imag) >= 0.27 * options.lead_in))
                tips[trying] = share * full[trying]
                # At its full length, a lead is known to fit at every sample that is still allowed.
                left &= ~self._passes_somewhere(trying, is_clear if share == 1 else is_clear_and_fits)
            tips[left] = full[left]
            self._preferences.append(((tips != 0) & ~left, is_clear))
        if options.tabs:
            self._prefer(tips != 0, self._is_clear_by(options.kerf + options.tabs))

    def _is_clear_by(self, distance: float) -> Test:
        def is_clear(stroke: Indices, stations: Floats) -> Mask:
            pierces = sg.ends(self.leads.placed(self.leads.lead_in, stroke, stations))
            pierce, course = self._centre_lines.near(pierces, distance * (1 - 1e-6))
            return ~np.isin(np.arange(len(stroke)), pierce[course != self._centre_lines.of_stroke[stroke[pierce]]])

        return is_clear

    def _report_short_leads(self, strokes: list[Stroke]) -> None:
        shapes, paths = self.leads.lead_in, self.leads.paths
        lengths = sg.lengths(sg.make(np.zeros(len(strokes)), shapes.tip, shapes.bulge))
        is_short = (self.leads.side != 0) & ~self.starts_on_an_edge & (lengths < 0.9 * self._options.lead_in)
        for stroke in np.flatnonzero(is_short).tolist():
            message = f"there is room for a lead-in of only {lengths[stroke]:.3g}"
            self.notices[stroke] = Notice("lead-in-shortened", message, complex(paths.starts[stroke]))
