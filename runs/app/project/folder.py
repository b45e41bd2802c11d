"""The one way from a name to a file of the project. It never leads outside the folder."""

import os
import uuid
from collections.abc import Iterator
from itertools import islice
from pathlib import Path, PureWindowsPath
from typing import Any

from ....inputs.cache import files_of
from ....inputs.errors import InputError
from ...results.ownership import is_link, move

OWN = ".phreatic-app"
MOST_LISTED, MOST_LEVELS = 3000, 3
# What shows that a command writes to a folder, and what it writes last.
_OF_RESULTS = ("summary.json", "calibration.json", "report.html", "unfinished-run", "game.sqlite")
_OF_RESULTS += ("forecast.json", "journal.jsonl", "run.lock", "study.lock")

Listing = dict[str, tuple[int, int]]  # sizes and times, by name


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path.resolve()

    def inside(self, name: str) -> Path:
        """Anchors are refused unread, as Windows goes to the network to resolve some."""
        if PureWindowsPath(name).anchor or "\0" in name:
            raise _outside(name)
        return self._held(self.path / name, name)

    def _held(self, path: Path, told: object) -> Path:
        if not (real := Path(os.path.realpath(path))).is_relative_to(self.path):
            raise _outside(told)
        return real

    def name_of(self, path: Path) -> str:
        return path.relative_to(self.path).as_posix()

    def confine(self, settings: Any, key: str = "") -> list[Path]:
        """The files that some tables lead to, with what is read beside them or within them."""
        if isinstance(settings, dict | list | tuple):
            items = settings.items() if isinstance(settings, dict) else enumerate(settings)
            return [file for k, v in items for file in self.confine(v, f"{key}.{k}".lstrip("."))]
        if not isinstance(settings, Path):
            return []
        before = f"{key}: " * bool(key)
        path = self._held(settings, f"{before}{settings}")
        if key.endswith("folder") or not path.exists():  # code is asked about, and the rest told
            return []
        files = sorted(path.rglob("*")) if path.is_dir() else files_of(path)
        return [self._held(file, f"{before}{file}") for file in files]

    def read(self, name: str) -> bytes | None:
        path = self.inside(name)
        return path.read_bytes() if path.is_file() else None

    def write(self, name: str, content: bytes | None) -> None:
        """Whole or not at all, even if the computer stops. None removes the file."""
        path, draft = self.inside(name), self.inside(f"{OWN}/{uuid.uuid4().hex}.part")
        try:
            if content is None:
                path.unlink(missing_ok=True)
                return
            path.parent.mkdir(parents=True, exist_ok=True)
            with draft.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            move(draft, path)
        except OSError as error:
            draft.unlink(missing_ok=True)
            raise InputError(
                f"{name} could not be saved: {error.strerror}. Make room, or close any program "
                "that has it open."
            ) from None

    def free(self, stem: str, suffix: str = "") -> str:
        """`stem`, or else the first of `stem-2`, `stem-3` and so on that is not taken."""
        name, number = f"{stem}{suffix}", 1
        while os.path.lexists(self.path / name):
            name = f"{stem}-{(number := number + 1)}{suffix}"
        return name

    def listing(self) -> tuple[Listing, Listing]:
        """The user's files, and those by which results are known to have changed."""
        own: Listing = {}
        results: Listing = {}
        for path, is_result in islice(_walk(self.path, MOST_LEVELS), MOST_LISTED):
            try:
                found = path.lstat()
            except OSError:
                continue
            (results if is_result else own)[self.name_of(path)] = found.st_size, found.st_mtime_ns
        return own, results


def _walk(top: Path, levels: int) -> Iterator[tuple[Path, bool]]:
    """Shallow files first, so that a crowded folder cannot hide the scenario."""
    level = [top]
    for _ in range(levels):
        deeper: list[Path] = []
        for folder in level[:MOST_LISTED]:
            try:
                paths = [p for p in folder.iterdir() if p.name[0] not in "._" and not is_link(p)]
            except OSError:
                continue
            if folder != top and (marks := [p for p in paths if p.name in _OF_RESULTS]):
                yield from ((path, True) for path in marks if path.suffix in (".json", ".html"))
                continue
            for path in sorted(paths, key=lambda path: (path.suffix != ".toml", path.name)):
                if path.is_dir():
                    deeper.append(path)
                else:
                    yield path, False
        level = deeper


def _outside(what: object) -> InputError:
    return InputError(
        f"{what} is outside the project's folder, where the app does not go. Drop the file in "
        "under Start, or open the app on a folder that holds both."
    )
