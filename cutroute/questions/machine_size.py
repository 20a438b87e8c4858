"""Ask about the drawing's unit where a part would not fit the machine."""

from cutroute.contours.nest import Nest
from cutroute.errors import Answer, Question
from cutroute.machines.machine import Machine
from cutroute.units import BY_NAME


def implausible_size(nest: Nest, machine: Machine) -> list[Question]:
    """Ask where the file's own unit makes a part too long for the machine, and a smaller unit would not."""
    longest = max(machine.travel) if machine.travel else machine.largest_part
    is_stated = nest.options.units or nest.options.scale or nest.options.width or nest.options.as_drawn
    if not longest or is_stated or nest.units_guessed or any(q.code == "part-too-large" for q in nest.questions):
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
