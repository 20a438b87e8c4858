"""The machines that the page offers, and the settings last used with each. docs/page.md gives the file's format."""

import json
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from cutroute import host
from cutroute.errors import CutrouteError, OptionError
from cutroute.machines.machine import Machine
from cutroute.machines.profile import load_machine
from cutroute.machines.schema import BUILT_IN
from cutroute.outputs import files
from cutroute.server.choices import OF_THE_MACHINE, Choices, Values
from cutroute.server.convention import MEANINGS, Convention

VERSION = 1


class SavedSettings:
    """The file is read at each use, and only what the user has just changed is written, so no tab or server undoes
    what another has stored.

    A user's profile comes from the command line, or is one that cutroute made. A request can only pick from the list.
    `named` is the machine of this command line.
    """

    def __init__(self, machine: str | None) -> None:
        self._file, self._lock = host.settings_folder() / "page.json", threading.Lock()
        self._last, self._settings, self._convention = "", dict[str, Values](), Convention()
        self._may_save, self.named = True, ""
        if machine:
            load_machine(machine)
            self.named = machine.lower() if machine.lower() in BUILT_IN else os.path.abspath(machine)
            self.remember(self.named, {})

    def machines(self) -> list[dict[str, str]]:
        """Return the `name` and the `label` of each machine on offer."""
        with self._stored():
            names = dict.fromkeys([*self._settings, *BUILT_IN])
        return [{"name": name, "label": _label(name)} for name in names if name in BUILT_IN or os.path.isfile(name)]

    def machine(self, name: str) -> Machine | None:
        with self._stored():
            if name and name not in (*BUILT_IN, *self._settings):
                raise OptionError("this machine is not on the list; add a profile with: cutroute open --machine FILE")
        return load_machine(name) if name else None

    def machine_if_sound(self, name: str) -> Machine | None:
        try:
            return self.machine(name)
        except CutrouteError:
            return None

    def of_a_machine(self, name: str) -> Values:
        with self._stored():
            return self._settings.get(name, {})

    def of_the_last_machine(self) -> Values:
        with self._stored():
            is_there = self._last in BUILT_IN or os.path.isfile(self._last)
            return {"machine": self._last} | self._settings.get(self._last, {}) if is_there else {}

    def convention(self) -> Convention:
        with self._stored():
            return self._convention

    def remember(self, machine: str, changes: Values) -> None:
        """Make a machine the last one, and change some of its settings. An empty text takes one away."""
        with self._stored():
            own = _of_the_machine(self._settings.get(machine, {}) | changes)
            if (self._last, self._settings.get(machine)) != (machine, own):
                self._last, self._settings = machine, self._settings | {machine: own}
                self._save()

    def remember_convention(self, convention: Convention) -> None:
        with self._stored():
            self._convention = convention
            self._save()

    @contextmanager
    def _stored(self) -> Iterator[None]:
        with self._lock:
            with suppress(OSError, ValueError, TypeError, KeyError, AttributeError):  # a damaged file is begun anew
                if self._may_save:
                    self._recall(json.loads(self._file.read_bytes()))
            yield

    def _recall(self, stored: Any) -> None:
        if stored["version"] != VERSION:
            self._may_save = False
            return
        self._settings = {name: _of_the_machine(values) for name, values in stored["machines"].items()}
        self._last = str(stored["last"])
        self._convention = {colour: role for colour, role in stored.get("convention", {}).items() if role in MEANINGS}

    def _save(self) -> None:
        """Where that fails, or the file is a newer cutroute's, the settings last only while the server runs."""
        stored = {"version": VERSION, "last": self._last, "machines": self._settings}
        stored |= {"convention": self._convention} if self._convention else {}
        try:
            if self._may_save:
                files.make_folder_for(str(self._file))
                files.write_atomically(str(self._file), json.dumps(stored, indent=1).encode())
        except CutrouteError:
            self._may_save = False


def _label(name: str) -> str:
    """A profile that is broken, or has no name of its own, goes by its file's."""
    with suppress(CutrouteError):
        label = load_machine(name).name
        if name in BUILT_IN or label not in ("custom", *(load_machine(one).name for one in BUILT_IN)):
            return label
    return Path(name).name


def _of_the_machine(values: Values) -> Values:
    return {name: value for name, value in Choices.sent(values).values.items() if name in OF_THE_MACHINE}
