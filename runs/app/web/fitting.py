"""Routes of the fifth step: wells' readings, a fit to them, and a forecast from them."""

from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Response
from pydantic import Field

from ...workshop.game.room import digest
from ..project.documents import Change
from ..project.readings import add_readings
from ..project.scenarios import Opened
from ..views.fit import fitted_keys, readings_view, usual_today
from ..work.tasks import Task
from .requests import OfFile, Open, Reading, answer, held
from .session import Session

routes = APIRouter()


class Adding(OfFile):
    day: date
    depths_m: dict[str, Annotated[float, Field(ge=-2, le=500)]] = Field(min_length=1)


class Forecasting(OfFile):
    today: date | None = None
    enso: Literal["nino", "neutral", "nina"] | None = None


def _wells(session: Session) -> tuple[Path, dict[str, Any]] | None:
    return session.inputs.of("wells") if "wells" in session.inputs.held else None


def _stamp(session: Session, opened: Opened) -> str:
    """It changes with the scenario, the readings and how they are read."""
    file, answers = _wells(session) or (None, None)
    return digest(repr((opened.stamp, file and file.is_file() and file.read_bytes(), answers)))[:16]


def _fitted(session: Session, opened: Opened) -> dict[str, Any]:
    folder = session.project.folder
    folder.confine(out := folder.inside(opened.beside("calibration")))
    return fitted_keys(out, opened.scenario)


@routes.get("/fit")
def fit(session: Open, reader: Reading, file: str) -> Response:
    with held(session):
        opened, folder = session.scenarios.open(file), session.project.folder
        view: dict[str, Any] = {"today": usual_today(opened.scenario)}
        if wells := _wells(session):
            view["readings"] = readings_view(session.scenarios.site(opened), *wells, reader)
            view["readings"]["file"] = folder.name_of(wells[0])
        for kind in ("calibration", "forecast"):
            stamp = _stamp(session, opened)
            view[kind] = session.standing(opened.beside(kind), stamp, reader.language)
        if view["calibration"]["exists"]:
            view["is_adopted"] = not _fitted(session, opened)
        return answer(view)


@routes.post("/fit/readings")
def readings(session: Open, asked: Adding) -> None:
    with held(session):
        opened = session.scenarios.open(asked.file)
        name = add_readings(session.scenarios, opened, _wells(session), asked.day, asked.depths_m)
        session.inputs.put("wells", name)


def _start(session: Session, task: Task, kind: str) -> dict[str, int]:
    with held(session):
        opened, (file, answers) = session.scenarios.open(task.source), _wells(session) or (None, {})
        has_code, stamp = session.consent([opened.scenario]), _stamp(session, opened)
        session.project.folder.inside(out := opened.beside(kind))
    options = {"wells": file and session.project.folder.name_of(file), "out": out} | task.options
    whole = Task(task.command, task.source, task.language, options, answers, has_code)
    return {"job": session.start(whole, stamp).number}


@routes.post("/fit/run")
def calibrate(session: Open, reader: Reading, asked: OfFile) -> dict[str, int]:
    task = Task("calibrate", asked.file, reader.language, {"overwrite": True})
    return _start(session, task, "calibration")


@routes.post("/fit/adopt")
def adopt(session: Open, asked: OfFile) -> None:
    with held(session):
        keys = _fitted(session, session.scenarios.open(asked.file))
        changes: list[Change] = [(key.split("."), value) for key, value in keys.items()]
        session.scenarios.edit(asked.file, changes)


@routes.post("/forecast")
def forecast(session: Open, reader: Reading, asked: Forecasting) -> dict[str, int]:
    options = asked.model_dump(mode="json", exclude={"file"})
    return _start(session, Task("forecast", asked.file, reader.language, options), "forecast")
