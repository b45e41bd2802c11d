"""All that an open app holds."""

import re
import time
from collections.abc import Iterable
from typing import Any
from urllib.parse import quote

from ....inputs.scenario import Scenario
from ....inputs.user_code import own_code
from ...terminal import COMPILING
from ...workshop.game.room import digest
from ...workshop.web.board import rounded
from ..project.project import Project
from ..project.scenarios import Scenarios
from ..project.studies import Studies
from ..views.inputs import Inputs, in_years
from ..views.reader import Reader
from ..views.results import Shown
from ..views.settings import title_of
from ..work.jobs import Job, Jobs
from ..work.tasks import Task, command_line
from .guard import ticket

LOOK_SECONDS = 0.5  # between looks at the folder
_OF_STOPPED = ("unfinished-run", "journal.jsonl")


class NeedsConsentError(Exception):
    def __init__(self, names: list[str], token: str) -> None:
        self.names, self.token = names, token


class Session:
    def __init__(self, project: Project, key: str, port: int) -> None:
        self.project, self.key, self.port = project, key, port
        self.scenarios, self.inputs = Scenarios(project), Inputs(project)
        self.studies = Studies(self.scenarios)
        self.jobs, self.workshop = Jobs(project.folder.path), Jobs(project.folder.path)
        # Never kept in the folder, which may have come from someone else.
        self.consents: set[str] = set()
        self.is_ending = False
        self._shown: tuple[Any, Shown] | None = None
        self._files: dict[str, Any] = {}
        self._looked = 0.0

    def end(self) -> None:
        self.is_ending = True
        self.close()

    def close(self) -> None:
        self.jobs.close()
        self.workshop.close()

    def consent(self, scenarios: Iterable[Scenario]) -> bool:
        """Whether they have Python of their own. It is asked about anew when any has changed."""
        named = sorted({(c.name, str(c.folder)) for one in scenarios for c in own_code(one)})
        if not named:
            return False
        files = [
            file
            for _, folder in named
            for file in sorted(self.project.folder.path.joinpath(folder).rglob("*.py"))
        ]
        self.project.folder.confine(files)
        token = digest(repr((named, [(file, file.read_bytes()) for file in files])))
        if token not in self.consents:
            raise NeedsConsentError([name for name, _ in named], token)
        return True

    def made(self, out: str) -> dict[str, Any]:
        """What the app last began in a folder of results, and what it last finished there."""
        return self.project.history.notes.get(f"results:{out}", {})

    def start(self, task: Task, stamp: str) -> Job:
        """Without the project's lock, which a task that ends takes to note that."""
        out, mark = task.options["out"], [stamp, task.language]

        def note(**keys: Any) -> None:
            with self.project.lock:
                self.project.history.note(f"results:{out}", self.made(out) | keys)

        def when_done() -> None:
            with self.project.lock:
                self.project.notice()
                note(done=mark, written=self._written(out))
                self._looked = 0.0

        job = self.jobs.start(task, when_done)
        note(begun=mark)
        return job

    def _written(self, out: str) -> int | None:
        names = ("summary", "calibration", "forecast")
        files = (self.project.folder.inside(f"{out}/{name}.json") for name in names)
        return next((file.stat().st_mtime_ns for file in files if file.is_file()), None)

    def standing(self, out: str, stamp: str | None, language: str) -> dict[str, Any]:
        """Of a folder of results. Those that a command made may have had other settings."""
        made, written = self.made(out), self._written(out)
        is_ours = written is not None and made.get("written") == written
        pages = [f"{out}/{page}.html" for page in ("report", "handout")]
        return {
            "out": out,
            "exists": written is not None,
            "is_ours": is_ours,
            "is_current": is_ours and made["done"][0] == stamp,
            "stamp": made["done"][0] if is_ours else None,
            "exports": {
                kind: command_line(["export", out, f"{out}.{kind}", "--language", language])
                for kind in ("xlsx", "zip")
            },
            "is_in_language": is_ours and made["done"][1] == language,
            "is_unfinished": made.get("begun") == [stamp, language] != made.get("done")
            and any(self.project.folder.inside(f"{out}/{name}").exists() for name in _OF_STOPPED),
            "pages": {
                page.rpartition("/")[2][
                    :-5
                ]: f"/files/{ticket(self.key, page)}/{quote(page)}?{written}"
                for page in pages
                if self.project.folder.inside(page).is_file()
            },
        }

    def shown(self, out: str) -> Shown:
        folder = self.project.folder
        if not self._shown or self._shown[0] != (out, self._written(out)):
            folder.confine(folder.inside(out))
            self._shown = (out, self._written(out)), Shown(folder.inside(out))
        return self._shown[1]

    def look(self, language: str) -> None:
        """Skipped while a request has the project, so that progress is still told."""
        project = self.project
        if not project.lock.acquire(blocking=False):
            return
        try:
            if time.monotonic() - self._looked > LOOK_SECONDS:
                project.notice()
                self._looked = time.monotonic()
            if self._files.get("revision") != (revision := f"{project.revision}{language}"):
                self._files = {"revision": revision} | {
                    kind: [
                        [name, title_of(project.folder.inside(name), language)]
                        for name in project.named(kind)
                    ]
                    for kind in ("scenario", "study")
                }
            self._files |= {
                "can_undo": project.history.can(redo=False),
                "can_redo": project.history.can(redo=True),
                "edited_outside": project.edited_outside,
            }
        finally:
            project.lock.release()

    def state(self, reader: Reader) -> dict[str, Any]:
        self.look(reader.language)
        room = self.workshop.job
        link = room and re.search(r"http://\S+/facilitator#\S+", room.said)
        return self._files | {
            "folder": str(self.project.folder.path),
            "job": _job(self.jobs.job, reader),
            "workshop": room and _job(room, reader) | {"link": link and link[0], "said": room.said},
        }


def _job(job: Job | None, reader: Reader) -> dict[str, Any]:
    if job is None:
        return {"number": 0}
    what, done, total = job.progress
    view = {
        "number": job.number,
        "command": job.task.command,
        "source": job.task.source,
        "state": job.state,
    }
    view["line"] = job.task.line if job.task.command != "explore" else None
    if job.state == "running":
        view["what"] = reader.say(COMPILING if job.is_compiling else what)
        view |= {"share": round(done / total, 2) if total else None, "left": job.seconds_left}
        if job.so_far:
            days, depths = zip(*job.so_far, strict=True)
            view["so_far"] = {"at": rounded(in_years(days), 3), "values": rounded(depths)}
    return view | (reader.fault(job.answer, job.task.source) if job.state == "failed" else {})
