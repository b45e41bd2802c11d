"""A station's position, from wherever its file gives it."""

import re

from ...degrees import read_degrees
from ...tables import Table, plain_name
from ...tables.delimiters import cells_under
from ...tables.numbers import is_number
from ..record import Site
from .headings import wind_height_m

# The labels of each figure, and its least and greatest value.
_FIGURES = {
    "latitude": (("latitude", "latitud", "lat", "wthlat", "xlat"), -90, 90),
    "longitude": (("longitude", "longitud", "lon", "long", "lng", "wthlong", "xlong"), -180, 360),
    "elevation_m": (
        ("elevation", "altitude", "altitud", "elevacion", "elev", "alt", "welev"),
        -98,
        6000,
    ),
    "wind_height_m": (("screening_height", "wndht", "(?:wind|anemometer)[a-z_ ]*height"), 0.5, 100),
}
_ON_WIND = re.compile(r"(?i)(?:\bwind\b|\bvi?ento\b|anem[oóô]met)[^;\n\d]{0,40}[\d.,]+ ?\S+")


def site_of(table: Table, name: str = "") -> Site:
    """From the table's own columns, the lines above it, or a sheet about the station."""
    about = [other for other in table.other_sheets if len(other) == 1]
    found: dict[str, float | None] = {}
    for key, (names, low, high) in _FIGURES.items():
        cells = [*_in_columns(table, names), *labelled(table.preamble, names, name)]
        cells += [cell for other in about for cell in _in_columns(other, names)]
        values = (value for cell in cells if (value := _figure(cell, key)) is not None)
        found[key] = next((value for value in values if low <= value <= high), None)
    legends = _ON_WIND.findall("\n".join(table.preamble))
    heights = filter(None, (found["wind_height_m"], *map(wind_height_m, legends)))
    found["wind_height_m"] = next(heights, None)
    return Site(name or next(iter(_under_labels(table.preamble, ("insi",), "")), ""), **found)


def labelled(lines: list[str], names: tuple[str, ...], station: str = "") -> list[str]:
    """What the lines above a table give under, after or before one of these labels."""
    label = rf"(?<![a-z/])(?:{'|'.join(names)})(?![a-z/])"
    after = label + r"""\.?\s*(?:\([^)]*\)|from merra[^=]*)?[\s:=;,"]*(.+)"""
    before = rf"^\s*(-?[\d.]+)\s[a-z ]*{label}"
    found = (re.search(form, line, re.IGNORECASE) for form in (after, before) for line in lines)
    return [*_under_labels(lines, names, station), *(match[1] for match in found if match)]


def _in_columns(table: Table, names: tuple[str, ...]) -> list[str]:
    column = table.find(*names, *(f"{name}_{unit}" for name in names for unit in ("m", "deg")))
    if column is None:
        return []
    feet = " ft" if column.unit.lower() in ("ft", "feet") else ""
    return [cell + feet for cell in table.text(column)[:50] if cell][:1]


def _under_labels(lines: list[str], names: tuple[str, ...], station: str) -> list[str]:
    """Values in a small table above the data: in its first row, or that of `station`."""
    for index, line in enumerate(lines[:-1]):
        mark = next((mark for mark in "\t;," if mark in line), None)
        labels = [plain_name(re.sub(r"\(.*?\)", "", c)) for c in line.lstrip("@#! ").split(mark)]
        position = next((at for at, label in enumerate(labels) if label in names), None)
        if position is None or len(list(filter(None, labels))) < 2 or re.search(r"\d\.\d", line):
            continue
        rows = [
            [cell.strip(' "') for cell in r.lstrip("#! ").split(mark)] for r in lines[index + 1 :]
        ]
        own = [row for row in rows if row and station and row[0].rstrip(":") == station]
        row = (own or rows)[0]
        if not mark and len(row) > len(labels) and not is_number(row[1]):  # a name with spaces
            row = row[-len(labels) :]
        elif not mark and len(row) < len(labels):
            row = cells_under(line, lines[index + 1]) or row * (len(row) >= len(labels) - 2)
        if position < len(row):
            return [row[position]]
    return []


def _figure(cell: str, key: str) -> float | None:
    """The angle or the height with which a cell starts. No height has thousandths after a comma."""
    if not key.endswith("_m"):
        return read_degrees(cell, key, whole=False)
    cell = re.sub(r"^(\d),(\d{3})(?!\d)", r"\1\2", cell.strip()).replace(",", ".")
    found = re.match(r"(?i)([-+]?\d+(?:\.\d+)?)\s*(ft|feet)?", cell)
    return float(found[1]) * (0.3048 if found[2] else 1) if found else None
