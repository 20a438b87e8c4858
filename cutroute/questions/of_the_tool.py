"""The questions about a drawing that arise only with a certain machine."""

import math
from collections.abc import Iterator

from cutroute.contours.nest import Nest
from cutroute.contours.rule_matches import cuts_matching
from cutroute.errors import Answer, Question
from cutroute.geometry.paths import first_point
from cutroute.machines.machine import Machine
from cutroute.options import OPTIONS, Options, read_answer
from cutroute.questions.evidence import MEANINGS
from cutroute.units import BY_NAME, Millimetres

_WIDEST_KERF_MM = {"laser": 1.0, "torch": 6.0, "jet": 6.0}
_NARROWEST_KERF_MM = {False: 0.03, True: 0.3}  # by whether the tool is a torch or a jet


def tool_questions(nest: Nest, options: Options, machine: Machine | None) -> list[Question]:
    if machine is None:
        return []
    about_sizes = [*_implausible_size(nest, machine), *_implausible_kerf(nest, options, machine)]
    return [*about_sizes, *_powers_not_set(nest, options, machine.for_job(options))]


def _implausible_kerf(nest: Nest, options: Options, machine: Machine) -> Iterator[Question]:
    kerf = options.tool.kerf
    widest = _WIDEST_KERF_MM.get(machine.tool or "", math.inf)
    own_kerfs = {selector: settings["kerf"] for selector, settings in options.reading.rules if "kerf" in settings}
    for selector, own in own_kerfs.items():
        if not isinstance(own, Millimetres) and own * nest.unit.mm > widest:
            answers = [
                Answer(f"it is {own:g} {unit}", ["--set", f"{selector}@kerf={own:g}{unit}"])
                for unit in dict.fromkeys(["mm", nest.units])
            ]
            yield Question(
                "kerf-in-doubt",
                f"the kerf of {selector} has no unit, and so is {own * nest.unit.mm:g} mm",
                None,
                answers,
            )
    is_narrow = machine.has_wide_kerf and 0 < kerf * nest.unit.mm < _NARROWEST_KERF_MM[True]
    if "kerf" in options.unitless and is_narrow and machine.units == "in" != nest.units:
        answers = [Answer(f"it is {kerf:g} {unit}", _with_units(options, unit)) for unit in ("in", nest.units)]
        yield Question(
            "kerf-in-doubt", f"--kerf {kerf:g} has no unit, and so is in the drawing's {nest.units}", None, answers
        )
    elif "kerf" in options.unitless and kerf * nest.unit.mm > widest:
        meant = [Answer(f"it is {kerf:g} mm", _with_units(options, "mm"))] if kerf <= widest else []
        message = f"--kerf {kerf:g} has no unit, and so is {kerf * nest.unit.mm:g} mm: wide for a {machine.tool}"
        yield Question(
            "kerf-in-doubt", message, None, [*meant, Answer("it is that wide", _with_units(options, nest.units))]
        )


def for_the_machine(question: Question, machine: Machine | None) -> Question:
    """Drop the answers that mark, if the machine cannot and other answers are left."""
    if machine is None or machine.can_mark:
        return question
    possible = [answer for answer in question.answers if {"--mark", "--fill"}.isdisjoint(answer.options)]
    return question._replace(answers=possible or question.answers)


def keeping_typed_lengths(question: Question, nest: Nest, options: Options, machine: Machine | None) -> Question:
    """Add the unit of each bare length to the answers that change the drawing's unit, so that it keeps its meaning.

    A kerf that is too narrow for any tool in the present unit was typed for the new one, and the rest with it.
    """
    narrowest = _NARROWEST_KERF_MM[bool(machine and machine.has_wide_kerf)]
    is_for_this_unit = not 0 < options.tool.kerf * nest.unit.mm < narrowest

    def kept(answer: Answer) -> Answer:
        unit = next((str(value) for option, value in read_answer(answer.options) if option.name == "units"), nest.units)
        if unit == nest.units:
            return answer
        is_kept = is_for_this_unit and nest.units == "mm"  # nobody types a kerf in a unit that the file has wrong
        return answer._replace(options=answer.options + _with_units(options, "mm" if is_kept else unit))

    return question._replace(answers=[kept(answer) for answer in question.answers]) if options.unitless else question


def _with_units(options: Options, unit: str) -> list[str]:
    bare = [name for name in OPTIONS if name in options.unitless and options[name]]
    return [word for name in bare for word in (OPTIONS[name].flag, f"{options[name]:g}{unit}")]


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
    if not longest or is_stated or nest.units_guessed or any(one.code == "part-too-large" for one in nest.warnings):
        return []
    sizes = (nest.paths.boxes[:, 2:] - nest.paths.boxes[:, :2]).max(axis=1)
    fitting = [name for name in ("mm", "cm", "in") if sizes.max() * BY_NAME[name].mm <= longest * machine.mm]
    is_a_converted_part = bool(nest.selection and nest.selection.drawing.has_unstated_unit)
    if not (fitting or is_a_converted_part) or sizes.max() * nest.unit.mm <= longest * machine.mm:
        return []
    answers = [Answer(f"the drawing is in {name}", ["--units", name]) for name in fitting]
    answers.append(Answer("it is that large", ["--units", nest.units]))
    length = f"{sizes.max() * nest.unit.mm / 1000:.3g} m long"
    message = f"the file's unit, {nest.units}, makes a part {length}, which is too large for {machine.name}"
    return [Question("part-too-large", message, complex(nest.paths.starts[sizes.argmax()]), answers)]
