"""A run as it is handed to a worker, and what comes back."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple, Protocol

DEPTH_CLASS_M = 0.1

# JSON values: "metrics" and whatever else was wanted, or "error".
Outcome = dict[str, Any]


class Wanted(NamedTuple):
    """What is kept of a run beside its metrics."""

    skip_years: int = 0
    blocks: bool = False
    depths: bool = False
    section_row: int | None = None
    series: bool = False
    fields: bool = False
    map: str | None = None
    doses: bool = False


class Task(NamedTuple):
    key: str
    tables: dict[str, Any]
    name: str
    folder: Path
    wanted: Wanted


class Workers(Protocol):
    def perform(self, tasks: Iterator[Task]) -> Iterator[tuple[str, Outcome]]:
        """Each task's key and outcome as it finishes. Tasks are drawn only as there is room."""
        ...

    def close(self) -> None: ...
