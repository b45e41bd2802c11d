"""The pages, and the requests that they make."""

import asyncio
import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import segno
from fastapi import APIRouter, Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import AfterValidator, Field
from starlette.concurrency import run_in_threadpool
from starlette.middleware.gzip import GZipMiddleware
from starlette.responses import RedirectResponse

from ....inputs.errors import InputError
from ....inputs.scenario import as_toml
from ..game import moves
from ..game.hall import Hall
from ..game.moves import Refused
from ..game.room import Choice, Display, Imposed, Record, Room, Rules, digest
from ..game.scripting import as_scenario
from ..game.what_if import Trial, explored
from .debrief import debrief, figures, played_game
from .drawing import board_view, water_map
from .guards import Caller, Guard, identify, key_of, refusal
from .views import Views

PAGES = Path(__file__).parents[1] / "pages"
SCREENS = ("screen", "facilitator", "debrief", "explore", "sheets")
# Windows can be set to call a script plain text, which browsers then refuse to run.
TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
WAIT_SECONDS = 20.0
STATUS = {"unknown": 401, "forbidden": 403, "bad_request": 400, "not_saved": 507, "busy": 429}


def _tidy(name: str) -> str:
    if not (name := "".join(filter(str.isprintable, " ".join(name.split()))).strip()):
        raise ValueError("no name")
    return name


Name = Annotated[str, Field(max_length=30), AfterValidator(_tidy)]


class Joining(Record):
    farm: int
    name: Name
    token: str = Field(pattern=r"^[0-9a-f]{32}$")


class Seating(Record):
    farm: int
    name: Name | None


class ForTurn(Record):
    turn: int


class Choosing(ForTurn):
    farm: int
    choices: list[Choice]


class Ruling(ForTurn):
    """Only what is given changes, so that two tabs do not undo each other."""

    rules: Rules | None = None
    fertiliser: bool | None = None
    imposed: Imposed | None = None


class Starting(ForTurn):
    practice: bool = False
    replay: bool = False


class Live:
    """Holds each page's request until there is something new for it."""

    def __init__(self, hall: Hall, address: str) -> None:
        self.hall, self.address, self.is_closing = hall, address, False
        self._views, self._news = Views(hall, hall.now, address), asyncio.Event()

    @property
    def views(self) -> Views:
        if self._views.now is not (now := self.hall.now):
            self._views = Views(self.hall, now, self.address)
        return self._views

    def wake_all(self) -> None:
        news, self._news = self._news, asyncio.Event()
        news.set()

    async def change(self, move: Callable[[Room], None], turn: int | None = None) -> dict[str, int]:
        def checked(room: Room) -> None:
            if turn is not None:
                moves.check_turn(room, turn)
            move(room)

        await run_in_threadpool(self.hall.change, checked)
        self.wake_all()
        return {"turn": self.hall.now.room.turn}

    async def state(self, key: str, seen: str) -> Response:
        clock = asyncio.get_running_loop().time
        deadline = clock() + WAIT_SECONDS
        while True:
            views, news = self.views, self._news
            if (caller := identify(views.now.room, key)).role == "stranger":
                raise Refused("unknown")
            view = json.dumps(views.of(caller))
            if (stamp := digest(view)[:16]) != seen:
                return _json(f'{{"stamp": "{stamp}", "view": {view}}}')
            if clock() >= deadline or self.is_closing:
                return _json(json.dumps({"stamp": stamp}))
            with suppress(TimeoutError):
                await asyncio.wait_for(news.wait(), deadline - clock())


def _json(text: str) -> Response:
    return Response(text, media_type="application/json")


def build_app(live: Live, texts: dict[str, dict[str, str]]) -> FastAPI:
    app = FastAPI(openapi_url=None)
    app.add_middleware(GZipMiddleware, compresslevel=3)
    app.add_middleware(Guard, hall=live.hall)

    @app.exception_handler(Refused)
    async def refused(_: Request, error: Refused) -> Response:
        return refusal(str(error), STATUS.get(str(error), 409))

    @app.exception_handler(RequestValidationError)
    async def invalid(_: Request, __: Exception) -> Response:
        return refusal("bad_request", 400)

    @app.exception_handler(InputError)
    async def impossible(request: Request, error: InputError) -> Response:
        """The cause may name files, so only the facilitator is told."""
        print(f"Error: {error}", flush=True)
        is_told = identify(live.hall.now.room, key_of(request.headers)).role == "facilitator"
        return refusal("model", 409, str(error) if is_told else None)

    app.include_router(_for_everyone(live), prefix="/api")
    app.include_router(_for_facilitator(live), prefix="/api")
    _add_pages(app, texts)
    return app


def _add_pages(app: FastAPI, texts: dict[str, dict[str, str]]) -> None:
    """All is read now, so no request ever leads to the disk."""
    page = (PAGES / "page.html").read_text(encoding="utf-8")
    files = {name: (page.replace("SCREEN", name), "text/html") for name in SCREENS}
    files[""] = (page.replace("SCREEN", "player"), "text/html")
    files["texts.json"] = (json.dumps(texts), "application/json")
    for file in PAGES.rglob("*"):
        if file.suffix in TYPES:
            name = file.relative_to(PAGES).as_posix()
            files[name] = (file.read_text(encoding="utf-8"), TYPES[file.suffix])

    @app.get("/{name:path}")
    async def page_or_part(name: str, request: Request) -> Response:
        if name not in files:
            if "text/html" in request.headers.get("accept", ""):  # a mistyped address
                return RedirectResponse("/")
            return refusal("bad_request", 404)
        return Response(files[name][0], media_type=files[name][1])


