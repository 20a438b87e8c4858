"""All stored jobs, and what the tabs of one server share."""

import gc
import re
import secrets
import threading
import weakref
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from http import HTTPStatus
from pathlib import Path
from typing import Any

from cutroute import host, text
from cutroute.errors import CutrouteError, InputError
from cutroute.readers.source import Source, load
from cutroute.server.guard import Refusal
from cutroute.server.job_folder import JobFolder
from cutroute.server.open_job import OpenJob
from cutroute.server.saved_settings import SavedSettings

_MOST_IN_MEMORY = 6
_KEY = re.compile(r"[0-9a-f]{24}")
_PATIENCE_SECONDS = 2


class JobStore:
    """Jobs stay on disk until the user deletes them. Those used last are also held in memory, to save reading them."""

    def __init__(self, given: Source | None, machine: str | None) -> None:
        self.settings, self.given = SavedSettings(machine), given
        self.samples = {file.name: load(file) for file in sorted(Path(__file__).with_name("samples").iterdir())}
        self._folder, self._lock = host.settings_folder() / "jobs", threading.Lock()
        self._in_use = weakref.WeakValueDictionary[str, OpenJob]()
        self._latest = deque[OpenJob](maxlen=_MOST_IN_MEMORY)

    def add(self, begin: Callable[[OpenJob], None]) -> str:
        """Return the key of a new job, to which `begin` gives its first document. Nothing stays if that fails."""
        key = secrets.token_hex(12)
        job = self._held(key)
        try:
            begin(job)
            self._add_earlier_programs(job)
        except BaseException:
            job.folder.delete()
            raise
        return key

    def job(self, key: str) -> OpenJob:
        if not (_KEY.fullmatch(key) and JobFolder(self._folder / key).exists):
            raise Refusal(HTTPStatus.GONE, "This job has been deleted.")
        return self._held(key)

    @contextmanager
    def working_on(self, key: str) -> Iterator[OpenJob]:
        """Yield a job as it is now stored, for this request alone."""
        job = self.job(key)
        while not job.lock.acquire(timeout=_PATIENCE_SECONDS):
            if job.is_working and not job.stop.is_set():
                raise Refusal(HTTPStatus.LOCKED, "Another tab is searching in this job. Stop that, or wait for it.")
        try:
            self.job(key).refresh()
            yield job
        finally:
            job.lock.release()

    def delete(self, key: str) -> None:
        job = self.job(key)
        job.stop.set()
        with job.lock, self._lock:
            job.folder.delete()
            with suppress(ValueError):
                self._latest.remove(job)

    def listing(self) -> list[dict[str, Any]]:
        """Return a row for each job, the one that was changed last first."""
        return sorted(map(_row_of, self._folders()), key=lambda row: -row["time"])

    def _folders(self) -> list[JobFolder]:
        folders = (JobFolder(path) for path in self._folder.glob("*") if _KEY.fullmatch(path.name))
        return [folder for folder in folders if folder.exists]

    def _add_earlier_programs(self, job: OpenJob) -> None:
        """Whoever opens a drawing again to restart it must find the program that was cut."""
        for other in self._folders():
            if job.document.drawing and other.path != job.folder.path:
                with suppress(InputError):  # a damaged job is listed as such
                    job.folder.take_programs_from(other, job.document.drawing)

    def _held(self, key: str) -> OpenJob:
        with self._lock:
            job = self._in_use.get(key)
            if job is None:
                job = self._in_use[key] = OpenJob(JobFolder(self._folder / key), self.settings)
                if len(self._latest) == _MOST_IN_MEMORY:
                    gc.collect()  # the figures and tables of a job that is put away hold cycles
            with suppress(ValueError):
                self._latest.remove(job)
            self._latest.append(job)
            return job


def _row_of(folder: JobFolder) -> dict[str, Any]:
    try:
        revision, programs = folder.revision(), folder.programs()
    except CutrouteError as fault:
        return {"key": folder.path.name, "name": "A job that cannot be opened", "time": 0, "words": str(fault)}
    document = revision.document
    parts = text.listing([Path(part.name).name for part in document.parts], 3)
    return {
        "key": folder.path.name,
        "name": text.printable(f"Layout of {parts}" if parts else Path(document.shown.name).name),
        "time": max([revision.time, *(program.time for program in programs)]),
        "words": f"{text.counted(len(programs), 'program')} saved" if programs else "",
    }
