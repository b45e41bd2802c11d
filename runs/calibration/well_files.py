"""A file with the readings of any number of wells, and perhaps their places."""

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...inputs.errors import InputError, listed
from ...inputs.labels import matching
from ...inputs.observations.agencies import read_readings
from ...inputs.observations.columns import WELL_COLUMNS, level_kinds, value_column
from ...inputs.observations.quantities import METRES
from ...inputs.observations.reader import rows_until
from ...inputs.observations.settings import ObservationSettings
from ...inputs.scenario.reader import validate
from ...inputs.tables import Column, Table
from ...inputs.tables.dates import date_columns
from ...inputs.tables.numbers import is_missing
from ...inputs.terrain.files.points import NoCoordinatesError, points_in

KEY = "observations"
_NAME_COLUMNS = (*WELL_COLUMNS, "well_name", "name", "nombre", "id", "station", "estacion", "site")
_GROUND_COLUMNS = ("ground_m", "ground_elevation", "cota_terreno", "cota_terreno_m")


class WellRecord(NamedTuple):
    name: str | None
    """None where the file has one well, and does not name it."""
    entry: ObservationSettings
    place: dict[str, float]
    """The keys of a [[wells]] entry, where the file gives coordinates."""


def wells_in(
    file: Path,
    known: Sequence[str],
    options: Mapping[str, Any],
    until: date | None,
    warnings: list[str],
) -> list[WellRecord]:
    """A column names each row's well, or else each of the `known` wells has its own column.

    `options` are keys of an [[observations]] entry. Rows after `until` are not looked at.
    """

    def entry(**keys: Any) -> ObservationSettings:
        return validate(ObservationSettings, {"file": file, **keys, **options}, KEY, Path.cwd())

    stated = entry(kind="head" if "ground_m" in options else "depth")
    if stated.kind not in ("depth", "head"):
        raise InputError(f'{KEY}.kind: that of a file of wells is "depth" or "head".')
    table = rows_until(read_readings(stated.file, stated.sheet), stated, KEY, until)
    if not len(table):
        return []
    column = None if stated.where else _name_column(table)
    named = {} if stated.column or column else _columns_of(table, known)
    is_told = options.keys() & {"kind", "ground_m", "casing_height_m"}
    kind = stated.kind if is_told else next(iter(level_kinds(table)), "depth")
    if named:
        if others := [c.name for c in _undated(table) if c not in named.values()]:
            warnings.append(
                f"{file.name}: these columns are named after no well of the scenario, and were "
                f"left out: {listed(others)}."
            )
        return [WellRecord(name, entry(kind=kind, column=c.name), {}) for name, c in named.items()]
    readings = table.text(value_column(table, entry(kind=kind), KEY))
    rows: dict[str, list[int]] = {}
    for row, cell in enumerate(table.text(column) if column else [""] * len(table)):
        if not is_missing(readings[row]):
            rows.setdefault(cell, []).append(row)
    if column and "" in rows:
        raise InputError(
            f"{table.where(rows[''][0])}: '{column.name}' is empty. Name the well on every row."
        )
    records = []
    for name, own in rows.items():
        part, keys = table.select(own), {"where": {column.name: name}} if column else {}
        ground = _ground(part) if kind == "head" else {}
        records.append(WellRecord(name or None, entry(kind=kind, **keys, **ground), _place(part)))
    return records


def _undated(table: Table) -> list[Column]:
    dating = date_columns(table).values()
    return [column for column in table.columns if column not in dating]


def _columns_of(table: Table, known: Sequence[str]) -> dict[str, Column]:
    """A heading is the well's name, perhaps with a unit."""
    found = {}
    for column in _undated(table):
        bare, _, ending = column.key.rpartition("_")
        for heading in (column.name, column.key, *[bare] * (ending in METRES)):
            if (name := matching(heading, known)) and table.has_numbers(column):
                found.setdefault(name[0], column)
    return found


def _name_column(table: Table) -> Column | None:
    """One that repeats its labels, and so neither numbers the rows nor holds the readings."""
    for column in filter(None, map(table.find, _NAME_COLUMNS)) if len(table.columns) > 2 else ():
        numbers = table.numbers(column, strict=False)
        labels = set(filter(None, table.text(column)))
        is_text = not np.isfinite(numbers).any()
        if labels and (is_text or (len(labels) <= len(table) / 2 and not np.nansum(numbers % 1))):
            return column
    return None


def _ground(table: Table) -> dict[str, float]:
    column = table.find(*_GROUND_COLUMNS)
    if not (column and table.has_numbers(column)):
        return {}
    return {"ground_m": float(np.nanmedian(table.numbers(column, possible=(-500, 9000))))}


def _place(table: Table) -> dict[str, float]:
    try:
        points = points_in(table)
    except NoCoordinatesError:
        return {}
    names = ("longitude", "latitude") if points.crs else ("x", "y")
    return dict(zip(names, (float(np.median(v)) for v in (points.x, points.y)), strict=True))
