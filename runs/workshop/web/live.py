"""Keeping every open page up to date."""

import asyncio
import json
from collections.abc import Callable
from contextlib import suppress

from fastapi import Response
from starlette.concurrency import run_in_threadpool

from ..game import moves
from ..game.moves import Refused
from ..game.room import Room, digest
from ..game.workshop import Workshop
from .guards import identify
from .views import Views

WAIT_SECONDS = 20.0


class Live:
    """Holds each page's request until there is something new for it."""

    def __init__(self, workshop: Workshop, address: str) -> None:
        self.workshop, self.address, self._is_closing = workshop, address, False
        self._views, self._news = Views(workshop, workshop.now, address), asyncio.Event()

    @property
    def views(self) -> Views:
        if self._views.now is not (now := self.workshop.now):
            self._views = Views(self.workshop, now, self.address)
        return self._views

    def close(self) -> None:
        self._is_closing = True
        self._wake_all()

    def _wake_all(self) -> None:
        news, self._news = self._news, asyncio.Event()
        news.set()

    async def change(self, move: Callable[[Room], None], turn: int | None = None) -> dict[str, int]:
        def checked(room: Room) -> None:
            if turn is not None:
                moves.check_turn(room, turn)
            move(room)

        await run_in_threadpool(self.workshop.change, checked)
        self._wake_all()
        return {"turn": self.workshop.now.room.turn}

    async def state(self, key: str, seen: str) -> Response:
        clock = asyncio.get_running_loop().time
        deadline = clock() + WAIT_SECONDS
        while True:
            views, news = self.views, self._news
            if (caller := identify(views.now.room, key)).role == "stranger":
                raise Refused("unknown")
            view = json.dumps(views.of(caller))
            if (stamp := digest(view)[:16]) != seen:
                return json_answer(f'{{"stamp": "{stamp}", "view": {view}}}')
            if clock() >= deadline or self._is_closing:
                return json_answer(json.dumps({"stamp": stamp}))
            with suppress(TimeoutError):
                await asyncio.wait_for(news.wait(), deadline - clock())


def json_answer(text: str) -> Response:
    return Response(text, media_type="application/json")
