"""What this computer offers: cores, memory and a place for caches."""

import gc
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import psutil

_CGROUP = Path("/sys/fs/cgroup")


def _control_groups(controller: str) -> list[Path]:
    """Return the folders whose limits bind this process, under either version of Linux control groups."""
    try:
        own = [line.split(":", 2)[2].strip("/") for line in Path("/proc/self/cgroup").read_text().splitlines()]
    except (OSError, IndexError):
        return []
    paths = {path for name in own for path in (Path(name), *Path(name).parents)}
    return [root / path for root in (_CGROUP, _CGROUP / controller) for path in paths]


def _numbers(folder: Path, *names: str) -> list[int] | None:
    try:
        return [int(word) for name in names for word in (folder / name).read_text().split()]
    except (OSError, ValueError):  # no such file, or "max"
        return None


@cache
def cores() -> int:
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for group in _control_groups("cpu"):
        quota = _numbers(group, "cpu.max") or _numbers(group, "cpu.cfs_quota_us", "cpu.cfs_period_us")
        if quota and quota[0] > 0:
            count = min(count, -(-quota[0] // quota[1]))
    return count


def default_memory() -> int:
    """Return half of the memory that is free, within a container's limit."""
    free = psutil.virtual_memory().available
    for group in _control_groups("memory"):
        if limit := _numbers(group, "memory.max") or _numbers(group, "memory.limit_in_bytes"):
            free = min(free, limit[0])
    return free // 2


def resident_memory() -> int:
    return psutil.Process().memory_info().rss


@contextmanager
def collector_paused() -> Iterator[None]:
    """The garbage collector would walk a large structure again and again while it grows."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


@cache
def cache_folder() -> Path | None:
    """Return a writable folder of this user's own, since compiled code is loaded from it."""
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    user = os.getuid() if hasattr(os, "getuid") else None
    shared = Path(tempfile.gettempdir(), f"cutroute-{user}")
    for folder in (Path(os.environ.get("CUTROUTE_CACHE") or Path(base, "cutroute")), shared):
        try:
            folder.mkdir(0o700, parents=True, exist_ok=True)
            status = folder.lstat()
            if folder == shared and user is not None and (status.st_uid != user or status.st_mode & 0o022):
                continue
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None
