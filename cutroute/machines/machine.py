"""The Machine: what a profile says of a controller and its table."""

import re
from typing import Any, NamedTuple

from cutroute import text
from cutroute.errors import OptionError
from cutroute.options import GROUP_OF, OPTIONS, Options
from cutroute.units import BY_NAME

PLACEHOLDER = re.compile(r"\{(\w*)\}")
OF_A_MATERIAL = [name for name, option in OPTIONS.items() if GROUP_OF[name] == "tool" and option.purpose]
OF_A_MATERIAL += ["firm_finish", "finish_length", "finish_width", "finish_void"]

Lines = list[str]


class Process(NamedTuple):
    """Cutting or marking. Feeds are in the profile's units a minute, and delays in seconds."""

    feed: float
    power: float
    pierce_delay: float
    tool_on: Lines
    tool_off: Lines
    select: Lines
    deselect: Lines
    passes: int
    material_feed: str  # stands for {feed} in `tool_on`, where the controller's material sets the feed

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
    switch_travel: float
    plunge_feed: float


class Material(NamedTuple):
    name: str
    number: int | None  # in the controller's own material file
    options: dict[str, Any]  # the values that it gives options
    changes: dict[str, dict[str, Any]]  # to the profile's tables
    facts: dict[str, float]  # thickness, density and prices
    rules: tuple[str, ...]


class Machine(NamedTuple):
    name: str
    units: str
    rapid: float
    suffix: str
    line_length: int
    dwell: bool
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

    def with_material(self, options: Options) -> "Machine":
        """Return the profile with the feeds, heights and rule for small holes of the material that the options name."""
        if (wanted := options.output.material) is None:
            return self
        known = {str(one.number): one for one in self.materials.values() if one.number is not None}
        known |= {name.casefold(): one for name, one in self.materials.items()}
        if (material := known.get(wanted.strip().casefold())) is None:
            if wanted == "none":
                return self
            way_out = (
                f"its materials are {text.listing(self.materials, 50)}" if known else "add a [material.NAME] to it"
            )
            raise OptionError(
                f"--material {wanted!r} is not in the profile {self.name!r}; {way_out}, or give --material none"
            )
        tables: dict[str, Any] = self._asdict() | {"small_holes": self.small_holes or SmallHoles(0, 100, [], [])}
        changed = {name: tables[name]._replace(**own) for name, own in material.changes.items() if tables[name]}
        for name in changed.keys() & {"cut", "mark"}:
            process = changed[name]
            changed[name] = process._replace(feed=self.feed_of(process.feed), power=self.power_of(process.power))
        return self._replace(material=material, can_mark=self.can_mark or "mark" in changed, **changed)

    def fitted(self, options: Options) -> Options:
        """Return the options with what this machine and its material ask.

        What the user has stated outranks a material.
        """
        machine = self.with_material(options)
        travel = self.travel and (self.travel[0] * self.mm, self.travel[1] * self.mm)
        own: dict[str, Any] = {"direction": "as-drawn", "travel": travel or None} | self.options
        own["profile_passes"] = machine.cut.passes, machine.mark.passes
        if material := machine.material:
            plain = {name: own.get(name, OPTIONS[name].default) for name in OF_A_MATERIAL}
            own |= {name: value for name, value in (plain | material.options).items() if name not in options.given}
            own["usual_set"] = own.get("usual_set", ()) + material.rules
        return options.with_values(
            own | {name: options[name] or own.get(name, False) for name in ("avoid_loose", "firm_finish")}
        )


def require_machine(options: Options, machine: object) -> None:
    if options.output.material and not machine:
        raise OptionError("--material needs the profile that holds it; name that with --machine")