def _for_everyone(live: Live) -> APIRouter:
    board, board_json = live.hall.board, json.dumps(board_view(live.hall.board))

    async def known(request: Request) -> Caller:
        if (caller := identify(live.hall.now.room, key_of(request.headers))).role == "stranger":
            raise Refused("unknown")
        return caller

    routes = APIRouter(dependencies=[Depends(known)])

    @routes.get("/board")
    async def get_board() -> Response:
        return _json(board_json)

    @routes.get("/state")
    async def get_state(request: Request, seen: str = "") -> Response:
        return await live.state(key_of(request.headers), seen)

    @routes.get("/film")
    async def get_film() -> Response:
        return _json(json.dumps(live.views.film()))

    @routes.get("/qr")
    async def get_qr() -> list[list[int]]:
        code = segno.make(f"{live.address}#{live.hall.now.room.code}", micro=False)
        return [list(row) for row in code.matrix]

    @routes.post("/join")
    async def join(asked: Joining) -> dict[str, int]:
        return await live.change(
            lambda room: moves.join(board, room, asked.farm, asked.name, asked.token)
        )

    @routes.post("/choose")
    async def choose(asked: Choosing, request: Request) -> dict[str, int]:
        def move(room: Room) -> None:
            caller = identify(room, key_of(request.headers))
            if caller not in (Caller("facilitator"), Caller("player", asked.farm)):
                raise Refused("forbidden")
            moves.choose(board, room, asked.farm, asked.choices)

        return await live.change(move, asked.turn)

    return routes


def _for_facilitator(live: Live) -> APIRouter:
    hall, board, running = live.hall, live.hall.board, asyncio.Lock()

    async def is_facilitator(request: Request) -> None:
        role = identify(hall.now.room, key_of(request.headers)).role
        if role != "facilitator":
            raise Refused("unknown" if role == "stranger" else "forbidden")

    routes = APIRouter(dependencies=[Depends(is_facilitator)])

    @routes.post("/advance")
    async def advance(asked: ForTurn) -> dict[str, int]:
        return await live.change(lambda room: moves.advance(board, room), asked.turn)

    @routes.post("/undo")
    async def undo(asked: ForTurn) -> dict[str, int]:
        return await live.change(moves.undo, asked.turn)

    @routes.post("/start")
    async def start(asked: Starting) -> dict[str, int]:
        return await live.change(
            lambda room: moves.start_game(room, practice=asked.practice, replay=asked.replay),
            asked.turn,
        )

    @routes.post("/rules")
    async def rules(asked: Ruling) -> dict[str, int]:
        def move(room: Room) -> None:
            if asked.rules:
                moves.set_rules(board, room, _updated(room.game.open.rules, asked.rules))
            if asked.fertiliser is not None:
                moves.set_fertiliser(room, asked.fertiliser)
            if "imposed" in asked.model_fields_set:
                moves.impose(room, asked.imposed)

        return await live.change(move, asked.turn)

    @routes.post("/display")
    async def display(asked: Display) -> dict[str, int]:
        def move(room: Room) -> None:
            room.display = _updated(room.display, asked)

        return await live.change(move)

    @routes.post("/seat")
    async def seat(asked: Seating) -> dict[str, int]:
        return await live.change(lambda room: moves.seat(board, room, asked.farm, asked.name))

    @routes.get("/farm")
    async def get_farm(farm: int) -> Response:
        moves.check_farm(board, farm)
        return _json(json.dumps(live.views.of(Caller("player", farm))))

    @routes.get("/debrief")
    async def get_debrief(game: int | None = None) -> Response:
        return _json(json.dumps(await run_in_threadpool(debrief, hall, game)))

    @routes.get("/export")
    def export(game: int | None = None) -> Response:
        room = hall.now.room
        scenario = as_scenario(board, room.games[played_game(room, game)])
        return Response(as_toml(scenario), media_type="application/toml")

    @routes.get("/explore")
    async def usual_settings() -> dict[str, Any]:
        scenario = board.scenario
        numbers = {
            "rain_scale": scenario.weather.rain_scale,
            "warming_c": scenario.weather.temperature_shift_c,
            "initial_depth_m": scenario.groundwater.initial_depth_m,
            "conductivity_m_day": scenario.groundwater.conductivity_m_day,
            "ditch_depth_m": scenario.groundwater.ditch_depth_m or 0.0,
            "pasture_share": float(board.lasting_pasture_ha.sum() / board.farm_ha.sum()),
        }
        water = scenario.groundwater
        if scenario.time.start_from:
            numbers["initial_depth_m"] = None
        return {
            "sliders": {
                key: n if isinstance(n, int | float) else None
                for key, n in numbers.items()
                if key not in type(water).model_fields or water.applies(key)
            },
            "strategies": board.strategies,
            "patches": board.fields_to_paint().ravel().tolist(),
        }

    @routes.post("/explore")
    async def explore(trial: Trial) -> Response:
        if running.locked():
            raise Refused("busy")
        async with running:
            outcome = await run_in_threadpool(explored, board, trial)
        return _json(
            json.dumps(figures(board, outcome) | {"water": water_map(board, outcome.map_level_m)})
        )

    return routes


def _updated(old: Any, new: Record) -> Any:
    return old.model_copy(update=new.model_dump(exclude_unset=True))
