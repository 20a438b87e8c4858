"""The Machine: what a profile says of a controller and its table."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from cutroute import text
from cutroute.errors import InputError, OptionError
from cutroute.options import GROUP_OF, OPTIONS, Options
from cutroute.units import BY_NAME, in_unit

PLACEHOLDER = re.compile(r"\{([\w.]*)\}")
LITERAL_LENGTH = re.compile(r"(\d+\.?\d*)mm")  # as a placeholder, it is written in the profile's unit
OF_A_MATERIAL = [name for name, option in OPTIONS.items() if GROUP_OF[name] == "tool" and option.purpose]
OF_A_MATERIAL += ["firm_finish", "finish_length", "finish_width", "finish_void"]

_KERFS_A_LEAD = 3

Lines = list[str]


class Process(NamedTuple):
    """Cutting or marking. Feeds are in the profile's units a minute, and delays in seconds."""

    feed: float
    power: float
    pierce_delay: float
    tool_on: Lines
    tool_off: Lines
    after_plunge: Lines
    before_off: Lines
    select: Lines
    deselect: Lines
    passes: int
    material_feed: str  # stands for {feed} in `tool_on`, where the controller's material sets the feed
    has_placeholder_feed: bool  # that of a built-in profile, which suits no material in particular

    @property
    def has_power(self) -> bool:
        return "{power}" in " ".join(self.tool_on + self.select)


class SmallHoles(NamedTuple):
    diameter: float
    percent: float
    slow: Lines  # with none, the feed itself is lowered
    restore: Lines


class Heights(NamedTuple):
    """A Z axis. Heights are above the sheet, which a probe finds before each pierce."""

    safe_height: float
    lift_height: float  # over a loose piece that there is no way round
    pierce_height: float
    cut_height: float
    probe_depth: float
    probe_feed: float
    switch_travel: float | None  # until the user has stated it
    plunge_feed: float
    probe: Lines  # that find the sheet and set Z to 0 on it, in place of G38.2 and G92
    starts_zeroed: bool  # whether the operator sets Z to 0 on the sheet, so that a program can begin by rising

    @property
    def needs_the_switch_travel(self) -> bool:
        return not self.probe or "{switch_travel}" in " ".join(self.probe)


class Dialect(NamedTuple):
    """How a controller spells its moves and its comments. The defaults suit GRBL and LinuxCNC."""

    incremental: bool = False
    arc_centres: str = "relative"
    largest_arc: float = 180
    two_digit_codes: bool = False
    feed_on_every_move: bool = False
    feed_on_rapids: bool = False  # G0 would otherwise keep the feed of the last cut
    feed_moves_fire: bool = False  # the controller lights the tool for any move that is no rapid
    dark_moves: bool = False  # S0 on a move darkens the beam without stopping the head
    comments: str = "parentheses"
    dwell: str = "G4 P{seconds}"
    line_ending: str = "lf"
    line_numbers: int = 0  # their step, or 0 for none
    first_lines: Sequence[str] = ()  # before even the comments
    modes: Sequence[str] = ("G{unit}", "G{distance}")


class Material(NamedTuple):
    name: str
    number: int | None  # in the controller's own material file
    options: dict[str, Any]  # the values that it gives options
    changes: dict[str, dict[str, Any]]  # to the profile's tables
    facts: dict[str, float]  # thickness, density and prices
    rules: tuple[str, ...]
    accept: tuple[str, ...]
    doubt: str  # why it cannot be used, if it cannot

    def is_called(self, word: str) -> bool:
        """Materials of one name are listed with their numbers after it, and each answers to the bare name too."""
        names = self.name, self.name.removesuffix(f" ({self.number})"), "" if self.number is None else str(self.number)
        return word.casefold() in {name.casefold() for name in names if name}


