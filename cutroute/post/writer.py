"""Program → G-code: the header, each run with its pierce, and the footer."""

from pathlib import PurePath

import numpy as np

from cutroute.errors import InputError
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import first_point, through
from cutroute.machines.machine import Heights, Machine, Process
from cutroute.post.listing import Listing
from cutroute.program.program import Program


def gcode(program: Program) -> bytes:
    machine, nest, output = program.machine, program.nest, program.options.output
    assert machine is not None
    listing = Listing(machine, program.zero, nest.unit.mm / machine.mm, output.dry_run or output.frame)
    blend = 0.1 if machine.units == "mm" else 0.004
    for words in _headings(program, machine):
        listing.comment(words)
    listing.emit(["G21" if machine.units == "mm" else "G20", "G90"])
    listing.emit(machine.header, blend=blend)
    for tool_off in dict.fromkeys(tuple(process.tool_off) for process in program.processes):
        listing.emit(list(tool_off))  # an earlier program may have left the tool on
    if machine.material and machine.material.number is not None:
        listing.emit(machine.select_material, number=machine.material.number)
    if machine.z:
        listing.emit(["G0 Z{z}"], z=machine.z.safe_height)
    (_trace_the_frame if output.frame else _make_the_cuts)(listing, program, machine)
    listing.emit(machine.footer, blend=blend)
    if long := next((line for line in listing.lines if len(line) > machine.line_length), None):
        cause = f"the G-code line {long[:40]!r}... is over the machine's line_length of {machine.line_length}"
        raise InputError(f"{nest.source.name}: {cause}; shorten it in the profile, or use --origin corner")
    return "".join(line + "\n" for line in listing.lines).encode("ascii")


def _headings(program: Program, machine: Machine) -> list[str]:
    nest, tool, output = program.nest, program.tool, program.options.output
    headings = {
        f"drawing {PurePath(nest.source.name).name}": True,
        f"sheet {nest.options.sheet}": isinstance(nest.options.sheet, int),
        f"machine {machine.name}": True,
        f"material {machine.material and machine.material.name}": machine.material,
        f"kerf {tool.kerf:g} {nest.units}, lead-in {tool.lead_in:g} {nest.units}": True,
        "WARNING the drawing's unit is a guess of mm - check the size": nest.units_guessed,
        "WARNING the size is a guess of 96 pixels an inch - check the size": nest.size_guessed,
        f"{'FRAME' if output.frame else 'DRY RUN'} - the tool stays off": output.frame or output.dry_run,
        f"RESTART at cut {output.from_cut} - begin at the start position": program.first,
    }
    return [words for words, is_due in headings.items() if is_due]


def _trace_the_frame(listing: Listing, program: Program, machine: Machine) -> None:
    """Go round the box of all that the tool would touch, slowly enough to watch."""
    x0, y0, x1, y1 = sg.extent(program.path.strokes.segments)
    corners = np.array([x0, x1, x1, x0, x0]) + 1j * np.array([y0, y0, y1, y1, y0])
    listing.rapid(corners[0])
    listing.emit(["F{feed}"], feed=max(machine.cut.feed, machine.mark.feed))
    listing.follow(through(corners), 4)
    listing.rapid(complex(program.path.moves.starts[0]))


def _make_the_cuts(listing: Listing, program: Program, machine: Machine) -> None:
    path, (runs, stroke_of, laps) = program.path, program.runs
    first_run = sg.offsets(np.bincount(stroke_of)).tolist()
    for stroke in range(program.first, len(path.cut)):
        cut, process = program.nest.cuts[path.cut[stroke]], program.processes[path.cut[stroke]]
        holes = machine.small_holes if program.is_small_hole[stroke] else None
        if holes and not holes.slow:
            process = process._replace(feed=process.feed * holes.percent / 100, material_feed="")
        listing.comment(f"{'mark' if cut.is_shallow else 'cut'} {path.place[stroke] + 1} layer {cut.layer}")
        listing.select(process)
        is_scattered = cut.holes is not None or bool(cut.dashes)  # made before anything is loose, so it needs no detour
        if not is_scattered:
            listing.travel(path.moves[stroke], stroke in program.lifted)
        for run in range(first_run[stroke], first_run[stroke + 1]):
            if is_scattered or run > first_run[stroke]:
                listing.rapid(first_point(runs[run]))
            _pierce(listing, process, machine, cut.is_shallow)
            listing.emit(holes.slow if holes else [], percent=holes.percent if holes else 0)
            for _ in range(laps[run]):
                listing.follow(runs[run], int(path.has_lead[stroke]))
            listing.emit([*(holes.restore if holes else []), *process.tool_off])
            if machine.z:
                listing.emit(["G0 Z{z}"], z=machine.z.safe_height)
    listing.select(None)
    if path.has_end:
        listing.travel(path.moves[len(path.cut)], len(path.cut) in program.lifted)


def _pierce(listing: Listing, process: Process, machine: Machine, is_mark: bool) -> None:
    heights = machine.z
    if heights:
        _probe(listing, heights, heights.cut_height if is_mark else heights.pierce_height)
    tool_on = ["F{feed}"] if listing.is_dry else process.tool_on
    lines = [line.replace("{feed}", process.material_feed or "{feed}") for line in tool_on]
    listing.emit(lines, feed=process.feed, power=process.power)
    if "{feed}" not in " ".join(tool_on) and not heights:
        listing.emit(["F{feed}"], feed=process.feed)
    if machine.dwell and process.pierce_delay:
        listing.emit(["G4 P{delay}"], delay=process.pierce_delay)
    if heights:
        plunge = ["G1 Z{z} F{plunge}", "F{feed}"]
        listing.emit(plunge, z=heights.cut_height, plunge=heights.plunge_feed, feed=process.feed)


def _probe(listing: Listing, heights: Heights, then: float) -> None:
    listing.emit(["G38.2 Z{z} F{feed}"], z=-heights.probe_depth, feed=heights.probe_feed)
    listing.emit(["G92 Z{found}", "G0 Z{z}"], found=-heights.switch_travel, z=then)
