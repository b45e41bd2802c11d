"""What the app keeps beside the project's files: their earlier texts, and a few notes."""

import json
import sqlite3
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ....inputs.errors import InputError

VERSION, MOST_STEPS = 1, 200
Contents = dict[str, bytes | None]  # by the file's name; None where there is no such file

_TABLES = (
    "known (name TEXT PRIMARY KEY, content BLOB)",
    "steps (step INTEGER, name TEXT, before BLOB, after BLOB, undone INTEGER)",
    "notes (key TEXT PRIMARY KEY, value TEXT)",
)


class History:
    """The files themselves are the truth. Losing this loses only Undo and the notes."""

    def __init__(self, file: Path) -> None:
        self._base = sqlite3.connect(file, check_same_thread=False)
        try:
            version = self._base.execute("PRAGMA user_version").fetchone()[0]
            if version > VERSION:
                raise InputError(f"{file} is from a newer Phreatic. Upgrade.")
            self._base.execute("PRAGMA trusted_schema = OFF")
            for table in _TABLES:
                self._base.execute(f"CREATE TABLE IF NOT EXISTS {table}")
            self._base.execute(f"PRAGMA user_version = {VERSION}")
            self.known: Contents = dict(self._base.execute("SELECT name, content FROM known"))
            notes = self._base.execute("SELECT key, value FROM notes")
            self.notes: dict[str, Any] = {key: json.loads(value) for key, value in notes}
        except (sqlite3.Error, json.JSONDecodeError) as error:
            self.close()
            raise InputError(
                f"{file} cannot be used: {error}. Remove it: only the steps to undo are lost."
            ) from None

    def close(self) -> None:
        self._base.close()

    def note(self, key: str, value: Any) -> None:
        self.notes[key] = value
        with self._base:
            self._base.execute("REPLACE INTO notes VALUES (?, ?)", (key, json.dumps(value)))

    def adopt(self, contents: Mapping[str, bytes | None]) -> None:
        """Know files as they now are, with no step that leads back."""
        with self._base:
            self._base.executemany("REPLACE INTO known VALUES (?, ?)", contents.items())
        self.known |= contents

    def record(self, contents: Mapping[str, bytes | None]) -> None:
        """One step, from what was known of these files to this."""
        rows = [(name, self.known.get(name), new) for name, new in contents.items()]
        if not (rows := [row for row in rows if row[1] != row[2]]):
            return
        step = (self._next(undone=False) or 0) + 1
        self._base.execute("DELETE FROM steps WHERE undone OR step <= ?", (step - MOST_STEPS,))
        self._base.executemany(f"INSERT INTO steps VALUES ({step}, ?, ?, ?, 0)", rows)
        self.adopt(contents)

    def _next(self, *, undone: bool) -> int | None:
        end = "MIN" if undone else "MAX"
        found = self._base.execute(f"SELECT {end}(step) FROM steps WHERE undone = ?", (undone,))
        return found.fetchone()[0]

    def can(self, *, redo: bool) -> bool:
        return self._next(undone=redo) is not None

    def peek(self, *, redo: bool) -> Contents:
        """The files as they would be after Undo or Redo."""
        side, step = "after" if redo else "before", self._next(undone=redo)
        return dict(self._base.execute(f"SELECT name, {side} FROM steps WHERE step = ?", (step,)))

    def take(self, *, redo: bool) -> None:
        contents, step = self.peek(redo=redo), self._next(undone=redo)
        self._base.execute("UPDATE steps SET undone = ? WHERE step = ?", (not redo, step))
        self.adopt(contents)
