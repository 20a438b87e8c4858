"""Run tasks on a Dask cluster. Inputs and outputs travel as bytes, so it needs no shared file system."""

import logging
from collections.abc import Iterator
from typing import Any

from cutroute.batch.task import Result, Task, failed, perform
from cutroute.counting.cost import Limits
from cutroute.errors import CutrouteError
from cutroute.reading.source import Source, load

_CONNECT_SECONDS, _WORKER_SECONDS = 4, 20


def run_on_cluster(tasks: list[Task], address: str) -> Iterator[tuple[int, Result]]:
    """Yield results as they come. The scheduler gives the file of a worker that dies to another."""
    client = _connect(address)
    from distributed import as_completed

    with client:
        ahead, running = 2 * sum(client.nthreads().values()) + 2, as_completed(loop=client.loop)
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
                    running.add(future)
            if index_of:
                index = index_of.pop(future := next(running))
                try:
                    result = future.result()
                except Exception as fault:  # Dask passes on whatever went wrong at the other end
                    result = _failure(tasks[index], fault)
                yield index, result


def _failure(task: Task, fault: Exception) -> Result:
    if isinstance(fault, CutrouteError):
        return failed(task.name, fault)
    cause = f"{type(fault).__name__}: {str(fault)[:120]}"
    return failed(task.name, f"the cluster lost this file ({cause}); check that every worker has this cutroute")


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

    worker, limits = get_worker(), Limits.of(task.options)
    memory = min(limits.memory, 0.7 * (worker.memory_manager.memory_limit or 2 * limits.memory))
    return perform(task, source, limits._replace(memory=int(memory) // worker.state.nthreads, threads=1))
