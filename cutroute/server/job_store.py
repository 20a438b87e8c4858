"""What the tabs of one server share: the saved settings, the drawings on offer, and their open jobs."""

import gc
import secrets
import threading
from http import HTTPStatus
from pathlib import Path

from cutroute.readers.source import Source, load
from cutroute.server.guard import Refusal
from cutroute.server.open_job import OpenJob
from cutroute.server.saved_settings import SavedSettings

_MOST_JOBS = 6
MOST_PART_FILES = 200


class JobStore:
    """A tab that crashed cannot say so, so the jobs used longest ago are cleared. A page that still has the file sends
    it again.

    The part files of a layout are counted apart, as one tab needs many at once.
    """

    def __init__(self, given: Source | None, machine: str | None) -> None:
        self.settings, self.given = SavedSettings(machine), given
        self.samples = {file.name: load(file) for file in sorted(Path(__file__).with_name("samples").iterdir())}
        self._jobs: dict[str, tuple[OpenJob, bool]] = {}
        self._lock = threading.Lock()

    def add(self, job: OpenJob, is_part: bool = False) -> str:
        """Return the key by which a page asks for this job from now on."""
        key, most = secrets.token_hex(12), MOST_PART_FILES if is_part else _MOST_JOBS
        with self._lock:
            alike = {other: held for other, (held, kind) in self._jobs.items() if kind == is_part}
            stale = [other for other, held in alike.items() if not held.lock.locked()][: max(len(alike) + 1 - most, 0)]
            self._jobs[key] = job, is_part
        for other in stale:
            self.close(other)
        return key

    def job(self, key: str) -> OpenJob:
        with self._lock:
            if key not in self._jobs:
                raise Refusal(HTTPStatus.GONE, "this job has been closed; open the drawing again")
            self._jobs[key] = self._jobs.pop(key)
            return self._jobs[key][0]

    def close(self, key: str) -> None:
        with self._lock:
            if key in self._jobs:
                self._jobs.pop(key)[0].stop.set()
        gc.collect()  # figures and tables hold cycles