class Machine(NamedTuple):
    name: str
    tool: str | None  # laser, torch or jet
    units: str
    rapid: float
    suffix: str
    line_length: int
    dwell: bool
    dialect: Dialect
    header: Lines
    footer: Lines
    cut: Process
    mark: Process
    small_holes: SmallHoles | None
    can_mark: bool
    acceleration: float | None
    travel: list[float] | None
    largest_part: float | None  # a longer one suggests a wrong unit
    arcs: bool
    whole_circles: bool  # QtPlasmaC knows a hole only as one whole arc, while GRBL skips such arcs at random
    double_precision: bool
    options: dict[str, Any]  # the values that it gives options
    z: Heights | None
    full_power: float | None
    filtered_suffixes: list[str]  # the only ones that the controller prepares, if it matters
    select_material: Lines
    materials: dict[str, Material]
    material: Material | None  # the one in use

    @property
    def mm(self) -> float:
        return BY_NAME[self.units].mm

    @property
    def has_wide_kerf(self) -> bool:
        return self.tool in ("torch", "jet")

    @property
    def sets_power(self) -> bool:
        """Whether a lower power makes a shallower cut. A torch with no marker cuts through whatever its S word says."""
        return self.cut.has_power and (self.can_mark or self.tool != "torch")

    def height_for(self, is_spot: bool) -> float:
        """Return the height at which the tool moves. A torch that spots by a pierce never comes down from it."""
        assert self.z is not None
        return self.z.pierce_height if is_spot and not self.can_mark else self.z.cut_height

    def feed_of(self, value: float | str) -> float:
        """Return a feed as `options.values.feed` gives it, in the profile's units a minute."""
        return float(value.removesuffix("mm/min")) / self.mm if isinstance(value, str) else value

    def power_of(self, value: float | str) -> float:
        if not isinstance(value, str):
            return value
        if self.full_power is None:
            raise OptionError(
                f"a power of {value} needs full_power in the profile {self.name!r}; add it, or give a number"
            )
        return float(value.removesuffix("%")) / 100 * self.full_power

    def for_job(self, options: Options) -> "Machine":
        """Return the profile with the feeds, heights and rule for small holes of the options and their material."""
        machine = self._with_material(material) if (material := self._material_of(options)) else self
        if machine.z and (travel := options.output.switch_travel) is not None:
            return machine._replace(z=machine.z._replace(switch_travel=in_unit(travel, BY_NAME[self.units])))
        return machine

    def _material_of(self, options: Options) -> Material | None:
        """A material is known by its exact name, else by its name in any letter case or by its number."""
        if (wanted := options.output.material) is None:
            return None
        word, every = wanted.strip(), self.materials.values()
        found = [self.materials[word]] if word in self.materials else [one for one in every if one.is_called(word)]
        if len(found) > 1:
            raise OptionError(f"--material {wanted!r} may mean {text.listing(one.name for one in found)}; name one")
        if found and found[0].doubt:
            raise InputError(found[0].doubt)
        if found or wanted == "none":
            return found[0] if found else None
        way_out = f"its materials are {text.listing(self.materials, 50)}" if every else "add a [material.NAME] to it"
        raise OptionError(
            f"--material {wanted!r} is not in the profile {self.name!r}; {way_out}, or give --material none"
        )

    def _with_material(self, material: Material) -> "Machine":
        tables: dict[str, Any] = self._asdict() | {"small_holes": self.small_holes or SmallHoles(0, 100, [], [])}
        changed = {name: tables[name]._replace(**own) for name, own in material.changes.items() if tables[name]}
        for name in changed.keys() & {"cut", "mark"}:
            process = changed[name]
            changed[name] = process._replace(
                feed=self.feed_of(process.feed),
                power=self.power_of(process.power),
                has_placeholder_feed=process.has_placeholder_feed and "feed" not in material.changes[name],
            )
        return self._replace(material=material, can_mark=self.can_mark or "mark" in changed, **changed)

    def fitted(self, options: Options) -> Options:
        """Return the options with what this machine and its material ask, and the defaults of a careful operator.

        What the user has stated outranks a material, and that outranks the profile.
        """
        machine = self.for_job(options)
        travel = self.travel and (self.travel[0] * self.mm, self.travel[1] * self.mm)
        own: dict[str, Any] = {"direction": "as-drawn", "travel": travel or None, "avoid_loose": True} | self.options
        own |= {"profile_passes": (machine.cut.passes, machine.mark.passes), "feed_units": self.units}
        if self.dialect.dark_moves and self.acceleration and (options.reading.fill or own.get("usual_fill")):
            own["sweeping"] = self.acceleration * self.mm, machine.mark.feed * self.mm
        stated = set(options.given)
        if material := machine.material:
            own = {name: OPTIONS[name].default for name in OF_A_MATERIAL} | own | material.options
            own["usual_set"] = own.get("usual_set", ()) + material.rules
            own["usual_accept"] = own.get("usual_accept", ()) + material.accept
            stated.update(material.options)
        options = options.with_values(
            {name: own[name] for name in own.keys() - options.given.intersection(OF_A_MATERIAL)}
        )
        kerfs = [options.tool.kerf, *(rule.settings.get("kerf") for rule in options.reading.rules)]
        kerf = next(filter(None, kerfs), 0.0)
        if self.has_wide_kerf and "lead_in" not in stated and not options.tool.lead_in:
            return options.with_values({"lead_in": type(kerf)(_KERFS_A_LEAD * kerf)})  # in the kerf's own unit
        return options


def require_machine(options: Options, machine: object) -> None:
    if options.output.material and not machine:
        raise OptionError("--material needs the profile that holds it; name that with --machine")
