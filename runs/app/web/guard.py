"""The app answers only the page that it opened."""

import hmac
import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ...workshop.web.guards import HEADERS, key_of, refusal

MOST_BYTES = 20_000_000  # of any request but an upload, which has a limit of its own
# A report is drawn in no origin, so that a page from someone else's folder can reach nothing.
FOR_REPORTS = (
    "sandbox allow-scripts allow-modals; default-src 'none'; img-src data: blob:; "
    "style-src 'unsafe-inline'; script-src 'unsafe-inline'; frame-ancestors 'self'"
)


def ticket(key: str, name: str) -> str:
    """Opens one file and no other, as a link cannot carry the key in a header."""
    return hmac.new(key.encode(), name.encode(), "sha256").hexdigest()[:32]


class Guard:
    """Another site cannot pass for this one, even by a name that leads to this computer."""

    def __init__(self, app: ASGIApp, key: str, port: int) -> None:
        self._app, self._key = app, key
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in HEADERS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        if scope["type"] == "http":
            await (self._refusal(scope) or self._app)(scope, receive, send_with_headers)

    def _refusal(self, scope: Scope) -> ASGIApp | None:
        headers = Headers(scope=scope)
        host = headers.get("host")
        if host not in self._hosts or headers.get("origin") not in (None, f"http://{host}"):
            return refusal("forbidden", 403)
        if not scope["path"].startswith("/api/"):
            return None if scope["method"] == "GET" else refusal("forbidden", 403)
        if not secrets.compare_digest(key_of(headers).encode(), self._key.encode()):
            return refusal("unknown", 401)
        if "transfer-encoding" in headers:  # its size could not be known beforehand
            return refusal("bad_request", 411)
        is_large = int(headers.get("content-length", 0)) > MOST_BYTES
        return refusal("too_large", 413) if is_large and scope["path"] != "/api/upload" else None
