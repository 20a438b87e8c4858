"""The Machine: what a profile says of a controller and its table."""

import re
from typing import Any, NamedTuple

from cutroute.errors import OptionError
from cutroute.options import Options, OutputOptions

PLACEHOLDER = re.compile(r"\{(\w*)\}")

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


class SmallHoles(NamedTuple):
    diameter: float
    percent: float
    slow: Lines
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

    @property
    def mm(self) -> float:
        return 25.4 if self.units == "in" else 1.0

    def fitted(self, options: Options) -> Options:
        """Return the options with what this machine asks of the tool's path."""
        travel = self.travel and (self.travel[0] * self.mm, self.travel[1] * self.mm)
        own = {"direction": "as-drawn", "travel": travel or None} | self.options
        return options.with_values(own | {"avoid_loose": options.tool.avoid_loose or own.get("avoid_loose", False)})

    def overridden(self, options: OutputOptions) -> "Machine":
        """Return the profile with --feed, --power and --passes."""
        given = {key: value for key in ("feed", "power", "passes") if (value := getattr(options, key)) is not None}
        cut = self.cut._replace(**given)
        if "power" in given and "{power}" not in " ".join(cut.tool_on + cut.select):
            raise OptionError(
                f"--power would change nothing, as the profile {self.name!r} has no {{power}}; leave it out"
            )
        if "feed" in given:
            cut = cut._replace(material_feed="")
        return self._replace(cut=cut)
