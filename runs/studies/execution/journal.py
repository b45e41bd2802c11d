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
            start = file.readline(100)
            if FORMAT.encode() in start:
                heading = json.loads(start if start.endswith(b"\n") else start + file.readline())
                return heading if isinstance(heading, dict) else None
    except (OSError, ValueError):
        pass
    return None


class Journal:
    """Only each line's place is held in memory. Runs that failed in an earlier go are left out.

    Given a new `heading` it starts empty, and only when a run succeeds does it call `begin` to
    have the file replaced. So earlier results outlive a study that cannot run.
    """

    def __init__(
        self, path: Path, heading: dict[str, Any] | None, begin: Callable[[bytes], None]
    ) -> None:
        self._path, self._begin = path, begin
        self._places: dict[str, int] = {}
        self._file: BinaryIO
        self.has_grown = False
        if heading:
            heading = {"format": FORMAT, "format_version": VERSION} | heading
            self._file = BytesIO(json.dumps(heading, default=str).encode() + b"\n")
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
            self._begin(self._file.getvalue())
            self._file = self._path.open("r+b")
        self.has_grown |= "metrics" in outcome
        self._places[key] = self._file.seek(0, 2)
        self._file.write(json.dumps([key, outcome], separators=(",", ":")).encode() + b"\n")
        self._file.flush()

    def close(self) -> None:
        self._file.close()
