"""What the routes share: who is reading, the project's lock, and answers as JSON."""

import json
import math
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

from fastapi import Depends, Request, Response
from pydantic import BaseModel, ConfigDict

from ....inputs.errors import InputError
from ....inputs.scenario.reader import check_key
from ...language.choice import LANGUAGES
from ..project.scenarios import typed
from ..views.reader import Reader
from .session import Session


class Asked(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class OfFile(Asked):
    file: str


class Keyed(Asked):
    """`keys` are dotted, and null restores a default. `texts` are values as a file writes them."""

    keys: dict[str, Any] = {}
    texts: dict[str, str] = {}

    def values(self) -> dict[str, Any]:
        values = {key: typed(key, value) for key, value in self.keys.items()}
        for key, text in self.texts.items():
            try:
                values[key] = tomllib.loads(f"value = {text}")["value"]
            except (tomllib.TOMLDecodeError, RecursionError):
                raise InputError(
                    f"{key}: that cannot be read. Write it as in a scenario file, with lists in "
                    '[brackets] and text in "quotes".'
                ) from None
        for key in values:
            check_key(key)
        return values


def _session(request: Request) -> Session:
    return request.app.state.session


def reader_of(request: Request) -> Reader:
    language = request.headers.get("accept-language", "")
    folder = _session(request).project.folder.path
    return Reader(language if language in LANGUAGES else "en", folder)


Open = Annotated[Session, Depends(_session)]
Reading = Annotated[Reader, Depends(reader_of)]


@contextmanager
def held(session: Session) -> Iterator[None]:
    """The project, as it is on the disk now."""
    with session.project.lock:
        session.project.notice()
        yield


def answer(content: Any) -> Response:
    return Response(json.dumps(_finite(content), default=str), media_type="application/json")


def _finite(value: Any) -> Any:
    """TOML has nan and inf, and JSON has not."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def picture(content: bytes) -> Response:
    return Response(content, media_type="image/png")
