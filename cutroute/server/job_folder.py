"""One job on disk, readable by its owner alone. docs/page.md describes the folder."""

import json
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from cutroute.errors import InputError, OutputError
from cutroute.outputs import files
from cutroute.readers.source import Source, load
from cutroute.server.document import Document, Entry

VERSION = 1


@dataclass(frozen=True)
class Revision:
    """A job's document with the `earlier` ones that Undo returns to. No two revisions have the same `key`."""

    document: Document
    earlier: tuple[Document, ...] = ()
    key: str = field(default_factory=lambda: secrets.token_hex(8))
    time: float = field(default_factory=time.time)


@dataclass(frozen=True)
class SavedProgram:
    """A whole program that the user has saved, with the job as it then was. `path_key` identifies its moves."""

    key: str
    file: str
    time: float
    path_key: str
    words: str
    document: Document


class JobFolder:
    """Only job.json is ever changed. Files and programs are only added, so two servers cannot lose one."""

    def __init__(self, path: Path) -> None:
        self.path = path

    @property
    def exists(self) -> bool:
        return (self.path / "job.json").is_file()

    def delete(self) -> None:
        (self.path / "job.json").unlink(missing_ok=True)
        shutil.rmtree(self.path, ignore_errors=True)

    def revision(self) -> Revision:
        with self._reading(self.path / "job.json") as stored:
            earlier = tuple(map(Document.from_json, stored["earlier"]))
            return Revision(Document.from_json(stored["document"]), earlier, stored["key"], stored["time"])

    def store(self, revision: Revision) -> None:
        self._write("job.json", _as_json(revision))

    def add_file(self, source: Source) -> Entry:
        self._write(f"file-{source.sha256}", source.data)
        return Entry(source.name, source.sha256)

    def file(self, entry: Entry) -> Source:
        return Source(entry.name, load(self.path / f"file-{entry.checksum}").data)

    def route(self, key: str) -> Source | None:
        path = self.path / f"route-{key}.json"
        return load(path) if path.exists() else None

    def store_route(self, key: str, content: bytes, most: int) -> None:
        """Store a route that was found, and delete the oldest ones beyond the `most` that are kept."""
        self._write(f"route-{key}.json", content)
        for path in sorted(self.path.glob("route-*.json"), key=lambda path: path.stat().st_mtime)[:-most]:
            path.unlink(missing_ok=True)

    def programs(self) -> list[SavedProgram]:
        """Return the programs that were saved, the latest first."""
        found = []
        for path in self.path.glob("program-*.json"):
            with self._reading(path) as stored:
                document = Document.from_json(stored.pop("document"))
                found.append(SavedProgram(**stored, document=document))
        return sorted(found, key=lambda program: -program.time)

    def add_program(self, program: SavedProgram, route: bytes) -> None:
        self._write(f"cut-{program.key}.json", route)
        self._write(f"program-{program.key}.json", _as_json(program))

    def take_programs_from(self, other: "JobFolder", drawing: Entry) -> None:
        """Copy the programs that another job has saved of the same file."""
        for program in other.programs():
            if program.document.shown.checksum == drawing.checksum and not program.document.parts:
                self.add_program(program, other.route_of(program).data)

    def route_of(self, program: SavedProgram) -> Source:
        return load(self.path / f"cut-{program.key}.json")

    def _write(self, name: str, content: bytes) -> None:
        try:
            self.path.parent.mkdir(0o700, parents=True, exist_ok=True)
            self.path.mkdir(0o700, exist_ok=True)
            files.write_atomically(str(self.path / name), content, 0o600)
        except (OSError, OutputError):
            way_out = "free some space there, or name another folder in XDG_CONFIG_HOME"
            raise OutputError(f"{self.path.parent}: the job cannot be stored; {way_out}") from None

    @contextmanager
    def _reading(self, path: Path) -> Iterator[dict[str, Any]]:
        try:
            stored = json.loads(path.read_bytes())
            if stored.pop("version") > VERSION:
                raise InputError(f"{path}: this job is from a newer cutroute; upgrade to open it")
            yield stored
        except (OSError, ValueError, TypeError, KeyError, AttributeError):
            raise InputError(f"{path}: this is damaged; delete it, and open the drawing again") from None


def _as_json(record: Revision | SavedProgram) -> bytes:
    return json.dumps({"version": VERSION} | asdict(record)).encode()
