"""Starting the app."""

import secrets
import webbrowser
from contextlib import closing
from pathlib import Path
from threading import Thread

from ..language.current import translated
from ..workshop.listener import listening, serve
from .project.project import Project
from .web.app import build_app
from .web.session import Session


def open_app(folder: Path, port: int, *, browser: bool, language: str | None) -> None:
    """Serve the project in a folder until interrupted."""
    with (
        listening("127.0.0.1", port) as listener,
        closing(Project(folder.expanduser())) as project,
        closing(Session(project, secrets.token_urlsafe(24), listener.getsockname()[1])) as session,
    ):
        link = f"http://127.0.0.1:{session.port}/#{session.key}"
        if language:
            project.history.note("language", language)

        def started() -> None:
            said = f"The project is {project.folder.path}. Keep this window open. Ctrl+C stops it."
            print(translated(said), f"  {link}", sep="\n", flush=True)
            session.jobs.warm_up()
            if browser:  # some browsers do not return until they are closed
                Thread(target=webbrowser.open, args=(link,), daemon=True).start()

        serve(build_app(session), listener, started, session.end)
