"""Routes that run a scenario, and that show or hand over what came of it."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from pydantic import Field

from ....inputs.errors import InputError
from ...workshop.web.explore import FarmingTrial
from ...workshop.web.guards import refusal
from ...workshop.web.workbook import XLSX
from ..export import exported
from ..work.tasks import Task
from .requests import OfFile, Open, Reading, answer, held, picture

routes = APIRouter()
Count = Annotated[int, Query(ge=0)]


class Running(OfFile):
    report: bool = False


class Exploring(OfFile):
    trial: FarmingTrial | None = None


class Hosting(OfFile):
    farms: int | None = Field(default=None, ge=1)
    phones: bool = False


@routes.post("/run")
def run(session: Open, reader: Reading, asked: Running) -> dict[str, int]:
    """What was stopped goes on, and what is finished only gets its report."""
    with held(session):
        opened = session.scenarios.open(asked.file)
        has_code, out = session.consent([opened.scenario]), opened.beside("results")
        now = session.standing(out, opened.stamp, reader.language)
        is_stopped = session.project.folder.inside(f"{out}/unfinished-run").is_dir()
    is_done = now["is_current"] and now["is_in_language"] and not is_stopped
    goes_on = (now["is_unfinished"] and is_stopped) or (is_done and asked.report)
    options = {"out": out, "resume": goes_on, "overwrite": not goes_on, "report": asked.report}
    task = Task("run", asked.file, reader.language, options, has_code=has_code)
    return {"job": session.start(task, opened.stamp).number}


@routes.post("/cancel")
def cancel(session: Open) -> None:
    session.jobs.cancel()


@routes.get("/results")
def results(session: Open, reader: Reading, file: str) -> Response:
    with held(session):
        opened = session.scenarios.open(file)
        now = session.standing(out := opened.beside("results"), opened.stamp, reader.language)
        return answer(now | {"shown": session.shown(out).view(reader) if now["exists"] else None})


@routes.get("/results/map")
def results_map(session: Open, out: str, layer: str, step: Count) -> Response:
    with session.project.lock:
        shown = session.shown(out)
        if shown.maps is None or layer not in shown.scales or step >= shown.maps.sizes["time"]:
            return refusal("bad_request", 404)
        return picture(shown.picture(layer, step))


@routes.get("/results/place")
def place(session: Open, out: str, row: Count, column: Count) -> Response:
    with session.project.lock:
        shown = session.shown(out)
        return answer(shown.place(row, column) if shown.maps is not None else None)


@routes.get("/export")
def export(session: Open, reader: Reading, out: str, kind: Literal["xlsx", "zip"]) -> Response:
    with held(session):
        content = exported(session.project.folder.inside(out), f".{kind}", reader.language)
    return Response(content, media_type=XLSX if kind == "xlsx" else "application/zip")


@routes.post("/explore")
def explore(session: Open, reader: Reading, asked: Exploring) -> Response:
    """With no trial, the land and the controls."""
    with held(session):
        opened = session.scenarios.open(asked.file)
        has_code = session.consent([opened.scenario])
    options = {"stamp": opened.stamp, "trial": asked.trial and asked.trial.model_dump()}
    job = session.jobs.start(
        Task("explore", asked.file, reader.language, options, has_code=has_code)
    )
    job.ended.wait()
    if job.state == "failed":
        raise InputError(job.answer)
    return answer(job.answer) if job.state == "done" else refusal("cancelled", 409)


@routes.post("/workshop")
def workshop(session: Open, reader: Reading, asked: Hosting) -> dict[str, int]:
    """A game goes on while its scenario is the same. Another gets a folder of its own."""
    project = session.project
    with held(session):
        opened = session.scenarios.open(asked.file)
        has_code, note = session.consent([opened.scenario]), f"game:{opened.stamp}:{asked.farms}"
        save = project.history.notes.get(note) or project.folder.free(opened.beside("game"))
        project.folder.inside(save)
        project.history.note(note, save)
    options = {"save": save, "farms": asked.farms, "port": 0}
    options |= {"host": "0.0.0.0"} if asked.phones else {}
    session.workshop.close()
    task = Task("workshop", asked.file, reader.language, options, has_code=has_code)
    return {"job": session.workshop.start(task).number}


@routes.post("/workshop/stop")
def stop_workshop(session: Open) -> None:
    session.workshop.close()
