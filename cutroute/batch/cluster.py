"""Run tasks on a Dask cluster. Inputs and outputs travel as bytes, so it needs no shared file system."""

import logging
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from cutroute.analysis.cost import Limits
from cutroute.batch.task import Result, Task, failed, perform
from cutroute.errors import CutrouteError
from cutroute.readers.source import Source, load

_CONNECT_SECONDS, _WORKER_SECONDS = 4, 20
_POLL_SECONDS, _LOOK_SECONDS = 0.02, 1


def run_on_cluster(tasks: list[Task], address: str) -> Iterator[tuple[int, Result]]:
    """Yield results as they come. The scheduler gives the file of a worker that dies to another."""
    with _connect(address) as client:
        ahead = 2 * sum(client.nthreads().values()) + 2
        index_of: dict[Any, int] = {}
        waiting = list(enumerate(tasks))[::-1]
        while waiting or index_of:
            while waiting and len(index_of) < ahead:
                index, task = waiting.pop()
                try:
                    future = client.submit(_perform_on_worker, task, load(task.name), pure=False)
                except Exception as fault:  # an unreadable file, or a scheduler that has gone
                    yield index, _failure(task, fault)
                else:
                    index_of[future] = index
            if index_of and not _has_result(client, list(index_of)):
                cause = f"the cluster has had no worker for {_WORKER_SECONDS} s; start one, and use --skip-existing"
                for index in [*index_of.values(), *(index for index, _ in reversed(waiting))]:
                    yield index, failed(tasks[index].name, cause)
                return
            if index_of:
                index = index_of.pop(future := next(future for future in index_of if future.done()))
                try:
                    result = future.result(timeout=_WORKER_SECONDS)  # its worker may have died just now
                except Exception as fault:  # Dask passes on whatever went wrong at the other end
                    result = _failure(tasks[index], fault)
                yield index, result


def _has_result(client: Any, futures: list[Any]) -> bool:
    """Wait for a task to end, for as long as the cluster has a worker or has lately had one."""
    looked = last_seen = time.monotonic()
    while not any(future.done() for future in futures):
        time.sleep(_POLL_SECONDS)
        if (now := time.monotonic()) > looked + _LOOK_SECONDS:
            looked = now
            with suppress(OSError, RuntimeError):  # the scheduler has gone too
                last_seen = now if client.nthreads() else last_seen
            if now > last_seen + _WORKER_SECONDS:
                return False
    return True


def _failure(task: Task, fault: Exception) -> Result:
    if isinstance(fault, CutrouteError):
        return failed(task.name, fault)
    return failed(task.name, "the cluster lost this file; check that its workers run, and all have this cutroute")


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise CutrouteError("--scheduler needs Dask, the extra cutroute[cluster]: pip install '.[cluster]'") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TimeoutError):
        raise CutrouteError(
            f"{address}: no Dask scheduler answers; start `dask scheduler`, or check the address"
        ) from None
    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except TimeoutError:
        client.close()
        raise CutrouteError(
            f"{address}: the scheduler has no workers; start one with `dask worker {address}`"
        ) from None
    return client


def _perform_on_worker(task: Task, source: Source) -> Result:
    """A task gets one thread, and its share of the worker's memory."""
    from distributed import get_worker

    worker, limits = get_worker(), Limits.of(task.options.search)
    memory = min(limits.memory, 0.7 * (worker.memory_manager.memory_limit or 2 * limits.memory))
    return perform(task, source, limits._replace(memory=int(memory) // worker.state.nthreads, threads=1))
