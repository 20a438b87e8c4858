"""The quote: what a job takes, and what it costs where the material has prices."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np

from cutroute.contours.nest import Nest
from cutroute.geometry.paths import area
from cutroute.program.program import Program
from cutroute.readers.drawing import CROP_LAYER

Quote = dict[str, Any]


def quote(program: Program, seconds: float) -> Quote:
    """Lengths and areas are in the drawing's unit, and weights in kg. Without a sheet, the stock is the parts' box."""
    nest, machine, part_area = program.setup.nest, program.setup.machine, program.setup.nest.parts.area
    is_through = np.array([not cut.is_shallow for cut in nest.cuts])[program.path.cut[program.stroke]]
    is_through[: program.first] = False
    figures: Quote = {
        "pierces": int(is_through.sum()),
        "cut_length": float(program.motion.burns.lengths[is_through].sum()),
        "seconds": seconds,
        "part_area": part_area,
        "stock_area": _stock_area(nest),
    }
    figures["yield"] = figures["part_area"] / figures["stock_area"] if figures["stock_area"] else 0.0
    facts, metres = machine.material.facts if machine.material else {}, nest.unit.mm / 1000
    amounts = {
        "price_per_m2": figures["stock_area"] * metres**2,
        "price_per_hour": figures["seconds"] / 3600,
        "price_per_pierce": figures["pierces"],
        "price_per_metre": figures["cut_length"] * metres,
    }
    if "thickness" in facts and "density" in facts:
        kg = metres**2 * facts["thickness"] * machine.mm / 1000 * facts["density"]
        figures |= {"part_weight": part_area * kg, "stock_weight": figures["stock_area"] * kg}
        amounts["price_per_kg"] = figures["stock_weight"]
    costs = [facts[price] * amount for price, amount in amounts.items() if price in facts]
    figures |= {"cost": sum(costs)} if costs else {}
    return figures | {"parts": _by_name(nest, figures)}


def _by_name(nest: Nest, total: Quote) -> list[Quote]:
    """Return the count of each name, and the weight and cost of them all. The cost is shared out by area."""
    counts, areas = Counter[str](), defaultdict[str, float](float)
    for part, own in zip(nest.parts, nest.parts.areas.tolist(), strict=True):
        counts[part.name] += not part.is_blank
        areas[part.name] += own

    def share(key: str, name: str) -> float | None:
        return total[key] * areas[name] / total["part_area"] if key in total and total["part_area"] else None

    return [
        {"name": name, "count": count, "weight": share("part_weight", name), "cost": share("cost", name)}
        for name, count in (+counts).items()
    ]


def _stock_area(nest: Nest) -> float:
    """The remnant beyond a layout's cropping cut goes back to the shelf, and is not charged."""
    crops = [cut.path for cut in nest.cuts if cut.layer == CROP_LAYER and not cut.closed and len(cut.path) == 1]
    if nest.sheet and crops and np.allclose(sorted(crops[0][0, [1, 3]]), nest.sheet[1::2]):
        return float(crops[0][0, 0] - nest.sheet[0]) * (nest.sheet[3] - nest.sheet[1])
    if nest.sheet_edge:
        return abs(area(nest.sheet_edge.path)) - sum(abs(area(void)) for void in nest.voids)
    xmin, ymin, xmax, ymax = nest.extent
    return (xmax - xmin) * (ymax - ymin)
