"""What was sown in each field in each season, in the layouts in which people keep it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from ..cache import cached
from ..errors import InputError, listed
from ..labels import find_column, label
from ..tables import Table, read_dates, read_table
from ..tables.dates import read_seasons, season_in
from ..tables.table import make_columns
from ..terrain.files.vectors import in_metres, is_vector, read_shapes
from .field_names import FIELD_NAMES, OWNER_NAMES, names_and_owners, unique_names
from .settings import FieldsSettings

_FIELD_NAMES = f"{FIELD_NAMES}, campo"
_SEASON_NAMES = "season, campana, safra, temporada, ciclo, crop year, year, ano, anio"
_CROP_NAMES = "crop, cultivo, cultura, cover, cobertura, especie"
_SOWING_NAMES = (
    "sowing date, sowing, sown, planting date, planted, fecha de siembra, fecha siembra, siembra, "
    "data de plantio, data de semeadura, plantio, semeadura, date, fecha, data"
)
_NO_RECORD = ("", "-", "na", "n/a", "s/d", "?")


@dataclass(frozen=True)
class HistoryRow:
    field: str
    season: int
    """The year in which the crop year starts."""
    crop: str
    """As written. A double crop such as "wheat/soybean" gives a row for each, in order."""
    sowing_date: date | None
    line: int
    """The line of the table, or the number of the polygon."""
    farmer: str | None = None


def read_crop_history(
    path: Path, fields: FieldsSettings | None = None, first_month: int | None = None
) -> list[HistoryRow]:
    """A table with a row for each crop or a column for each season, or a map with such columns.

    Give `fields` so that a history kept in the fields file names its fields in the same way. A
    table with sowing dates and no seasons needs `first_month`, in which the crop year starts.
    """
    key = ("history", fields, first_month)
    return list(cached(key, [path], lambda: _rows(path, fields, first_month)))


def _rows(path: Path, fields: FieldsSettings | None, first_month: int | None) -> list[HistoryRow]:
    table = _from_map(path, fields) if is_vector(path) else read_table(path, is_header=_is_header)
    field = find_column(table.names, _FIELD_NAMES)
    season, crop = find_column(table.names, _SEASON_NAMES), find_column(table.names, _CROP_NAMES)
    seasons = {column.index: season_in(column.name) for column in table.columns}
    seasons = {index: year for index, year in seasons.items() if year}
    if field and crop and not seasons:
        records = _row_for_each_crop(table, field, season, crop, first_month)
    elif field and seasons:
        records = (
            (row, name, year, table.rows[row][index], None)
            for row, name in enumerate(_filled_down(table, field))
            for index, year in seasons.items()
        )
    elif season and not field and not crop:
        records = (
            (row, label(column.name), year, table.rows[row][column.index], None)
            for row, year in enumerate(read_seasons(table, _filled_down(table, season)))
            for column in table.columns
            if column.name != season
        )
    else:
        raise InputError(
            f"{path} is not a crop history. Give it the columns 'field', 'season' and 'crop', or "
            f"'field' and one for each year. Its columns are {listed(table.names, 12)}."
        )
    owner = find_column(table.names, OWNER_NAMES) if field else None
    owners = table.text(owner) if owner else [""] * len(table)
    rows = [
        HistoryRow(
            name, year, part, None if n else sown, table.lines[row], label(owners[row]) or None
        )
        for row, name, year, text, sown in records
        if text.lower() not in _NO_RECORD
        for n, part in enumerate(filter(None, map(label, re.split(r"[/+;,]|\s-\s", text))))
    ]
    if not rows:
        raise InputError(f"{path} names no crop in any season.")
    return rows


def _is_header(names: list[str]) -> bool:
    has_years = any(map(season_in, names))
    if find_column(names, _FIELD_NAMES) and (has_years or find_column(names, _CROP_NAMES)):
        return True
    return bool(find_column(names, _SEASON_NAMES)) and not has_years and sum(map(bool, names)) > 1


def _from_map(path: Path, fields: FieldsSettings | None) -> Table:
    if not fields or fields.file != path.resolve():
        fields = FieldsSettings(file=path)
    shapes = read_shapes(path, fields.layer, fields.crs).polygons()
    names, owners = names_and_owners(shapes, fields.name_column, fields.owner_column, "fields")
    names = unique_names(in_metres(shapes)[0], names, owners, [])
    columns = {"field": names, "owner": owners} if fields.owner_column else {"field": names}
    columns |= {key: values for key, values in shapes.attributes.items() if key not in columns}
    # A field of several polygons repeats its history on each.
    crops = [key for key in columns if season_in(key) or find_column([key], _CROP_NAMES)]
    telling = ["field", *crops, *filter(None, [find_column(columns, _SEASON_NAMES)])]
    first = {(owners[n], *(columns[k][n] for k in telling)): n for n in reversed(range(len(names)))}
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    table = Table(path, make_columns(list(columns)), rows, shapes.numbers)
    return table.select(sorted(first.values()))


def _row_for_each_crop(
    table: Table, field: str, season: str | None, crop: str, first_month: int | None
) -> Iterator[tuple[int, str, int, str, date | None]]:
    sown: list[date | None] = [None] * len(table)
    if sowing := find_column(table.names, _SOWING_NAMES):
        texts = table.text(sowing)
        rows = [row for row, text in enumerate(texts) if text.lower() not in _NO_RECORD]
        alone = replace(table, columns=make_columns(["date"]), rows=[[text] for text in texts])
        for row, day in zip(
            rows, read_dates(alone.select(rows)).tolist() if rows else [], strict=True
        ):
            sown[row] = day
    if season:
        years = read_seasons(table, _filled_down(table, season))
    elif first_month and all(sown):
        years = [day.year - (day.month < first_month) for day in sown if day]
    else:
        raise InputError(
            f"{table.path} has no column 'season'. Add one with the year in which each crop year "
            "starts, such as 2019 or 2019/20."
        )
    return zip(
        range(len(table)), _filled_down(table, field), years, table.text(crop), sown, strict=True
    )


def _filled_down(table: Table, column: str) -> list[str]:
    """Merged cells leave blanks under the first."""
    texts = []
    for row, text in enumerate(table.text(column)):
        name = label(re.sub(r"^(\d+)\.0$", r"\1", text))
        if not name and not texts:
            raise InputError(f"{table.where(row)}: '{column}' is empty. Fill it in.")
        texts.append(name or texts[-1])
    return texts
