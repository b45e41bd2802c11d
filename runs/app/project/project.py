"""A project: scenarios and studies in a folder, changed here or by any other program."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from shutil import rmtree
from threading import RLock

from filelock import FileLock, Timeout

from ....inputs.errors import InputError
from ....inputs.scenario.reader import MOST_BYTES
from ....inputs.tables.encoding import decode
from ...workshop.game.room import digest
from .folder import OWN, Folder, Listing
from .history import History

INCOMING = f"{OWN}/incoming"
READINGS = "-readings.csv"
# How the names end of the files that the app writes for a scenario, which Undo also takes back.
DRAWN = ("-fields.geojson", "-boundary.geojson", READINGS)
# By their look, so that a file with a slip in it stays in sight.
_OF_STUDY = re.compile(r"^\s*(scenario\s*=|\[scenario[.\]])", re.MULTILINE)
_OF_CALIBRATION = re.compile(r"^\s*\[+(parameters|observations)\]", re.MULTILINE)
_OF_SCENARIO = re.compile(r"^\s*(\[weather[.\]]|weather(\.\w+)?\s*=)", re.MULTILINE)


class Project:
    """Whoever reads or changes it holds `lock`."""

    def __init__(self, path: Path) -> None:
        self.folder, self.lock = Folder(path), RLock()
        self._only_one = FileLock(self.folder.inside(f"{OWN}/lock"), timeout=0, thread_local=False)
        try:
            self.folder.inside(OWN).mkdir(parents=True, exist_ok=True)
            self._only_one.acquire()
        except Timeout:
            raise InputError(
                f"The app is already open on {path}. Use its page, or stop it first."
            ) from None
        except OSError as error:
            raise InputError(
                f"{path} cannot be used as a folder ({error.strerror}). Name another."
            ) from None
        rmtree(self.folder.inside(INCOMING), ignore_errors=True)
        self.history = History(self.folder.inside(f"{OWN}/history.sqlite"))
        self.files: Listing = {}
        self.kinds: dict[str, str] = {}  # "scenario", "study" or "drawing", by name
        self.revision, self.edited_outside = "", []
        self.notice()
        self.edited_outside = []

    def close(self) -> None:
        self.history.close()
        self._only_one.release()

    def named(self, kind: str) -> list[str]:
        names = (name for name, own in self.kinds.items() if own == kind)
        return sorted(names, key=lambda name: (name != "scenario.toml", name))

    def path_of(self, name: str, kind: str) -> Path:
        if self.kinds.get(name) != kind:
            raise InputError(f"{name} is no longer in the project. Choose another, or undo.")
        return self.folder.inside(name)

    def notice(self, *, is_ours: bool = False) -> None:
        """Take in what has changed on the disk. An edit made outside can be undone like any."""
        files, results = self.folder.listing()
        known, found = self.history.known, {}
        for name, stats in files.items():
            if stats != self.files.get(name) and name.endswith((".toml", *DRAWN)):
                with suppress(OSError):
                    content = self.folder.read(name) if stats[0] <= MOST_BYTES else None
                    if content is not None and (kind := self._kind(name, content)):
                        self.kinds[name], found[name] = kind, content
        for name in [name for name in self.kinds.keys() | known if name not in files]:
            self.kinds.pop(name, None)
            found[name] = None
        found = {name: content for name, content in found.items() if content != known.get(name)}
        # Undo must never delete a file that the user has just put there.
        if new := {n: c for n, c in found.items() if known.get(n) is None and not is_ours}:
            self.history.adopt(new)
        if changed := {name: content for name, content in found.items() if name not in new}:
            self.history.record(changed)
            self.edited_outside = [] if is_ours else sorted(changed)
        self.files, self.revision = files, digest(repr((files, results)))[:16]

    def _kind(self, name: str, content: bytes) -> str | None:
        if name.endswith(DRAWN):
            return "drawing"
        text = decode(content)
        if _OF_STUDY.search(text):
            return None if _OF_CALIBRATION.search(text) else "study"
        is_scenario = Path(name).name == "scenario.toml" or _OF_SCENARIO.search(text)
        return "scenario" if is_scenario else self.kinds.get(name)

    def save(
        self, contents: Mapping[str, bytes | None], check: Callable[[], object] = lambda: None
    ) -> None:
        """One step that Undo takes back. If `check` then raises, the files are put back."""
        before = {name: self.folder.read(name) for name in contents}
        self.history.adopt(before)
        written = []
        try:
            for name, content in contents.items():
                self.folder.write(name, content)
                written.append(name)
            check()
        except Exception:
            for name in reversed(written):
                self.folder.write(name, before[name])
            raise
        self.history.record(contents)
        self._saw(contents)

    def undo(self, *, redo: bool) -> None:
        contents = self.history.peek(redo=redo)
        for name, content in contents.items():
            # A history may have come with someone else's folder.
            if name.endswith((".toml", *DRAWN)):
                self.folder.write(name, content)
        self.history.take(redo=redo)
        self._saw(contents)

    def _saw(self, contents: Mapping[str, bytes | None]) -> None:
        self.edited_outside = []
        self.files = {name: stats for name, stats in self.files.items() if name not in contents}
        self.notice()
