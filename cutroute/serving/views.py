"""What the page shows, as JSON. The page only draws it, and adds the labels of its own controls."""

from pathlib import PurePath
from typing import Any

from cutroute import text
from cutroute.choosing.inventory import LINES, Group, members
from cutroute.choosing.selection import Role, Selection
from cutroute.counting.forecast import forecast
from cutroute.errors import CutrouteError, Notice, Question
from cutroute.geometry.paths import Paths
from cutroute.nesting.nest import Nest
from cutroute.options import OPTIONS
from cutroute.options.declaring import LENGTH, SWITCH, Place
from cutroute.reading.drawing import Nature
from cutroute.serving.choices import OF_THE_DRAWING, OF_THE_MACHINE
from cutroute.serving.open_job import Plan
from cutroute.solving.outcome import Reason
from cutroute.solving.route import Route
from cutroute.writing import formats, summary
from cutroute.writing.page.scene import Flattener, route_scene, stock_scene

View = dict[str, Any]
_MOST_GROUPS, _MOST_WARNINGS_A_KIND = 200, 5
_OUTSIDE = "the sheet's edge, or off the sheet"


def field_views() -> list[View]:
    """Return the page's fields, as the options declare them."""
    return [
        {"name": name, "label": option.label, "help": option.purpose, "place": option.place.name.lower()}
        | {"isSwitch": option.kind is SWITCH, "choices": option.kind.choices}
        | {"hint": option.unless_given or ("0 mm" if option.kind is LENGTH else "")}
        for name, option in OPTIONS.items()
        if option.place is not Place.NOWHERE
    ]


def plan_view(plan: Plan) -> View:
    nest, job, flat = plan.nest, plan.job, Flattener(plan.nest)
    asked = [question.notice for question in job.questions]
    warnings = [notice for notice in job.warnings if notice not in asked]
    return {
        "name": text.printable(PurePath(nest.source.name).name),
        "choices": plan.choices.values,
        "reading": str([plan.choices.values.get(name) for name in OF_THE_DRAWING]),
        "command": plan.command,
        "fromMachine": _from_the_machine(plan),
        "summary": [line for line in summary.job_lines(job) if line[0] != "To decide"] + summary.sheet_lines(job),
        "forecast": summary.feasibility_words(forecast(job)),
        "questions": [_question(question, flat) for question in job.questions],
        "warnings": _warnings(warnings, flat),
        "groups": _groups(nest, plan.selection),
        "noGcode": _why_no_gcode(plan, job.questions),
        "scene": stock_scene(nest, warnings) | _drawing_scene(nest, plan.selection, flat),
    }


def _from_the_machine(plan: Plan) -> View:
    """Return the switches that the profile or the material has turned on, and the lengths that it gives."""
    options = plan.job.options
    own = {name: options[name] for name in OF_THE_MACHINE if name not in plan.choices.values and options[name]}
    lengths = {name: f"{own[name] * plan.nest.unit.mm:.4g} mm" for name in own if OPTIONS[name].kind is LENGTH}
    return lengths | {name: True for name in own if OPTIONS[name].kind is SWITCH}


def route_view(plan: Plan, route: Route, outputs: formats.Outputs) -> View:
    assert outputs.checked is not None
    asked, flat = {question.code for question in outputs.questions}, Flattener(plan.nest)
    warnings = [notice for notice in outputs.warnings if notice.code not in asked]
    return {
        "summary": summary.result_lines(route, outputs.checked),
        "questions": [_question(question, flat) for question in outputs.questions],
        "warnings": _warnings(warnings, flat),
        "noGcode": _why_no_gcode(plan, outputs.questions),
        "stopped": route.reason == Reason.INTERRUPTED.value,
        "files": {kind: plan.output(kind) for kind in ("gcode", "dxf", "picture", "json")},
        "scene": route_scene(outputs.checked, outputs.warnings),
    }


def _why_no_gcode(plan: Plan, questions: list[Question]) -> str:
    if questions:
        return f"G-code waits for {'your answer' if len(questions) == 1 else 'your answers'} above."
    if plan.machine is None:
        return "G-code needs a machine: choose one above."
    try:
        formats.check_job(plan.job, [plan.output("gcode")], plan.machine)
    except CutrouteError as refusal:
        return text.printable(str(refusal))
    return ""


def _question(question: Question, flat: Flattener) -> View:
    """The page cuts one sheet at a time."""
    answers = [answer._asdict() for answer in question.answers if answer.options != ["--sheet", "each"]]
    at = None if question.at is None else flat.point(question.at)
    return {"message": text.printable(question.message), "at": at, "answers": answers}


def _warnings(notices: list[Notice], flat: Flattener) -> list[View]:
    return [
        {"message": text.printable(message), "at": None if at is None else flat.point(at)}
        for _, message, at in summary.thinned(notices, _MOST_WARNINGS_A_KIND)
    ]


def _groups(nest: Nest, selection: Selection) -> list[View]:
    """They are in the order of their names, so that none moves away when its role is changed."""
    groups = [
        _group(nest, selection, group) | {"number": number}
        for number, group in enumerate(nest.inventory[:_MOST_GROUPS])
    ]
    return sorted(groups, key=lambda group: (group["fixed"], group["layer"], group["colour"], group["details"]))


def _group(nest: Nest, selection: Selection, group: Group) -> View:
    """`fixed` says why a group has no switch, if it has none."""
    items = members(selection, group)
    first = selection.matcher.items[int(items.argmax())]
    has_lines = group.kind == LINES or getattr(first, "nature", None) in (Nature.TEXT, Nature.AREA)
    is_outside = (selection.roles[items] == Role.OUTSIDE).all()
    return {
        "layer": text.printable(group.layer),
        "details": text.printable(summary.group_words(group, nest)),
        "colour": f"#{first.style.rgb:06x}",
        "role": group.role,
        "fixed": _OUTSIDE if is_outside else "" if has_lines else "cannot be cut",
    }


def _drawing_scene(nest: Nest, selection: Selection, flat: Flattener) -> View:
    """`cuts` are what the tool will follow, and `lines` all that the drawing holds."""
    edges = Paths([sheet.edge.path for sheet in nest.sheets])
    pieces = [piece for piece in selection.pieces if selection.roles[piece.item] != Role.HIDDEN]
    is_about_colours = any(question.code == "engraving-colour" for question in nest.questions)
    cut_of = {item: number for number, cut in enumerate(nest.cuts) for item in cut.items}
    return {
        "corner": flat.corner.tolist(),
        "cuts": [
            {"points": points, "isMark": cut.is_shallow, "items": [int(item) for item in cut.items]}
            | ({"colour": f"#{cut.style.rgb:06x}"} if is_about_colours and cut.style.rgb != 0xFFFFFF else {})
            for cut, points in zip(nest.cuts, flat.lines(nest.paths), strict=True)
        ],
        "lines": [
            {"points": points, "item": piece.item, "cut": cut_of.get(piece.item)}
            | {"layer": text.printable(piece.style.layer), "role": Role(selection.roles[piece.item]).word}
            | ({"fixed": _OUTSIDE} if selection.roles[piece.item] == Role.OUTSIDE else {})
            for piece, points in zip(pieces, flat.lines(Paths([piece.path for piece in pieces])), strict=True)
        ],
        "sheets": [
            {"at": flat.point(complex(box[0], box[3])), "isEmpty": sheet.is_empty}
            for sheet, box in zip(nest.sheets, edges.boxes if nest.sheets else (), strict=True)
        ],
    }
