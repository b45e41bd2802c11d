"""The date or crop year of each row of a table, from one column or several."""

import re
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .date_formats import CENTURY_TOLD, Stamps, month_number, parse_as, parse_clock, parse_column
from .numbers import is_missing, is_number, is_value
from .table import Column, Table

_DATE = (
    *("date", "fecha", "data", "datum", "yyyymmdd", "datetime", "timestamp", "fecha_hora"),
    *("data_hora", "valid_time", "lev_dt", "peildatum", "dates", "time", "day", "dia", "tiempo"),
)
_DATE_WORD = re.compile(r"(^|_)(date|fecha|data|datum|datetime|timestamp)(_|$)")
YEAR_NAMES = ("year", "ano", "anio", "anho", "yyyy", "aaaa", "yr", "yy", "jahr", "jaar", "years")
_MONTH = ("month", "mes", "mo", "mon", "mm", "monat", "maand")
_DAY = ("day", "dia", "dy", "dd", "da", "tag", "dag", "day_of_month", "date")
_DAY_OF_YEAR = (
    *("doy", "yday", "day_of_year", "jday", "julian", "julian_day", "dia_juliano", "juliano"),
    *("dia_del_ano", "dia_do_ano", "dj", "jd", "ddd"),
)
_CLOCK = (
    *("time", "hour", "hora", "hr", "hh", "hora_utc", "hora_medicao", "hhmm", "horario"),
    "lev_tm",
)


def has_dates(table: Table) -> bool:
    """Whether the table has columns that date its rows."""
    return bool(date_columns(table))


def read_dates(table: Table) -> Stamps:
    """Each row's day, as datetime64[D]. A time stamp belongs to the day written in it."""
    return read_stamps(table, setting="").astype("datetime64[D]")


def read_stamps(
    table: Table,
    column: Column | str | None = None,
    date_format: str | None = None,
    *,
    setting: str = "date_format",
    needed: NDArray[np.bool_] | None = None,
) -> Stamps:
    """As `read_dates`, with the time of day: datetime64[s]. Time zones are not applied.

    The columns are found unless `column` is given. `date_format` is a pattern such as "%d/%m/%Y"
    or "dd/mm/yyyy"; `setting` is the name under which a message offers it, if any.
    A row with no valid date is an error, or NaT where `needed` is false.
    """
    if isinstance(column, str):
        column = table.require(column)
    columns = {"date": column} if column else date_columns(table)
    if not columns:
        raise InputError(
            f"{table.path}: no column holds dates. Its columns are: {', '.join(table.names[:40])}. "
            "Name one 'date', or give 'year', 'month' and 'day', or 'year' and 'doy'."
        )
    if "date" in columns:
        stamps = parse_column(table, columns["date"], date_format, setting)
    else:
        stamps = _from_parts(table, columns)
    bad = np.isnat(stamps) if needed is None else np.isnat(stamps) & needed
    if bad.any():
        row = int(bad.argmax())
        written = " ".join(table.rows[row][part.index] for part in columns.values()).strip()
        fault = f"'{written[:40]}' is not a date" if written else "the date is empty"
        cure = f', or set {setting}, as in "%d/%m/%Y"' if setting else ""
        raise InputError(f"{table.where(row)}: {fault}. Correct it{cure}.")
    return _with_clock(table, stamps, columns)


def date_columns(table: Table) -> dict[str, Column]:
    """The columns that date the rows: "date", or "year" with "doy" or with "month" and "day"."""
    named = [table.find(name) for name in _DATE]
    named += [column for column in table.columns if _DATE_WORD.search(column.key)]
    named = [column for column in named if column]
    for column in named:
        if _holds_dates(table, column, numbers_too=True):
            return {"date": column}
    year, month = table.find(*YEAR_NAMES), table.find(*_MONTH)
    day, day_of_year = table.find(*_DAY), table.find(*_DAY_OF_YEAR)
    if not (year and (day or day_of_year)):
        year, month, day = (table.find(letter) for letter in "ymd")
        year = year if month and day else None
    if year and day_of_year and not (month and day and day.key != "date"):
        return {"year": year, "doy": day_of_year}
    if year and day:
        return {"year": year, "month": month, "day": day} if month else {"year": year, "doy": day}
    if not table.has_header and _starts_with_date(table):
        return dict(zip(("year", "month", "day"), table.columns, strict=False))
    for column in table.columns:
        if _holds_dates(table, column, numbers_too=False):
            return {"date": column}
    return next(({"date": c} for c in named if c.key in ("date", "fecha", "data")), {})


