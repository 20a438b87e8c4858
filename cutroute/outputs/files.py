"""Store outputs so that no fault leaves half a file, and no input is ever replaced."""

import os
import secrets
import stat
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path

from cutroute import host
from cutroute.errors import OutputError

Identity = tuple[int, int] | str


def identities(names: Iterable[str]) -> set[Identity]:
    """Identify files in a way that links and spellings do not change. Some network drives number no file."""
    found = set[Identity]()
    for name in names:
        with suppress(OSError, ValueError):
            status = os.stat(name)
            found.add((status.st_dev, status.st_ino) if status.st_ino else os.path.normcase(os.path.realpath(name)))
    return found


def _refusal(name: str, fault: OSError) -> OutputError:
    return OutputError(f"{name}: cannot be written ({fault.strerror}); choose another place, or free some space there")


def check_target(name: str, inputs: set[Identity]) -> None:
    """Refuse an output that cannot be written, before any work is spent on it."""
    if identities([name]) & inputs:
        raise OutputError(f"{name}: this is an input, which is never overwritten; choose another name")
    target = Path(os.path.realpath(name))
    try:
        if target.exists() and not target.is_file():
            raise OutputError(f"{name}: this is a folder or a device; name a file")
        if target.exists() and not os.access(target, os.W_OK):
            raise OutputError(f"{name}: the file is read-only; choose another name")
        if not target.parent.is_dir():
            raise OutputError(f"{name}: its folder does not exist; create it, or choose another place")
        host.probe(target.parent)
    except OSError as fault:
        raise _refusal(name, fault) from None


def make_folder_for(name: str) -> None:
    try:
        Path(name).parent.mkdir(parents=True, exist_ok=True)
    except OSError as fault:
        raise _refusal(name, fault) from None


def write_atomically(name: str, content: bytes, mode: int = 0o666) -> None:
    """Write beside the target, then rename. A kill can leave only a hidden draft, which no program takes for output."""
    target = Path(os.path.realpath(name))
    draft = target.with_name(f".cutroute-{secrets.token_hex(6)}.tmp")
    try:
        with open(draft, "xb", opener=partial(os.open, mode=mode)) as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        draft.replace(target)
    except OSError as fault:
        raise _refusal(name, fault) from None
    finally:
        with suppress(OSError):
            draft.unlink()
