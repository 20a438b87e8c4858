"""What a saved route holds beyond its report: the cuts with their roles, and the tool's path, or the cost matrix.

With these it gives the same program without its drawing, and whatever becomes of the reader. The format is in
docs/command-line.md. The functions that read it raise built-in errors for damaged data.
"""

from collections.abc import Hashable
from typing import Any

import numpy as np
import shapely

from cutroute.arrays import Array, Points, Segments
from cutroute.contours.chains import ROUNDING_MM
from cutroute.contours.cuts import CommonLineGroup, Cut, Outline
from cutroute.contours.nest import Nest
from cutroute.errors import Answer, Notice, Question
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths
from cutroute.options import Options
from cutroute.options.rules import RULES
from cutroute.options.values import within
from cutroute.outputs.report import Report, question_rows
from cutroute.readers.drawing import Colour, Style
from cutroute.readers.instance import Instance
from cutroute.readers.source import LARGEST_COORDINATE, LONGEST_ENTITY_KM, Source
from cutroute.selection.inventory import Group
from cutroute.solvers.route import Route
from cutroute.toolpath.tool_path import ToolPath, zero_of
from cutroute.units import BY_NAME

VERSION = 2
_LONGEST_CUT_KM = 10 * LONGEST_ENTITY_KM  # a cut may be made of several entities
_OF_A_CUT = (
    "closed",
    "mark",
    "step",
    "parent",
    "level",
    "scrap_side",
    "sealed",
    "kerf",
    "side",
    "is_perforation",
    "is_spot",
)
_OF_A_STYLE = ("layer", "rgb", "linetype", "is_fill")


def whole(route: Route) -> Report:
    subject = route.job.subject
    if isinstance(subject, Instance):
        return {"version": VERSION, "instance": _instance_rows(subject)}
    assert route.path is not None
    return {"version": VERSION, "nest": _nest_rows(subject), "path": _path_rows(route.path)}


def _instance_rows(instance: Instance) -> Report:
    arrays = {"first": instance.first, "costs": instance.costs, "pairs": instance.pairs}
    listed = {name: None if array is None else array.tolist() for name, array in arrays.items()}
    return {"labels": instance.labels, "nodes": instance.nodes, "terminals": instance.terminals} | listed


def instance_of(rows: Report, source: Source, options: Options) -> Instance:
    labels, nodes = ([label_of(label) for label in rows[key]] for key in ("labels", "nodes"))
    costs = None if rows["costs"] is None else np.array(rows["costs"], float).reshape(len(nodes) + 1, -1)
    pairs = _indices(rows["pairs"], len(labels)).reshape(-1, 2)
    terminals = rows["terminals"] and tuple(rows["terminals"])
    return Instance(source, labels, nodes, _indices(rows["first"], len(nodes) + 1), costs, pairs, options, terminals)


def label_of(saved: Any) -> Hashable:
    """JSON has written a tuple as a list."""
    return tuple(map(label_of, saved)) if isinstance(saved, list) else saved


def _nest_rows(nest: Nest) -> Report:
    styles, number = dict[Style, int](), {id(cut.path): k for k, cut in enumerate(nest.cuts)}

    def cut_row(cut: Cut) -> Report:
        row = {"path": cut.path.tolist(), "style": styles.setdefault(cut.style, len(styles)), "handles": cut.handles}
        row |= {"dashes": cut.dashes, "holes": cut.holes and [hole.tolist() for hole in cut.holes]}
        return row | {name: getattr(cut, name) for name in _OF_A_CUT}

    def loop_row(loop: Segments) -> Any:
        """Most loops are the path of one cut, whose number then stands for it."""
        return number[id(loop)] if id(loop) in number else loop.tolist()

    return {
        "units": nest.units,
        "units_guessed": nest.units_guessed,
        "size_guessed": nest.size_guessed,
        "tolerance": nest.tolerance,
        "cuts": [cut_row(cut) for cut in nest.cuts],
        "sheet_edge": nest.sheet_edge and cut_row(nest.sheet_edge),
        "voids": [void.tolist() for void in nest.voids],
        "sheet_decision": nest.sheet_decision,
        "styles": [
            {key: getattr(s, key) for key in (*_OF_A_STYLE, "colour", "dashes", "blocks", "also_on")} for s in styles
        ],
        "layers": nest.layer_colours,
        "pairs": nest.pairs.tolist(),
        "outlines": [[loop_row(o.loop), o.cuts, None if o.tabs is None else o.tabs.tolist()] for o in nest.outlines],
        "webs": [_group_rows(group) for group in nest.common_lines],
        "unsure_regions": [shapely.to_wkt(region, rounding_precision=-1) for region in nest.unsure_regions],
        "pierce_points": [[cut, sg.xy(points).tolist()] for cut, points in nest.pierce_points.items()],
        "matches": nest.matches,
        "stored_rules": nest.stored_rules,
        "questions": question_rows(nest.doubts),
    }


def _group_rows(group: CommonLineGroup) -> Report:
    arrays = {name: getattr(group, name).tolist() for name in ("edges", "cut", "left", "right", "is_part")}
    return arrays | {"twins": [sorted(twins) for twins in group.twins]}


