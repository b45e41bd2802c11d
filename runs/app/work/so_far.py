"""The water table of a run that is still going, from the rows that it has written."""

import time
from pathlib import Path

MOST_POINTS, EVERY_SECONDS = 400, 0.2
Points = list[tuple[str, float]]  # days, with the mean depth to water


class SoFar:
    """It is read by the process that writes, so no file is ever open in two at once."""

    def __init__(self, daily: Path) -> None:
        self._daily, self._read, self._due = daily, 0, 0.0
        self._column: int | None = None
        self._rows: list[bytes] = []

    def news(self, days: int) -> Points:
        """Those since the last call, spaced for a run of so many days."""
        if time.monotonic() < self._due or not self._daily.is_file():
            return []
        with self._daily.open("rb") as file:
            file.seek(self._read)
            rows, self._read = self._rows + file.read().splitlines(), file.tell()
        if self._column is None:
            names = rows.pop(0).split(b",") if rows else []
            if b"water_table_depth_m" not in names:
                self._due = float("inf")
                return []
            self._column = names.index(b"water_table_depth_m")
        every = -(-days // MOST_POINTS)
        whole = len(rows) - len(rows) % every
        self._rows, self._due = rows[whole:], time.monotonic() + EVERY_SECONDS
        cells = (row.split(b",") for row in rows[:whole:every])
        return [(own[0].decode(), float(own[self._column])) for own in cells if own[self._column]]
