"""A folder of results as one file: a workbook of its tables, or a zip of its GIS layers."""

import io
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from ...inputs.errors import InputError
from ..report.kit.words import Words
from ..results.csv_files import read_csv, read_labelled
from ..results.ownership import is_link
from ..results.reader import read_summary
from ..workshop.web.workbook import as_xlsx
from .views.reader import SETTINGS

MOST_VALUES = 500_000  # on a sheet. A spreadsheet is slow with more, and the CSV file has them
_OF_A_RUN = ("accounts", "harvests", "exchange", "wells", "daily")
_LABELS = ("variant", "level", "baseline", "field", "well")
_DAILY = ("date", "rain_mm", "irrigation_mm", "water_table_depth_m", "flooded_fraction")


def exported(folder: Path, suffix: str, language: str) -> bytes:
    if suffix not in (".xlsx", ".zip"):
        raise InputError("End the file's name with .xlsx for a workbook, or .zip for GIS layers.")
    found = _own(folder, "*.csv") if suffix == ".xlsx" else _own(folder, "*.gpkg", "maps/*.*")
    if not found:
        raise InputError(f"{folder} holds nothing of that kind. Name a folder of results.")
    if suffix == ".xlsx":
        return as_xlsx(_sheets(folder, found, Words(language, SETTINGS)))
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for file in found:
            archive.write(file, file.relative_to(folder))
    return content.getvalue()


def _own(folder: Path, *patterns: str) -> list[Path]:
    """A link may have come with someone else's folder, and would pack whatever it leads to."""
    files = sorted(file for pattern in patterns for file in folder.glob(pattern))
    within = (file for file in files if file.parent == folder or not is_link(file.parent))
    return [file for file in within if file.is_file() and not is_link(file)]


def _sheets(folder: Path, files: list[Path], words: Words) -> Iterator[tuple[str, list[str], Any]]:
    tables = {file.stem: file for file in files}
    if summary := read_summary(folder):
        tables = {name: tables[name] for name in _OF_A_RUN if name in tables}
        yield _sheet("farmers", pd.DataFrame(summary["farmers"]), words)
    left_out = []
    for name, file in tables.items():
        table = read_csv(file) if summary else read_labelled(file, _LABELS)
        table = table.filter(_DAILY) if name == "daily" else table
        if table.size > MOST_VALUES:
            left_out.append([file.name])
        else:
            yield _sheet(name, table, words)
    if left_out:
        yield words("sheet.left_out"), [words("column.left_out")], left_out


def _sheet(name: str, table: pd.DataFrame, words: Words) -> tuple[str, list[str], Any]:
    """Headings of wells are the user's own names."""
    if "crop" in table:
        table = table.assign(crop=[words.named("crops", str(crop)) for crop in table["crop"]])
    days = {key: table[key].dt.date for key in table.select_dtypes("datetime")}
    cells = table.assign(**days).round(4).astype(object).where(table.notna(), None)
    heads = [
        words.named("column", key) if name != "wells" or not n else key
        for n, key in enumerate(table.columns)
    ]
    return words.named("sheet", name), heads, cells.to_numpy().tolist()
