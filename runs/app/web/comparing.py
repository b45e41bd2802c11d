"""Routes of the fourth step: a study's cases, and its results."""

import os
from contextlib import suppress
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Response
from pydantic import StringConstraints

from ....inputs.errors import InputError
from ..views.comparison import findings_view, study_view
from ..work.tasks import Task
from .requests import Keyed, OfFile, Open, Reading, answer, held

routes = APIRouter()
Title = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=80)]
# More workers pay for their start only beyond this many cell-days in each run.
WORTH_A_WORKER, MOST_WORKERS = 1e8, 4


class Beginning(OfFile):
    title: Title
    first: Title
    second: Title


class Varying(OfFile, Keyed):
    case: str | None = None


class Adding(OfFile):
    title: Title
    like: str | None = None
    scenario: str | None = None


class Renaming(OfFile):
    case: str
    title: Title | None


class Setting(OfFile):
    keys: dict[Literal["title", "replicates", "skip_years"], Any]


@routes.get("/studies")
def studies(session: Open, file: str) -> list[str]:
    """Those of this scenario, and those that stand on none of the project's."""
    names = []
    with held(session):
        for name in session.project.named("study"):
            base = None
            with suppress(InputError):
                base = session.studies.base_of(name)
            names += [name] * (base == file or base not in session.project.kinds)
    return names


@routes.get("/study")
def study(session: Open, reader: Reading, file: str) -> Response:
    with held(session):
        try:
            opened = session.studies.open(file)
            view = study_view(session.scenarios, opened, reader)
        except InputError as error:
            return answer({"file": file, "fault": reader.fault(error)})
        view |= session.standing(opened.results, opened.stamp, reader.language) | {"file": file}
        if view["exists"]:
            session.project.folder.confine(folder := session.project.folder.inside(opened.results))
            view["shown"] = findings_view(folder, opened.study.scenario.prices.currency, reader)
        return answer(view)


@routes.post("/study/begin")
def begin(session: Open, asked: Beginning) -> dict[str, str]:
    with held(session):
        opened = session.scenarios.open(asked.file)
        return {"file": session.studies.begin(opened, asked.title, asked.first, asked.second)}


@routes.post("/study/vary")
def vary(session: Open, asked: Varying) -> None:
    with held(session):
        session.studies.set_keys(asked.file, asked.case, asked.values())


@routes.post("/study/add")
def add(session: Open, asked: Adding) -> dict[str, str]:
    with held(session):
        return {
            "case": session.studies.add_case(asked.file, asked.title, asked.like, asked.scenario)
        }


@routes.post("/study/rename")
def rename(session: Open, asked: Renaming) -> dict[str, str | None]:
    with held(session):
        return {"case": session.studies.rename_case(asked.file, asked.case, asked.title)}


@routes.post("/study/set")
def set_own(session: Open, asked: Setting) -> None:
    with held(session):
        session.studies.edit(asked.file, [([key], value) for key, value in asked.keys.items()])


@routes.post("/study/run")
def run(session: Open, reader: Reading, asked: OfFile) -> dict[str, int]:
    """One that was stopped goes on, and one that is finished is only worded anew."""
    with held(session):
        opened = session.studies.open(asked.file)
        has_code = session.consent(opened.cases)
        site = session.scenarios.site(session.scenarios.vetted(asked.file, opened.study.scenario))
        session.project.folder.inside(opened.results)
        goes_on = session.made(opened.results).get("begun", [None])[0] == opened.stamp
    is_large = site.terrain.cells * site.days > WORTH_A_WORKER
    workers = min(os.cpu_count() or 1, MOST_WORKERS) if is_large else None
    options = {"out": opened.results, "overwrite": not goes_on} | (
        {"workers": workers} if workers else {}
    )
    task = Task("study", asked.file, reader.language, options, has_code=has_code)
    return {"job": session.start(task, opened.stamp).number}
