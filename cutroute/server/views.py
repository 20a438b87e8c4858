"""What the page shows, as JSON. The page only draws it, and adds the labels of its own controls."""

from pathlib import PurePath
from typing import Any

import numpy as np

from cutroute import text
from cutroute.analysis.forecast import forecast
from cutroute.arrays import Mask
from cutroute.errors import CutrouteError, Notice, Question, answerable
from cutroute.geometry.paths import Paths
from cutroute.machines.processes import processes_of
from cutroute.options import OPTIONS
from cutroute.options.declaration import LENGTH, SWITCH, Option, Place
from cutroute.options.layout import LAYOUT_OPTIONS
from cutroute.options.rules import KEYS
from cutroute.outputs import summary
from cutroute.outputs.page.scene import Flattener, route_scene, stock_scene
from cutroute.problem.job import Job
from cutroute.program.program import Program
from cutroute.program.refusals import require_writable
from cutroute.readers.drawing import Nature
from cutroute.selection.colours import label
from cutroute.selection.inventory import LINES, Group
from cutroute.selection.selection import Role
from cutroute.selection.selectors import spelt
from cutroute.server.choices import OF_THE_DRAWING, OF_THE_MACHINE
from cutroute.server.command_line import command_of
from cutroute.server.convention import Convention, in_words, learnt
from cutroute.server.open_job import OpenJob
from cutroute.server.plans import DOWNLOADS, Plan, Routed
from cutroute.server.role_changes import changeable, groups_of

View = dict[str, Any]
_MOST_GROUPS, _MOST_WARNINGS_A_KIND = 200, 5
_OUTSIDE = "the sheet's edge, or off the sheet"
_USUAL = "as usual"
_EXAMPLES = {"stock": "such as 3000x1500, in mm"}


def field_views() -> View:
    """Return the page's fields, as the options and the keys of --set declare them."""
    by_line = (
        Option(
            kind, f"It needs {kind.expected}.", None, _USUAL, label=f"Own {key}", place=Place.FIRST, name=f"own_{key}"
        )
        for key, kind in KEYS.items()
    )
    declared = {"fields": OPTIONS.values(), "stockFields": LAYOUT_OPTIONS.values(), "lineFields": by_line}
    return {name: [_field(one) for one in own if one.place is not Place.NOWHERE] for name, own in declared.items()}


def _field(option: Option) -> View:
    return {
        "name": option.name,
        "label": option.label,
        "help": option.purpose,
        "place": option.place.name.lower(),
        "isSwitch": option.kind is SWITCH,
        "choices": option.kind.choices,
        "hint": option.unless_given or ("0 mm" if option.kind is LENGTH else _EXAMPLES.get(option.name, "")),
    }


def job_view(job: OpenJob, convention: Convention) -> View:
    """Return all that the page shows of a job. It keeps nothing of an earlier view."""
    plan, command, lesson = job.plan, command_of(job.plan, job.is_made_here), learnt(convention, job.plan)
    return _plan_view(plan) | {
        "command": command.line,
        "needs": command.needs,
        "files": {kind: plan.output(kind) for kind in DOWNLOADS},
        "convention": in_words(convention),
        "lesson": in_words(lesson) if lesson != convention and not job.is_made_here else "",
        "route": job.routed and _route_view(job.routed),
        "stamp": job.stamp,
        "sheetCount": len(plan.sheets),
        "sheetChecks": [
            (f"Sheet {number}", summary.check_words(routed.route.program))
            for number, routed in zip(plan.sheets, job.every_sheet, strict=False)
            if routed.route.program
        ],
        "everySheet": _warnings_of_the_others(job) if job.every_sheet else None,
    }


