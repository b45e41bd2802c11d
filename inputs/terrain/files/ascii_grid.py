"""ASCII grids, which people open and save again in editors and spreadsheets, made fit for GDAL."""

import io
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from ...errors import InputError
from ...tables.encoding import decode
from .archives import Member

_MOST_BYTES = 200_000_000  # a larger grid is checked, and then read as it is
_HEADING = re.compile(
    r"[\s\"]*(ncols|nrows|[xy]ll(?:corner|center|centre)|cellsize|d[xy]|nodata(?:_value)?"
    r"|(?:north|south|east|west|rows|cols|null)(?=:))"
    r"[\s\",;:=]+([^\s;\"]+?)[ \t,;\"]*(?:[\r\n]|$)",
    re.IGNORECASE,
)
_AFTER_A_TITLE = re.compile(r"(?i)[\r\n]\"?ncols\W+\d")
_NO_VALUE = re.compile(r"(?i)(?<!\S)(?:na|null|nodata|#n/a|\*|-?1\.#\w+|-?(?:nan|inf)\S*)(?!\S)")
_NO_NUMBER = re.compile(r"(?<!\S)(?![-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?!\S))\S+", re.ASCII)
_ABSENT = "1e999"


def is_ascii_grid(member: Member) -> bool:
    start = decode(member.read(400))
    return bool(_HEADING.match(start) or _AFTER_A_TITLE.search(start))


def normalise_grid(member: Member, path: Path) -> bytes | None:
    """The grid as GDAL expects it, or None if it is large and so already."""
    data = member.read(_MOST_BYTES)
    text, given = decode(data), {}
    title = None if _HEADING.match(text) else _AFTER_A_TITLE.search(text)
    start = title.start() if title else 0
    while line := _HEADING.match(text, start):
        key = line[1].lower().replace("centre", "center").removesuffix("_value")
        key = key.replace("null", "nodata")
        given[key], start = _NO_VALUE.sub(_ABSENT, line[2]).replace(",", "."), line.end()
    header = _header(given, path)
    if len(data) == _MOST_BYTES:
        with io.TextIOWrapper(member.open(), "latin-1", newline="") as lines:
            lines.read(start)
            _check(lines, header, path)
        return None
    body = text[start:].replace('"', " ").replace("\x1a", "").replace("\u2212", "-")
    commas_separate = ";" not in body and (
        "." in body or not re.search(r"\d[ \t]+-?\d", body[:100_000])
    )
    body = body.replace(",", " " if commas_separate else ".").replace(";", " ").replace("\xa0", " ")
    if re.search(r"[^\s\d.eE+-]", body):
        body = _NO_VALUE.sub(_ABSENT, body)
    _check(body.splitlines(), header, path)
    return "".join([*(f"{key} {number:.17g}\n" for key, number in header.items()), body]).encode()


def _header(given: dict[str, str], path: Path) -> dict[str, float]:
    try:
        numbers = {key: float(word) for key, word in given.items()}
        if "north" in numbers:  # GRASS's form
            west, south, columns, rows = (numbers[key] for key in ("west", "south", "cols", "rows"))
            numbers |= {"ncols": columns, "nrows": rows, "xllcorner": west, "yllcorner": south}
            numbers |= {"dx": (numbers["east"] - west) / columns}
            numbers |= {"dy": (numbers["north"] - south) / rows}
        header = {key: numbers[key] for key in ("ncols", "nrows")}
        header |= {key: numbers.get(key) or numbers["cellsize"] for key in ("dx", "dy")}
        if all(0 < number < 1e9 for number in header.values()):
            for x in "xy":
                centre = numbers.get(f"{x}llcenter")
                corner = numbers[f"{x}llcorner"] if centre is None else centre - header[f"d{x}"] / 2
                header[f"{x}llcorner"] = corner
            return header | ({"nodata_value": numbers["nodata"]} if "nodata" in numbers else {})
    except (KeyError, ValueError, ZeroDivisionError):
        pass
    raise InputError(
        f"{path}: its header needs ncols, nrows, xllcorner, yllcorner and cellsize, each on a "
        "line with its number. Correct it, or export the grid again."
    )


def _check(lines: Iterable[str], header: dict[str, float], path: Path) -> None:
    """GDAL reads a word as 0, and shifts every value that follows a short or long row."""
    rows, columns, lengths = int(header["nrows"]), int(header["ncols"]), Counter[int]()
    for line in filter(str.strip, lines):
        if word := _NO_NUMBER.search(line):
            raise InputError(
                f"{path} has '{word[0][:40]}' where a number belongs. Correct it, or write the "
                "file's NODATA_value for a missing one."
            )
        lengths[len(line.split())] += 1
    count, is_swapped = sum(lengths.elements()), lengths == {rows: columns} and rows != columns
    is_ragged = lengths.total() == rows and lengths[columns] > rows / 2 and len(lengths) > 1
    if count != rows * columns or is_ragged or (is_swapped and min(rows, columns) > 1):
        raise InputError(
            f"{path} has {count:,} values on {lengths.total():,} lines of {min(lengths or [0]):,} "
            f"to {max(lengths or [0]):,}, but its header says {rows:,} rows of {columns:,}. "
            "Correct it, or get the file again if it is cut short."
        )
