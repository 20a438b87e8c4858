"""Run a command as its user would, and measure it from outside."""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from typing import Any, NamedTuple


class Run(NamedTuple):
    reports: list[dict[str, Any]]
    wall: float
    peak: int


def run(*command: object, cap: int | None = None) -> Run:
    """Run a command that prints lines of JSON. Beyond `cap` bytes of data, the system refuses it memory."""
    limit = None if cap is None else lambda: resource.setrlimit(resource.RLIMIT_DATA, (cap, cap))
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        started = time.perf_counter()
        child = subprocess.Popen(list(map(str, command)), stdout=out, stderr=err, preexec_fn=limit)
        _, status, usage = os.wait4(child.pid, 0)
        wall = time.perf_counter() - started
        out.seek(0)
        err.seek(0)
        if status:
            sys.exit(f"{command} failed: {err.read().decode()[-500:]}")
        return Run(
            [json.loads(line) for line in out], wall, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        )


def command_line(*arguments: object, cap: int | None = None) -> Run:
    return run(sys.executable, "-m", "cutroute", *arguments, "--json", cap=cap)


def row(*cells: object) -> None:
    print("|", " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells), "|", flush=True)


def heading(*names: str) -> None:
    row(*names)
    print("|---" * len(names) + "|")
