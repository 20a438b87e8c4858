"""What a page has chosen. Its options and its command are made from the same words, so they cannot differ."""

import os
import shlex
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from cutroute.errors import OptionError
from cutroute.options import GROUP_OF, OPTIONS, Options, ReadingOptions, read_answer
from cutroute.options.declaring import LENGTH, SWITCH, Place

# No option names a file. `machine` is looked up among those that the server was given.
_OF_A_GROUP = {
    group: [name for name in OPTIONS if GROUP_OF[name] == group and OPTIONS[name].purpose]
    for group in GROUP_OF.values()
}
_FLAGS = (*_OF_A_GROUP["reading"], "machine", *_OF_A_GROUP["tool"], *_OF_A_GROUP["output"], *_OF_A_GROUP["search"])
OF_THE_DRAWING = tuple(name for name in _OF_A_GROUP["reading"] if name != "as_drawn")
OF_THE_MACHINE = tuple(
    name for name, option in OPTIONS.items() if option.place in (Place.FIRST, Place.FOLDED) and name != "time"
)
_LENGTHS = [name for name in _OF_A_GROUP["tool"] if OPTIONS[name].kind is LENGTH] + [
    "width",
    "tolerance",
    "fill_spacing",
]
_SWITCHES = [name for name, option in OPTIONS.items() if option.kind is SWITCH]

Values = dict[str, str | bool]


@dataclass(frozen=True)
class Choices:
    """`values` holds, by option, what would be typed after its flag."""

    values: Values

    @classmethod
    def sent(cls, values: Any) -> "Choices":
        """Check what a request holds. A bare length means mm, as a remembered kerf must suit every drawing."""
        if not isinstance(values, dict):
            raise OptionError("the choices must be an object")
        for name, value in values.items():
            if name not in _FLAGS or not isinstance(value, bool if name in _SWITCHES else str):
                raise OptionError(f"the page has no such option as {name!r}")
        given = {name: value.strip() if isinstance(value, str) else value for name, value in values.items()}
        return cls(
            {name: _in_mm(given[name]) if name in _LENGTHS else given[name] for name in _FLAGS if given.get(name)}
        )

    @property
    def machine(self) -> str:
        return str(self.values.get("machine", ""))

    @property
    def options(self) -> Options:
        return Options().updated(**{name: value for name, value in self.values.items() if name != "machine"})

    def answered(self, words: Sequence[str]) -> "Choices":
        values = dict(self.values)
        for option, value in read_answer(words):
            name = option.name
            values[name] = f"{values[name]},{value}" if option.kind.adds_up and name in values else value
        return Choices.sent(values)

    def with_roles_of(self, options: ReadingOptions) -> "Choices":
        lists: Values = {name: ",".join(getattr(options, name)) for name in ("cut", "mark", "fill", "skip", "confirm")}
        return Choices.sent(self.values | lists)

    def command(self, drawing: str, output: str) -> str:
        words = ["cutroute", "route", _as_a_file(drawing)]
        for name, value in self.values.items():
            flag = "--" + name.replace("_", "-")
            words += [flag] if isinstance(value, bool) else [f"{flag}={value}"] if value[0] == "-" else [flag, value]
        words += ["-o", _as_a_file(output)]
        return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _in_mm(length: Any) -> str:
    with suppress(ValueError):
        float(length.replace(",", ".").replace("/", ""))
        return f"{length}mm"
    return length


def _as_a_file(name: str) -> str:
    return os.path.join(os.curdir, name) if name.startswith("-") else name