def _starts_with_date(table: Table) -> bool:
    starts = [" ".join(row[:3]) for row in table.rows[:400]]
    pattern = r"(18|19|20)\d\d (0?[1-9]|1[0-2]) [0-3]?\d"
    return len(set(starts)) >= 28 and all(re.fullmatch(pattern, start) for start in starts)


def _holds_dates(table: Table, column: Column, *, numbers_too: bool) -> bool:
    cells = [row[column.index] for row in table.rows[:: max(1, len(table) // 30)]]
    cells = [cell for cell in cells if not is_missing(cell)]

    def is_date(cell: str) -> bool:
        if is_number(cell):
            pattern = r"\d{5,14}([.,]\d+)?" if numbers_too else r"(19|20)\d\d[01]\d[0-3]\d"
            return bool(re.fullmatch(pattern, cell))
        return is_value(cell) and not re.match(r"\d{1,2}:", cell)

    return 2 * sum(map(is_date, cells)) > len(cells)


def _from_parts(table: Table, columns: dict[str, Column]) -> Stamps:
    parts = []
    for part, column in columns.items():
        cells = [re.sub(r"[.,]0*$", "", cell) for cell in table.text(column)]
        if part == "year":  # which a spreadsheet may show as 2.003
            cells = [re.sub(r"^([12])\D(\d{3})$|[.,]0*$", r"\1\2", c) for c in table.text(column)]
        if part == "month":
            numbers = {cell: str(month_number(cell) or cell) for cell in set(cells)}
            cells = [numbers[cell] for cell in cells]
        if part in ("year", "month") and 2 * cells.count("") > len(cells):  # merged, or given once
            cells = list(accumulate(cells, lambda above, cell: cell or above))
        parts.append(cells)
    short = max(map(len, parts[0])) <= 2
    table.assumed += [CENTURY_TOLD] * short
    parts[0] = [year and year.zfill(2 if short else 4) for year in parts[0]]
    form = ("%y" if short else "%Y") + ("-%j" if "doy" in columns else "-%m-%d")
    return parse_as(list(map("-".join, zip(*parts, strict=True))), form)


def _with_clock(table: Table, stamps: Stamps, used: dict[str, Column]) -> Stamps:
    """Add a column of times, where days have several rows that it tells apart."""
    if len(np.unique(stamps)) > 0.75 * len(stamps):
        return stamps
    minutes = table.find("minute", "minuto", "minutes", "mi")
    for column in filter(None, map(table.find, _CLOCK)):
        cells = table.text(column)
        hundreds = any(cell.isdigit() and len(cell) > 2 for cell in cells)
        seconds = {cell: parse_clock(cell, hundreds=hundreds) for cell in set(cells)}
        if column not in used.values() and None not in seconds.values():
            late = 60 * np.nan_to_num(table.numbers(minutes)).astype(int) if minutes else 0
            return stamps + (np.array([seconds[cell] for cell in cells]) + late).astype("m8[s]")
    return stamps


_SEASON = re.compile(
    r"'?(?:(?:c|cult\w*?|crop|camp\w*?|safra|season|year|y|x|uso)[\s_.]*)?"
    r"(\d{4}|\d\d)(?:[.,]0+|\s*[-–/_]\s*(\d{4}|\d\d))?"
)


def season_in(text: str) -> int | None:
    """The first year of '2019', '2019/20', '19-20' or 'crop_2019'; not of 'yield 2019'."""
    found = _SEASON.fullmatch(text.strip().lower())
    if not found or (found[2] and (int(found[2]) - int(found[1])) % 100 != 1):
        return None
    year = int(found[1])
    if year < 100:
        return (year + (2000 if year < 60 else 1900)) if found[2] else None
    return year if 1800 <= year <= 2300 else None


def read_seasons(table: Table, cells: list[str]) -> list[int]:
    years = [season_in(cell) or 0 for cell in cells]
    if 0 in years:
        raise InputError(
            f"{table.where(years.index(0))}: '{cells[years.index(0)][:40]}' is not a season. "
            "Write the year in which it starts, such as 2019 or 2019/20."
        )
    return years
