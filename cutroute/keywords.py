"""The options as typed keywords. scripts/make_keywords.py writes this file from their declarations."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TypedDict


class OutputKeywords(TypedDict, total=False):
    """The options that need no new search."""

    set: Mapping[str, Mapping[str, object]] | Iterable[str] | None
    """Give these their own feed, power, passes, kerf, side or dashes."""
    as_drawn: bool | None
    """Override every question and finding."""
    kerf: float | str | None
    """Width of the cut; paths move half of it into the scrap."""
    lead_in: float | str | None
    """Pierce this far into the scrap.  [3 kerfs for a torch or a jet]"""
    avoid_loose: bool | None
    """Keep the head off pieces that are cut loose.  [on, with a machine]"""
    material: str | None
    """Take this material's kerf, leads and feeds from the profile."""
    origin: Sequence[float | str] | None
    """The program's zero.  [the sheet's corner]"""
    feed: float | str | None
    """The cutting speed.  [the material's or your profile's]"""
    power: float | str | None
    """Override its power.  [the profile's]"""
    passes: int | str | None
    """Make each cut this many times.  [1]"""
    switch_travel: float | str | None
    """How far a floating head rises before its switch closes; a bare number is in the profile's unit."""
    accept: Iterable[str] | None
    """Write the G-code in spite of these findings."""
    fill_spacing: float | str | None
    """Distance between the lines of a fill.  [0.1 mm]"""
    dry_run: bool | None
    """Make the same moves, and never turn the tool on."""
    frame: bool | None
    """Only trace where the job lies, with the tool off."""
    from_cut: int | str | None
    """Write the rest of a saved route, from this cut on."""
    dxf: Iterable[str] | None
    """Write the ordered DXF as R12, or with a layer for each depth."""


class Keywords(OutputKeywords, total=False):
    """All options."""

    cut: Iterable[str] | None
    """Cut only these.  [all that is visible]"""
    mark: Iterable[str] | None
    """Mark these first, without kerf or leads."""
    fill: Iterable[str] | None
    """Mark the area of these with parallel lines."""
    spot: Iterable[str] | None
    """Only mark the centre of each of these, for drilling."""
    skip: Iterable[str] | None
    """Leave these out."""
    confirm: Iterable[str] | None
    """Ask no question about these."""
    sheet: int | str | None
    """Which contour is the stock's edge.  [auto]"""
    window: Sequence[float | str] | None
    """Read only what lies wholly inside."""
    outermost: str | None
    """What the outermost cuts are.  [part]"""
    units: str | None
    """The drawing's unit.  [the file's]"""
    scale: float | str | None
    """Multiply the drawing."""
    width: float | str | None
    """Or scale it so that what is cut and marked spans this width."""
    reshape: Iterable[str] | None
    """Crop to clips, weld overlapping fills, or take thin fills for their middle lines."""
    tolerance: float | str | None
    """Largest gap that is closed.  [0.05 mm]"""
    merge: float | str | None
    """Contours this close all the way round are one."""
    slits: float | str | None
    """Cut each slit that is narrower than this once, along its middle."""
    pierce_layer: str | None
    """POINTs on this layer are the only entries of their contours."""
    layer_order: Iterable[str] | None
    """Cut these in this order; * stands for the rest."""
    lead_out: float | str | None
    """Leave this far into the scrap."""
    lead_style: str | None
    """The shape of leads.  [line]"""
    overcut: float | str | None
    """Run on past the start of each closed cut."""
    tabs: float | str | None
    """Leave a bridge this wide in each part's outline."""
    pierce_gap: float | str | None
    """Keep each lead-in's pierce this far from other cuts.  [two kerfs]"""
    keep_direction: bool | None
    """Cut open paths the way they are drawn."""
    pierce: str | None
    """Where a closed contour may be entered.  [any]"""
    clearance: float | str | None
    """With it, keep this far from them where there is room."""
    start: Sequence[float | str] | None
    """Where the head starts.  [lower left of the sheet or drawing]"""
    end: Sequence[float | str] | None
    """Where it stops.  [home]"""
    part_by_part: bool | None
    """Finish each part before starting the next."""
    firm_finish: bool | None
    """End each outline beside solid metal, where that can be."""
    objective: str | None
    """Minimise all idle travel, or the longest move.  [sum]"""
    method: str | None
    """auto searches, then proves what it can.  [auto]"""
    time: float | str | None
    """Budget for a file, such as 30 or 2m.  [fixed effort]"""
    gap: float | str | None
    """Stop once no route can be shorter by more than this, such as 1%."""
    spacing: float | str | None
    """Distance between candidate points.  [from the drawing]"""
    memory: int | str | None
    """Cap on memory, such as 800M or 4G.  [half of what is free]"""
    threads: int | str | None
    """Threads in all or, with --workers, for each.  [all cores]"""
    seed: int | str | None
    """Seed of the search.  [0]"""
