"""ESRI ASCII grids, which people open and save again in editors and spreadsheets.

GDAL refuses many such files, and reads a stray word or a short row in others without complaint.
"""

import gzip
import re
import zlib
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...tables.text import decode
from ..grid import Floats

_MOST_BYTES = 200_000_000  # GDAL reads larger ones, by window
_HEADING = re.compile(
    r"[\s\"]*(ncols|nrows|[xy]ll(?:corner|center|centre)|cellsize|d[xy]|nodata(?:_value)?)"
    r"[\s\",;:=]+([^\s;\"]+?)[ \t,;\"]*(?:[\r\n]|$)",
    re.IGNORECASE,
)
_NO_VALUE = re.compile(r"(?i)(?<!\S)(?:na|null|nodata|#n/a|\*|-?1\.#\w+|-?nan\S*)(?!\S)")


def is_ascii_grid(path: Path) -> bool:
    if path.is_dir() or path.stat().st_size > _MOST_BYTES:
        return False
    return bool(_HEADING.match(_text(path, 400)))


def _text(path: Path, most: int) -> str:
    with path.open("rb") as file:
        if file.peek(2)[:2] != b"\x1f\x8b":
            return decode(file.read(most))
        try:
            return decode(gzip.GzipFile(fileobj=file).read(most))
        except (OSError, EOFError, zlib.error):
            raise InputError(f"{path} is damaged or cut short. Get it again.") from None


def read_ascii_grid(path: Path) -> tuple[Floats, tuple[float, ...]]:
    """The values, with NaN for no data, and the six numbers of their affine transform."""
    text, start, header = _text(path, 5 * _MOST_BYTES), 0, {}
    while line := _HEADING.match(text, start):
        key = line[1].lower().replace("centre", "center").removesuffix("_value")
        number = _NO_VALUE.sub("nan", line[2]).replace(",", ".")
        header[key], start = _numbers([number], path)[0], line.end()
    dx, dy = (header.get(key, header.get("cellsize", np.nan)) for key in ("dx", "dy"))
    west = header.get("xllcorner", header.get("xllcenter", np.nan) - dx / 2)
    south = header.get("yllcorner", header.get("yllcenter", np.nan) - dy / 2)
    sizes = np.array([header.get("nrows", 0), header.get("ncols", 0), dx, dy])
    if not (np.isfinite([*sizes, west, south]).all() and (sizes > 0).all()):
        raise InputError(
            f"{path}: its header needs ncols, nrows, xllcorner, yllcorner and cellsize, each on a "
            "line with its number. Correct it, or export the grid again."
        )
    rows, columns = int(sizes[0]), int(sizes[1])
    body = text[start:].replace('"', " ").replace("\x1a", "").replace("\u2212", "-")
    commas_separate = ";" not in body and (
        "." in body or not re.search(r"\d[ \t]+-?\d", body[:100_000])
    )
    body = body.replace(",", " " if commas_separate else ".").replace(";", " ")
    if re.search(r"[^\s\d.eE+-]", body):
        body = _NO_VALUE.sub("nan", body)
    lines = [_numbers(words, path) for line in body.splitlines() if (words := line.split())]
    values = np.concatenate([np.empty(0), *lines])
    swapped = rows != columns > 1 and len(lines) == columns and {*map(len, lines)} == {rows}
    if values.size != rows * columns or (swapped and rows > 1):
        raise InputError(
            f"{path} has {values.size:,} values on {len(lines):,} lines, but its header says "
            f"{rows:,} rows of {columns:,}. Correct the header, or get the file again if it is cut "
            "short."
        )
    values[np.isclose(values, header.get("nodata", np.nan), rtol=1e-6, atol=0)] = np.nan
    return values.reshape(rows, columns), (dx, 0, west, 0, -dy, south + rows * dy)


def _numbers(words: list[str], path: Path) -> Floats:
    try:
        return np.array(words, float)
    except ValueError as error:
        word = str(error).partition(": ")[2][:40]
        raise InputError(
            f"{path} has {word} where a number belongs. Correct it, or write the file's "
            "NODATA_value for a missing one."
        ) from None
