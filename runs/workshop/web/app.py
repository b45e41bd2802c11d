"""The server: its pages, its guards, and how it words a refusal."""

from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.middleware.gzip import GZipMiddleware

from ....inputs.errors import InputError
from ...language.current import translated
from ..game.moves import Refused
from .guards import Guard, identify, key_of, refusal
from .live import Live
from .pages import add_pages
from .routes import for_everyone, for_facilitator

PAGES = Path(__file__).parents[1] / "pages"
TEXTS = PAGES.with_name("text")
SCREENS = ("screen", "facilitator", "debrief", "explore", "sheets")
STATUS = {"unknown": 401, "forbidden": 403, "bad_request": 400, "not_saved": 507, "busy": 429}


def build_app(live: Live, texts: dict[str, dict[str, str]]) -> FastAPI:
    app = FastAPI(openapi_url=None)
    app.add_middleware(GZipMiddleware, compresslevel=3)
    app.add_middleware(Guard, workshop=live.workshop)

    @app.exception_handler(Refused)
    async def refused(_: Request, error: Refused) -> Response:
        return refusal(str(error), STATUS.get(str(error), 409))

    @app.exception_handler(RequestValidationError)
    async def invalid(_: Request, __: Exception) -> Response:
        return refusal("bad_request", 400)

    @app.exception_handler(InputError)
    async def impossible(request: Request, error: InputError) -> Response:
        """The cause may name files, so only the facilitator is told."""
        print(f"Error: {translated(str(error))}", flush=True)
        is_told = identify(live.workshop.now.room, key_of(request.headers)).role == "facilitator"
        return refusal("model", 409, str(error) if is_told else None)

    app.include_router(for_everyone(live), prefix="/api")
    app.include_router(for_facilitator(live, texts), prefix="/api")
    page = (PAGES / "page.html").read_text(encoding="utf-8")
    screens = {name: name for name in SCREENS} | {"": "player"}
    add_pages(app, {at: page.replace("SCREEN", name) for at, name in screens.items()}, texts, PAGES)
    return app
