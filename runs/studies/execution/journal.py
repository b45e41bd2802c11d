"""The outcomes of a study's runs, a line of JSON each, written as they finish."""

import json
from collections.abc import Callable
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from typing import Any, BinaryIO

from .tasks import Outcome

FORMAT, VERSION = "phreatic-study-journal", 1


def read_heading(path: Path) -> dict[str, Any] | None:
    """None unless the file is a journal."""
    try:
        with path.open("rb") as file:
            heading = json.loads(file.readline(10_000))
    except (OSError, ValueError):
        return None
    return heading if isinstance(heading, dict) and heading.get("format") == FORMAT else None


class Journal:
    """Only each line's place is held in memory. Runs that failed in an earlier go are left out.

    Given a `new_identity` it starts empty, and only when a run succeeds does it call `clear` and
    replace the file. So earlier results outlive a study that cannot run.
    """

    def __init__(self, path: Path, new_identity: str | None, clear: Callable[[], None]) -> None:
        self._path, self._clear = path, clear
        self._places: dict[str, int] = {}
        self._file: BinaryIO
        if new_identity:
            heading = {"format": FORMAT, "format_version": VERSION, "study_id": new_identity}
            self._file = BytesIO(json.dumps(heading).encode() + b"\n")
        else:
            self._file = path.open("r+b")
            self._read_places()

    def _read_places(self) -> None:
        end = len(self._file.readline())
        for line in self._file:
            if not line.endswith(b"\n"):  # cut short by a kill
                break
            with suppress(ValueError, TypeError):  # a damaged line costs one run
                key, outcome = json.loads(line)
                if "metrics" in outcome:
                    self._places[key] = end
            end += len(line)
        self._file.truncate(end)

    def __contains__(self, key: str) -> bool:
        return key in self._places

    def __getitem__(self, key: str) -> Outcome:
        self._file.seek(self._places[key])
        return json.loads(self._file.readline())[1]

    def add(self, key: str, outcome: Outcome) -> None:
        if isinstance(self._file, BytesIO) and "metrics" in outcome:
            partial = self._path.with_suffix(".part")
            partial.write_bytes(self._file.getvalue())
            self._clear()
            self._file = partial.replace(self._path).open("r+b")
        self._places[key] = self._file.seek(0, 2)
        self._file.write(json.dumps([key, outcome], separators=(",", ":")).encode() + b"\n")
        self._file.flush()

    def close(self) -> None:
        self._file.close()
