"""All that the page shows of a job. It keeps nothing of an earlier view."""

from pathlib import PurePath

from cutroute import text
from cutroute.analysis.forecast import forecast
from cutroute.errors import CutrouteError, Notice, Question, answerable
from cutroute.outputs import batch_table, summary
from cutroute.outputs.page.scene import Flattener, route_scene, stock_scene
from cutroute.outputs.report import report
from cutroute.outputs.tree import tree_lines
from cutroute.problem.job import Job
from cutroute.program.program import Program
from cutroute.program.refusals import require_writable
from cutroute.server.command_line import command_of
from cutroute.server.convention import Convention, in_words, learnt
from cutroute.server.document import Document
from cutroute.server.open_job import OpenJob
from cutroute.server.plans import DOWNLOADS, Plan
from cutroute.server.saved_settings import SavedSettings
from cutroute.server.views import View
from cutroute.server.views.drawing import drawing_scene, group_views
from cutroute.server.views.fields import machine_view

_MOST_WARNINGS_A_KIND = 5
_STOPPED = "stopped early, so this is the best route found until then"


def job_view(job: OpenJob, settings: SavedSettings) -> View:
    state, document = job.state, job.document
    plan = state.plan
    is_continued = bool(document.restart and document.restart.program)
    command = command_of(plan, bool(document.parts), is_continued)
    return {
        "stamp": state.stamp,
        "canUndo": bool(state.revision.earlier),
        "fault": text.printable(state.fault),
        "remark": text.printable(document.remark),
        "command": command.line,
        "needs": command.needs,
        "files": {kind: plan.output(kind) for kind in DOWNLOADS},
        "route": _route_view(plan) if plan.route and not state.fault else None,
        "order": _order_view(document) if document.parts else None,
        **_plan_view(plan),
        **machine_view(plan, document.choices, settings),
        **_programs_view(job),
        **_sheets_view(plan, state.every_sheet),
        **_convention_view(plan, document, settings.convention()),
        "file": {"name": document.shown.name, "checksum": document.shown.checksum, "choices": document.shown.choices},
    }


def _plan_view(plan: Plan) -> View:
    nest, job, flat = plan.nest, plan.job, Flattener(plan.nest)
    asked = [notice for question in job.questions for notice in question.notices]
    warnings, counted = [notice for notice in job.warnings if notice not in asked], forecast(job)
    return {
        "name": text.printable(PurePath(plan.source.name).name),
        "isOfARoute": plan.is_of_a_route,
        "summary": [line for line in summary.job_lines(job) if line[0] != "To decide"] + summary.sheet_lines(job),
        "forecast": summary.feasibility_words(counted),
        "counts": summary.list_lines(counted) + summary.feasibility_lines(counted) + tree_lines(counted),
        "questions": [_question(question, flat) for question in answerable(job.questions)],
        "warnings": _warnings(warnings, flat),
        "groups": [] if plan.is_of_a_route else group_views(plan),
        "noGcode": _why_no_gcode(job, job.questions),
        "corner": flat.corner.tolist(),
        "scene": None if plan.is_of_a_route else stock_scene(nest, warnings) | drawing_scene(plan, flat),
    }


def _route_view(plan: Plan) -> View:
    route, flat = plan.routed, Flattener(plan.nest)
    assert route.program is not None
    asked = {notice.code for question in route.questions for notice in question.notices}
    return {
        "summary": [("Search", _STOPPED)] * plan.was_stopped + summary.result_lines(route),
        "questions": [_question(question, flat) for question in answerable(route.questions)],
        "warnings": _warnings([notice for notice in route.warnings if notice.code not in asked], flat),
        "noGcode": _why_no_gcode(route.job, route.questions, route.program),
        "isFinished": plan.is_finished,
        "scene": route_scene(route.program, route.warnings),
    }


def _programs_view(job: OpenJob) -> View:
    """A program `isShown` if the route in the picture is its own, so that the numbers of the cuts are the same."""
    plan, restart = job.state.plan, job.document.restart
    path_key = plan.path_key if plan.route and not job.state.fault else None
    return {
        "restart": restart and {"program": restart.program, "cut": restart.cut},
        "programs": [
            {"key": one.key, "file": text.printable(one.file), "time": one.time, "words": one.words}
            | {"isShown": one.path_key == path_key}
            | {"isOfThisSheet": one.document.shown.choices.get("sheet") == job.document.shown.choices.get("sheet")}
            for one in job.folder.programs()
        ],
    }


def _order_view(document: Document) -> View:
    return {
        "parts": [
            {"name": text.printable(part.name), "count": part.count, "needsALook": part.needs_a_look}
            | {"checksum": part.checksum}
            for part in document.parts
        ],
        "picked": document.picked,
        "stock": document.stock,
        "lines": document.layout_lines,
    }


def _sheets_view(shown: Plan, every_sheet: list[Plan]) -> View:
    """Return the check of each sheet, their total, and the warnings of those that are not shown."""
    lines, warnings = list[summary.Line](), list[View]()
    for number, plan in zip(shown.sheets, every_sheet, strict=False):
        assert plan.routed.program is not None
        lines.append((f"Sheet {number}", summary.check_words(plan.routed.program) + f"; {_STOPPED}" * plan.was_stopped))
        if number != shown.job.options.reading.sheet:
            thinned = summary.thinned(plan.routed.warnings, _MOST_WARNINGS_A_KIND)
            warnings += [{"message": f"Sheet {number}: {text.printable(one.message)}", "at": None} for one in thinned]
    total = batch_table.total_lines([batch_table.row_of(report(plan.routed), "") for plan in every_sheet])
    return {
        "sheetCount": len(shown.sheets),
        "sheetChecks": lines + [("All sheets", words) for _, words in total],
        "everySheet": warnings if every_sheet else None,
    }


def _convention_view(plan: Plan, document: Document, convention: Convention) -> View:
    is_a_layout = bool(document.parts) and document.picked is None
    lesson = convention if is_a_layout or plan.is_of_a_route else learnt(convention, plan)
    return {"convention": in_words(convention), "lesson": in_words(lesson) if lesson != convention else ""}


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
    points = [text.printable(point.message) for point in question.points]
    message = "The drawing is not plain. This is the likeliest plan:" if points else text.printable(question.message)
    return {"message": message, "points": points, "at": at, "answers": answers}


def _warnings(notices: list[Notice], flat: Flattener) -> list[View]:
    return [
        {"message": text.printable(message), "at": None if at is None else flat.point(at)}
        for _, message, at in summary.thinned(notices, _MOST_WARNINGS_A_KIND)
    ]
