"""The folder that a study writes to. It holds a journal from the start, and the rest at the end."""

import json
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...inputs.errors import InputError
from ..results import csv_files
from ..results.ownership import OwnedFolder, checksum, files_under, move
from ..results.released import unedited
from .execution import journal
from .settings import StudySettings

JOURNAL, SUMMARY, REPORT, BEST = "journal.jsonl", "summary.json", "report.html", "best.toml"
PAGES = (REPORT, "handout.html")
REPEAT, DRAWN = "repeat", (*PAGES, "differences.pdf", "differences.svg")
_COMPARED = ("cases.csv", "differences.csv")
# What each kind of study writes, beside runs.csv.
_WRITTEN = {
    "comparison": _COMPARED,
    "planting": (*_COMPARED, "map.csv", "planted.csv"),
    "optimisation": (*_COMPARED, BEST),
    "outlook": ("outlook.csv", "years.csv"),
    "morris": ("indices.csv",),
    "sobol": ("indices.csv",),
    "screening": ("indices.csv", "correlations.csv"),
}


def _names(kind: str, *, has_section: bool, has_map: bool) -> list[str]:
    asked = ["section.csv"] * has_section + ["map.csv"] * has_map
    return ["runs.csv", *_WRITTEN.get(kind, ()), *asked, SUMMARY]


def expected_names(settings: StudySettings, *, report: bool) -> list[str]:
    """So that a file in the way is found before the first run, and not after the last."""
    kinds = {"planting": settings.planting, "optimisation": settings.optimise}
    kind = next((k for k, asked in (kinds | {"outlook": settings.outlook}).items() if asked), None)
    kind = kind or (settings.sensitivity.method if settings.sensitivity else "comparison")
    names = _names(kind, has_section=settings.section_row is not None, has_map=bool(settings.map))
    is_compared = kind in ("comparison", "planting")
    names += ["ranking.csv"] * is_compared + ["fields.gpkg"] * (kind == "outlook")
    return names + list(DRAWN if is_compared else PAGES) * report


class StudyFolder:
    def __init__(self, path: Path) -> None:
        self.path, self._was_finished = path, False
        again = "give the same command without --overwrite"
        self.owned = OwnedFolder(path, "study", again, unlisted=self._unlisted)
        self.warnings: list[str] = []

    def heading(self) -> dict[str, Any] | None:
        """That of the journal that is here."""
        return journal.read_heading(self.owned.place(JOURNAL))

    def _unlisted(self) -> list[str]:
        path, repeated = self.path, f"{REPEAT}/study.toml"
        with suppress(OSError, ValueError, LookupError, TypeError):
            summary = json.loads((path / SUMMARY).read_bytes())
            if summary["study_id"] == (self.heading() or {})["study_id"]:
                text = (path / repeated).read_bytes() if (path / repeated).is_file() else b""
                has_section, has_map = b"\nsection_row = " in text, b"\nmap = " in text
                kind = "planting" if b"\n[planting]" in text else summary["kind"]
                names = _names(kind, has_section=has_section, has_map=has_map)
                sums = [file["sha256"] for file in summary["inputs"]]
                rules = [n for n, f in files_under(path / REPEAT).items() if checksum(f) in sums]
                names += [
                    REPORT,
                    *DRAWN[len(PAGES) :],
                    repeated,
                    *(f"{REPEAT}/{name}" for name in rules),
                ]
                return unedited(path, names, path / SUMMARY)
        return []

    @contextmanager
    def opened(
        self,
        heading: dict[str, Any],
        names: list[str],
        repeat: dict[str, bytes],
        *,
        overwrite: bool,
    ) -> Iterator[journal.Journal]:
        """The journal of a study that will write these names, and is repeated by these files."""
        with self.owned.held():
            then, path = self.heading(), self.owned.in_place(JOURNAL)
            if then is None:
                self.owned.check([JOURNAL])
            elif then.get("study_id") != heading["study_id"] and not overwrite:
                raise InputError(
                    f"{self.path} holds a study with other settings or input files. Replace it "
                    f"with --overwrite, or {self.owned.elsewhere}."
                )
            is_fresh = then is None or overwrite
            self._was_finished = not is_fresh and (self.path / SUMMARY).exists()
            if not self._was_finished:
                self.owned.check([*names, *(repeat if is_fresh else ())])
            begin = partial(self._begin, repeat)
            with closing(journal.Journal(path, heading if is_fresh else None, begin)) as kept:
                if not is_fresh:
                    self._put_or_leave(repeat)
                yield kept

    def _begin(self, repeat: dict[str, bytes], start_of_journal: bytes) -> None:
        with self.owned.drafts() as drafts:
            (drafts / JOURNAL).write_bytes(start_of_journal)
            self.owned.remove(self.owned.listed())
            self.owned.put(repeat)
            move(drafts / JOURNAL, self.path / JOURNAL)

    def put(self, files: Mapping[str, Path | bytes]) -> None:
        (self._put_or_leave if self._was_finished else self.owned.put)(files)

    def _put_or_leave(self, files: Mapping[str, Path | bytes]) -> None:
        """The same study has written here before, so what its user has done since still holds."""
        taken = self.owned.in_the_way(files)
        self.owned.put({name: files[name] for name in files if name not in taken})
        self.warnings += [
            f"{self.path / name} is left as it is, as it was edited or is an input."
            for name in taken
        ]

    def write(self, tables: Mapping[str, pd.DataFrame], texts: Mapping[str, str]) -> None:
        with self.owned.drafts() as drafts:
            for name, table in tables.items():
                _write_table(drafts / f"{name}.csv", table)
            self.put(files_under(drafts) | {name: text.encode() for name, text in texts.items()})


def _write_table(path: Path, table: pd.DataFrame) -> None:
    columns = {str(key): _cells(column) for key, column in table.items()}
    texts = [*columns, *(t for v in columns.values() if v.dtype == object for t in set(v))]
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write(csv_files.header(columns, with_bom=not "".join(texts).isascii()))
        file.writelines(csv_files.pieces(columns))


def _cells(column: pd.Series) -> np.ndarray:
    if (values := column.to_numpy()).dtype.kind in "fiub":
        return values
    return np.array(["" if pd.isna(value) else str(value) for value in values], object)
