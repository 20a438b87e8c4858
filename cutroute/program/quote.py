"""The quote: what a job takes, and what it costs where the material has prices."""

import numpy as np

from cutroute.contours.nest import Nest
from cutroute.geometry.paths import area
from cutroute.program.program import Program

Quote = dict[str, float]


def quote(program: Program, seconds: float) -> Quote:
    """Lengths and areas are in the drawing's unit, and weights in kg. Without a sheet, the stock is the parts' box."""
    nest, machine, part_area = program.setup.nest, program.setup.machine, program.setup.nest.parts.area
    is_through = np.array([not cut.is_shallow for cut in nest.cuts])[program.path.cut[program.stroke]]
    is_through[: program.first] = False
    figures = {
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
    return figures | ({"cost": sum(costs)} if costs else {})


def _stock_area(nest: Nest) -> float:
    if nest.sheet_edge:
        return abs(area(nest.sheet_edge.path)) - sum(abs(area(void)) for void in nest.voids)
    xmin, ymin, xmax, ymax = nest.extent
    return (xmax - xmin) * (ymax - ymin)
