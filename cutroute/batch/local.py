"""Run tasks in worker processes. A worker that dies costs only the file that it held."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from multiprocessing.connection import wait
from typing import Any

from cutroute import host
from cutroute.analysis.cost import Limits
from cutroute.batch.task import Result, Task, failed, perform
from cutroute.errors import CutrouteError
from cutroute.options import SearchOptions
from cutroute.readers.source import load
from cutroute.solvers.clock import Progress

_LEAST_MEMORY_A_WORKER = 400 << 20
_MOST_AT_ONCE = 60  # WaitForMultipleObjects takes 64 handles, and Python needs a few


def run_locally(
    tasks: list[Task], workers: int | None, options: SearchOptions, notify: Progress
) -> Iterator[tuple[int, Result]]:
    """Yield results as they come. A file that its share of the memory held back is run again alone, with all of it."""
    whole = Limits.of(options)
    memory = whole.memory - host.resident_memory()
    count = max(min(workers or whole.threads, len(tasks), memory // _LEAST_MEMORY_A_WORKER), 1)
    threads = options.threads if workers and options.threads else max(whole.threads // count, 1)
    share, alone = whole._replace(memory=memory // count, threads=threads), []
    for index, result in _run(dict(enumerate(tasks)), count, share, notify):
        if result.lacked_memory and count > 1:
            alone.append(index)
        else:
            yield index, result
    yield from _run({index: tasks[index] for index in alone}, 1, whole._replace(memory=memory), notify)


def _run(tasks: dict[int, Task], count: int, limits: Limits, notify: Progress) -> Iterator[tuple[int, Result]]:
    context, waiting = multiprocessing.get_context("spawn"), deque(tasks)
    processes: dict[Any, Any] = {}
    busy: dict[Any, int] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < count:
                line: Any = next((line for line in processes if line not in busy), None)
                if line is None:
                    line, theirs = context.Pipe()
                    process = context.Process(target=_serve, args=(theirs, limits, notify), daemon=True)
                    process.start()
                    processes[line] = process
                    theirs.close()
                busy[line] = waiting.popleft()
                with suppress(OSError):  # a dead worker shows when its answer is read
                    line.send(tasks[busy[line]])
            for line in _answered(list(busy)):
                index = busy.pop(line)
                try:
                    result = line.recv()
                except (EOFError, OSError):
                    processes.pop(line).join()
                    result = failed(
                        tasks[index].name, "its worker was killed, perhaps for lack of memory; run it again"
                    )
                yield index, result
    finally:
        for process in processes.values():
            process.kill()
            process.join()


def _answered(lines: list[Any]) -> list[Any]:
    """Wait until some workers have answered. More than Windows can wait on at once are looked at in turns."""
    if len(lines) <= _MOST_AT_ONCE:
        return wait(lines)
    while True:
        for first in range(0, len(lines), _MOST_AT_ONCE):
            if ready := wait(lines[first : first + _MOST_AT_ONCE], timeout=0.02):
                return ready


def _end_with_the_parent() -> None:
    """A parent that is terminated or killed cannot stop its workers, so each watches for that itself."""
    if parent := multiprocessing.parent_process():
        wait([parent.sentinel])
        os._exit(1)


def _serve(line: Any, limits: Limits, notify: Progress) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            task = line.recv()
            try:
                result = perform(task, load(task.name), limits, notify)
            except CutrouteError as fault:
                result = failed(task.name, fault)
            line.send(result)
