"""The machines that the page offers, and the settings last used with each. docs/page.md gives the file's format."""

import json
import os
import threading
from contextlib import suppress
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
    """A user's profile comes only from the command line, now or earlier. A request can only pick from the list."""

    def __init__(self, machine: str | None) -> None:
        self._file, self._lock = host.settings_folder() / "page.json", threading.Lock()
        self._last, self._settings, self._may_save = "", dict[str, Values](), True
        self.convention = Convention()
        with suppress(OSError, ValueError, TypeError, KeyError, AttributeError):  # a damaged file is begun anew
            self._recall(json.loads(self._file.read_bytes()))
        if machine:
            load_machine(machine)
            self._last = machine.lower() if machine.lower() in BUILT_IN else os.path.abspath(machine)
            self._settings.setdefault(self._last, {})
            self._save()

    def _recall(self, stored: Any) -> None:
        if stored["version"] != VERSION:
            self._may_save = False
            return
        self._settings = {name: _of_the_machine(Choices.sent(values)) for name, values in stored["machines"].items()}
        self._last, self.convention = str(stored["last"]), _checked(stored.get("convention", {}))

    def listing(self) -> dict[str, Any]:
        offered = []
        for name in dict.fromkeys([*self._settings, *BUILT_IN]):
            if name in BUILT_IN or os.path.isfile(name):
                offered.append({"name": name, "settings": self._settings.get(name, {})} | _described(name))
        return {"machines": offered, "machine": self._last if any(o["name"] == self._last for o in offered) else ""}

    def machine(self, name: str) -> Machine | None:
        if name and name not in (*BUILT_IN, *self._settings):
            raise OptionError("this machine is not on the list; add a profile with: cutroute open --machine FILE")
        return load_machine(name) if name else None

    def remember(self, choices: Choices) -> None:
        """Keep a machine's settings."""
        name = choices.machine
        with self._lock:
            settings = _of_the_machine(choices)
            if name and (self._last, self._settings.get(name)) != (name, settings):
                self._last, self._settings = name, self._settings | {name: settings}
                self._save()

    def remember_convention(self, convention: Convention) -> None:
        with self._lock:
            self.convention = convention
            self._save(has_new_convention=True)

    def _save(self, has_new_convention: bool = False) -> None:
        """Where that fails, or the file is a newer cutroute's, the settings last only while the server runs."""
        machines, convention = self._settings, self.convention
        with suppress(OSError, ValueError, TypeError, KeyError):  # another server may have saved its own since
            theirs = json.loads(self._file.read_bytes())
            own = {} if has_new_convention else {self._last: machines[self._last]}
            machines = machines | theirs["machines"] | own
            convention = convention if has_new_convention else theirs.get("convention", {})
        stored = {"version": VERSION, "last": self._last, "machines": machines}
        stored |= {"convention": convention} if convention else {}
        with suppress(CutrouteError):
            if self._may_save:
                files.make_folder_for(str(self._file))
                files.write_atomically(str(self._file), json.dumps(stored, indent=1).encode())


def _described(name: str) -> dict[str, Any]:
    """A profile that is broken, or has no name of its own, goes by its file's."""
    label, materials = Path(name).name, list[str]()
    with suppress(CutrouteError):
        machine = load_machine(name)
        is_named = name in BUILT_IN or machine.name not in ("custom", *(load_machine(one).name for one in BUILT_IN))
        label, materials = machine.name if is_named else label, list(machine.materials)
    return {"label": label, "materials": materials}


def _of_the_machine(choices: Choices) -> Values:
    return {name: value for name, value in choices.values.items() if name in OF_THE_MACHINE}


def _checked(stored: Any) -> Convention:
    return {colour: option for colour, option in stored.items() if option in MEANINGS}
