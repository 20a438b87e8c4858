"""From the part files that are open in a tab to a new drawing, which holds their layout."""

from threading import Event
from typing import NamedTuple

from cutroute import text
from cutroute.errors import CutrouteError, Notice, QuestionError
from cutroute.layouts import layout_files
from cutroute.layouts.orders import parts_in
from cutroute.layouts.packing import options_for_parts, pack, require_stock
from cutroute.layouts.templates import Template
from cutroute.machines.machine import Machine
from cutroute.options.layout import LayoutOptions
from cutroute.outputs import summary
from cutroute.readers.source import filled
from cutroute.server.choices import Choices
from cutroute.server.open_job import OpenJob
from cutroute.solvers.clock import Progress

_MOST_WARNINGS_A_KIND = 10


class Wanted(NamedTuple):
    """An open part file, with the choices that the user has made in it."""

    job: OpenJob
    choices: Choices
    quantity: int


def laid_out(
    files: list[Wanted], own: LayoutOptions, shared: Choices, machine: Machine | None, progress: Progress, stop: Event
) -> tuple[OpenJob, int, list[summary.Line]]:
    """Return the layout as a new job, the number of its sheets, and a line about each of those and each warning of a
    part.

    `shared` has the machine's settings.
    """
    require_stock(own)
    wanted, warnings = dict[Template, int](), list[Notice]()
    for job, choices, quantity in (file for file in files if file.quantity):
        try:
            parts, notices = parts_in(
                job.source, job.drawing, options_for_parts(shared.for_a_part(choices).options, machine), machine
            )
        except QuestionError:
            raise CutrouteError(f"{job.source.name} has a question; pick it from the list, and answer that") from None
        wanted, warnings = wanted | dict.fromkeys(parts, quantity), warnings + notices
    packing = pack(wanted, own, options_for_parts(shared.options, machine), progress, stop)
    lines = [(f"Sheet {number}", layout_files.sheet_words(sheet)) for number, sheet in enumerate(packing.sheets, 1)]
    total = f"{text.counted(sum(wanted.values()), 'part')}, at least {packing.part_gap:g} mm apart"
    lines += [
        ("Warning", text.printable(message)) for _, message, _ in summary.thinned(warnings, _MOST_WARNINGS_A_KIND)
    ]
    layout = OpenJob(filled("layout.dxf", layout_files.as_dxf(packing)), is_made_here=True)
    return layout, len(packing.sheets), [("Layout", total), *lines]
