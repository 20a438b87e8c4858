"""Hold a layout against what was asked, by the parts' own curves and not the engine's polygons."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import shapely

from cutroute.layouts.templates import SAG, LayoutRules, Sheet, Template


def faults_of(sheets: list[Sheet], wanted: dict[Template, int], stock: LayoutRules) -> Iterator[str]:
    if Counter(placed.part for sheet in sheets for placed in sheet.placed) != wanted:
        yield "the counts are wrong"
    for number, sheet in enumerate(sheets, 1):
        if number > 1 and sheet is sheets[number - 2]:
            continue
        inside = shapely.box(0, 0, *sheet.size).buffer(2 * SAG - stock.margin)
        metal = np.array([placed.metal for placed in sheet.placed])
        if not shapely.covers(inside, metal).all():
            yield f"a part lies in the margin of sheet {number}"
        metal = metal if stock.gap > 3 * SAG else shapely.buffer(metal, -2 * SAG)
        one, other = shapely.STRtree(metal).query(metal, "dwithin", max(stock.gap - 2 * SAG, 0))
        if (one != other).any():
            yield f"two parts lie closer than the gap on sheet {number}"
