"""Formats that are not a row a day, turned into tables that are."""

import calendar
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...tables import Table
from ...tables.dates import date_columns
from ...tables.files import is_workbook, to_lines
from ...tables.numbers import is_number
from ...tables.reader import parse_table, table_of_lines
from ...tables.table import make_columns
from .readings import NotWeatherError

_GHCN_MONTH = re.compile(r"([A-Z]{2}[\w-]{9})(\d{4})(0[1-9]|1[0-2])([A-Z]\w{3})[ \d-]{5}")
_GHCN_VALUE = re.compile(r"([A-Z]{2}[\w-]{9}),(\d{8}),([A-Z]\w{3}),(-?\d+),[^,]*,([^,]*)")
_GHCN_UNITS = {"PRCP": "mm", "TMIN": "C", "TMAX": "C", "TAVG": "C", "AWND": "m/s"}

# A line of the file, what dates and places a value, the heading it goes under, and the value.
_Entry = tuple[int, tuple[str, ...], str, str]


def weather_table(data: bytes, path: Path, sheet: str | None = None) -> Table:
    if is_workbook(data):
        return _long_to_wide(parse_table(data, path, sheet))
    lines = to_lines(data, path)
    if _GHCN_MONTH.match(lines[0]) or any(map(_GHCN_VALUE.match, lines[:2])):
        return _pivot(path, ("STATION", "DATE"), _ghcn(lines))
    if len(lines) > 8 and re.search(r"(?i):\s*first day of record", lines[2]):
        return _aquacrop(lines, path)
    if re.match(r'\s*(\[\s*)?\{\s*"', "".join(lines[:3])):
        return _json("\n".join(lines), path)
    return _cabo(lines, path) or _long_to_wide(table_of_lines(_one_step(lines), path))


def _cabo(lines: list[str], path: Path) -> Table | None:
    """Comments, a line of five numbers on the site, then nine numbers a day with no headings."""
    rows = [(n, x.split()) for n, x in enumerate(lines[:500], 1) if x.strip()[:1] not in "*"]
    if [len(row) for _, row in rows[:2]] != [5, 9] or not all(map(is_number, rows[0][1])):
        return None
    top, (longitude, latitude, elevation, *_) = rows[0]
    # A line that starts with -999 gives the quality of the next one's values.
    days = ["" if line.strip().startswith(("-999", "*")) else line for line in lines[top:]]
    heading = "number year doy irrad tmin tmax vap wind rain"
    table = table_of_lines([*[""] * (top - 1), heading, *days], path)
    table.preamble = [f"CABO file: latitude {latitude} longitude {longitude} elevation {elevation}"]
    return table


def _one_step(lines: list[str]) -> list[str]:
    """Open-Meteo puts hours and then days in one file. Keep the last that has the most needed."""
    heads = [n for n, line in enumerate(lines) if re.match(r"(location_id[,;])?time[,;]", line)]
    if len({lines[n] for n in heads}) < 2 or "utc_offset_seconds" not in lines[0]:
        return lines

    def worth(head: int) -> tuple[bool, bool, int]:
        rain, et0 = (re.search(p, lines[head]) for p in ("precipitation|rain", "et0|temperature"))
        return bool(rain), bool(et0), head

    best = max(heads, key=worth)
    stop = next((head for head in heads if head > best), len(lines))
    return [*lines[: heads[0]], *[""] * (best - heads[0]), *lines[best:stop]]


def _ghcn(lines: Sequence[str]) -> Iterable[_Entry]:
    """A line for each value or, in .dly files, for each month. A quality flag voids a value."""
    for number, line in enumerate(lines, 1):
        found = [match.groups()] if (match := _GHCN_VALUE.match(line)) else []
        if (match := _GHCN_MONTH.match(line)) and int(match[2]):
            station, year, month, element = match.groups()
            for day in range(calendar.monthrange(int(year), int(month))[1]):
                cell = line[21 + 8 * day :][:8]
                found.append((station, f"{year}{month}{day + 1:02}", element, cell[:5], cell[6:7]))
        for station, day, element, value, flag in found:
            if element in _GHCN_UNITS:
                heading = f"{element} (0.1 {_GHCN_UNITS[element]})"
                yield number, (station, day), heading, "" if flag.strip() else value.strip()


def _long_to_wide(table: Table) -> Table:
    """A long table, with a column that names each row's variable, as a wide one."""
    name = table.find("variable", "element", "parameter", "parametro", "datatype", "elemento")
    value = table.find("value", "valor", "data_value")
    if not (name and value and date_columns(table)):
        return table
    unit = table.find("unit", "units", "unidad", "unidade")
    others = table.find("station", "estacion", "estacao", "site"), table.find("time", "hora")
    keys = list(dict.fromkeys([*filter(None, others), *date_columns(table).values()]))
    entries = (
        (
            line,
            tuple(row[key.index] for key in keys),
            row[name.index] + (f" ({row[unit.index]})" if unit and row[unit.index] else ""),
            row[value.index],
        )
        for line, row in zip(table.lines, table.rows, strict=True)
    )
    wide = _pivot(table.path, [key.name for key in keys], entries)
    wide.preamble, wide.delimiter, wide.sheet = table.preamble, table.delimiter, table.sheet
    return wide


