"""What the tabs of one server share: the shop, the drawings on offer, and a desk each."""

import gc
import secrets
import threading
from http import HTTPStatus
from importlib import resources

from cutroute.reading.source import Source
from cutroute.serving.desk import Desk
from cutroute.serving.guard import Refusal
from cutroute.serving.shop import Shop

_MOST_DESKS = 6


class Office:
    """A tab that crashed cannot say so, so the desks used longest ago are cleared. Their pages send the file again."""

    def __init__(self, given: Source | None, machine: str | None) -> None:
        self.shop, self.given = Shop(machine), given
        folder = resources.files(__package__) / "samples"
        self.samples = {file.name: file.read_bytes() for file in sorted(folder.iterdir(), key=lambda file: file.name)}
        self._desks: dict[str, Desk] = {}
        self._lock = threading.Lock()

    def open(self, source: Source) -> str:
        key, desk = secrets.token_hex(12), Desk(source)
        with self._lock:
            self._desks[key] = desk
            idle = [other for other, held in self._desks.items() if not held.lock.locked() and other != key]
            stale = idle[: max(len(self._desks) - _MOST_DESKS, 0)]
        for other in stale:
            self.close(other)
        return key

    def desk(self, key: str) -> Desk:
        with self._lock:
            if key not in self._desks:
                raise Refusal(HTTPStatus.GONE, "this job has been closed; open the drawing again")
            self._desks[key] = self._desks.pop(key)
            return self._desks[key]

    def close(self, key: str) -> None:
        with self._lock:
            if key in self._desks:
                self._desks.pop(key).stop.set()
        gc.collect()  # figures and tables hold cycles
