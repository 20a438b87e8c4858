"""From the parts of a job to their layout, which becomes its drawing."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

from cutroute import text
from cutroute.errors import CutrouteError, Notice, OptionError, QuestionError
from cutroute.layouts import layout_files
from cutroute.layouts.orders import parts_in, quantity_of
from cutroute.layouts.packing import Packing, options_for_parts, pack, require_stock
from cutroute.layouts.templates import Template
from cutroute.machines.machine import Machine
from cutroute.options.declaration import LENGTH, SWITCH
from cutroute.options.layout import LAYOUT_OPTIONS, LayoutOptions, layout_options
from cutroute.outputs import summary
from cutroute.readers.source import filled
from cutroute.server.choices import Choices, Values, in_mm
from cutroute.server.document import Document
from cutroute.server.open_job import OpenJob
from cutroute.solvers.clock import Progress

_MOST_WARNINGS_A_KIND = 10
_NAMES_A_PLACE = re.compile(r"handle:|within:")


def stock_with(stock: Values, typed: dict[str, Any]) -> Values:
    """Return the options of a layout with some that were typed, once those are checked. Each length gets its unit."""
    for name, value in typed.items():
        if not isinstance(value, bool if LAYOUT_OPTIONS[name].kind is SWITCH else str):
            raise OptionError(f"the page has no such option as {name!r}")
    given = {name: value.strip() if isinstance(value, str) else value for name, value in (stock | typed).items()}
    given = {name: value for name, value in given.items() if value}
    sheets = layout_options(**given).stock
    given |= {name: in_mm(value) for name, value in given.items() if LAYOUT_OPTIONS[name].kind is LENGTH}
    if sheets and not re.search(r'[a-wyzA-WYZ"]', str(given["stock"])):
        sizes = (f"{one.size[0]:.10g}x{one.size[1]:.10g}mm" + f":{one.number}" * bool(one.number) for one in sheets)
        given["stock"] = ", ".join(sizes)
    return given


def lay_out(job: OpenJob, machine: Machine | None, progress: Progress) -> None:
    """Make the layout of a job's parts its drawing. The earlier layout stays, for Undo and for its programs."""
    document = job.document
    own: LayoutOptions = layout_options(**document.stock)
    require_stock(own)
    wanted, warnings = _wanted(job, machine)
    packing = pack(wanted, own, options_for_parts(Choices.sent(document.settings).options, machine), progress, job.stop)
    entry = job.folder.add_file(filled("layout.dxf", layout_files.as_dxf(packing)))
    laid = replace(
        document,
        drawing=replace(entry, choices={"sheet": "1"} if len(packing.sheets) > 1 else {}),
        picked=None,
        settings={name: value for name, value in document.settings.items() if name != "accept"},
        layout_lines=_lines(packing, sum(wanted.values()), warnings),
        has_every_sheet=False,
        remark="",
    )
    job.change(_with_earlier_choices(job, laid, document.drawing.choices) if document.drawing else laid)


def _wanted(job: OpenJob, machine: Machine | None) -> tuple[dict[Template, int], list[Notice]]:
    wanted, warnings = dict[Template, int](), list[Notice]()
    for entry in job.document.parts:
        if quantity := quantity_of(entry.count, entry.name):
            source, options = (
                job.folder.file(entry),
                options_for_parts(job.document.choices_for(entry).options, machine),
            )
            try:
                parts, notices = parts_in(source, job.planner.drawing(source), options, machine)
            except QuestionError:
                raise CutrouteError(f"{entry.name} has a question; pick it from the list, and answer that") from None
            wanted, warnings = wanted | dict.fromkeys(parts, quantity), warnings + notices
    return wanted, warnings


def _lines(packing: Packing, parts: int, warnings: list[Notice]) -> tuple[summary.Line, ...]:
    total = f"{text.counted(parts, 'part')}, at least {packing.part_gap:g} mm apart"
    total += "; the search was stopped early, and a longer one may need less stock" * packing.interrupted
    sheets = [(f"Sheet {number}", layout_files.sheet_words(sheet)) for number, sheet in enumerate(packing.sheets, 1)]
    warned = [("Warning", text.printable(one.message)) for one in summary.thinned(warnings, _MOST_WARNINGS_A_KIND)]
    return ("Layout", total), *sheets, *warned


def _with_earlier_choices(job: OpenJob, document: Document, earlier: Values) -> Document:
    """Carry over what was chosen in the earlier layout, except for single lines, which are elsewhere in this one."""
    lost = []
    for name, value in earlier.items():
        if name != "sheet":
            lost.append(f"--{name}")
            with suppress(CutrouteError):
                if not _NAMES_A_PLACE.search(str(value)):
                    choices = Choices.sent(document.choices.values | {name: value})
                    job.planner.unrouted(document.shown, choices)
                    document = document.with_choices(choices)
                    lost.pop()
    remark = f"What you chose with {text.listing(lost)} was for lines of the earlier layout; choose it again."
    return replace(document, remark=remark if lost else "")
