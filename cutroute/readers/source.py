"""An input file's bytes, and the limits on what is read."""

import hashlib
import os
import re
import stat
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import PurePath

import charset_normalizer

from cutroute import text
from cutroute.errors import InputError

MOST_BYTES = 1 << 30
MOST_ENTITIES = 2_000_000
MOST_SEGMENTS = 20_000_000
DEEPEST_BLOCKS = 100
LARGEST_COORDINATE = 1e12
LONGEST_ENTITY_KM = 100

INSTANCE_SUFFIXES = (".sop", ".pcglns")
SVG_SUFFIXES = (".svg", ".svgz")
SUFFIXES = (".dxf", *SVG_SUFFIXES, *INSTANCE_SUFFIXES)
_UNICODE = ("utf_8", "utf_16", "utf_32")  # the last two count only with a byte-order mark


def is_own_picture(svg: bytes) -> bool:
    """matplotlib signs its pictures, and writes each label, such as those of our axes, in a comment."""
    return b"matplotlib.org" in svg[:2000] and bool(re.search(rb"<!-- (x \(\w+(, guessed)?\)|depth) -->", svg))


@dataclass(frozen=True)
class Source:
    """A file's name and content. The content travels with it, so a worker needs no file system."""

    name: str
    data: bytes = field(repr=False)

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.data).hexdigest()

    @property
    def suffix(self) -> str:
        return PurePath(self.name).suffix.lower()

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.name}: {cause}")

    def text(self, encodings: Sequence[str] = ("cp1252",)) -> str:
        """Return the content as text with LF line ends. It may be Unicode, or in one of some other encodings."""
        found = charset_normalizer.from_bytes(self.data, threshold=100, cp_isolation=[*_UNICODE, *encodings]).best()
        if found is None:
            raise self.error("this is not text, or its encoding is unknown; save it as UTF-8")
        return re.sub(r"\r{1,2}\n|\r", "\n", str(found))


@dataclass(frozen=True)
class AbsentSource(Source):
    """The drawing of a saved route, of which only the name and the checksum are known."""

    checksum: str = ""

    @property
    def sha256(self) -> str:
        return self.checksum


def load(path: str | os.PathLike[str]) -> Source:
    name = os.fspath(path)
    try:
        status = os.stat(name)
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{name}: this is a folder; name a file, or in a batch a folder with drawings in it")
        data = b""
        if status.st_size <= MOST_BYTES:
            with open(name, "rb") as file:
                data = file.read() if stat.S_ISREG(status.st_mode) else file.read(MOST_BYTES + 1)
    except OSError as fault:
        raise InputError(f"{name}: cannot be read ({fault.strerror}); check the name and the permissions") from None
    if max(status.st_size, len(data)) > MOST_BYTES:
        raise InputError(f"{name}: the file is over the limit of {text.size(MOST_BYTES)}; export one sheet a file")
    return filled(name, data)


def filled(name: str, data: bytes) -> Source:
    if not data or data.isspace():
        raise InputError(f"{name}: the file is empty; save or export it again")
    return Source(name, data)
