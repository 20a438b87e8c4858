"""Carry out `cutroute layout`."""

import json
from typing import Any

from cutroute.cli import prompts, terminal
from cutroute.errors import OptionError, QuestionError
from cutroute.layouts import layout_files
from cutroute.layouts.orders import orders_of
from cutroute.layouts.packing import Packing, lay_out
from cutroute.machines.profile import load_machine
from cutroute.options import Options
from cutroute.options.layout import LAYOUT_OPTIONS, layout_options
from cutroute.outputs.report import failure
from cutroute.outputs.summary import warning_lines


def run(words: tuple[str, ...], outputs: tuple[str, ...], machine: str | None, as_json: bool, **given: Any) -> int:
    own, options = layout_options(**{name: given.pop(name) for name in LAYOUT_OPTIONS}), Options().updated(**given)
    if len(set(outputs)) < len(outputs):
        raise OptionError("an output is named twice; give each once")
    orders, profile = orders_of(words), load_machine(machine) if machine else None
    for name in outputs:
        layout_files.check_output(name, [file for order in orders for file in (order.file, order.named_in)])
    while True:
        try:
            with terminal.progress_bar() as progress:
                return _tell(lay_out(orders, own, options, profile, progress), outputs, as_json)
        except QuestionError as stop:
            if as_json or not prompts.can_prompt():
                return _ask(stop, as_json)
            options = options.answered(prompts.prompt(stop.name, stop.questions[0]).options)


def _ask(stop: QuestionError, as_json: bool) -> int:
    terminal.error(f"{stop.name}: no layout until this is settled; add an answer to the command")
    for question in stop.questions:
        prompts.show("  ", question)
    if as_json:
        terminal.say(json.dumps(failure(stop.name, str(stop), stop.questions)))
    return 1


def _tell(packing: Packing, outputs: tuple[str, ...], as_json: bool) -> int:
    for name in outputs:
        layout_files.save(packing, name)
    for code, words in warning_lines(packing.warnings):
        terminal.note(f"warning: {words} [{code}]")
    if as_json:
        terminal.say(json.dumps(layout_files.report(packing)))
    else:
        lines = [(f"Sheet {number}", layout_files.sheet_words(sheet)) for number, sheet in enumerate(packing.sheets, 1)]
        lines.append(
            ("Check", f"every count, gap of {packing.part_gap:g} mm and margin of {packing.margin:g} mm holds")
        )
        terminal.labelled(lines + [("Wrote", name) for name in outputs])
    return 130 if packing.interrupted else 0
