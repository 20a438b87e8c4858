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
from cutroute.errors import CutrouteError
from cutroute.machining.machine import Machine
from cutroute.reading.source import filled
from cutroute.serving import guard, views
from cutroute.serving.choices import Choices
from cutroute.serving.guard import Guard, Refusal
from cutroute.serving.job_store import JobStore
from cutroute.serving.open_job import OpenJob

_OWN, _PLAYBACK = resources.files("cutroute.serving") / "static", resources.files("cutroute.writing.page")
_FILES = {
    "": (_OWN / "index.html", "text/html"),
    "page.css": (_PLAYBACK / "page.css", "text/css"),
    "open.css": (_OWN / "open.css", "text/css"),
    **{name: (_PLAYBACK / name, "text/javascript") for name in ("viewer.js", "player.js")},
    **{name: (_OWN / name, "text/javascript") for name in ("server.js", "chooser.js", "panel.js", "open.js")},
}
_BYTES = "application/octet-stream"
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
                offered = {"samples": list(store.samples), "given": store.given and text.printable(store.given.name)}
                self._send_json(
                    store.settings.listing()
                    | offered
                    | {"mostBytes": guard.MOST_UPLOAD_BYTES, "fields": views.field_views()}
                )
            case "GET", "samples", name if name in store.samples:
                self._send(store.samples[name], _BYTES)
            case "POST", "given" if store.given:
                self._subject = store.given.name
                self._send_json({"job": store.open(store.given)})
            case "POST", "jobs":
                self._upload()
            case "POST", "jobs", key, "close":
                store.close(key)
                self._send_json({})
            case "POST", "jobs", key, "stop":
                store.job(key).stop.set()
                self._send_json({})
            case "POST", "jobs", key, "choose" | "route" | "download" | "state" as action:
                message, job = self._message(), store.job(key)
                with job.lock:
                    self._subject = job.name
                    actions = {"choose": self._choose, "route": self._route, "download": self._download}
                    actions.get(action, self._state)(job, message)
            case _:
                raise Refusal(HTTPStatus.NOT_FOUND, "there is no such page; use the whole address that was printed")

    def _upload(self) -> None:
        name = parse_qs(urlsplit(self.path).query).get("name", [""])[0]
        self._subject = text.printable(PureWindowsPath(name).name)[-200:] or "drawing.dxf"
        data = self.rfile.read(guard.stated_length(self.headers, guard.MOST_UPLOAD_BYTES))
        self._send_json({"job": self._store.open(filled(self._subject, data))})

    def _message(self) -> dict[str, Any]:
        with suppress(ValueError, RecursionError):
            message = json.loads(self.rfile.read(guard.stated_length(self.headers, guard.MOST_MESSAGE_BYTES)))
            if isinstance(message, dict):
                return message
        raise Refusal(HTTPStatus.BAD_REQUEST, "the request is not a JSON object")

    def _choose(self, job: OpenJob, message: dict[str, Any]) -> None:
        try:
            choices = Choices.sent(message.get("choices", {})).answered(message.get("answer", ()))
            choices = job.changed(choices, message["change"]) if "change" in message else choices
        except CutrouteError:
            raise
        except (LookupError, TypeError, ValueError, AttributeError):
            raise Refusal(HTTPStatus.BAD_REQUEST, "this is no choice that the page offers") from None
        plan = job.choose(choices, self._store.settings.machine(choices.machine))
        self._store.settings.remember(choices)
        self._send_json(views.plan_view(plan))

    def _state(self, job: OpenJob, _: dict[str, Any]) -> None:
        self._send_json(
            {"view": views.plan_view(job.plan), "route": job.routed and views.route_view(job.plan, *job.routed)}
        )

    def _shown(self, job: OpenJob, message: dict[str, Any]) -> tuple[Choices, Machine | None]:
        """Return the choices that the page shows.

        A copy of its tab, or an edited profile, may have outdated the plan.
        """
        choices = Choices.sent(message["choices"]) if "choices" in message else job.plan.choices
        return choices, self._store.settings.machine(choices.machine)

    def _route(self, job: OpenJob, message: dict[str, Any]) -> None:
        """Send a line of progress now and then, and the result last. A line that nobody takes stops the search."""
        result, pulse = Future[views.View](), {"stage": "starting", "share": 0.0}

        def work() -> None:
            try:
                route, outputs = job.route(lambda stage, share: pulse.update(stage=stage, share=share))
                result.set_result({"route": views.route_view(job.plan, route, outputs)})
            except Exception as fault:
                result.set_result(self._error(fault))

        if not job.is_current(*(shown := self._shown(job, message))):
            job.choose(*shown)
        job.stop.clear()
        self._begin(HTTPStatus.OK, "application/x-ndjson")
        threading.Thread(target=work, daemon=True).start()
        try:
            while not wait([result], _PULSE_SECONDS).done:
                self.wfile.write(_encoded(pulse))
            self.wfile.write(_encoded(result.result()))
        finally:
            job.stop.set()
            wait([result])

    def _download(self, job: OpenJob, message: dict[str, Any]) -> None:
        if message.get("kind") not in ("gcode", "dxf", "picture", "json"):
            raise Refusal(HTTPStatus.BAD_REQUEST, "there is no such download")
        if not job.is_current(*self._shown(job, message)):
            raise Refusal(HTTPStatus.CONFLICT, "The profile or the choices have changed since this route. Route again.")
        self._send(job.download(message["kind"]), _BYTES)

    def _error(self, fault: Exception) -> views.View:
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
