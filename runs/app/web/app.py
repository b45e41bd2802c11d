"""The server: its page, its reports, news of the project, and how it words a refusal."""

import asyncio
import json
import secrets
from pathlib import Path

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.concurrency import run_in_threadpool
from starlette.responses import JSONResponse

from ....inputs.errors import InputError
from ...language.choice import LANGUAGES
from ...language.texts import texts_in
from ...language.translation import example_words
from ...ready_made import examples, study_files
from ...workshop.game.room import digest
from ...workshop.web import app as workshop
from ...workshop.web.guards import refusal
from ...workshop.web.live import WAIT_SECONDS
from ...workshop.web.pages import add_pages
from ..project.uploads import MOST_BYTES, MOST_FILES
from ..views.forms import forms
from ..views.reader import TEXTS
from . import comparing, describing, fitting, running, starting
from .guard import FOR_REPORTS, Guard, ticket
from .requests import Asked, Open, Reading, answer, held, reader_of
from .session import NeedsConsentError, Session

PAGES = Path(__file__).parents[1] / "pages"
FIRST_EXAMPLE = "pampas"
# Between looks for news, while a job runs and otherwise. A page asks by itself after its changes.
BUSY_SECONDS, IDLE_SECONDS = 0.1, 0.3
routes = APIRouter()


class Choosing(Asked):
    language: str | None = None
    scenario: str | None = None
    step: str | None = None


class Undoing(Asked):
    redo: bool = False


class Consenting(Asked):
    token: str


def build_app(session: Session) -> FastAPI:
    app = FastAPI(openapi_url=None)
    app.state.session = session
    app.add_middleware(Guard, key=session.key, port=session.port)

    @app.exception_handler(RequestValidationError)
    async def invalid(_: Request, __: Exception) -> Response:
        return refusal("bad_request", 400)

    @app.exception_handler(InputError)
    async def impossible(request: Request, error: InputError) -> Response:
        return JSONResponse({"refused": "input"} | reader_of(request).fault(error), 409)

    @app.exception_handler(NeedsConsentError)
    async def unasked(_: Request, error: NeedsConsentError) -> Response:
        return JSONResponse({"refused": "code", "names": error.names, "token": error.token}, 409)

    @app.get("/files/{given}/{name:path}")
    def report(given: str, name: str) -> Response:
        is_right = secrets.compare_digest(given.encode(), ticket(session.key, name).encode())
        if not is_right or (content := session.project.folder.read(name)) is None:
            return refusal("forbidden", 403)
        return Response(content, 200, {"Content-Security-Policy": FOR_REPORTS}, "text/html")

    app.include_router(routes, prefix="/api")
    for step in (starting, describing, running, comparing, fitting):
        app.include_router(step.routes, prefix="/api")
    texts = {code: texts_in(code, workshop.TEXTS, TEXTS) for code in LANGUAGES}
    page = (workshop.PAGES / "page.html").read_text(encoding="utf-8").replace("SCREEN", "app")
    add_pages(app, {"": page}, texts, workshop.PAGES, PAGES)
    return app


@routes.get("/state")
async def state(session: Open, reader: Reading, seen: str = "") -> Response:
    """Held until there is something new, as the workshop's is."""
    clock = asyncio.get_running_loop().time
    deadline = clock() + WAIT_SECONDS
    while True:
        view = await run_in_threadpool(session.state, reader)
        if "revision" in view and (stamp := digest(json.dumps(view))[:16]) != seen:
            return answer({"stamp": stamp, "view": view})
        if clock() >= deadline or session.is_ending:
            return answer({"stamp": seen})
        await asyncio.sleep(BUSY_SECONDS if session.jobs.is_busy else IDLE_SECONDS)


@routes.get("/basics")
def basics(session: Open, reader: Reading) -> Response:
    titles = {name: title for name, title in examples().items() if name not in study_files()}
    titles = {FIRST_EXAMPLE: titles[FIRST_EXAMPLE]} | titles
    return answer(
        {
            "forms": forms(reader.words),
            "examples": {
                name: example_words(title, reader.language).get(title, title)
                for name, title in titles.items()
            },
            "limits": {"bytes": MOST_BYTES, "files": MOST_FILES},
        }
    )


@routes.get("/chosen")
def chosen(session: Open) -> Response:
    """Where the page was left."""
    return answer({key: session.project.history.notes.get(key) for key in Choosing.model_fields})


@routes.post("/choose")
def choose(session: Open, asked: Choosing) -> None:
    with session.project.lock:
        for key, value in asked.model_dump(exclude_none=True).items():
            session.project.history.note(key, value)


@routes.post("/undo")
def undo(session: Open, asked: Undoing) -> None:
    with held(session):
        session.project.undo(redo=asked.redo)


@routes.post("/consent")
def consent(session: Open, asked: Consenting) -> None:
    session.consents.add(asked.token)
