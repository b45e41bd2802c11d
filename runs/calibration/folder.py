"""The folder that a calibration writes to."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from ...inputs.errors import InputError
from ..results import csv_files
from ..results.folder import REPORT, Folder
from ..results.ownership import OwnedFolder
from ..results.released import unedited
from ..results.summary import program_version
from .outcome import Calibration

FORMAT, VERSION = "phreatic-calibration", 1
BEST, SUMMARY = "best", "calibration.json"
TABLES = ("parameters", "scores", "comparison", "trials", "bands")
DATA_FILES = (SUMMARY, *(f"{table}.csv" for table in TABLES))


class CalibrationFolder:
    def __init__(self, path: Path) -> None:
        again = "give the same command with --overwrite"
        self.owned = OwnedFolder(path, "calibration", again, unlisted=self._unlisted)
        self.path, self.best = path, Folder(self.owned.place(BEST))

    def _has_summary(self) -> bool:
        try:
            return json.loads((self.path / SUMMARY).read_bytes())["format"] == FORMAT
        except (OSError, ValueError, KeyError, TypeError):
            return False

    def _unlisted(self) -> list[str]:
        # Folders with no list are from before bands.csv, so a file of that name is the user's.
        names = (*DATA_FILES[:-1], REPORT) if self._has_summary() else ()
        return unedited(self.path, names, self.path / SUMMARY)

    def check_free(self, inputs: list[Path], *, report: bool, overwrite: bool) -> None:
        """Refuse a calibration that would replace anything it should not."""
        self.owned.spare(inputs)
        self.best.owned.spare(inputs)
        is_used = self._has_summary() or self.best.is_unfinished or self.best.is_finished
        if is_used and not overwrite:
            raise InputError(
                f"{self.path} already holds a calibration. Replace it with --overwrite, or "
                f"{self.owned.elsewhere}."
            )
        self.owned.check([*DATA_FILES, *[REPORT] * report])
        self.best.check_names(report=report)

    def write(self, result: Calibration, facts: dict[str, Any], html: str | None) -> None:
        summary = {"format": FORMAT, "format_version": VERSION}
        summary |= {"program_version": program_version()} | facts | {"warnings": result.warnings}
        summary |= {name: _records(getattr(result, name)) for name in ("parameters", "scores")}
        texts = {f"{name}.csv": csv_files.whole_table(getattr(result, name)) for name in TABLES}
        texts |= {} if html is None else {REPORT: html}
        texts[SUMMARY] = json.dumps(summary, indent=2) + "\n"
        self.owned.put({name: text.encode() for name, text in texts.items()})
        self.owned.remove(self.owned.listed().keys() - texts.keys())


def _records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    rows = table.to_dict("records")
    return [{key: None if value != value else value for key, value in row.items()} for row in rows]
