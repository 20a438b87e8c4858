"""This machine's speed, relative to the one on which the work of the kernels was measured."""

import json
import math
import os
import platform
from contextlib import suppress
from pathlib import Path

from cutroute import host


def _file() -> Path | None:
    folder = host.cache_folder()  # a home folder may be shared between machines
    name = "".join(filter(str.isalnum, platform.node() + platform.machine()))
    return folder and folder / f"speed-{name}.json"


def slowness() -> float | None:
    """Return seconds here for each reference second, or None until that has been measured."""
    with suppress(OSError, ValueError, TypeError, KeyError):
        if (file := _file()) and math.isfinite(value := float(json.loads(file.read_text())["slowness"])) and value > 0:
            return value
    return None


def remember(value: float) -> None:
    with suppress(OSError):  # without the cache, the default speed applies
        if file := _file():
            draft = file.with_suffix(f".{os.getpid()}")
            draft.write_text(json.dumps({"slowness": value}))
            draft.replace(file)
