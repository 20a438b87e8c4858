"""From a field that the user has changed to the choices, with what a machine or a material brings along."""

from cutroute.server import materials
from cutroute.server.choices import OF_THE_MACHINE, Choices, Values
from cutroute.server.document import Document
from cutroute.server.saved_settings import SavedSettings


def with_fields(document: Document, typed: Values, settings: SavedSettings) -> Document:
    """The machine is changed first and the material next, so that the other values outrank what those bring."""
    choices, remark = document.choices, ""
    stated = Choices.sent(typed)
    if "machine" in typed and stated.machine != choices.machine:
        choices, remark = _on_another_machine(document, stated.machine, settings)
    machine = settings.machine_if_sound(choices.machine)
    if "material" in typed:
        choices = choices.with_values(material=str(typed["material"]))
        choices = materials.giving_way(choices, materials.material_of(machine, choices))
    choices = Choices.sent(choices.values | typed)
    if document.shown.is_a_route and typed.get("material") == "":  # or its saved one would stay in use
        choices = choices.with_values(material="none")
    if document.shown.is_a_route or document.restart:
        return document.with_choices(choices, remark)
    return document.with_choices(materials.without_repeats(choices, materials.material_of(machine, choices)), remark)


def _on_another_machine(document: Document, name: str, settings: SavedSettings) -> tuple[Choices, str]:
    """A machine brings back its own settings. What was typed before any machine was chosen is kept."""
    before, machine = document.choices, settings.machine(name)
    remembered = {} if document.shown.is_a_route else settings.of_a_machine(name)
    keeps_all = not before.machine or document.shown.is_a_route
    kept = {key: value for key, value in before.values.items() if key not in OF_THE_MACHINE or keeps_all}
    kept |= {"origin": before.values.get("origin", "")} if document.parts else {}
    choices = Choices.sent(remembered | kept | {"machine": name})
    earlier = str(before.values.get("material", "none"))
    if earlier == "none":
        return choices, ""
    if material := materials.material_of(machine, before):
        choices = choices.with_values(material=material.name)
        return materials.giving_way(choices, material) if before.machine else choices, ""
    choices = choices.with_values(material=str(remembered.get("material", "")))
    instead = f"its own last one, {remembered['material']}, is" if "material" in remembered else "none is"
    cause = f"{machine.name} has no material {earlier}" if machine else f"The material {earlier} needs its machine"
    return choices, f"{cause}, so {instead} chosen. Check the kerf, feed and power."