def _plan_view(plan: Plan) -> View:
    nest, job, flat = plan.nest, plan.job, Flattener(plan.nest)
    asked = [notice for question in job.questions for notice in question.notices]
    warnings = [notice for notice in job.warnings if notice not in asked]
    return {
        "name": text.printable(PurePath(nest.source.name).name),
        "choices": plan.choices.values,
        "ofTheDrawing": {name: value for name, value in plan.choices.values.items() if name in OF_THE_DRAWING},
        "fromCut": plan.from_cut,
        "processes": _processes(plan),
        "cutsSeveralColours": _cuts_several_colours(plan),
        "fromMachine": _from_the_machine(plan),
        "summary": [line for line in summary.job_lines(job) if line[0] != "To decide"] + summary.sheet_lines(job),
        "forecast": summary.feasibility_words(forecast(job)),
        "questions": [_question(question, flat) for question in answerable(job.questions)],
        "warnings": _warnings(warnings, flat),
        "groups": _groups(plan),
        "targets": _targets(plan),
        "noGcode": _why_no_gcode(job, job.questions),
        "scene": stock_scene(nest, warnings) | _drawing_scene(plan, flat),
    }


def _cuts_several_colours(plan: Plan) -> bool:
    return len(summary.colours_cut(plan.nest)) > 1


def _from_the_machine(plan: Plan) -> View:
    """Return the switches that the profile or the material has turned on, and the values that it gives."""
    options = plan.job.options
    own = {name: options[name] for name in OF_THE_MACHINE if name not in plan.choices.values and options[name]}
    lengths = {name: f"{own[name] * plan.nest.unit.mm:.4g} mm" for name in own if OPTIONS[name].kind is LENGTH}
    hints: View = lengths | {name: True for name in own if OPTIONS[name].kind is SWITCH}
    if machine := plan.machine and plan.machine.for_job(options):
        is_needed = machine.cut.has_placeholder_feed and not machine.cut.material_feed
        feed = f"needed, in {machine.units}/min" if is_needed else f"{machine.cut.feed:g} {machine.units}/min"
        hints |= {"feed": feed, "power": f"{machine.cut.power:g}"}
        hints |= {"kerf": "needed"} if machine.has_wide_kerf and "kerf" not in hints else {}
        if machine.z and machine.z.needs_the_switch_travel:
            travel = machine.z.switch_travel
            hints["switch_travel"] = "needed" if travel is None else f"{travel:g} {machine.units}"
    return hints


def _processes(plan: Plan) -> str:
    """Say at what feeds and powers the cuts and the marks will be made."""
    if plan.machine is None:
        return ""
    machine, used = plan.machine.for_job(plan.job.options), dict[str, dict[str, None]]()
    for cut, process in zip(plan.nest.cuts, processes_of(plan.nest, machine, plan.job.options)[0], strict=True):
        is_open = process.has_placeholder_feed and not (cut.is_shallow or process.material_feed)
        feed = "a feed that you must give" if is_open else f"{process.feed:g} {machine.units}/min"
        words = feed + f" and power {process.power:g}" * process.has_power
        used.setdefault("Marks" if cut.is_shallow else "Cuts", {})[words] = None
    return " ".join(f"{kind} run at {text.listing(list(own), 4)}." for kind, own in sorted(used.items()))


def _route_view(routed: Routed) -> View:
    route, flat = routed.route, Flattener(routed.plan.nest)
    assert route.program is not None
    asked = {notice.code for question in route.questions for notice in question.notices}
    warnings = [notice for notice in route.warnings if notice.code not in asked]
    return {
        "summary": summary.result_lines(route),
        "questions": [_question(question, flat) for question in answerable(route.questions)],
        "warnings": _warnings(warnings, flat),
        "noGcode": _why_no_gcode(route.job, route.questions, route.program),
        "isFinished": routed.is_finished,
        "scene": route_scene(route.program, route.warnings),
    }


def _warnings_of_the_others(job: OpenJob) -> list[View]:
    """Return the warnings of the sheets that are not shown, as their programs are saved too."""
    return [
        {"message": f"Sheet {number}: {text.printable(message)}", "at": None}
        for number, routed in zip(job.plan.sheets, job.every_sheet, strict=True)
        if number != job.plan.job.options.reading.sheet
        for _, message, _ in summary.thinned(routed.route.warnings, _MOST_WARNINGS_A_KIND)
    ]


