"""The requests of the page. None names a path: a drawing comes as bytes, and an output goes as bytes."""

import json
import threading
from concurrent.futures import Future, wait
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from importlib import resources
from pathlib import PureWindowsPath
from typing import Any
from urllib.parse import parse_qs, urlsplit

from cutroute import text
from cutroute.batch.task import failed
from cutroute.readers.source import Source, filled
from cutroute.server import guard
from cutroute.server.actions import OF_A_LAYOUT, Actions, Work
from cutroute.server.guard import Guard, Refusal
from cutroute.server.job_store import JobStore
from cutroute.server.new_jobs import add_part, begin_with_a_file
from cutroute.server.open_job import OpenJob
from cutroute.server.views import View
from cutroute.server.views.fields import field_views

_OWN, _PLAYBACK = resources.files("cutroute.server") / "static", resources.files("cutroute.outputs.page")
_FILES = {
    "": (_OWN / "index.html", "text/html"),
    "page.css": (_PLAYBACK / "page.css", "text/css"),
    "open.css": (_OWN / "open.css", "text/css"),
    **{name: (_PLAYBACK / name, "text/javascript") for name in ("viewer.js", "player.js")},
    **{file.name: (file, "text/javascript") for file in _OWN.iterdir() if file.name.endswith(".js")},
}
_ACTIONS = ("state", "choose", "undo", "remember", "forget", "material", "restart", "download", "route")
_PULSE_SECONDS = 0.2


class Handler(BaseHTTPRequestHandler):
    timeout = 60  # for a client that stops half way

    def __init__(self, *connection: Any, store: JobStore, gate: Guard) -> None:
        self._store, self._gate, self._subject = store, gate, "the drawing"
        super().__init__(*connection)

    def log_message(self, *_: Any) -> None:
        """A log would show the secret."""

    def do_GET(self) -> None:
        with suppress(ConnectionError, TimeoutError):  # the tab has gone
            try:
                self._answer(self._gate.admit(self.path.partition("?")[0], self.headers))
            except Refusal as refusal:
                self._send_json({"error": str(refusal)}, refusal.status)
            except (ConnectionError, TimeoutError):
                raise
            except Exception as fault:  # one bad file must not end the server
                self._send_json(self._error(fault), HTTPStatus.UNPROCESSABLE_ENTITY)

    do_POST = do_GET

    def _answer(self, steps: list[str]) -> None:
        store = self._store
        match self.command, *steps:
            case ("GET",):
                self._begin(HTTPStatus.FOUND, "text/plain", 0, Location=urlsplit(self._gate.address).path)
            case "GET", name if name in _FILES:
                self._send(_FILES[name][0].read_bytes(), f"{_FILES[name][1]}; charset=utf-8")
            case "GET", "start":
                offered = {"samples": list(store.samples), "hasGiven": store.given is not None}
                self._send_json(offered | {"mostBytes": guard.MOST_UPLOAD_BYTES} | field_views())
            case "GET", "jobs":
                self._send_json({"jobs": store.listing()})
            case "POST", "samples", name if name in store.samples:
                self._open(store.samples[name])
            case "POST", "given" if given := store.given:
                store.given = None  # it is a stored job from now on, which a reload must not begin again
                self._open(given)
            case "POST", "jobs":
                self._open(self._uploaded(), is_part="part" in self._query)
            case "POST", "jobs", key, "add":
                source = self._uploaded()
                with store.working_on(key) as job:
                    add_part(job, source, store.settings)
                self._send_json({"job": key})
            case "POST", "jobs", key, "delete":
                store.delete(key)
                self._send_json({})
            case "POST", "jobs", key, "stop":
                store.job(key).stop.set()
                self._send_json({})
            case "POST", "jobs", key, action if action in _ACTIONS + OF_A_LAYOUT:
                message = self._message()
                with store.working_on(key) as job:
                    self._subject = job.document.shown.name
                    self._reply(Actions(store, job, message).answer(action), job)
            case _:
                raise Refusal(HTTPStatus.NOT_FOUND, "there is no such page; use the whole address that was printed")

    @property
    def _query(self) -> dict[str, list[str]]:
        return parse_qs(urlsplit(self.path).query)

    def _uploaded(self) -> Source:
        name = PureWindowsPath(self._query.get("name", [""])[0]).name
        self._subject = text.printable(name)[-200:] or "drawing.dxf"
        return filled(self._subject, self.rfile.read(guard.stated_length(self.headers, guard.MOST_UPLOAD_BYTES)))

    def _open(self, source: Source, is_part: bool = False) -> None:
        self._subject, store = source.name, self._store
        self._send_json({"job": store.add(lambda job: begin_with_a_file(job, source, store.settings, is_part))})

    def _message(self) -> dict[str, Any]:
        with suppress(ValueError, RecursionError):
            message = json.loads(self.rfile.read(guard.stated_length(self.headers, guard.MOST_MESSAGE_BYTES)))
            if isinstance(message, dict):
                return message
        raise Refusal(HTTPStatus.BAD_REQUEST, "the request is not a JSON object")

    def _reply(self, result: View | bytes | Work, job: OpenJob) -> None:
        if isinstance(result, bytes):
            self._send(result, "application/octet-stream")
        elif isinstance(result, dict):
            self._send_json(result)
        else:
            self._stream(result, job)

    def _stream(self, work: Work, job: OpenJob) -> None:
        """Send a line of progress now and then, and the result last. A line that nobody takes stops the work."""
        result, pulse = Future[View](), {"stage": "starting", "share": 0.0}

        def run() -> None:
            try:
                result.set_result({"result": work(lambda stage, share: pulse.update(stage=stage, share=share))})
            except Exception as fault:
                result.set_result(self._error(fault))

        self._begin(HTTPStatus.OK, "application/x-ndjson")
        job.stop.clear()
        job.is_working = True
        threading.Thread(target=run, daemon=True).start()
        try:
            while not wait([result], _PULSE_SECONDS).done:
                self.wfile.write(_encoded(pulse))
            self.wfile.write(_encoded(result.result()))
        finally:
            job.stop.set()
            wait([result])
            job.is_working = False

    def _error(self, fault: Exception) -> View:
        if isinstance(fault, Refusal):
            return {"error": str(fault), "status": fault.status}
        return {"error": text.printable(failed(self._subject, fault).report["error"])}

    def _begin(self, status: HTTPStatus, kind: str, length: int | None = None, **more: str) -> None:
        self.send_response(status)
        sized = {} if length is None else {"Content-Length": str(length)}
        for name, value in (guard.HEADERS | sized | more | {"Content-Type": kind}).items():
            self.send_header(name, value)
        self.end_headers()

    def _send(self, content: bytes, kind: str, status: HTTPStatus = HTTPStatus.OK) -> None:
        self._begin(status, kind, len(content))
        self.wfile.write(content)

    def _send_json(self, message: dict[str, Any], status: HTTPStatus = HTTPStatus.OK) -> None:
        self._send(_encoded(message), "application/json", status)


def _encoded(message: dict[str, Any]) -> bytes:
    return json.dumps(message, separators=(",", ":")).encode() + b"\n"
