"""A tool path → G-code: the header, each burn with its pierce, and the footer."""

from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from cutroute.arrays import Indices, Segments
from cutroute.contours.cuts import Cut
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths, through
from cutroute.machines.machine import Heights, Process
from cutroute.post.listing import Listing, writable
from cutroute.post.runs import burns_of, runs_of
from cutroute.post.setup import Setup
from cutroute.toolpath.tool_path import ToolPath


class Gcode(NamedTuple):
    """A program's text, and for each time that it turns the tool on, the stroke which that is meant to make."""

    text: str
    stroke_of_burn: Indices


def write_gcode(setup: Setup, path: ToolPath) -> Gcode:
    """Return the program of a path from its `first` stroke on, or the dry run or frame that the options ask for."""
    machine, writer = setup.machine, _Writer(setup, path)
    blend = 0.1 if machine.units == "mm" else 0.004
    writer.emit(machine.dialect.first_lines)
    for words in _headings(setup, path):
        writer.comment(words)
    writer.emit(
        machine.dialect.modes, unit=21 if machine.units == "mm" else 20, distance=90 + machine.dialect.incremental
    )
    writer.emit(machine.header, blend=blend)
    for tool_off in dict.fromkeys(tuple(process.tool_off) for process in setup.processes):
        writer.emit(list(tool_off))  # an earlier program may have left the tool on
    if machine.material and machine.material.number is not None:
        writer.emit(machine.select_material, number=machine.material.number)
    if machine.z and machine.z.starts_zeroed:
        writer.rise()
    if machine.dialect.incremental:  # the head begins at the zero, and the route at its start
        writer.rapid(complex(path.moves.starts[0]))
    if setup.options.output.frame:
        writer.trace_the_frame()
    else:
        writer.make_the_cuts()
    top_feed = round(max(process.feed for process in setup.processes))
    cut_length = round(float(path.strokes.lengths[path.first :].sum()) * setup.scale)
    writer.emit(
        machine.footer, blend=blend, top_feed=top_feed, pierces=len(writer.stroke_of_burn), cut_length=cut_length
    )
    return Gcode(writer.text, np.array(writer.stroke_of_burn, np.int64))


def with_headings(text: str, setup: Setup, headings: list[str]) -> str:
    """Return a program with more comments after those that open it."""
    listing, lines = Listing(setup), text.splitlines(keepends=True)
    for words in headings:
        listing.comment(words)
    first = len(setup.machine.dialect.first_lines)
    opening = next(number for number, line in enumerate(lines) if number >= first and not line.startswith(("(", ";")))
    return "".join([*lines[:opening], listing.text, *lines[opening:]])


def _headings(setup: Setup, path: ToolPath) -> list[str]:
    nest, machine, tool, output = setup.nest, setup.machine, setup.options.tool, setup.options.output
    begin = "zero" if machine.dialect.incremental else "start position"
    headings = {
        f"drawing {PurePath(nest.source.name).name}": True,
        f"sheet {nest.options.sheet}": isinstance(nest.options.sheet, int),
        f"machine {machine.name}": True,
        f"material {machine.material and machine.material.name}": machine.material,
        f"kerf {tool.kerf:g} {nest.units}, lead-in {tool.lead_in:g} {nest.units}": True,
        f"zero at {setup.zero.real:.4f} {setup.zero.imag:.4f} {nest.units} in the drawing": True,
        "WARNING the drawing's unit is a guess of mm - check the size": nest.units_guessed,
        "WARNING the size is a guess of 96 pixels an inch - check the size": nest.size_guessed,
        f"{'FRAME' if output.frame else 'DRY RUN'} - the tool stays off": output.keeps_the_tool_off,
        f"RESTART at cut {output.from_cut} - begin at the {begin}": path.first,
        "INCREMENTAL - bring the head to the zero before the start": machine.dialect.incremental,
    }
    return [words for words, is_due in headings.items() if is_due]


