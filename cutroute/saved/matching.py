"""Find the cuts of a route that was not saved whole in its drawing, by their handles and pierces."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from cutroute import pipeline, text
from cutroute.contours.nest import Nest
from cutroute.geometry import segments as sg
from cutroute.readers.instance import Instance
from cutroute.readers.source import INSTANCE_SUFFIXES, Source
from cutroute.saved.route_json import SavedRoute


def read_again(source: Source, saved: SavedRoute) -> Nest | Instance:
    """Return the drawing on the sheet that was saved, and give the saved cuts the numbers that they now have."""
    if source.suffix in INSTANCE_SUFFIXES:
        return pipeline.parse(source, saved.options)
    with saved.reading():
        nest = _on_the_saved_sheet(source, saved)
        rows = saved.data["cuts"]
        numbers = _numbers(nest, saved)
        saved.division = [numbers[cut] for cut in saved.division]
        for row in rows:
            row["contour"] = numbers[row["contour"]]
    # An open path may have become an outline since. The check will tell whether the saved order then does harm.
    place = {row["contour"]: k for k, row in enumerate(rows)}
    kept = [nest.cuts[outer].closed or place[inner] < place[outer] for inner, outer in nest.pairs.tolist()]
    return replace(nest, pairs=nest.pairs[np.array(kept, bool)])


def _on_the_saved_sheet(source: Source, saved: SavedRoute) -> Nest:
    """The sheet is told by its box, as its number may have changed. A hole of it that the route cut is cut again."""
    drawing, options, box = pipeline.read_drawing(source), saved.options, saved.data["sheet"]
    if box is None:
        options = options.updated(sheet="none") if pipeline.nest_of(source, drawing, options).sheet else options
    elif isinstance(options.reading.sheet, int):
        for number, sheet in enumerate(pipeline.nest_of(source, drawing, options.updated(sheet="each")).sheets, 1):
            options = options.updated(sheet=number) if np.allclose(sg.extent(sheet.edge.path), box) else options
    nest = pipeline.nest_of(source, drawing, options)
    gone = {name for row in saved.data["cuts"] for name in row["handles"]} - {
        h for cut in nest.cuts for h in cut.handles
    }
    if gone and nest.voids:
        nest = pipeline.nest_of(source, drawing, options.answered(["--confirm", ",".join(f"handle:{h}" for h in gone)]))
    return nest


def _numbers(nest: Nest, saved: SavedRoute) -> dict[int, int]:
    """Return the present number of each saved cut. Those of one block share a handle, and differ in their pierces."""
    rows, alike = defaultdict(list), defaultdict(list)
    for row in saved.data["cuts"]:
        rows[frozenset(row["handles"]), row["closed"]].append(row)
    for number, cut in enumerate(nest.cuts):
        alike[frozenset(cut.handles), cut.closed].append(number)
    numbers = dict[int, int]()
    for key in [*rows, *alike]:
        was, now = [row["contour"] for row in rows[key]], alike[key]
        pierces = np.array([complex(*row.get("join") or row["exit"]) for row in rows[key]])
        if len(was) != len(now):
            at = pierces[0] if was else nest.paths.starts[now[0]]
            raise saved.mismatch(f"they differ at {text.place(at)}")
        if sorted(was) != now:
            now = [now[nest.paths.nearest(np.array(now), np.full(len(now), at))[1].argmin()] for at in pierces]
        numbers |= dict(zip(was, was if sorted(was) == alike[key] else now, strict=True))
    if len(set(numbers.values())) < len(numbers):
        raise saved.mismatch("two of its pierces lie on one cut")
    return numbers