def _why_no_gcode(job: Job, questions: list[Question], program: Program | None = None) -> str:
    if asked := answerable(questions):
        return f"G-code waits for {'your answer' if len(asked) == 1 else 'your answers'} above."
    if questions:
        return f"For G-code, {questions[0].message}: fill that in above."
    if job.machine is None:
        return "G-code needs a machine: choose one above."
    try:
        require_writable(job, program)
    except CutrouteError as refusal:
        return text.printable(str(refusal))
    return ""


def _question(question: Question, flat: Flattener) -> View:
    """The page shows one sheet at a time."""
    answers = [answer._asdict() for answer in question.answers if answer.options != ["--sheet", "each"]]
    at = None if question.at is None else flat.point(question.at)
    return {"message": text.printable(question.message), "at": at, "answers": answers}


def _warnings(notices: list[Notice], flat: Flattener) -> list[View]:
    return [
        {"message": text.printable(message), "at": None if at is None else flat.point(at)}
        for _, message, at in summary.thinned(notices, _MOST_WARNINGS_A_KIND)
    ]


def _groups(plan: Plan) -> list[View]:
    """They are in the order of their names, so that none moves away when its role is changed."""
    groups = [_group(plan, *found) | {"number": k} for k, found in enumerate(groups_of(plan, _MOST_GROUPS))]
    return sorted(groups, key=lambda group: (group["fixed"], group["layer"], group["colour"], group["details"]))


def _group(plan: Plan, group: Group, items: Mask) -> View:
    """`fixed` says why a group has no switch, if it has none."""
    first = plan.selection.matcher.items[int(items.argmax())]
    has_lines = group.kind == LINES or getattr(first, "nature", None) in (Nature.TEXT, Nature.AREA)
    return {
        "layer": text.printable(group.layer),
        "details": text.printable(summary.group_words(group, plan.nest)),
        "colour": f"#{first.style.rgb:06x}",
        "role": "fill" if plan.selection.filled[items].all() else group.role,
        "fixed": "" if has_lines else "cannot be cut",
    }


def _targets(plan: Plan) -> list[View]:
    """Return the colours and layers that can have settings of their own, each with those that it has."""
    selection, rules = plan.selection, plan.choices.rules
    used = [selection.matcher.styles[k] for k in np.unique(selection.matcher.style_of[selection.roles <= Role.MARK])]
    labels = {f"colour:{label(style.rgb)}": f"colour {label(style.rgb)}" for style in used[:_MOST_GROUPS]}
    labels |= {spelt(style.layer): f"layer {style.layer}" for style in used[:_MOST_GROUPS]}
    return [
        {
            "selector": selector,
            "label": text.printable(labels.get(selector, selector)),
            "settings": rules.get(selector, {}),
        }
        for selector in labels | rules
    ]


def _drawing_scene(plan: Plan, flat: Flattener) -> View:
    """`cuts` are what the tool will follow, and `lines` all that the drawing holds."""
    nest, selection, can_change = plan.nest, plan.selection, changeable(plan)
    edges = Paths([sheet.edge.path for sheet in nest.sheets])
    pieces = [piece for piece in selection.pieces if selection.roles[piece.item] != Role.HIDDEN]
    is_about_colours = _cuts_several_colours(plan) or any(
        notice.code == "engraving-colour" for question in nest.questions for notice in question.notices
    )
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
            | {
                "layer": text.printable(piece.style.layer),
                "role": "fill" if selection.filled[piece.item] else Role(selection.roles[piece.item]).word,
            }
            | ({} if can_change[piece.item] else {"fixed": _OUTSIDE})
            for piece, points in zip(pieces, flat.lines(Paths([piece.path for piece in pieces])), strict=True)
        ],
        "sheets": [
            {"at": flat.point(complex(box[0], box[3])), "isEmpty": sheet.is_empty}
            for sheet, box in zip(nest.sheets, edges.boxes if nest.sheets else (), strict=True)
        ],
    }
