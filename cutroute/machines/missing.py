"""The settings that only the user can know, without which no program that cuts is written."""

from typing import NamedTuple

from cutroute import text
from cutroute.contours.nest import Nest
from cutroute.errors import SETTINGS_MISSING, Answer, Question
from cutroute.machines.machine import Machine
from cutroute.machines.processes import processes_of
from cutroute.options import Options


class _Setting(NamedTuple):
    words: str
    flag: str
    placeholder: str


def missing_settings(nest: Nest, profile: Machine, options: Options) -> list[Question]:
    """Return one question that asks for all that is missing, or none. Its answer has a placeholder for each value."""
    if options.output.keeps_the_tool_off:
        return []
    machine = profile.for_job(options)
    processes = processes_of(nest, machine, options)[0]
    through = [(cut, process) for cut, process in zip(nest.cuts, processes, strict=True) if not cut.is_shallow]
    has_kerf = options.tool.kerf or "kerf" in options.given.union(machine.material.options if machine.material else ())
    missing = []
    if any(process.has_placeholder_feed and not process.material_feed for _, process in through):
        missing.append(_Setting(f"the feed (in {machine.units}/min)", "--feed", "FEED"))
    if machine.has_wide_kerf and not has_kerf and any(cut.kerf is None for cut, _ in through):
        missing.append(
            _Setting(f"the kerf (in {nest.units}, or 0 if the drawing is already offset)", "--kerf", "WIDTH")
        )
    if machine.z and machine.z.needs_the_switch_travel and machine.z.switch_travel is None:
        missing.append(
            _Setting(f"the travel of the floating head's switch (in {machine.units})", "--switch-travel", "LENGTH")
        )
    if not missing:
        return []
    *others, last = (setting.words for setting in missing)
    message = f"{machine.name} needs {', '.join(others)}{' and ' * bool(others)}{last}"
    words = [word for setting in missing for word in (setting.flag, setting.placeholder)]
    meaning = f"give {'them' if others else 'it'}, or a material that does"
    return [Question(SETTINGS_MISSING, text.printable(message), None, [Answer(meaning, words)])]
