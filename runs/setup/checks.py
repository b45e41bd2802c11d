"""How a file is read, and what is wrong with it."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...inputs.cache import files_of
from ...inputs.errors import InputError, counted, listed
from ...inputs.in_memory import Data, as_file
from ...inputs.land import FieldsSettings
from ...inputs.land.description import describe_fields, looks_like_fields
from ...inputs.scenario import Scenario, load_scenario
from ...inputs.tables.encoding import decode
from ...inputs.terrain import TerrainSettings
from ...inputs.terrain.files.dem import describe_dem
from ...inputs.terrain.files.sources import is_dem
from ...inputs.terrain.files.vectors import OTHER_FORMATS
from ...inputs.weather import WeatherSettings, describe_weather, looks_like_weather
from ...inputs.weather.readers.readings import NotWeatherError
from .choices import check_latitude, settings_for
from .site_description import hectares, site_facts, site_lines, system_name

if TYPE_CHECKING:
    from ...landscape.site import Site

_SCENARIO_LINE = re.compile(
    r"^\s*(\[\[?(weather|terrain|time|soil|groundwater|farmers)\]|weather(\.\w+)?\s*=)",
    re.MULTILINE,
)
_MAP_SUFFIXES = (".tif", ".tiff", ".asc", ".img", ".hgt", ".vrt", ".xyz", ".dem")
_FIELD_SUFFIXES = (".shp", ".gpkg", ".geojson", ".kml", ".kmz", ".gml", ".gdb")


def check(
    file: "Path | str | Data",
    *,
    latitude: float | None = None,
    changes: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """How a scenario, weather, a DEM, fields, a well, a gauge or yields are read, as JSON values.

    `kind` says which it is; `notes` and `warnings` are sentences. `changes` are a scenario's
    keys, as in `{"weather.units.rain": "inch"}`. A file that cannot be used raises InputError.
    """
    path, changes = Path(as_file(file)).expanduser(), dict(changes or {})
    if latitude is not None:
        changes["weather.latitude"] = check_latitude(latitude)
    if is_scenario(path):
        return _scenario(path, changes)
    if looks_like_fields(path):
        try:
            return _fields(path, changes)
        except InputError:
            if not is_dem(path):  # contour lines, or a raster in a GeoPackage
                raise
        return _dem(path, changes)
    suffix, tables = path.suffix.lower(), {key.partition(".")[0] for key in changes}
    if "observations" not in tables and not looks_like_weather(path):
        # What is not recognised goes to the likeliest reader, which can say what is wrong with it.
        if is_dem(path) or suffix in _MAP_SUFFIXES or "terrain" in tables:
            return _dem(path, changes)
        if suffix in (*_FIELD_SUFFIXES, *OTHER_FORMATS):
            return _fields(path, changes)
    return _table(path, changes, tables)


def _table(path: Path, changes: dict[str, Any], tables: set[str]) -> dict[str, Any]:
    """Weather if it has rain, as a well's logger also has temperatures."""
    from .observations import describe_readings

    fault = InputError(f"{path}: no column of dated readings was recognised.")
    if "observations" not in tables:
        try:
            return _weather(path, changes)
        except InputError as error:
            fault = error
    # A fault in the weather of a station that also reads a well must not be passed over.
    has_rain = "observations" not in tables and looks_like_weather(path, with_rain=True)
    if (isinstance(fault, NotWeatherError) or not has_rain) and (
        found := describe_readings(path, changes)
    ):
        return found
    others = (
        " Nor is it a scenario, a DEM, a map of fields, or a well's, a gauge's or a crop's record."
    )
    raise InputError(f"{fault}{'' if has_rain else others}")


def is_scenario(path: Path) -> bool:
    files_of(path)
    if path.is_dir():
        return (path / "scenario.toml").is_file()
    with path.open("rb") as file:
        start = decode(file.read(20_000))
    if path.suffix.lower() == ".toml":
        return True
    return bool(_SCENARIO_LINE.search(start)) and not looks_like_weather(path)


def checked_site(scenario: Scenario) -> "Site":
    """A scenario's site, once a model has been built on it, which reads every map and rule."""
    from ...inputs.user_code import code_not_run
    from ..simulation import Simulation
    from ..states import site_of

    site = site_of(scenario)
    with code_not_run():
        Simulation(site)
    return site


def _scenario(path: Path, changes: dict[str, Any]) -> dict[str, Any]:
    site = checked_site(load_scenario(path, changes))
    notes = [f"{path.name} is a scenario of {counted(site.days, 'day')}.", *site_lines(site)]
    notes += [note for note in site.notes if note not in notes]
    return {"kind": "scenario", **site_facts(site), "notes": notes, "warnings": site.warnings}


def _weather(path: Path, changes: dict[str, Any]) -> dict[str, Any]:
    found = describe_weather(settings_for(WeatherSettings, "weather", {"file": path}, changes))
    return {**found.facts, "notes": found.lines, "warnings": found.warnings}


def _dem(path: Path, changes: dict[str, Any]) -> dict[str, Any]:
    found = describe_dem(settings_for(TerrainSettings, "terrain", {"dem": path}, changes))
    place = "" if found["latitude"] is None else f", at latitude {found['latitude']:.2f}"
    found["notes"][:0] = [
        f"{path.name} is a DEM of {found['rows']:,} x {found['columns']:,} cells of "
        f"{found['cell_size_m']:.4g} m, with {system_name(found['crs'])}{place}.",
        f"It has heights for {counted(found['active_cells'], 'cell')} "
        f"({hectares(found['area_ha'])}), from {found['min_m']:.2f} to {found['max_m']:.2f} m.",
    ]
    return found


def _fields(path: Path, changes: dict[str, Any]) -> dict[str, Any]:
    found = describe_fields(settings_for(FieldsSettings, "fields", {"file": path}, changes))
    names, owners = found["name_column"], found["owner_column"]
    found["notes"][:0] = [
        f"{path.name} is a map of {counted(found['fields'], 'field')} "
        f"({hectares(found['area_ha'])}), with {system_name(found['crs'])}.",
        f"Its columns are {listed(found['columns'], 20)}."
        if found["columns"]
        else "It has no columns.",
        f"Column '{names}' names the fields." if names else "The fields are numbered in order.",
        f"Column '{owners}' names {counted(len(found['owners']), 'owner')}: "
        f"{listed(found['owners'])}."
        if owners
        else "No column is named like an owner; fields.owner_column chooses one.",
    ]
    return found
