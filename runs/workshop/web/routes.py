"""What players and the facilitator may ask of the server."""

import asyncio
import json
from typing import Annotated, Any, get_args

import segno
from fastapi import APIRouter, Depends, Request, Response
from pydantic import AfterValidator, Field
from starlette.concurrency import run_in_threadpool

from ....inputs.scenario import as_toml
from ....inputs.scenario.schema import OutputSettings
from ..game import moves
from ..game.moves import Refused
from ..game.room import Choice, Display, Imposed, Record, Room, Rules
from ..game.scenario import as_scenario
from .board import board_view
from .debrief import debrief, played_game
from .explore import FarmingTrial, controls, tried
from .guards import Caller, identify, key_of
from .live import Live, json_answer
from .workbook import XLSX, workbook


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
    reopen: bool = True


class OfFarm(Record):
    farm: int


class ForTurn(Record):
    turn: int


class Withdrawing(ForTurn):
    farm: int


class Choosing(Withdrawing):
    choices: list[Choice]


class Ruling(ForTurn):
    """Only what is given changes, so that two tabs do not undo each other."""

    rules: Rules | None = None
    fertiliser: bool | None = None
    imposed: Imposed | None = None


class Starting(ForTurn):
    practice: bool = False
    replay: bool = False


def for_everyone(live: Live) -> APIRouter:
    board, board_json = live.workshop.board, json.dumps(board_view(live.workshop.board))

    async def known(request: Request) -> Caller:
        if (caller := identify(live.workshop.now.room, key_of(request.headers))).role == "stranger":
            raise Refused("unknown")
        return caller

    routes = APIRouter(dependencies=[Depends(known)])

    @routes.get("/board")
    async def get_board() -> Response:
        return json_answer(board_json)

    @routes.get("/state")
    async def get_state(request: Request, seen: str = "") -> Response:
        return await live.state(key_of(request.headers), seen)

    @routes.get("/film")
    async def get_film() -> Response:
        return json_answer(json.dumps(live.views.film()))

    @routes.get("/effects")
    def get_effects() -> dict[str, Any]:
        effects = live.workshop.effects
        return {"groups": effects.of(live.workshop.now.room.game), "farms": effects.group.tolist()}

    @routes.get("/qr")
    async def get_qr() -> list[list[int]]:
        code = segno.make(f"{live.address}#{live.workshop.now.room.code}", micro=False)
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
            is_sheet = caller.role == "facilitator"
            moves.choose(board, room, asked.farm, asked.choices, is_sheet=is_sheet)

        return await live.change(move, asked.turn)

    return routes


def for_facilitator(live: Live, texts: dict[str, dict[str, str]]) -> APIRouter:
    workshop, board, running = live.workshop, live.workshop.board, asyncio.Lock()

    async def is_facilitator(request: Request) -> None:
        role = identify(workshop.now.room, key_of(request.headers)).role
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
            if room.display.open_to_join and not asked.open_to_join:
                moves.close_room(room)
            room.display = _updated(room.display, asked)

        return await live.change(move)

    @routes.post("/seat")
    async def seat(asked: Seating) -> dict[str, int]:
        return await live.change(
            lambda room: moves.seat(board, room, asked.farm, asked.name, reopen=asked.reopen)
        )

    @routes.post("/give_back")
    async def give_back(asked: OfFarm) -> dict[str, int]:
        return await live.change(lambda room: moves.give_back(room, asked.farm))

    @routes.post("/withdraw")
    async def withdraw(asked: Withdrawing) -> dict[str, int]:
        return await live.change(lambda room: moves.withdraw(board, room, asked.farm), asked.turn)

    @routes.get("/farm")
    async def get_farm(farm: int) -> Response:
        moves.check_farm(board, farm)
        return json_answer(json.dumps(live.views.at_desk(farm)))

    @routes.get("/farms")
    async def get_farms() -> Response:
        views = live.views
        return json_answer(json.dumps([views.at_desk(farm) for farm in range(len(board.farms))]))

    @routes.get("/debrief")
    async def get_debrief(game: int | None = None, against: int | None = None) -> Response:
        return json_answer(json.dumps(await run_in_threadpool(debrief, workshop, game, against)))

    @routes.get("/export")
    def export(game: int | None = None, language: str = "") -> Response:
        room = workshop.now.room
        scenario = as_scenario(board, room.games[played_game(room, game)])
        if language[:2] in get_args(OutputSettings.model_fields["language"].annotation):
            scenario = scenario.changed({"output.language": language[:2]})
        return Response(as_toml(scenario), media_type="application/toml")

    @routes.get("/workbook")
    def get_workbook(language: str = "en") -> Response:
        return Response(workbook(workshop, texts.get(language, texts["en"])), media_type=XLSX)

    @routes.get("/explore")
    async def usual_settings() -> dict[str, Any]:
        return controls(board)

    @routes.post("/explore")
    async def explore(trial: FarmingTrial) -> Response:
        if running.locked():
            raise Refused("busy")
        async with running:
            return json_answer(json.dumps(await run_in_threadpool(tried, board, trial)))

    return routes


def _updated(old: Any, new: Record) -> Any:
    return old.model_copy(update=new.model_dump(exclude_unset=True))
