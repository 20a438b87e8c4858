"""What tells stock or a frame from a part, and the sheets that a drawing holds."""

from collections import Counter
from functools import cached_property

import numpy as np

from cutroute.contours.layer_names import is_named_like_stock, is_outside_layer, is_sheet_layer
from cutroute.contours.survey import OUTSIDE, Survey
from cutroute.geometry.paths import is_ruled

SCREW_HOLE_MM = 20.0
DISC_MM = 24.0  # a smaller disc in a round hole is a screw hole in its countersink
_STOCK_SIZES_MM = np.array(
    [(2000, 1000), (2500, 1250), (3000, 1500), (4000, 2000), (6000, 2000), (2440, 1220), (2400, 1200), (2438.4, 1219.2)]
)


class Clues:
    def __init__(self, survey: Survey) -> None:
        self._survey, self._cuts = survey, survey.cuts

    @cached_property
    def on_layer(self) -> Counter[str]:
        return Counter(cut.layer for cut in self._cuts)

    def frames_parts(self, cut: int) -> bool:
        """Tell whether it is a rectangle around two or more contours that have holes and are not circles."""
        regions, survey = self._survey.found.regions, self._survey
        with_holes = (regions[i] for i in survey.children.get(cut, ()) if survey.contours_in(i))
        return bool(survey.is_rectangle[cut]) and sum(4 * np.pi * r.area < 0.99 * r.length**2 for r in with_holes) >= 2

    def inner_border(self, cut: int) -> int | None:
        """Return the rectangle just inside a rectangle, if the two look like one double border."""
        survey = self._survey
        inside = survey.contours_in(cut)
        if not survey.is_rectangle[cut] or not inside:
            return None
        inner = max(inside, key=survey.areas.__getitem__)
        margins = np.abs(survey.boxes[inner] - survey.boxes[cut])
        is_narrow = margins.max() <= 0.15 * survey.sizes[cut].min()
        return inner if survey.is_rectangle[inner] and is_narrow and not self._has_screw_holes(cut) else None

    def why_stock(self, cut: int, is_in_a_sheet: bool = False) -> str | None:
        """Say why a contour is more likely stock or a frame than a part. Among parts on a sheet it takes more."""
        survey, layer = self._survey, self._cuts[cut].layer
        if not self._cuts[cut].closed or self._cuts[cut].mark:
            return None
        children, inside = survey.children.get(cut, []), survey.contours_in(cut)
        is_apart = any(self._cuts[child].layer != layer for child in children)
        if is_sheet_layer(layer) and (is_apart or self.on_layer[layer] == 1 < len(self._cuts)):
            return f"it lies on layer {layer!r}"
        if not inside:
            return None
        if (inner := self.inner_border(cut)) is not None and not is_in_a_sheet and survey.contours_in(inner):
            return "it is a double border"
        if is_apart and is_named_like_stock(layer) and not all(map(survey.is_round, inside)):
            return f"it lies on layer {layer!r}"
        if self._holds_parts(cut, is_in_a_sheet) or (self.frames_parts(cut) and not is_in_a_sheet):
            return "its holes would have holes"
        outer_layers = (self._cuts[i].layer for i in inside if self._cuts[i].layer != layer)
        if not is_outside_layer(layer) and (named := next(filter(is_outside_layer, outer_layers), None)):
            return f"layer {named!r} would be cut as holes in it"
        if is_in_a_sheet or not survey.is_rectangle[cut] or self._has_screw_holes(cut):
            return None
        if (np.abs(np.sort(survey.sizes[cut])[::-1] / survey.mm - _STOCK_SIZES_MM) < 1).all(axis=1).any():
            return "it has the size of a standard sheet"
        return "most of it would be holes" if self._is_mostly_covered(cut) else None

    def _neighbours(self, cut: int) -> list[int]:
        return [other for other in self._survey.contours_in(int(self._survey.found.parent[cut])) if other != cut]

    def _has_screw_holes(self, cut: int) -> bool:
        """Small plain circles are a part's own holes: nobody nests discs of that size."""
        survey = self._survey
        small = SCREW_HOLE_MM * survey.mm
        return any(survey.circles[1][i] <= small and i not in survey.children for i in survey.contours_in(cut))

    def _looks_like_a_part(self, cut: int) -> bool:
        """Tell whether a contour has holes of its own, rather than being a window with a part or a screw hole in it."""
        survey = self._survey
        plain = [i for i in survey.contours_in(cut) if not survey.contours_in(i)]
        if len(plain) == 1 and survey.is_round(cut) and survey.is_round(plain[0]):
            is_washer = survey.circles[1][cut] >= DISC_MM * survey.mm
            return bool(is_washer and survey.areas[plain[0]] < 0.6 * survey.areas[cut])
        is_divided = any(not self._cuts[i].closed for i in survey.children.get(cut, ()))
        return bool(plain) and (is_divided or survey.areas[plain].min() < 0.25 * survey.areas[cut])

    def _holds_parts(self, cut: int, is_in_a_sheet: bool) -> bool:
        survey = self._survey
        inside = survey.contours_in(cut)
        parts = [i for i in inside if self._looks_like_a_part(i)]
        if not parts:
            return False
        if not is_ruled(self._cuts[cut].path, survey.reach):  # then large holes may well be parts in its windows
            holes = [hole for part in parts for hole in survey.children[part]]
            if survey.sizes[holes].min() >= DISC_MM * survey.mm:
                return False
        if is_in_a_sheet:
            is_nearly_alone = survey.areas[cut] > 4 * survey.areas[self._neighbours(cut)].sum()
            return bool(survey.is_rectangle[cut] and is_nearly_alone and not self._has_screw_holes(cut))
        if self._has_screw_holes(cut):
            return len(parts) > max(len(inside) / 2, 2)
        is_alone = not self._neighbours(cut) and not survey.is_round(cut)
        return bool(len(parts) > 1 or survey.is_rectangle[cut] or is_alone)

    def _is_mostly_covered(self, cut: int) -> bool:
        """A plate with one window in its middle is a part, and so is a rectangle among parts of other kinds."""
        survey = self._survey
        inside = survey.contours_in(cut)
        is_centred = abs(survey.circles[0][inside[0]] - survey.circles[0][cut]) < 0.02 * survey.sizes[cut].min()
        if survey.areas[inside].sum() <= survey.areas[cut] / 2 or (len(inside) == 1 and is_centred):
            return False
        likeness = Counter((survey.areas[inside] / survey.mm**2).round().tolist()).most_common(1)[0][1]
        if likeness >= max(6, len(inside) / 2) and not is_ruled(self._cuts[cut].path, survey.reach):
            return False  # stock has square corners
        others = self._neighbours(cut)
        return all(survey.is_rectangle[i] and (i in survey.children or self._is_like(i, cut)) for i in others)

    def _is_like(self, one: int, other: int) -> bool:
        sizes = np.sort(self._survey.sizes[[one, other]], axis=1)
        return bool(self._survey.is_rectangle[one] and np.allclose(sizes[0], sizes[1], rtol=0.01))

    def sheets(self, at_all_costs: bool = False) -> list[int]:
        """Return the edges of the sheets, left to right and then top to bottom.

        `at_all_costs` takes the outermost contours that hold something, if none looks like stock.
        """
        survey = self._survey
        found = self._sheets_in(OUTSIDE)
        if not found and at_all_costs:
            holders = [i for i in survey.contours_in(OUTSIDE) if i in survey.children and self._cuts[i].closed]
            plain = [i for i in holders if survey.is_rectangle[i] and not self._has_screw_holes(i)]
            found = self._with_their_like(OUTSIDE, plain or holders)
        return self._in_reading_order(found)

    def _sheets_in(self, around: int) -> list[int]:
        survey, is_inner = self._survey, around != OUTSIDE
        stock = [i for i in survey.contours_in(around) if self._is_stock(i, is_inner)]
        found = []
        for edge in self._with_their_like(around, stock):
            while (inner := self.inner_border(edge)) is not None and self._is_second_border(edge, inner):
                edge = inner
            is_named = is_sheet_layer(self._cuts[edge].layer)
            found += ([] if is_named else self._sheets_in(edge)) or [edge]
        return found

    def _is_stock(self, cut: int, is_inner: bool) -> bool:
        if self.why_stock(cut, is_inner):
            return True
        if self._has_screw_holes(cut) or not self._survey.is_rectangle[cut]:
            return False
        inside = self._survey.contours_in(cut)
        is_named = any(is_sheet_layer(self._cuts[i].layer) != is_sheet_layer(self._cuts[cut].layer) for i in inside)
        inner = self.inner_border(cut)
        return is_named or self.frames_parts(cut) or (inner is not None and self.frames_parts(inner))

    def _is_second_border(self, outer: int, inner: int) -> bool:
        """A large rectangular part with its own holes also fills a sheet."""
        inside = self._survey.contours_in(inner)
        has_own_holes = self._has_screw_holes(inner) and not any(map(self._looks_like_a_part, inside))
        return len(self._survey.contours_in(outer)) == 1 and not has_own_holes

    def _with_their_like(self, around: int, stock: list[int]) -> list[int]:
        """Beside a sheet, a rectangle of its size or on its layer is a sheet too, however empty."""
        layers = {self._cuts[i].layer for i in stock if is_sheet_layer(self._cuts[i].layer)}
        kinds = list({tuple(self._survey.sizes[i].round(3)): i for i in stock}.values())
        return [
            i
            for i in (self._survey.contours_in(around) if stock else ())
            if i in stock or self._cuts[i].layer in layers or any(self._is_like(i, other) for other in kinds)
        ]

    def _in_reading_order(self, sheets: list[int]) -> list[int]:
        boxes, rows = self._survey.boxes, list[list[int]]()
        for sheet in sorted(sheets, key=lambda i: -boxes[i, 3]):
            middle = (boxes[sheet, 1] + boxes[sheet, 3]) / 2
            first = boxes[rows[-1][0]] if rows else None
            if first is not None and (middle >= first[1] or boxes[sheet, 3] >= (first[1] + first[3]) / 2):
                rows[-1].append(sheet)
            else:
                rows.append([sheet])
        return [sheet for row in rows for sheet in sorted(row, key=lambda i: boxes[i, 0])]
