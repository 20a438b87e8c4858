"""Who may ask: a page at this server's own address, which holds its secret."""

import secrets
from email.message import Message
from http import HTTPStatus

LOOPBACK = "127.0.0.1"
MOST_UPLOAD_BYTES, MOST_MESSAGE_BYTES = 200 << 20, 16 << 20
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class Refusal(Exception):
    def __init__(self, status: HTTPStatus, message: str) -> None:
        super().__init__(message)
        self.status = status


class Guard:
    def __init__(self, port: int) -> None:
        self._secret = secrets.token_urlsafe(24)
        self._hosts = [f"{name}:{port}" if port != 80 else name for name in (LOOPBACK, "localhost")]
        self.address = f"http://{self._hosts[0]}/{self._secret}/"

    def admit(self, path: str, headers: Message) -> list[str]:
        """Return the steps of the path after the secret."""
        hosts = headers.get_all("Host", [])
        # A site that points its own name at this computer sends that name here.
        if len(hosts) != 1 or hosts[0].lower() not in self._hosts:
            raise Refusal(HTTPStatus.FORBIDDEN, "cutroute answers only at the address that it printed")
        own = f"http://{hosts[0].lower()}"
        if headers.get("Origin", own) != own or headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin"):
            raise Refusal(HTTPStatus.FORBIDDEN, "cutroute takes no request from another site; paste its address")
        secret, *steps = path.removeprefix("/").split("/")
        if not secrets.compare_digest(secret.encode(), self._secret.encode()):
            raise Refusal(HTTPStatus.FORBIDDEN, "use the whole address that `cutroute open` printed")
        return steps


def stated_length(headers: Message, most: int) -> int:
    """Refuse a body that is too long before any of it is read."""
    stated = headers.get("Content-Length", "")
    if not (stated.isascii() and stated.isdigit() and len(stated) < 20):
        raise Refusal(HTTPStatus.LENGTH_REQUIRED, "the request does not state its length")
    if int(stated) > most:
        raise Refusal(
            HTTPStatus.REQUEST_ENTITY_TOO_LARGE, f"the page takes up to {most >> 20} MB; use the command line"
        )
    return int(stated)