def nest_of(rows: Report, inventory: list[Report], source: Source, options: Options) -> Nest:
    """Return the nest as it was read. It has no selection, as the rest of the drawing was not saved."""
    styles = [
        Style(
            colour=Colour(*s["colour"]),
            dashes=tuple(s["dashes"]),
            blocks=tuple(s["blocks"]),
            also_on=tuple(s["also_on"]),
            **{k: s[k] for k in _OF_A_STYLE},
        )
        for s in rows["styles"]
    ]

    def cut_of(row: Report) -> Cut:
        row = {"is_spot": False} | row  # version 1 had no spots
        own: Report = {name: row[name] for name in _OF_A_CUT}
        own["dashes"] = tuple(within(length, 1e-9) for length in row["dashes"])
        own["kerf"] = None if row["kerf"] is None else within(row["kerf"], 0)
        if len(own["dashes"]) not in (0, 2) or row["scrap_side"] not in (-1, 0, 1):
            raise ValueError
        own["holes"] = None if row["holes"] is None else tuple(map(_segments, row["holes"]))
        return Cut(_segments(row["path"]), style=styles[row["style"]], handles=tuple(row["handles"]), items=(), **own)

    def loop_of(row: Any) -> Segments:
        return cuts[row].path if isinstance(row, int) else _segments(row)

    cuts, unit = [cut_of(row) for row in rows["cuts"]], BY_NAME[rows["units"]]
    if not Paths([cut.path for cut in cuts]).lengths.max() * unit.mm <= _LONGEST_CUT_KM * 1e6:
        raise ValueError
    return Nest(
        source=source,
        options=options.reading,
        defaults=options,
        unit=unit,
        units_guessed=bool(rows["units_guessed"]),
        size_guessed=bool(rows["size_guessed"]),
        cuts=cuts,
        pairs=_indices(rows["pairs"], len(cuts)).reshape(-1, 2),
        outlines=[Outline(loop_of(loop), tuple(own), tabs and _segments(tabs)) for loop, own, tabs in rows["outlines"]],
        common_lines=[_group_of(group) for group in rows["webs"]],
        unsure_regions=list(shapely.from_wkt(rows["unsure_regions"], on_invalid="ignore")),
        sheet_edge=rows["sheet_edge"] and cut_of(rows["sheet_edge"]),
        voids=[_segments(void) for void in rows["voids"]],
        sheet_decision=str(rows["sheet_decision"]),
        pierce_points={int(cut): _points(points) for cut, points in rows["pierce_points"]},
        tolerance=within(rows["tolerance"], ROUNDING_MM / unit.mm, 1 / unit.mm),
        layer_colours={name: Colour(*colour) for name, colour in rows["layers"].items()},
        selection=None,
        saved_inventory=[Group(**{key.replace("count", "number"): row[key] for key in row}) for row in inventory],
        matches={name: _indices(own, len(cuts)).tolist() for name, own in rows["matches"].items()},
        stored_rules=list(RULES.parse(rows["stored_rules"])),
        sheets=[],
        warnings=[],
        doubts=_questions(rows["questions"] + (rows.get("side_questions", []) if options.tool.needs_the_side else [])),
    )


def _group_of(rows: Report) -> CommonLineGroup:
    numbers = (np.array(rows[name], np.int64) for name in ("cut", "left", "right"))
    cut, left, right = numbers
    twins = [frozenset(own) for own in rows["twins"]]
    return CommonLineGroup(_segments(rows["edges"]), cut, left, right, twins, np.array(rows["is_part"], bool))


def _questions(rows: list[Report]) -> list[Question]:
    def notice(row: Report) -> Notice:
        return Notice(str(row["code"]), str(row["message"]), row["at"] and complex(*row["at"]))

    return [
        Question(*notice(row), [Answer(**one) for one in row["answers"]], tuple(map(notice, row.get("points", ()))))
        for row in rows
    ]


def _path_rows(path: ToolPath) -> Report:
    lines = {name: [own.tolist() for own in getattr(path, name)] for name in ("strokes", "moves")}
    arrays = {name: getattr(path, name).tolist() for name in ("cut", "place", "has_lead", "hole_sizes", "crossings")}
    return (
        lines
        | arrays
        | {"joins": sg.xy(path.joins).tolist(), "has_end": path.has_end, "zero": [path.zero.real, path.zero.imag]}
    )


def path_of(rows: Report, nest: Nest, options: Options, division: list[int]) -> ToolPath:
    strokes, moves = (Paths([_segments(own) for own in rows[name]]) for name in ("strokes", "moves"))
    count = len(strokes)
    if "zero" in rows:
        zero = complex(_points(rows["zero"])[0])
    else:  # version 1 held the option
        zero = zero_of(Options().updated(origin=rows["origin"]).output.origin, nest, sg.extent(strokes.segments), None)
    path = ToolPath(
        strokes, moves, _indices(rows["cut"], len(nest.cuts)), _indices(rows["place"], count), _points(rows["joins"]),
        np.array(rows["has_lead"], bool), np.array(rows["hole_sizes"], float), bool(rows["has_end"]),
        _indices(rows["crossings"], count + 1), options.tool, zero, tuple(division),
    )  # fmt: skip
    if {len(column) for column in (path.cut, path.place, path.joins, path.has_lead, path.hole_sizes)} != {
        len(moves) - 1
    }:
        raise ValueError
    return path


def _in_range(array: Array) -> Array:
    if not (np.abs(array) <= LARGEST_COORDINATE).all():
        raise ValueError
    return array


def _segments(rows: Any) -> Segments:
    segments = _in_range(np.array(rows, float))
    if segments.ndim != 2 or segments.shape[1] != 5:
        raise ValueError
    _in_range(sg.lengths(segments))
    return segments


def _points(rows: Any) -> Points:
    return sg.as_points(_in_range(np.array(rows, float)).reshape(-1, 2))


def _indices(rows: Any, count: int) -> Array:
    indices = np.array(rows, np.int64)
    if ((indices < 0) | (indices >= count)).any():
        raise ValueError
    return indices
