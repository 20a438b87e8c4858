"""The steps from part files to their Packing."""

import re
import time
from dataclasses import dataclass, field, replace
from threading import Event
from typing import Any

from cutroute.errors import CutrouteError, Notice, OptionError
from cutroute.layouts.clearances import faults_of
from cutroute.layouts.holes import groups_of
from cutroute.layouts.orders import Order, check_total, wanted_parts
from cutroute.layouts.templates import LayoutRules, Placed, Template
from cutroute.machines.machine import Machine, require_machine
from cutroute.options import Options
from cutroute.options.layout import LayoutOptions
from cutroute.solvers.clock import Progress
from cutroute.units import MM

_ANGLES = {"none": (0.0,), "180": (0.0, 180.0), "90": (0.0, 90.0, 180.0, 270.0), "free": None}
_USUAL_GAP = 5.0
_BARE_FEED = r"(?<=[@,])\s*(feed\s*=[\s\d.,]*\d)\s*(?=,\s*[a-z]|$)"


@dataclass(frozen=True, eq=False)
class Packing:
    """Parts laid out on sheets of the size `stock`, in mm. `sheets` has the `parts`, `length` and `yield` of each.

    >>> packing = cutroute.layout({"dxf_samples/parts/bracket.dxf": 4}, stock=(600, 400), time=1)
    >>> [sheet["parts"] for sheet in packing.sheets]
    [4]
    >>> cutroute.save(packing, "nest.dxf")
    """

    sheets: list[dict[str, Any]]
    stock: tuple[float, float]
    part_gap: float
    margin: float
    interrupted: bool
    warnings: list[Notice] = field(repr=False)
    placed: list[list[Placed]] = field(repr=False)
    files: list[str] = field(repr=False)


def lay_out(
    orders: list[Order], own: LayoutOptions, options: Options, machine: Machine | None, report: Progress
) -> Packing:
    """Read the files that some orders name, and pack their parts."""
    require_stock(own)
    started, options = time.monotonic(), options_for_parts(options, machine)
    wanted, notices = wanted_parts([order for order in orders if order.quantity], options)
    if seconds := options.search.time:
        options = options.with_values({"time": max(seconds - (time.monotonic() - started), 0.01)})
    files = [file for order in orders for file in (order.file, order.named_in)]
    return replace(pack(wanted, own, options, report), warnings=notices, files=files)


def require_stock(own: LayoutOptions) -> tuple[float, float]:
    if own.stock is None:
        raise OptionError("a layout needs --stock, the size of a sheet, such as 3000x1500")
    return own.stock


def options_for_parts(options: Options, machine: Machine | None) -> Options:
    """Return the options under which parts are read.

    A layout may go to another machine, so a feed takes its unit along.
    """
    require_machine(options, machine)
    if machine is None:
        return options
    rules = options.reading.set
    if machine.units == "in":
        rules = tuple(re.sub(_BARE_FEED, r"\1in/min", rule) for rule in rules)
    return machine.fitted(options).with_values({"set": rules})


def pack(
    wanted: dict[Template, int], own: LayoutOptions, options: Options, report: Progress, stop: Event | None = None
) -> Packing:
    """Pack some parts, each as often as it is wanted, and check the result. Setting `stop` acts as Ctrl-C does."""
    from cutroute.layouts.sheets import Packer  # loads the engine

    started, size = time.monotonic(), require_stock(own)
    check_total(sum(wanted.values()))
    gap = (
        _usual_gap(options, max(cut.kerf or 0.0 for part in wanted for cut in part.cuts))
        if own.part_gap is None
        else float(own.part_gap)
    )
    stock = LayoutRules(size, gap, gap if own.margin is None else float(own.margin), _ANGLES[own.turns])
    report("filling holes", 0)
    groups = groups_of(wanted, gap, stock.angles or range(0, 360, 30))
    seconds = options.search.time and max(options.search.time - (time.monotonic() - started), 0.01)
    sheets = (packer := Packer(groups, stock, seconds, options.search.seed, report, stop or Event())).sheets()
    for fault in faults_of(sheets, wanted, stock):
        raise CutrouteError(f"the layout failed its check, as {fault}; try another --seed, and please report it")
    rows = [_figures(sheet, size) for sheet in sheets]
    return Packing(rows, size, gap, stock.margin, packer.is_interrupted, [], sheets, [])


def _usual_gap(options: Options, own_kerf: float) -> float:
    """Leave room for two kerfs, and between them for a lead, a tab and the pierce's distance from the next cut."""
    tool = replace(options.measured_in(MM).tool, own_kerf=own_kerf)
    room = (
        tool.widest_kerf + max(tool.lead_in, tool.lead_out) + tool.tabs + max(tool.least_pierce_gap, tool.widest_kerf)
    )
    return max(room, 1.0) if room else _USUAL_GAP


def _figures(sheet: list[Placed], size: tuple[float, float]) -> dict[str, Any]:
    area, length = sum(placed.part.metal.area for placed in sheet), max(placed.metal.bounds[2] for placed in sheet)
    return {"parts": len(sheet), "length": length, "yield": area / (size[0] * size[1])}
