"""A table's weather, station by station."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from ....errors import InputError
from ....tables import Column, Table, read_stamps
from ....tables.dates import date_columns
from ....tables.numbers import by_decimal_mark
from ...days import Floats
from ...record import LABELS
from ..headings import wind_height_m
from ..readings import Batch, NotWeatherError, Options, Readings, Stamps, require_daily
from ..units import AMOUNTS
from . import conventions
from .columns import Chosen, choose_columns, named_column, with_unit_in_cells
from .formats import DAYMET, DSSAT, GHCN, NASA_POWER, OPEN_METEO, Format, format_of
from .site import site_of

_TRACE = dict.fromkeys(
    (
        *("t", "tr", "tr.", "trace", "traza", "trazas", "traço", "traco", "ip", "inap"),
        *("inapreciable", "<0.1", "<0,1", "< 0.1", "< 0,1", "<0.2", "<0,2", "<0.01", "<0.05"),
        *("s/p", "sin lluvia", "sem chuva", "llovizna", "garúa", "garua", "gotas", "chuvisco"),
        *("garoa", "drizzle"),
    ),
    0.0,
)
_NOTED = re.compile(r"(-?\d+(?:[.,]\d+)?) ?(?:\*+|\([^\W\d]{3}[^()]*\))")
_STATION_CODES = (
    *(
        "station",
        "station_id",
        "stn",
        "stations_id",
        "staid",
        "omm_id",
        "indicativo",
        "estacion",
        "estacao",
    ),
    *("id_estacion", "codigo_estacion", "cod_estacion", "codigo_estacao", "station_code"),
    *("location_id", "site_id", "site", "sitio", "location", "localidad", "city", "codigo", "id"),
)
_STATION_NAMES = ("station_name", "name", "nombre", "nome", "nombre_estacion")
NO_RAIN_CURE = 'Head its column rain_mm, or name it, as in weather.columns = { rain = "PP" }.'
_NEEDED = ("rain", "et0", "tmin", "tmax")


def batches_of(table: Table, options: Options) -> list[Batch]:
    format_ = format_of(table)
    named = dict(options.columns).get("date")
    dating = [named_column(table, "date", named)] if named else list(date_columns(table).values())
    chosen = choose_columns(table, format_, options, dating)
    if not chosen or not dating:
        raise not_weather(table, "rain" if dating else "date")
    if format_ is DSSAT:
        conventions.drop_flags(table)
    chosen = {name: with_unit_in_cells(table, name, c) for name, c in chosen.items()}
    if format_ is GHCN:
        chosen = conventions.with_ghcn_units(table, chosen)
    doubts = [("", note) for note in table.notes] + _rivals(table, chosen)
    values = {name: _numbers(table, name, c.column, format_, doubts) for name, c in chosen.items()}
    if format_ is DAYMET:
        conventions.daymet_radiation(table, chosen, values)
    if format_ is NASA_POWER:
        conventions.power_radiation(chosen, values)
    filled = np.logical_or.reduce([~np.isnan(column) for column in values.values()])
    if not filled.any():
        raise NotWeatherError(f"{table.path}: its weather columns are empty. Give one with values.")
    date_format = options.date_format or (
        conventions.dssat_dates(table, dating[0]) if format_ is DSSAT else None
    )
    stamps = read_stamps(table, named, date_format, setting="weather.date_format", needed=filled)
    if format_ is OPEN_METEO:
        stamps = conventions.local_stamps(table, dating[0], stamps)
        conventions.add_showers(table, chosen, values)
    require_daily(table.path, stamps)
    batches = []
    for name, rows in _stations(table, stamps).items():
        own = table if len(rows) == len(table) else table.select(rows)
        readings = {
            variable: Readings(
                c.column.name, stamps[rows], values[variable][rows], c.unit, c.basis, own.where
            )
            for variable, c in chosen.items()
        }
        site = site_of(own, name)
        wind = chosen.get("wind") or chosen.get("wind_east")
        height = wind_height_m(wind.column.name) if wind else None
        site = replace(site, wind_height_m=height or site.wind_height_m or format_.wind_height_m)
        notes = [f"Sheet '{table.sheet}' was read."] if table.sheet else []
        batches.append(Batch(site, format_.name, readings, notes, doubts))
    return batches


def not_weather(table: Table, lacking: str) -> NotWeatherError:
    example = '{ date = "Fecha", rain = "PP" }'
    columns = f"Its columns are: {', '.join(table.names[:40])}"
    if not table.has_header:
        example = '{ date = "1", rain = "2" }'
        columns = "It has no headings, so its columns go by number"
    return NotWeatherError(
        f"{table.path}: no column was recognised as the {lacking}. {columns}. Head them date and "
        f"rain_mm, or name them, as in weather.columns = {example}."
    )


def _rivals(table: Table, chosen: dict[str, Chosen]) -> list[tuple[str, str]]:
    return [
        (
            variable,
            f"{table.path}: columns '{c.column.name}' and '{c.rival.name}' could both be the "
            f"{LABELS[variable]}. The first was used: choose with weather.columns.{variable}.",
        )
        for variable, c in chosen.items()
        if c.rival
    ]


def _numbers(
    table: Table, variable: str, column: Column, format_: Format, doubts: list[tuple[str, str]]
) -> Floats:
    words = {**_TRACE, **format_.words} if variable in AMOUNTS else {}
    words |= _noted(table, variable, column, doubts)
    try:
        values = table.numbers(column, missing_codes=(), words=words)
    except InputError as error:
        if variable in _NEEDED:
            raise
        doubts.append((variable, f"{error} It was taken as missing."))
        values = table.numbers(column, missing_codes=(), words=words, strict=False)
    if "-1" in words:
        values[values == -1] = words["-1"]
    values[conventions.flagged(table, column, format_)] = np.nan
    if variable == "rain" and (dry := conventions.blank_dry_days(table, column, values)).any():
        values[dry] = 0
        doubt = f"column '{column.name}' is never 0, so its blank days were taken as dry."
        doubts.append((variable, f"{table.path}: {doubt} Write NA where there was no reading."))
    return values


def _noted(
    table: Table, variable: str, column: Column, doubts: list[tuple[str, str]]
) -> dict[str, float]:
    """The numbers in cells such as "35 (granizo)" and "12*", by their text."""
    cells = table.text(column)
    numbers = {
        cell.lower(): float(found[1].replace(",", "."))
        for cell in set(cells)
        if (found := _NOTED.fullmatch(cell)) and len(set(by_decimal_mark(found[1]).values())) == 1
    }
    if numbers:
        places = table.listed(
            column, [n for n, cell in enumerate(cells) if cell.lower() in numbers]
        )
        doubt = f"in column '{column.name}', the number was read without its note in {places}."
        doubts.append((variable, f"{table.path}: {doubt}"))
    return numbers


def _stations(table: Table, stamps: Stamps) -> dict[str, list[int]]:
    """Each station's rows. Rows are of one station unless dates repeat under different names."""
    everything = list(range(len(table)))
    labels = [table.find(*_STATION_CODES), table.find(*_STATION_NAMES)]
    position = [
        table.find("latitude", "lat", "latitud"),
        table.find("longitude", "lon", "longitud"),
    ]
    distinct = len(np.unique(stamps))
    for columns in (labels, labels[1:], position):
        texts = [table.text(column) for column in columns if column]
        groups: dict[str, list[int]] = defaultdict(list)
        names: dict[str, str] = {}
        for row, cells in enumerate(zip(*texts, strict=True)):
            key = " ".join(cells) if columns is position else cells[0]
            groups[names.setdefault(key, " / ".join(filter(None, cells)))].append(row)
        if len(groups) == 1 and distinct == len(stamps):
            return {"" if columns is position else next(iter(groups)): everything}
        if 1 < len(groups) <= len(table) / 2 and (
            sum(len(np.unique(stamps[rows])) for rows in groups.values()) > distinct + len(groups)
        ):
            return groups
    return {"": everything}
