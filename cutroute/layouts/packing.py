"""The steps from part files to their Packing."""

import math
import re
import time
from collections import Counter
from dataclasses import dataclass, field, replace
from threading import Event
from typing import Any

from cutroute import text
from cutroute.errors import CutrouteError, Notice, OptionError
from cutroute.layouts.clearances import faults_of
from cutroute.layouts.holes import Group, groups_of
from cutroute.layouts.order_lists import Order
from cutroute.layouts.orders import check_total, wanted_parts
from cutroute.layouts.patterns import Patterns
from cutroute.layouts.sheets import fewest_sheets, fill, length_of, require_a_sheet_for_each, require_all_placed
from cutroute.layouts.templates import LayoutRules, Placed, Sheet, Template
from cutroute.machines.machine import Machine, require_machine
from cutroute.options import Options
from cutroute.options.layout import LayoutOptions, Sheets
from cutroute.solvers.clock import Progress
from cutroute.units import MM

_LEAST_REMNANT = 50.0
_MOST_FOR_THE_ENGINE = 2000  # groups on one sheet
_USUAL_GAP = 5.0
_ENGINE_FAILED = Notice("engine-failed", "the engine gave up on a sheet, which has a regular pattern instead")
_NO_REMNANT = Notice("option-ignored", f"--crop adds no cut, as the remnant is under {_LEAST_REMNANT:g} mm long")
_BARE_FEED = r"(?<=[@,])\s*(feed\s*=[\s\d.,]*\d)\s*(?=,\s*[a-z]|$)"


@dataclass(frozen=True, eq=False)
class Packing:
    """Parts laid out on sheets, in mm. `sheets` has the `stock`, `parts`, `counts`, `length` and `yield` of each.

    `stock` is the size of the first. No layout has fewer sheets than `fewest`. `crop` is where the last is cut off.

    >>> packing = cutroute.layout({"dxf_samples/parts/bracket.dxf": 4}, stock=(600, 400), time=1)
    >>> [sheet["parts"] for sheet in packing.sheets]
    [4]
    >>> cutroute.save(packing, "nest.dxf")
    """

    sheets: list[dict[str, Any]]
    stock: tuple[float, float]
    part_gap: float
    margin: float
    fewest: int
    crop: float | None
    interrupted: bool
    warnings: list[Notice] = field(repr=False)
    placed: list[Sheet] = field(repr=False)
    files: list[str] = field(repr=False)


def lay_out(
    orders: list[Order], own: LayoutOptions, options: Options, machine: Machine | None, report: Progress
) -> Packing:
    """Read the files that some orders name, and pack their parts."""
    require_stock(own)
    if len(by_material(orders, own)) > 1:
        raise OptionError(
            "the list has several materials; lay each out alone, or name an output like nest-{material}.dxf"
        )
    started, options = time.monotonic(), options_for_parts(options, machine)
    wanted, notices = wanted_parts([order for order in orders if order.quantity], options, machine)
    if seconds := options.search.time:
        options = options.with_values({"time": max(seconds - (time.monotonic() - started), 0.01)})
    files = [file for order in orders for file in (order.file, order.named_in)]
    packing = pack(wanted, own, options, report)
    return replace(packing, warnings=notices + packing.warnings, files=files)


def by_material(orders: list[Order], own: LayoutOptions) -> dict[str, tuple[list[Order], LayoutOptions]]:
    """Return the orders and the stock of each material and thickness."""
    names = list(dict.fromkeys(order.material for order in orders if order.quantity))
    for sheets in own.stock:
        if sheets.material and sheets.material.casefold() not in names:
            raise OptionError(f"--stock names {sheets.material!r}, but the list's materials are {text.listing(names)}")
        if len(names) > 1 and sheets.number and not sheets.material:
            raise OptionError(f"--stock with a count serves one material; say which, as in 600x400:2@{names[0]}")
    return {
        name: (
            [order for order in orders if order.material == name],
            replace(own, stock=tuple(one for one in own.stock if one.material.casefold() in ("", name))),
        )
        for name in names
    }


def require_stock(own: LayoutOptions) -> tuple[Sheets, ...]:
    if not own.stock:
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
    started, stock = time.monotonic(), require_stock(own)
    check_total(sum(wanted.values()))
    own_kerf = max(cut.kerf or 0.0 for part in wanted for cut in part.cuts)
    gap = _usual_gap(options, own_kerf) if own.part_gap is None else float(own.part_gap)
    rules = LayoutRules(
        max(one.size for one in stock), gap, gap if own.margin is None else float(own.margin), own.turns
    )
    report("filling holes", 0)
    keeps_holes_empty = own.empty_holes or options.tool.tabs
    groups: Counter[Group] = (
        Counter({(Placed(part),): count for part, count in wanted.items()})
        if keeps_holes_empty
        else groups_of(wanted, rules)
    )
    require_a_sheet_for_each(groups, stock, rules)

    patterns, fewest = Patterns(groups, rules), fewest_sheets(wanted, stock, rules)
    best, engine = fill(groups, stock, rules, lambda left, room: [patterns.sheet(left, room)]), None
    if len(groups) > 1 and len(best.sheets) > fewest:
        largest_first = fill(groups, stock, rules, lambda left, room: [patterns.sheet(left, room, first_kinds=1)])
        best = largest_first if largest_first.beats(best) else best
    is_regular = all(map(patterns.is_a_rectangle, groups)) and (len(groups) == 1 or len(best.sheets) <= fewest)
    is_vast = any(len(sheet.placed) > _MOST_FOR_THE_ENGINE for sheet in best.sheets)
    if not is_vast and (best.left or not is_regular):
        from cutroute.layouts.engine import Engine

        seconds = options.search.time and max(options.search.time - (time.monotonic() - started), 0.01)
        engine = sparrow = Engine(groups, rules, seconds, options.search.seed, report, stop or Event())
        mixed = fill(groups, stock, rules, lambda left, room: [patterns.sheet(left, room), sparrow.sheet(left, room)])
        best = mixed if mixed.beats(best) else best
    require_all_placed(best.left)
    for fault in faults_of(best.sheets, wanted, rules):
        raise CutrouteError(f"the layout failed its check, as {fault}; try another --seed, and please report it")

    rows, last = [_figures(sheet) for sheet in best.sheets], best.sheets[-1]
    crop = rows[-1]["length"] + max(gap, rules.margin)
    has_remnant = last.size[0] - crop >= _LEAST_REMNANT
    notices = [_ENGINE_FAILED] * bool(engine and engine.has_failed) + [_NO_REMNANT] * (own.crop and not has_remnant)
    return Packing(
        rows, best.sheets[0].size, gap, rules.margin, fewest, crop if own.crop and has_remnant else None,
        bool(engine and engine.is_interrupted), notices, best.sheets, [],
    )  # fmt: skip


def _usual_gap(options: Options, own_kerf: float) -> float:
    """Leave room for two kerfs, and between them for a lead, a tab and the pierce's distance from the next cut."""
    tool = replace(options.measured_in(MM).tool, own_kerf=own_kerf)
    room = (
        tool.widest_kerf + max(tool.lead_in, tool.lead_out) + tool.tabs + max(tool.least_pierce_gap, tool.widest_kerf)
    )
    return max(room, 1.0) if room else _USUAL_GAP


def _figures(sheet: Sheet) -> dict[str, Any]:
    area, counts = sum(one.part.metal.area for one in sheet.placed), Counter(one.part.name for one in sheet.placed)
    figures = {"parts": len(sheet.placed), "length": length_of(sheet), "yield": area / math.prod(sheet.size)}
    return figures | {"stock": sheet.size, "counts": dict(counts)}
