"""Choose each stroke's tab and leads so that they fit somewhere, and tell where the stroke may then be joined."""

import numpy as np
import shapely

from cutroute.arrays import Floats, Indices, Mask
from cutroute.contours.nest import Nest
from cutroute.contours.parts import NO_PART
from cutroute.errors import Notice
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths
from cutroute.options import ToolOptions
from cutroute.toolpath.centre_lines import CentreLines
from cutroute.toolpath.lead_shapes import SHORTER, LeadChooser
from cutroute.toolpath.leads import Leads
from cutroute.toolpath.scrap import Scrap
from cutroute.toolpath.skeleton import Skeleton
from cutroute.toolpath.stations import Stations, Test
from cutroute.toolpath.strokes import Stroke
from cutroute.toolpath.tabs import Tabs

_SMALL_HOLE_MM = 32.0  # its slug has dropped when the cut ends, so it gets no lead-out


class Joins:
    """`named` holds the only stations at which some closed strokes may be joined. Open ones are joined at their start.

    A stroke `is_choosy` if it has a tab or a lead that fits only in some places, or runs beside the stock. One that
    `starts_on_an_edge` begins between two parts with no lead, and so should begin in a kerf that is already open.
    """

    def __init__(
        self, nest: Nest, strokes: list[Stroke], paths: Paths, named: tuple[Indices, Floats], options: ToolOptions,
        centre_lines: CentreLines, skeleton: Skeleton,
    ) -> None:  # fmt: skip
        self._options = options
        self._centre_lines = centre_lines
        self._preferences = list[tuple[Mask, Test]]()
        self.leads = leads = Leads.of(strokes, paths, options.kerf)
        self.is_tabbed = np.zeros(len(strokes), bool)
        self.starts_on_an_edge = np.zeros(len(strokes), bool)
        self.notices: dict[int, Notice] = {}
        has_a_side = leads.side != 0
        is_shared = np.array([stroke.is_shared for stroke in strokes]) & ~leads.closed & bool(options.lead_in)
        self._leaves_the_stock = _leave_the_stock(nest, paths) & leads.closed
        self.is_choosy = ((has_a_side | is_shared) & options.moves_the_ends) | self._leaves_the_stock
        if not self.is_choosy.any():
            return

        self._scrap = scrap = Scrap(nest)
        self._stations = self._sampled(named)
        self._leaves_the_stock = self._stations.passing(self._leaves_the_stock, self._is_on_the_stock)
        self._chooser = LeadChooser(leads, options, scrap, self._stations)
        self._tabs = Tabs(leads, options.tabs, self._in_a_hole(nest), scrap, skeleton)
        if options.tabs:
            frees_a_part = np.array([stroke.frees_a_part for stroke in strokes])
            self._tabs.choose(leads.closed & has_a_side & frees_a_part, self._stations)
            self.is_tabbed = self._tabs.is_tabbed
            self._preferences.append((self.is_tabbed & ~self._tabs.in_a_hole, self._tabs.is_firm))
        goes_all_round = leads.closed & has_a_side & ~self.is_tabbed
        leads.run[goes_all_round] += np.minimum(options.overcut, paths.lengths[goes_all_round] / 2)
        if options.lead_in:
            self._chooser.choose(leads.lead_in, has_a_side, goes_all_round, options.lead_in)
            bare = self._chooser.choose_in_line(is_shared & (leads.lead_in.tip == 0))
            self.starts_on_an_edge[bare] = scrap.is_on_a_common_line(
                paths.starts[bare], options.kerf / 2 + nest.tolerance
            )
            self._keep_pierces_apart()
            self._report_short_leads(nest)
        if options.lead_out:
            sizes = (paths.boxes[:, 2:] - paths.boxes[:, :2]).max(axis=1) + options.kerf
            ends_over_a_gap = leads.is_slug & ((sizes < _SMALL_HOLE_MM / nest.unit.mm) | options.avoid_loose)
            wanted = goes_all_round & ~ends_over_a_gap
            self._chooser.choose(leads.lead_out, wanted, wanted, options.lead_out)

    def snapped(self, stroke: Indices, stations: Floats, exactly: bool = False, preferring: bool = True) -> Floats:
        """Return the stations, with each that is not allowed moved to the nearest sample that is.

        `exactly` tests the station itself. It then need only fit, unless it is also `preferring` the better places.
        """
        choosy = np.flatnonzero(self.is_choosy[stroke])
        if not len(choosy):
            return stations
        stroke = stroke[choosy]
        own = stations[choosy] % self.leads.paths.lengths[stroke]
        is_allowed = self._fits(stroke, own) if exactly else self._stations.are_allowed(stroke, own)
        for strokes, test in self._preferences if exactly and preferring else ():
            if (tested := is_allowed & strokes[stroke]).any():
                is_allowed[tested] = test(stroke[tested], own[tested])
        stations = stations.copy()
        stations[choosy] = np.where(is_allowed, own, self._stations.nearest_allowed(stroke, own))
        return stations

    def _sampled(self, named: tuple[Indices, Floats]) -> Stations:
        anywhere = self.is_choosy & self.leads.closed
        anywhere[named[0]] = False
        opened = np.flatnonzero(self.is_choosy & ~self.leads.closed)
        fixed = np.append(named[0], opened), np.append(named[1], np.zeros(len(opened)))
        step = max(self._options.lead_in, self._options.lead_out, self._options.tabs) / 2
        return Stations(self.leads.paths, anywhere, fixed, step or np.inf)

    def _in_a_hole(self, nest: Nest) -> Mask:
        """Return whether each stroke belongs to a part that lies in another part's hole."""
        has_a_host = np.array([*(part.host != NO_PART for part in nest.parts), False])
        return np.append(has_a_host[nest.parts.owner[self._centre_lines.cut]], False)[self._centre_lines.of_stroke]

    def _is_on_the_stock(self, stroke: Indices, stations: Floats) -> Mask:
        return self._scrap.is_on_the_stock(self.leads.paths.points_at(stroke, stations))

    def _fits(self, stroke: Indices, stations: Floats) -> Mask:
        """Tell whether each stroke is joined on the stock at a station, and its leads and its tab fit there."""
        fits = ~self._leaves_the_stock[stroke]
        fits[~fits] = self._is_on_the_stock(stroke[~fits], stations[~fits])
        for shapes in self.leads.lead_in, self.leads.lead_out:
            if (is_led := shapes.tip[stroke].imag != 0).any():
                fits[is_led] &= self._chooser.test_of(shapes)(stroke[is_led], stations[is_led])
        if (is_tabbed := self.is_tabbed[stroke]).any():
            fits[is_tabbed] &= self._tabs.fits(stroke[is_tabbed], stations[is_tabbed])
        return fits

    def _keep_pierces_apart(self) -> None:
        """Prefer the joins whose pierce is clear of the other cuts, and shorten a lead if that makes it so.

        With tabs, also prefer those that leave scrap as wide as a tab beyond the lead.
        """
        options = self._options
        tips = self.leads.lead_in.tip
        if options.least_pierce_gap:
            full = tips.copy()
            is_clear = self._clear_by(options.least_pierce_gap)

            def is_clear_and_fits(stroke: Indices, stations: Floats) -> Mask:
                return is_clear(stroke, stations) & self._fits(stroke, stations)

            # At its full length, a lead is known to fit at every sample that is still allowed.
            crowded = (tips != 0) & ~self._stations.passing(tips != 0, is_clear)
            for share in SHORTER[1:]:
                trying = crowded & (share * np.abs(full.imag) >= 0.27 * options.lead_in)
                tips[trying] = share * full[trying]
                crowded &= ~self._stations.passing(trying, is_clear_and_fits)
            tips[crowded] = full[crowded]
            self._preferences.append(((tips != 0) & ~crowded, is_clear))
        if options.tabs:
            leaves_a_strip = self._clear_by(options.kerf + options.tabs)
            self._preferences.append((self._stations.passing(tips != 0, leaves_a_strip), leaves_a_strip))

    def _clear_by(self, distance: float) -> Test:
        """Return the test of whether a pierce keeps a distance from the centre lines of all other strokes."""

        def is_clear(stroke: Indices, stations: Floats) -> Mask:
            pierces = sg.ends(self.leads.placed(self.leads.lead_in, stroke, stations))
            pierce, line = self._centre_lines.near(pierces, distance * (1 - 1e-6))
            return ~np.isin(np.arange(len(stroke)), pierce[line != self._centre_lines.of_stroke[stroke[pierce]]])

        return is_clear

    def _report_short_leads(self, nest: Nest) -> None:
        shapes = self.leads.lead_in
        lengths = sg.lengths(sg.make(np.zeros(len(shapes.tip)), shapes.tip, shapes.bulge))
        is_short = (self.leads.side != 0) & ~self.starts_on_an_edge & (lengths < 0.9 * self._options.lead_in)
        for stroke in np.flatnonzero(is_short).tolist():
            message = f"there is room for a lead-in of only {lengths[stroke]:.3g} {nest.units}"
            self.notices[stroke] = Notice("lead-in-shortened", message, complex(self.leads.paths.starts[stroke]))


def _leave_the_stock(nest: Nest, paths: Paths) -> Mask:
    """Tell which paths run beside the stock somewhere, as the offset of a part at the sheet's edge does."""
    sag = paths.affordable_sag(nest.tolerance / 10)
    if (stock := nest.stock_region(sag)) is None:
        return np.zeros(len(paths), bool)
    stock = stock.buffer(2 * sag)
    shapely.prepare(stock)
    leaves = ~shapely.covers(stock, shapely.box(*paths.boxes.T))
    if leaves.any():
        leaves[leaves] = ~shapely.covers(stock, paths.only(np.flatnonzero(leaves)).lines(sag))
    return leaves
