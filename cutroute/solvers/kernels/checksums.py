"""Checksums of the compiled kernels' files. Damaged machine code would crash every run that loads it."""

import os
import time
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_SUFFIX = ".crc"
_BEING_WRITTEN_SECONDS = 600  # another process may be about to record a file that is this new

_is_sound: dict[Path, tuple[int, int]] = {}  # the files that this process has checked, each as it then was


def remove_damaged(folder: Path) -> None:
    """Delete each file that differs from its checksum, or has long been without one, so that it is compiled again."""
    for file in _cached_files(folder):
        with suppress(OSError):
            note, state = file.with_name(file.name + _SUFFIX), _state(file)
            if note.exists() and note.read_bytes() == _checksum(file):
                _is_sound[file] = state
            elif note.exists() or time.time() - file.stat().st_mtime > _BEING_WRITTEN_SECONDS:
                file.unlink()
                note.unlink(missing_ok=True)
                for marker in folder.glob("has_*"):  # these say that a group needs no compiling
                    marker.unlink(missing_ok=True)


def record_checksums(folder: Path) -> None:
    """Record those of the files that have been written since they were last checked."""
    for file in _cached_files(folder):
        with suppress(OSError):
            if _is_sound.get(file) != (state := _state(file)):
                draft = file.with_name(f"{file.name}.{os.getpid()}")
                draft.write_bytes(_checksum(file))
                draft.replace(file.with_name(file.name + _SUFFIX))
                _is_sound[file] = state


def _cached_files(folder: Path) -> Iterator[Path]:
    with suppress(OSError):
        yield from folder.rglob("*.nb[ic]")


def _state(file: Path) -> tuple[int, int]:
    status = file.stat()
    return status.st_size, status.st_mtime_ns


def _checksum(file: Path) -> bytes:
    return b"%08x" % zlib.crc32(file.read_bytes())
