"""A job as the user has left it. It is all that is stored of the job, beside its files, routes and programs."""

from dataclasses import dataclass, field, replace
from typing import Any

from cutroute.server.choices import OF_THE_DRAWING, Choices, Values


@dataclass(frozen=True)
class Entry:
    """One file of a job, with the choices that belong to it alone. A part of a layout has a `count`."""

    name: str
    checksum: str
    choices: Values = field(default_factory=dict)
    count: str = "1"
    needs_a_look: str = ""  # in words, such as that it has a question

    @property
    def is_a_route(self) -> bool:
        return self.name.lower().endswith(".json")


@dataclass(frozen=True)
class Restart:
    """The saved `program` that is continued, from the cut of some number. With 0, that cut is yet to be chosen.

    The program is empty in a job that was opened from a route, where that route itself is continued. `before`
    is the job as it was, to which the end of the restart returns.
    """

    program: str
    cut: int
    before: "Document | None" = None


@dataclass(frozen=True)
class Document:
    """`drawing` is what is cut: a drawing, a saved route, or the layout of the `parts` once they are laid out.

    The page shows the part at the place `picked`, or else the drawing. `settings` are the choices that all the files
    share, and `remark` tells the user of a side effect of the last change.
    """

    drawing: Entry | None = None
    parts: tuple[Entry, ...] = ()
    picked: int | None = None
    settings: Values = field(default_factory=dict)
    stock: Values = field(default_factory=dict)
    layout_lines: tuple[tuple[str, str], ...] = ()
    has_every_sheet: bool = False
    restart: Restart | None = None
    remark: str = ""

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Document":
        nested: dict[str, Any] = {
            "drawing": stored["drawing"] and Entry(**stored["drawing"]),
            "parts": tuple(Entry(**part) for part in stored["parts"]),
            "layout_lines": tuple(map(tuple, stored["layout_lines"])),
            "restart": stored["restart"] and Restart(**stored["restart"]),
        }
        if stored["restart"] and stored["restart"]["before"]:
            nested["restart"] = replace(nested["restart"], before=cls.from_json(stored["restart"]["before"]))
        return cls(**stored | nested)

    @property
    def shown(self) -> Entry:
        entry = self.drawing if self.picked is None else self.parts[self.picked]
        assert entry is not None
        return entry

    @property
    def choices(self) -> Choices:
        return self.choices_for(self.shown)

    def choices_for(self, entry: Entry) -> Choices:
        return Choices.sent(self.settings | entry.choices)

    def with_shown(self, entry: Entry) -> "Document":
        if self.picked is None:
            return replace(self, drawing=entry)
        return self.with_part(self.picked, entry)

    def with_part(self, place: int, entry: Entry) -> "Document":
        return replace(self, parts=tuple(entry if k == place else part for k, part in enumerate(self.parts)))

    def with_choices(self, choices: Choices, remark: str = "") -> "Document":
        own = {name: value for name, value in choices.values.items() if name in OF_THE_DRAWING}
        shared = {name: value for name, value in choices.values.items() if name not in own}
        changed = self.with_shown(replace(self.shown, choices=own))
        return replace(changed, settings=shared, has_every_sheet=False, remark=remark)
