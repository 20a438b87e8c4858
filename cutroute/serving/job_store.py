"""What the tabs of one server share: the saved settings, the drawings on offer, and an open job each."""

import gc
import secrets
import threading
from http import HTTPStatus
from importlib import resources

from cutroute.reading.source import Source
from cutroute.serving.guard import Refusal
from cutroute.serving.open_job import OpenJob
from cutroute.serving.saved_settings import SavedSettings

_MOST_JOBS = 6


class JobStore:
    """A tab that crashed cannot say so, so the jobs used longest ago are cleared. Their pages send the file again."""

    def __init__(self, given: Source | None, machine: str | None) -> None:
        self.settings, self.given = SavedSettings(machine), given
        folder = resources.files(__package__) / "samples"
        self.samples = {file.name: file.read_bytes() for file in sorted(folder.iterdir(), key=lambda file: file.name)}
        self._jobs: dict[str, OpenJob] = {}
        self._lock = threading.Lock()

    def open(self, source: Source) -> str:
        key, job = secrets.token_hex(12), OpenJob(source)
        with self._lock:
            self._jobs[key] = job
            idle = [other for other, held in self._jobs.items() if not held.lock.locked() and other != key]
            stale = idle[: max(len(self._jobs) - _MOST_JOBS, 0)]
        for other in stale:
            self.close(other)
        return key

    def job(self, key: str) -> OpenJob:
        with self._lock:
            if key not in self._jobs:
                raise Refusal(HTTPStatus.GONE, "this job has been closed; open the drawing again")
            self._jobs[key] = self._jobs.pop(key)
            return self._jobs[key]

    def close(self, key: str) -> None:
        with self._lock:
            if key in self._jobs:
                self._jobs.pop(key).stop.set()
        gc.collect()  # figures and tables hold cycles
