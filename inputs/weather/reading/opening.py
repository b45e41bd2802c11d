"""From a file, a folder or a list of stations to an archive, kept while the files are unchanged."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...tables.files import files_within, on_disk, read_bytes
from ..record import Archive, Record, Site
from ..settings import StationSettings, WeatherSettings
from .assembling import assemble
from .netcdf import is_netcdf, netcdf_archive
from .readings import Batch, NotWeatherError, Options
from .tabular import aquacrop_files, batches_of, grid_tables, weather_table

MAX_FILES = 5000
# Publishers pack these with their data.
_ABOUT = re.compile(
    r"(?i)metada|read_?me|l[eé]eme|leame|leia|nota|licen|(stations|sources|elements)\."
)

_Version = tuple[tuple[Path, int, int], ...]


def open_archive(settings: WeatherSettings) -> Archive:
    options = Options.of(settings)
    if settings.stations is None:
        assert settings.file is not None
        return _read(settings.file, _version(settings.file), options)
    versions = tuple(_version(station.file) for station in settings.stations)
    return _read_stations(tuple(settings.stations), versions, options)


def files_in(path: Path) -> list[Path]:
    if not path.is_dir():
        return aquacrop_files(path) or [path]
    files = [
        f for f in sorted(path.iterdir()) if f.is_file() and not f.name.startswith((".", "~$"))
    ]
    if not 0 < len(files) <= MAX_FILES:
        raise InputError(
            f"{path}: this folder holds {len(files):,} files. Name a weather file, or a folder of "
            f"up to {MAX_FILES:,} of them."
        )
    return files


def _version(path: Path) -> _Version:
    try:
        stats = {file: file.stat() for file in files_in(path)}
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the name and folder.") from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot read it ({error.strerror}). Name a readable file."
        ) from None
    return tuple((file, stat.st_size, stat.st_mtime_ns) for file, stat in stats.items())


@lru_cache(maxsize=16)
def _read(path: Path, version: _Version, options: Options) -> Archive:
    files = [inner for file, _, _ in version for inner in files_within(file)]
    if len(files) > MAX_FILES:
        raise InputError(f"{path}: it holds {len(files):,} files. Give up to {MAX_FILES:,}.")
    archive = _read_files(path, files, options)
    archive.files = list(dict.fromkeys(map(on_disk, archive.files)))
    return archive


def _read_files(path: Path, files: list[Path], options: Options) -> Archive:
    if grids := [file for file in files if _is_netcdf(file)]:
        return netcdf_archive(path, grids, options)
    found: dict[Path, list[Batch]] = {}
    faults: dict[Path, InputError] = {}
    for file in files:
        try:
            found[file] = _batches(file, options)
        except InputError as error:
            faults[file] = error
    suffixes = {file.suffix.lower() for file in found}
    for file, error in sorted(faults.items(), key=lambda fault: bool(_ABOUT.match(fault[0].name))):
        alike = file.suffix.lower() in suffixes and not isinstance(error, NotWeatherError)
        if (alike and not _ABOUT.match(file.name)) or not found:
            raise error
    batches = [batch for own in found.values() for batch in own]
    if faults:
        names = ", ".join(file.name for file in list(faults)[:5])
        for batch in batches:
            batch.notes.append(f"Left out {len(faults)} file(s) with no daily weather: {names}.")
    return _by_station(path, list(found), batches)


def _is_netcdf(file: Path) -> bool:
    try:
        return is_netcdf(read_bytes(file, 4))
    except InputError:
        return False  # reading it as a table gives the message


def _batches(file: Path, options: Options) -> list[Batch]:
    data = read_bytes(file)
    try:
        return _row_by_row(data, file, options)
    except InputError:
        if not (grids := grid_tables(data, file, options.sheet)):
            raise
    options = replace(options, columns=(), date_format=None)
    return [batch for table in grids for batch in batches_of(table, options)]


def _row_by_row(data: bytes, file: Path, options: Options) -> list[Batch]:
    first = weather_table(data, file, options.sheet)
    batches, faults = [], []
    for table in [first] if options.sheet else [first, *first.other_sheets]:
        try:
            batches += batches_of(replace(table, other_sheets=first.other_sheets), options)
        except InputError as error:
            if table is first and not isinstance(error, NotWeatherError):
                raise
            faults.append(error)
    if not batches:
        raise faults[0]
    batches[0].doubts += [
        ("", f"{fault} That sheet was left out.")
        for fault in faults
        if not isinstance(fault, NotWeatherError)
    ]
    return batches


def _by_station(path: Path, files: list[Path], batches: list[Batch]) -> Archive:
    groups: dict[str, list[Batch]] = defaultdict(list)
    for batch in batches:
        groups[batch.site.name].append(batch)
    if len(groups) == 2 and "" in groups:
        groups = {max(groups): batches}
    names, sites = list(groups), [own[0].site for own in groups.values()]

    def load(places: Sequence[int]) -> list[Record]:
        labels = [f"{path}, station {name}" if len(names) > 1 else str(path) for name in names]
        return [assemble(labels[place], groups[names[place]]) for place in places]

    return Archive(path, files, *_positions(sites), load, names)


def _positions(sites: Sequence[Site]) -> tuple[np.ndarray, np.ndarray]:
    latitude = np.array([site.latitude for site in sites], dtype=np.float64)
    return latitude, np.array([site.longitude for site in sites], dtype=np.float64)


@lru_cache(maxsize=8)
def _read_stations(
    stations: tuple[StationSettings, ...], versions: tuple[_Version, ...], options: Options
) -> Archive:
    records, files = [], []
    for station, version in zip(stations, versions, strict=True):
        archive = _read(station.file, version, options)
        if len(archive) > 1:
            raise InputError(
                f"{station.file}: it holds {len(archive)} places, and each of weather.stations "
                "must hold one. Give it as weather.file instead."
            )
        record = archive.records([0])[0]
        given = station.model_dump(
            include={"latitude", "longitude", "elevation_m"}, exclude_none=True
        )
        records.append(replace(record, site=replace(record.site, name=station.file.stem, **given)))
        files += archive.files
    sites = [record.site for record in records]
    on_map = all(station.x_m is not None for station in stations)
    for station, site in zip(stations, sites, strict=True):
        if len(stations) > 1 and not on_map and None in (site.latitude, site.longitude):
            raise InputError(
                f"{station.file}: nothing says where this station is. Give every one of "
                "weather.stations a latitude and longitude, or every one x_m and y_m."
            )
    archive = Archive(
        files[0].parent,
        files,
        *_positions(sites),
        lambda places: [records[place] for place in places],
        [site.name for site in sites],
    )
    if on_map:
        archive.x_m = np.array([station.x_m for station in stations], dtype=np.float64)
        archive.y_m = np.array([station.y_m for station in stations], dtype=np.float64)
    return archive
