"""The questions about a drawing that arise only with a certain kerf, lead or machine."""

from collections.abc import Iterator

from cutroute.contours.nest import Nest
from cutroute.contours.rule_matches import cuts_matching
from cutroute.errors import Answer, Question
from cutroute.geometry.paths import first_point
from cutroute.machines.machine import Machine
from cutroute.options import Options
from cutroute.questions.evidence import MEANINGS
from cutroute.units import BY_NAME


def tool_questions(nest: Nest, options: Options, machine: Machine | None) -> list[Question]:
    about_sides = nest.side_questions if options.tool.needs_the_side else []
    if machine is None:
        return about_sides
    return [*about_sides, *_implausible_size(nest, machine), *_powers_not_set(nest, options, machine.for_job(options))]


def _powers_not_set(nest: Nest, options: Options, machine: Machine) -> Iterator[Question]:
    """A power of their own tells that some lines are not to be cut like the rest, which this machine would do."""
    reading, cuts = options.reading, sum(not cut.is_shallow for cut in nest.cuts)
    named = dict.fromkeys(
        rule.selector for rule in reading.rules if "power" in rule.settings and not machine.sets_power
    )
    for selector in (one for one in named if one not in reading.confirm + reading.usual_confirm):
        through = [nest.cuts[cut] for cut in cuts_matching(nest, selector) if not nest.cuts[cut].is_shallow]
        if 0 < len(through) < cuts:
            message = f"{machine.name} has no power to set, so {selector} would be cut through like the rest"
            flags = ["--mark"] * machine.can_mark + ["--skip", "--confirm"]
            answers = [Answer(MEANINGS[flag], [flag, selector]) for flag in flags]
            yield Question("power-not-set", message, first_point(through[0].path), answers)


def _implausible_size(nest: Nest, machine: Machine) -> list[Question]:
    """Ask where the file's own unit makes a part too long for the machine, and a smaller unit would not."""
    longest = max(machine.travel) if machine.travel else machine.largest_part
    is_stated = nest.options.units or nest.options.scale or nest.options.width
    if not longest or is_stated or nest.units_guessed or any(q.code == "part-too-large" for q in nest.doubts):
        return []
    sizes = (nest.paths.boxes[:, 2:] - nest.paths.boxes[:, :2]).max(axis=1)
    fitting = [name for name in ("mm", "cm", "in") if sizes.max() * BY_NAME[name].mm <= longest * machine.mm]
    if not fitting or sizes.max() * nest.unit.mm <= longest * machine.mm:
        return []
    answers = [Answer(f"the drawing is in {name}", ["--units", name]) for name in fitting]
    answers.append(Answer("it is that large", ["--units", nest.units]))
    length = f"{sizes.max() * nest.unit.mm / 1000:.3g} m long"
    message = f"the file's unit, {nest.units}, makes a part {length}, which is too large for {machine.name}"
    return [Question("part-too-large", message, complex(nest.paths.starts[sizes.argmax()]), answers)]
