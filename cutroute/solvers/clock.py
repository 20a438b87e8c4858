"""What every solver shares: threads, the deadline, Ctrl-C and the progress report."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

Progress = Callable[[str, float], None]
COMPILING = "compiling the solvers, which only the first job of its kind does"  # a stage of the progress
Item = TypeVar("Item")
Result = TypeVar("Result")
_WORKER = "cutroute-worker"


class Stopped(Exception):
    """A solver ran out of time, or was interrupted, before it had a result."""


class Clock:
    def __init__(
        self,
        threads: int = 1,
        seconds: float | None = None,
        progress: Progress | None = None,
        stop: threading.Event | None = None,
    ) -> None:
        """Another thread may set `stop`, which acts as Ctrl-C does."""
        self.threads, self.timed, self._stop = threads, seconds is not None, stop or threading.Event()
        self._saw_ctrl_c = False  # a signal handler must not take the event's lock
        self._started = time.perf_counter()
        self._seconds = math.inf if seconds is None else seconds
        self._progress = progress
        self._pool: ThreadPoolExecutor | None = None

    @contextmanager
    def running(self) -> Iterator["Clock"]:
        """Provide the threads. Meanwhile Ctrl-C only raises a flag, so that solvers stop with their best route."""
        catches = threading.current_thread() is threading.main_thread()
        catches &= signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if catches:
            signal.signal(signal.SIGINT, lambda *_: setattr(self, "_saw_ctrl_c", True))
        try:
            with ThreadPoolExecutor(self.threads, _WORKER) as self._pool:
                yield self
        finally:
            self._pool = None
            if catches:
                signal.signal(signal.SIGINT, signal.default_int_handler)

    @contextmanager
    def holding_back(self, seconds: float) -> Iterator[None]:
        """Bring the deadline forward for a while, to save some seconds for what comes next."""
        self._seconds -= seconds
        try:
            yield
        finally:
            self._seconds += seconds

    @contextmanager
    def without_a_deadline(self) -> Iterator[None]:
        """Let work that was promised run to its end. Ctrl-C still stops it."""
        seconds, self._seconds = self._seconds, math.inf
        try:
            yield
        finally:
            self._seconds = seconds

    @property
    def interrupted(self) -> bool:
        return self._saw_ctrl_c or self._stop.is_set()

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    @property
    def left(self) -> float:
        return 0.0 if self.interrupted else max(self._seconds - self.elapsed, 0.0)

    def check(self) -> None:
        if not self.left:
            raise Stopped

    def report(self, stage: str, share: float) -> None:
        if self._progress:
            self._progress(stage, min(share, 1.0))

    def map(self, work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        """Run on all threads. Results come in the order of the items, whichever thread made them.

        Work that calls this again does that part itself, as it would otherwise wait for its own thread.
        """
        items = list(items)
        if (
            self._pool is None
            or self.threads == 1
            or len(items) == 1
            or threading.current_thread().name.startswith(_WORKER)
        ):
            return [work(item) for item in items]
        return list(self._pool.map(work, items))


class Effort:
    """A share of the budget: seconds when the user set a time, and otherwise a count of work, which repeats exactly."""

    def __init__(self, clock: Clock, seconds: float, work: float) -> None:
        self.clock, self.seconds, self.work = clock, seconds, work
        self._started, self.spent = clock.elapsed, 0.0

    def spend(self, work: float) -> None:
        self.spent += work

    @property
    def used(self) -> float:
        if not self.clock.left or self.size <= 0:
            return 1.0
        if self.clock.timed:
            return (self.clock.elapsed - self._started) / self.seconds
        return self.spent / self.work

    @property
    def size(self) -> float:
        """The whole effort as work, taking a second on one thread as 1e9."""
        return self.seconds * self.clock.threads * 1e9 if self.clock.timed else self.work

    def share_of(self, work: float) -> float:
        """Return the share of this effort that some work on one thread would take, at the pace seen so far."""
        if not self.clock.timed:
            return work / max(self.work, 1e-9)
        pace = (self.clock.elapsed - self._started + 0.1) / (self.spent + 1e8)
        return work * min(max(pace, 1e-9), 4e-9) / max(self.seconds, 1e-9)

    @contextmanager
    def spending(self, share: float) -> Iterator["Effort"]:
        """Start a share of this effort, and charge what it really uses."""
        part = self.part(share)
        try:
            yield part
        finally:
            self.spend(part.spent)

    def part(self, share: float, ways: int = 1) -> "Effort":
        """Start a share of this effort, or one of `ways` equal tasks that share it on all threads."""
        waves = math.ceil(ways / self.clock.threads)
        return Effort(self.clock, self.seconds * share / waves, self.work * share / ways)
