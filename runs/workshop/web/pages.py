"""Serving pages with their scripts, styles and texts, for the workshop and the app."""

import json
from pathlib import Path

from fastapi import FastAPI, Request, Response
from starlette.responses import RedirectResponse

from ...language.texts import Texts
from .guards import refusal

# Windows can be set to call a script plain text, which browsers then refuse to run.
TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def add_pages(app: FastAPI, pages: dict[str, str], texts: dict[str, Texts], *folders: Path) -> None:
    """All is read now, so no request ever leads to the disk. `pages` are HTML, by address."""
    files = {name: (page, "text/html") for name, page in pages.items()}
    files["texts.json"] = (json.dumps(texts), "application/json")
    for folder in folders:
        for file in folder.rglob("*"):
            if file.suffix in TYPES:
                name = file.relative_to(folder).as_posix()
                files[name] = (file.read_text(encoding="utf-8"), TYPES[file.suffix])

    @app.get("/{name:path}")
    async def page_or_part(name: str, request: Request) -> Response:
        if name not in files:
            if "text/html" in request.headers.get("accept", ""):  # a mistyped address
                return RedirectResponse("/")
            return refusal("bad_request", 404)
        return Response(files[name][0], media_type=files[name][1])
