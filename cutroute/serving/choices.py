"""What a page has chosen. Its options and its command are made from the same words, so they cannot differ."""

import os
import shlex
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from cutroute.errors import OptionError
from cutroute.options import ROLE_LISTS, Options, read_answer

# No flag here names a file, but for `machine`, which is looked up among those that the server was given.
LISTS = (*ROLE_LISTS, "confirm")
OF_THE_DRAWING = (*LISTS, "sheet", "outermost", "units", "scale", "tolerance", "merge")
_LENGTHS = ("kerf", "lead_in", "lead_out", "overcut", "tabs", "pierce_gap", "clearance")
_SWITCHES = ("avoid_loose", "part_by_part", "as_drawn")
OF_THE_MACHINE = (*_LENGTHS, *_SWITCHES[:2], "lead_style", "origin", "feed", "power", "passes")
_FLAGS = (*OF_THE_DRAWING, "machine", *OF_THE_MACHINE, "time", "pierce", "as_drawn")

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
        for name, value in read_answer(words):
            values[name] = f"{values[name]},{value}" if name in LISTS and name in values else value
        return Choices.sent(values)

    def with_roles_of(self, options: Options) -> "Choices":
        lists: Values = {name: ",".join(getattr(options, field)) for name, field in ROLE_LISTS.items()}
        return replace(self, values=Choices.sent(self.values | lists).values)

    def command(self, drawing: str, output: str) -> str:
        words = ["cutroute", "route", _as_a_file(drawing)]
        for name, value in self.values.items():
            flag = "--" + name.replace("_", "-")
            words += [flag] if isinstance(value, bool) else [f"{flag}={value}"] if value[0] == "-" else [flag, value]
        words += ["-o", _as_a_file(output)]
        return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _in_mm(length: Any) -> str:
    with suppress(ValueError):
        float(length.replace(",", "."))
        return f"{length}mm"
    return length


def _as_a_file(name: str) -> str:
    return os.path.join(os.curdir, name) if name.startswith("-") else name
