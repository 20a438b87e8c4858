"""Carry out `cutroute layout`."""

import json
from typing import Any

from cutroute import text
from cutroute.cli import prompts, terminal
from cutroute.errors import OptionError, QuestionError
from cutroute.layouts import layout_files
from cutroute.layouts.orders import orders_of
from cutroute.layouts.packing import Packing, by_material, lay_out
from cutroute.machines.profile import load_machine
from cutroute.options import Options
from cutroute.options.layout import LAYOUT_OPTIONS, layout_options
from cutroute.outputs.report import failure
from cutroute.outputs.summary import warning_lines


def run(words: tuple[str, ...], outputs: tuple[str, ...], machine: str | None, as_json: bool, **given: Any) -> int:
    own, options = layout_options(**{name: given.pop(name) for name in LAYOUT_OPTIONS}), Options().updated(**given)
    orders, profile = orders_of(words), load_machine(machine) if machine else None
    materials = by_material(orders, own)
    if len(materials) > 1 and not all("{material}" in name for name in outputs):
        listed = text.listing(name or "none" for name in materials)
        raise OptionError(
            f"the list's materials ({listed}) need a layout each; name outputs like nest-{{material}}.dxf"
        )
    names = {one: [name.replace("{material}", one or "none") for name in outputs] for one in materials}
    every = [name for own_names in names.values() for name in own_names]
    if len(set(every)) < len(every):
        raise OptionError("an output is named twice; give each once")
    for name in every:
        layout_files.check_output(name, [file for order in orders for file in (order.file, order.named_in)])
    while True:
        try:
            with terminal.progress_bar() as progress:
                packings = {one: lay_out(*job, options, profile, progress) for one, job in materials.items()}
        except QuestionError as stop:
            if as_json or not prompts.can_prompt():
                return _ask(stop, as_json)
            options = options.answered(prompts.prompt(stop.name, stop.questions[0]).options)
        else:
            return max(_tell(packing, one, names[one], as_json) for one, packing in packings.items())


def _ask(stop: QuestionError, as_json: bool) -> int:
    terminal.error(f"{stop.name}: no layout until this is settled; add an answer to the command")
    for question in stop.questions:
        prompts.show("  ", question)
    if as_json:
        terminal.say(json.dumps(failure(stop.name, str(stop), stop.questions)))
    return 1


def _tell(packing: Packing, material: str, outputs: list[str], as_json: bool) -> int:
    for name in outputs:
        layout_files.save(packing, name)
    for code, words in warning_lines(packing.warnings):
        terminal.note(f"warning: {words} [{code}]")
    if as_json:
        terminal.say(json.dumps(layout_files.report(packing) | {"material": material or None}))
    else:
        lines = [("Material", material)] * bool(material) + [("Layout", layout_files.bound_words(packing))]
        for number, sheet in enumerate(packing.sheets, 1):
            lines.append((f"Sheet {number}", f"{layout_files.sheet_words(sheet)}: {layout_files.counts_words(sheet)}"))
        lines.append(
            ("Check", f"every count, gap of {packing.part_gap:g} mm and margin of {packing.margin:g} mm holds")
        )
        terminal.labelled(lines + [("Wrote", name) for name in outputs])
    return 130 if packing.interrupted else 0