class _Writer(Listing):
    def __init__(self, setup: Setup, path: ToolPath) -> None:
        super().__init__(setup)
        self._path, self._machine = path, setup.machine
        self._lifted = set(path.blocked.tolist() if setup.machine.z else ())
        self.stroke_of_burn: list[int] = []

    def trace_the_frame(self) -> None:
        """Go round the box of all that the tool would touch, slowly enough to watch."""
        x0, y0, x1, y1 = sg.extent(self._path.strokes.segments)
        corners = np.array([x0, x1, x1, x0, x0]) + 1j * np.array([y0, y0, y1, y1, y0])
        self.rapid(corners[0])
        self.feed(max(self._machine.cut.feed, self._machine.mark.feed))
        self.follow(writable(Paths([through(corners)]), self._setup).segments, 4)
        self.rapid(complex(self._path.moves.starts[0]))

    def make_the_cuts(self) -> None:
        setup, path = self._setup, self._path
        runs = runs_of(setup, path)
        on_the_machine = writable(runs.paths, setup)
        ends = runs.paths.starts.tolist(), runs.paths.ends.tolist()
        for stroke in range(path.first, len(path.cut)):
            cut, process = setup.nest.cuts[path.cut[stroke]], self._process_of(stroke)
            role = "spot" if cut.is_spot else "mark" if cut.is_shallow else "cut"
            self.comment(f"{role} {path.place[stroke] + 1} layer {cut.layer}")
            self.select(process)
            burns = burns_of(setup, path, stroke, range(*runs.first[stroke : stroke + 2]))
            if cut.holes is not None and self._machine.dialect.dark_moves and not setup.options.output.dry_run:
                self.rapid(ends[0][burns[0][0][0]])
                self._fill(stroke, np.vstack([on_the_machine[run] for burn in burns for run, _ in burn]))
                continue
            for k, burn in enumerate(burns):
                if k or cut.dashes or cut.holes is not None:  # these come before anything is loose, so need no detour
                    run, is_backwards = burn[0]
                    self.rapid(ends[is_backwards][run])
                else:
                    self._travel(stroke, ends[0][burn[0][0]])
                self._burn(
                    stroke, [sg.reverse(on_the_machine[run]) if back else on_the_machine[run] for run, back in burn]
                )
        self.select(None)
        if path.has_end:
            self._travel(len(path.cut), complex(path.moves.ends[-1]))

    def rise(self) -> None:
        if self._machine.z:
            self.emit(["G0 Z{z}"], z=self._machine.z.safe_height)

    def _is_small_hole(self, stroke: int) -> bool:
        holes = self._machine.small_holes
        return bool(holes and 0 < self._path.hole_sizes[stroke] * self._setup.scale < holes.diameter)

    def _process_of(self, stroke: int) -> Process:
        """Return a stroke's process, with a lower feed in a small hole unless the profile has lines for that."""
        process, holes = self._setup.processes[self._path.cut[stroke]], self._machine.small_holes
        if holes and not holes.slow and self._is_small_hole(stroke):
            return process._replace(feed=process.feed * holes.percent / 100, material_feed="")
        return process

    def _travel(self, move: int, target: complex) -> None:
        """Follow an idle move. It ends on the stroke itself, where a pierce point lies a hair off that."""
        heights = self._machine.z if move in self._lifted else None
        if heights:
            self.emit(["G0 Z{z}"], z=heights.lift_height)
        for x, y in self._path.moves[move][:-1, sg.END].tolist():
            self.rapid(complex(x, y))
        self.rapid(target)
        if heights:
            self.rise()

    def _fill(self, stroke: int, rows: Segments) -> None:
        """Make all the rows of a fill with the tool on, and its beam dark between them."""
        process = self._process_of(stroke)
        self._pierce(process, self._setup.nest.cuts[self._path.cut[stroke]])
        for number, (start, end) in enumerate(zip(sg.starts(rows).tolist(), sg.ends(rows).tolist(), strict=True)):
            if number:
                self.sweep(start, 0)
            self.sweep(end, process.power)
        self.emit([*process.before_off, *process.tool_off])
        self.rise()
        self.stroke_of_burn += [stroke] * len(rows)

    def _burn(self, stroke: int, runs: list[Segments]) -> None:
        process = self._process_of(stroke)
        holes = self._machine.small_holes if self._is_small_hole(stroke) else None
        self._pierce(process, self._setup.nest.cuts[self._path.cut[stroke]])
        if holes:
            self.emit(holes.slow, percent=holes.percent)
        for run in runs:
            self.follow(run, int(self._path.has_lead[stroke]))
        self.emit([*(holes.restore if holes else []), *process.before_off, *process.tool_off])
        self.rise()
        self.stroke_of_burn.append(stroke)

    def _pierce(self, process: Process, cut: Cut) -> None:
        heights, is_dry = self._machine.z, self._setup.options.output.dry_run
        if heights:
            self._probe(heights)
            self.emit(["G0 Z{z}"], z=self._machine.height_for(cut.is_spot) if cut.is_shallow else heights.pierce_height)
        tool_on = [] if is_dry else process.tool_on
        lines = [line.replace("{feed}", process.material_feed or "{feed}") for line in tool_on]
        self.emit(lines, feed=process.feed, power=process.power)
        has_feed = "{feed}" in " ".join(tool_on) or (bool(heights) and not is_dry)
        self.feed(process.feed, has_feed, process.material_feed * is_dry)
        if self._machine.dwell and process.pierce_delay:
            self.dwell(process.pierce_delay)
        if heights:
            self.emit(["G1 Z{z} F{plunge}"], z=self._machine.height_for(cut.is_spot), plunge=heights.plunge_feed)
            self.feed(process.feed)
        self.emit([] if is_dry else process.after_plunge)  # height control needs an arc

    def _probe(self, heights: Heights) -> None:
        travel = heights.switch_travel or 0.0
        if heights.probe:
            self.emit(heights.probe, depth=heights.probe_depth, feed=heights.probe_feed, switch_travel=travel)
        else:
            self.emit(["G38.2 Z{z} F{feed}"], z=-heights.probe_depth, feed=heights.probe_feed)
            self.emit(["G92 Z{z}"], z=-travel)