def _pivot(path: Path, keys: Sequence[str], entries: Iterable[_Entry]) -> Table:
    latest: dict[tuple[str, ...], dict[str, str]] = {}
    rows: list[tuple[int, tuple[str, ...], dict[str, str]]] = []
    headings: dict[str, None] = {}
    for line, key, heading, value in entries:
        if key not in latest or heading in latest[key]:  # a repeat keeps a row of its own
            latest[key] = {}
            rows.append((line, key, latest[key]))
        latest[key][heading], headings[heading] = value, None
    if not rows or len(headings) > 200:
        raise NotWeatherError(f"{path}: it holds no rain or temperature. Give a weather file.")
    cells = [[*key, *(values.get(name, "") for name in headings)] for _, key, values in rows]
    lines = [line for line, _, _ in rows]
    return Table(path, make_columns([*keys, *headings]), cells, lines, delimiter=",")


def _aquacrop(lines: Sequence[str], path: Path) -> Table:
    """A .PLU, .ETo or .Tnx file: its first day, a heading, a rule, then a line a day."""
    try:
        step, day, month, year = (int(line.partition(":")[0]) for line in lines[1:5])
        first = date(year, month, day)
        rule = next(n for n, line in enumerate(lines) if n > 4 and line.strip().startswith("=="))
        days = [str(first + timedelta(count)) for count in range(len(lines))]
    except (ValueError, OverflowError, StopIteration):
        raise InputError(
            f"{path}: lines 2 to 5 of an AquaCrop file give its step and first day, and a row of "
            "= follows the heading. Save it from AquaCrop again."
        ) from None
    if step != 1:
        raise NotWeatherError(f"{path}: its records are not daily. Give daily weather.")
    heading = f"{lines[rule - 1]} {path.suffix}".lower()
    names = ["Rain (mm)"] if re.search(r"rain|\.plu", heading) else ["ETo (mm)"]
    names = ["Tmin (C)", "Tmax (C)"] if re.search(r"tmin|\.tnx|\.tmp", heading) else names
    numbers = [n for n in range(rule + 1, len(lines)) if lines[n].strip()]
    for number in numbers:
        if len(lines[number].split()) != len(names):
            raise InputError(f"{path}, line {number + 1}: give one value each of {names}.")
    if not numbers:
        raise NotWeatherError(f"{path}: it holds no rows of data. Give a file with values.")
    rows = [[day, *lines[n].split()] for day, n in zip(days, numbers, strict=False)]
    columns = make_columns(["date", *names])
    return Table(
        path, columns, rows, [n + 1 for n in numbers], True, ["AquaCrop climate file"], " "
    )


def aquacrop_files(path: Path) -> list[Path]:
    """The files that an AquaCrop .CLI file names; none if it is another kind of file."""
    if path.suffix.lower() != ".cli" or not path.is_file() or path.stat().st_size > 2000:
        return []
    names = [line.strip() for line in to_lines(path.read_bytes(), path)[2:5]]
    beside = {file.name.lower(): file for file in path.parent.iterdir()}
    return [beside[name.lower()] for name in names if name.lower() in beside]


def _json(text: str, path: Path) -> Table:
    """The answers of Open-Meteo and NASA POWER, or a list of days such as AEMET's."""
    try:
        columns, site = _json_columns(json.loads(text))
        rows = [
            ["" if value is None else str(value).strip() for value in row]
            for row in zip(*columns.values(), strict=True)
        ]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        rows, columns, site = [], {}, {}
    if not rows:
        raise NotWeatherError(f"{path}: this JSON holds no daily weather that is known. Use CSV.")
    preamble = [f"{key}: {value}" for key, value in site.items()]
    numbers = list(range(1, len(rows) + 1))
    return Table(path, make_columns(list(columns)), rows, numbers, True, preamble, ";")


def _json_columns(content: Any) -> tuple[Mapping[str, list[Any]], Mapping[str, Any]]:
    if isinstance(content, list) and len(content) == 1 and "latitude" in content[0]:
        content = content[0]
    if isinstance(content, list):
        names = dict.fromkeys(name for row in content for name in row)
        return {name: [row.get(name) for row in content] for name in names}, {}
    if "properties" in content:
        series, about = content["properties"]["parameter"], content["parameters"]
        days = list(next(iter(series.values())))
        columns = {f"{n} ({about[n]['units']})": [*map(series[n].get, days)] for n in series}
        place = content["geometry"]["coordinates"]
        site: dict[str, Any] = dict(
            zip(("longitude", "latitude", "elevation"), place, strict=False)
        )
        return {"date": days, **columns}, site
    step = "daily" if "daily" in content else "hourly"
    units = content[f"{step}_units"]
    columns = {f"{name} ({units[name]})": values for name, values in content[step].items()}
    about = ("latitude", "longitude", "elevation", "utc_offset_seconds")
    return columns, {key: content.get(key) for key in about}
