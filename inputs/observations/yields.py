"""What is particular to tables of yields: seasons, sown areas and trends."""

import re

import numpy as np

from ..errors import InputError
from ..labels import plain
from ..tables import Column, Table
from .quantities import POUNDS_A_BUSHEL
from .series import Flags, Floats
from .settings import ObservationSettings

SEASONS = ("season", "campania", "campana", "safra", "temporada", "anio", "ano", "year")
# Headings of the sown area, the harvested area and the production.
_TOTALS = (
    r"(sown|planted|sembrad[ao]s?|plantad[ao]|semead[ao])",
    r"(harvested|cosechad[ao]s?|colhid[ao])",
    r"(production|produccion|producao|produzida)",
)
# No harvest is this many times the usual one, but a yield in another unit is.
MOST_TIMES_USUAL = 8


def season_column(table: Table, settings: ObservationSettings, key: str) -> Column:
    if settings.date_column:
        return table.require(settings.date_column, setting=f"{key}.date_column")
    if column := table.find(*SEASONS):
        return column
    raise InputError(
        f"{key}: no column of {table.path} is named 'season'. Set date_column to the one that "
        f"holds the year in which each season starts: {', '.join(table.names[:40])}."
    )


def totals(table: Table) -> list[Column | None]:
    """The columns of the sown area, the harvested area and the production, where filled."""
    filled = [c for c in table.columns if not re.search(r"yield|rend|rind|date|fecha|data", c.key)]
    named = ((c for c in filled if re.search(rf"(^|_){words}(_|$)", c.key)) for words in _TOTALS)
    return [next((c for c in own if table.has_numbers(c)), None) for own in named]


def unit_of_total(column: Column) -> str:
    """What follows its name, or stands in its brackets."""
    text = column.unit or re.split("|".join(_TOTALS), column.key)[-1].replace("area", "")
    text = re.sub(r"hectare?a?s?|has", "ha", re.sub(r"toneladas|tonnes", "t", plain(text)))
    return "acre" if re.match("acres", column.key) or text == "acres" else text


def per_area(table: Table, amount: Column, area: Column) -> Floats:
    hectares = table.numbers(area)
    return table.numbers(amount) / np.where(hectares > 0, hectares, np.nan)


def pounds_a_bushel(crops: list[str], key: str) -> int:
    pounds = {lb for name, lb in POUNDS_A_BUSHEL.items() for crop in crops if name in crop}
    if len(pounds) != 1:
        raise InputError(
            f"{key}: a bushel's weight goes by the crop, and is known for "
            f"{', '.join(POUNDS_A_BUSHEL)}. Name one of these as {key}.crop, or give t/ha."
        )
    return pounds.pop()


def too_large(values: Floats) -> Flags:
    usual = np.median(values)
    return (values > MOST_TIMES_USUAL * usual) & (usual > 0)


def detrend(seasons: np.ndarray, values: Floats, sound: Flags) -> Floats:
    if np.unique(seasons[sound]).size < 3:
        return values
    years = seasons - seasons[sound].mean()
    return values - np.polyfit(years[sound], values[sound], 1)[0] * years
