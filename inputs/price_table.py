"""Crops' prices by crop year, from a table of years or dates."""

import re
from collections.abc import Sequence
from datetime import date
from pathlib import Path

import numpy as np

from .calendar import CropYears
from .crop_names import match_crop
from .errors import InputError, listed
from .tables import Column, Table, plain_name, read_dates, read_table
from .tables.dates import date_columns, read_seasons

_SEASON = ("season", "crop_year", "campaña", "campania", "safra", "year", "año", "anio", "ano")
_NO_PRICE = re.compile(
    r"(^|_)(bu|bushel|lb|cwt|saca|cents?|centavos|ha|acre|yield|rinde|rendimiento|area|superficie)"
    r"(_|$)"
)


def read_prices(
    path: Path,
    crops: Sequence[str],
    years: CropYears,
    warnings: list[str],
    until: date | None = None,
) -> dict[str, dict[int, float]]:
    """For a tonne, by crop and season. The rows of one crop year are averaged.

    Rows after the day `until` are left out.
    """
    table = read_table(path)
    seasons, used = _seasons(table, years)
    if until:
        is_known = seasons <= years.season_of(until)
        if used != [table.find(*_SEASON)]:
            is_known &= read_dates(table) <= np.datetime64(until)
        if not is_known.any():
            raise InputError(f"{path}: its prices start after {until}. Choose a later day.")
        table, seasons = table.select(np.flatnonzero(is_known).tolist()), seasons[is_known]
    columns: dict[str, Column] = {}
    unknown = []
    for column in (column for column in table.columns if column not in used):
        if (crop := _crop_of(column, crops)) is None:
            unknown.append(column.name)
        elif columns.setdefault(crop, column) != column:
            raise InputError(
                f"{path}: the columns '{columns[crop].name}' and '{column.name}' are both prices "
                f"of {crop}. Keep one."
            )
    if not columns:
        raise InputError(
            f"{path}: no column is named after a crop. Give each crop a column of prices, with a "
            "heading such as maize or soja."
        )
    warnings += table.notes
    if unknown:
        warnings.append(f"{path}: these columns name no crop, and are left out: {listed(unknown)}.")
    return {crop: _by_season(table, column, seasons) for crop, column in columns.items()}


def _seasons(table: Table, years: CropYears) -> tuple[np.ndarray, list[Column]]:
    dated, season = [*date_columns(table).values()], table.find(*_SEASON)
    month = table.find("month", "mes")
    if dated and dated != [season]:  # 2001/02 is a season, and not a February
        months = [re.fullmatch(r"(\d{4})[-/](\d\d?)", cell) for cell in table.text(dated[0])]
        if not all(months):
            return np.array([years.season_of(day) for day in read_dates(table).tolist()]), dated
        pairs, used = [(int(one[1]), float(one[2])) for one in months if one], dated
    elif season and month:
        pairs = list(
            zip(read_seasons(table, table.text(season)), table.numbers(month), strict=True)
        )
        used = [season, month]
    elif season:
        return np.array(read_seasons(table, table.text(season))), [season]
    else:
        raise InputError(
            f"{table.path}: no column has years or dates. Give a row for each, with a column "
            "'season' or 'date', and a column for each crop."
        )
    for row, (_, number) in enumerate(pairs):
        if number not in range(1, 13):
            raise InputError(f"{table.where(row)}: the month is not 1 to 12. Correct it.")
    return np.array([years.season_of(date(year, int(n), 15)) for year, n in pairs]), used


def _tonnes(table: Table, column: Column) -> float:
    """What the column's prices are for."""
    heading = plain_name(column.name)
    if _NO_PRICE.search(heading):
        raise InputError(
            f"{table.path}: column '{column.name}' is not a price for a tonne, a quintal or a "
            "kilogram. Convert it to one, or remove it."
        )
    if found := re.search(r"(?:^|_)(?:(\d+)_?)?(?:kg|kilo)s?$", heading):
        return int(found[1] or 1) / 1000
    return 0.1 if re.search(r"_(q|qq|dt|quintal)$", heading) else 1.0


def _crop_of(column: Column, crops: Sequence[str]) -> str | None:
    """By the longest run of words in the heading that names one, as in "precio soja 2da"."""
    words = column.key.split("_")
    for count in range(min(len(words), 4), 0, -1):
        for first in range(len(words) - count + 1):
            crop = match_crop(" ".join(words[first : first + count]), crops)
            if crop and crop != crops[0]:
                return crop
    return None


def _by_season(table: Table, column: Column, seasons: np.ndarray) -> dict[int, float]:
    prices = table.numbers(column) / _tonnes(table, column)
    if (is_wrong := (prices < 0) | np.isinf(prices)).any():
        row = int(is_wrong.argmax())
        raise InputError(
            f"{table.where(row)}: '{table.text(column)[row]}' in column '{column.name}' is no "
            "price. Correct it, or leave the cell empty."
        )
    # Markets list 0 on days with no trade.
    if not (is_given := prices > 0).any():
        raise InputError(f"{table.path}: column '{column.name}' has no prices. Remove it.")
    known, place = np.unique(seasons[is_given], return_inverse=True)
    means = np.bincount(place, prices[is_given]) / np.bincount(place)
    return dict(zip(known.tolist(), means.tolist(), strict=True))
