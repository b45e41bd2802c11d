"""Limits on the size and rate of requests, and who is asking."""

import secrets
import time
from typing import Literal, NamedTuple

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ..game.room import Room
from ..game.workshop import Workshop

MOST_BYTES = 100_000
# So many at once, and then so many a second.
REQUESTS, WRONG_KEYS = (300, 30.0), (20, 0.5)
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


class Caller(NamedTuple):
    """A guest has only the room code: the projector, or someone about to join."""

    role: Literal["stranger", "guest", "player", "facilitator"]
    farm: int = -1


def key_of(headers: Headers) -> str:
    return headers.get("authorization", "").removeprefix("Bearer ")


def identify(room: Room, key: str) -> Caller:
    if secrets.compare_digest(key.encode(), room.secret.encode()):
        return Caller("facilitator")
    if (farm := room.farm_of(key)) is not None:
        return Caller("player", farm)
    is_code = secrets.compare_digest(key.upper().encode(), room.code.encode())
    return Caller("guest" if is_code else "stranger")


def refusal(reason: str, status: int, cause: str | None = None) -> JSONResponse:
    return JSONResponse({"refused": reason} | ({"cause": cause} if cause else {}), status)


class Allowances:
    """A token bucket for each asker."""

    def __init__(self, most: int, a_second: float) -> None:
        self._most, self._a_second = most, a_second
        self._left: dict[object, tuple[float, float]] = {}

    def take(self, asker: object, amount: int = 1) -> bool:
        now = time.monotonic()
        left, then = self._left.pop(asker, (self._most, now))
        left = min(left + (now - then) * self._a_second, self._most)
        self._left[asker] = (left - amount if left >= 1 else left, now)
        if len(self._left) > 10_000:
            del self._left[next(iter(self._left))]
        return left >= 1


class Guard:
    def __init__(self, app: ASGIApp, workshop: Workshop) -> None:
        self._app, self._hall = app, workshop
        self._requests, self._wrong_keys = Allowances(*REQUESTS), Allowances(*WRONG_KEYS)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(HEADERS)
            await send(message)

        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        if not self._allows(scope):
            return await refusal("too_fast", 429)(scope, receive, send_with_headers)
        body, more = b"", True
        while more:
            message = await receive()
            if message["type"] != "http.request":
                return None
            body, more = body + message.get("body", b""), message.get("more_body", False)
            if len(body) > MOST_BYTES:
                return await refusal("too_large", 413)(scope, receive, send_with_headers)
        unread: list[Message] = [{"type": "http.request", "body": body}]

        async def receive_again() -> Message:
            return unread.pop() if unread else await receive()

        await self._app(scope, receive_again, send_with_headers)

    def _allows(self, scope: Scope) -> bool:
        """Those who are seated have allowances of their own, which nobody else can use up."""
        key, address = key_of(Headers(scope=scope)), (scope.get("client") or ("",))[0]
        caller = identify(self._hall.now.room, key)
        if caller.role in ("player", "facilitator"):
            return self._requests.take(caller)
        # After many wrong codes even the right one must wait, or guessing would still pay.
        if key and not self._wrong_keys.take(address, caller.role == "stranger"):
            return False
        return self._requests.take(address)
