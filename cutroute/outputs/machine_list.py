"""What `cutroute machines` prints."""

from cutroute import text
from cutroute.machines.machine import Machine, Material
from cutroute.machines.profile import built_in_text, load_machine
from cutroute.machines.schema import BUILT_IN
from cutroute.units import Millimetres


def listing(name: str | None) -> list[str]:
    if name is None:
        lines = [f"{one:12} {built_in_text(one).splitlines()[0].removeprefix('# ')}" for one in BUILT_IN]
        lines += ["", "To start your own: cutroute machines grbl > my-table.toml"]
        return [*lines, "To list its materials: cutroute machines my-table.toml"]
    if not set(name) & set("./\\"):
        return built_in_text(name).splitlines()
    machine = load_machine(name)
    width = max(map(len, machine.materials), default=0)
    lines = [f"  {one.name:{width}}  {_words(one, machine)}" for one in machine.materials.values()]
    return [text.printable(line) for line in (f"{machine.name}: {text.counted(len(lines), 'material')}", *lines)]


def _words(material: Material, machine: Machine) -> str:
    options = {key: own / machine.mm if isinstance(own, Millimetres) else own for key, own in material.options.items()}
    settings = {"number": material.number} | options | material.changes["cut"] | material.facts
    shown = {key: own for key, own in settings.items() if isinstance(own, int | float | str)}
    return ", ".join(f"{key} {own:g}" if isinstance(own, float) else f"{key} {own}" for key, own in shown.items())
