"""What is particular to tables of yields: seasons, sown areas and trends."""

import re

import numpy as np

from ..errors import InputError
from ..tables import Column, Table
from .columns import named_column
from .series import Flags, Floats
from .settings import ObservationSettings

SEASONS = ("season", "campania", "campana", "safra", "temporada", "anio", "ano", "year")
SOWN_HA = ("sown_ha", "sown_area_ha", "superficie_sembrada_ha", "area_plantada_ha")
PRODUCTION_T = ("production_t", "produccion_tm", "produccion_t", "produccion_tn", "producao_t")
# No harvest is this many times the usual one, but a yield in another unit is.
MOST_TIMES_USUAL = 8


def season_column(table: Table, settings: ObservationSettings, key: str) -> Column:
    if settings.date_column:
        return named_column(table, settings.date_column, f"{key}.date_column")
    if column := table.find(*SEASONS):
        return column
    raise InputError(
        f"{key}: no column of {table.path} is named 'season'. Set date_column to the one that "
        f"holds the year in which each season starts: {', '.join(table.names[:40])}."
    )


def read_seasons(table: Table, column: Column) -> np.ndarray:
    """From 1973, 1973/74 or 1973-1974."""
    years = []
    for row, cell in enumerate(table.text(column)):
        if not (found := re.fullmatch(r"'?(\d{4})([.,]0+| ?[-–/] ?(\d\d){1,2})?", cell)):
            raise InputError(
                f"{table.where(row)}: '{cell[:40]}' is not a season. Write the year in which it "
                "starts, as in 1973 or 1973/74."
            )
        years.append(int(found[1]))
    return np.array(years, np.int64)


def per_sown_hectare(table: Table) -> tuple[str, Floats] | None:
    """Statistics give yield per harvested hectare, but the model's counts lost crops too."""
    sown, production = table.find(*SOWN_HA), table.find(*PRODUCTION_T)
    if not (sown and production):
        return None
    area = table.numbers(sown)
    values = table.numbers(production) / np.where(area > 0, area, np.nan)
    return f"{production.name} / {sown.name}", values


def too_large(values: Floats) -> Flags:
    usual = np.median(values)
    return (values > MOST_TIMES_USUAL * usual) & (usual > 0)


def detrended(seasons: np.ndarray, values: Floats, sound: Flags) -> Floats:
    if np.unique(seasons[sound]).size < 3:
        return values
    years = seasons - seasons[sound].mean()
    return values - np.polyfit(years[sound], values[sound], 1)[0] * years
