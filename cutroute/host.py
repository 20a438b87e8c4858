"""What this computer offers: cores, memory and a place for caches."""

import gc
import os
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import psutil

from cutroute.arithmetic import ceiling

_CGROUP, _OWN_GROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
# For each version of control groups: the limit, the use, and the part of that which is file cache, given up on demand.
_MEMORY_FILES = (
    ("memory.max", "memory.current", "inactive_file"),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)
_LEAST_MEMORY = 1 << 20


def _control_groups(controller: str) -> list[Path]:
    """Return the folders whose limits bind this process, under either version of Linux control groups."""
    try:
        own = [line.split(":", 2)[2].strip("/") for line in _OWN_GROUPS.read_text().splitlines()]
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
            count = min(count, ceiling(quota[0], quota[1]))
    return count


def default_memory() -> int:
    """Return half of the memory that is free, here and in each container around this process."""
    free = psutil.virtual_memory().available
    for group in _control_groups("memory"):
        for limit_file, usage_file, droppable in _MEMORY_FILES:
            if limit := _numbers(group, limit_file):
                used = (_numbers(group, usage_file) or [0])[0] - _statistic(group, droppable)
                free = min(free, limit[0] - max(used, 0))
    return max(free // 2, _LEAST_MEMORY)


def _statistic(group: Path, name: str) -> int:
    with suppress(OSError, ValueError):
        return int(dict(line.split() for line in (group / "memory.stat").read_text().splitlines()).get(name, 0))
    return 0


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


def probe(folder: Path) -> None:
    """Raise OSError unless a file can be made here. On Windows, `tempfile` takes a refusal for a clash, and retries."""
    trial = folder / f".cutroute-{secrets.token_hex(6)}.tmp"
    trial.touch(exist_ok=False)
    trial.unlink()


def settings_folder() -> Path:
    base = os.environ.get("XDG_CONFIG_HOME") or os.environ.get("APPDATA") or os.path.expanduser("~/.config")
    return Path(base, "cutroute")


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
            probe(folder)
        except OSError:
            continue
        return folder
    return None
