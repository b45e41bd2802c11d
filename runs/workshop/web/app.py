"""The server: its pages, its guards, and how it words a refusal."""

import json
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.middleware.gzip import GZipMiddleware
from starlette.responses import RedirectResponse

from ....inputs.errors import InputError
from ...language.current import translated
from ..game.moves import Refused
from .guards import Guard, identify, key_of, refusal
from .live import Live
from .routes import for_everyone, for_facilitator

PAGES = Path(__file__).parents[1] / "pages"
TEXTS = PAGES.with_name("text")
SCREENS = ("screen", "facilitator", "debrief", "explore", "sheets")
# Windows can be set to call a script plain text, which browsers then refuse to run.
TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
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
