"""Whether a file holds weather, from its first part."""

from pathlib import Path

from ...errors import InputError
from ...tables import has_dates
from ...tables.files import files_within, is_workbook, read_bytes
from .netcdf import fields_in, is_netcdf
from .opening import files_in
from .readings import Options
from .tabular import choose_columns, format_of, weather_table

_START_BYTES = 64_000
_FILES_TRIED = 20


def looks_like_weather(path: Path | str) -> bool:
    """Whether a file, or a file in a folder, has dated rain, ET0 or temperature."""
    try:
        files = [inner for file in files_in(Path(path)) for inner in files_within(file)]
    except (InputError, OSError):
        return False
    return any(map(_holds_weather, files[:: max(1, len(files) // _FILES_TRIED)]))


def _holds_weather(path: Path) -> bool:
    try:
        data = read_bytes(path, _START_BYTES)
        if is_netcdf(data):
            return bool(fields_in(path, Options()))
        is_json = data.lstrip(b"\xef\xbb\xbf \r\n[").startswith(b"{")
        if is_json and b'"Feature' in data and b'"parameter"' not in data:
            return False
        if is_json or is_workbook(data):
            data = read_bytes(path)
        elif len(data) == _START_BYTES:
            data = data[: max(data.rfind(b"\n"), data.rfind(b"\r"))]
            data = data[: len(data) // 2 * 2] if b"\0" in data else data
        first = weather_table(data, path)
    except InputError:
        return False
    for table in (first, *first.other_sheets):
        found = choose_columns(table, format_of(table), Options(), [])
        if {"tmin", "tmax"} <= set(found) or (
            "rain" in found and len(found["rain"].column.key) > 3
        ):
            return True
        if {"rain", "et0"} & set(found) and has_dates(table):
            return True
    return False
