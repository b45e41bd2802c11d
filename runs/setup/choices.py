"""The choices that `init` makes for a user."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ...hydrology.surface.surroundings import Surroundings
from ...inputs.errors import InputError
from ...inputs.land import FieldsSettings
from ...inputs.scenario.reader import set_key, validate
from ...inputs.scenario.sections.water import GroundwaterSettings
from ...inputs.settings import Settings
from ...inputs.terrain import Terrain
from ...inputs.terrain.grid import size_that_fits

Table = TypeVar("Table", bound=Settings)

CELL_DAYS_A_SECOND = 12_000_000
RUN_SECONDS = 60
# These keep the results, and the memory of a run, small enough for any laptop.
MOST_GRID_CELLS = 250_000
MOST_MAP_VALUES = 8_000_000
_LEAST_MARGIN_M = 300.0
_DRAINED_SHARE = 0.8
_FIELD_SIDE_M, _MOST_FIELDS_ACROSS = 750.0, 12


class NoLatitudeError(InputError):
    """None of the files gives a latitude, so the user must."""


def check_latitude(latitude: float) -> float:
    if not -90 <= latitude <= 90:
        raise InputError(f"--latitude {latitude:g}: give degrees from -90 (south) to 90 (north).")
    return float(latitude)


def settings_for(
    kind: type[Table], table: str, keys: dict[str, Any], changes: Mapping[str, Any]
) -> Table:
    """One table of a scenario, with the changes that concern it."""
    tables = {table: keys}
    for key, value in changes.items():
        if key.startswith(f"{table}."):
            set_key(tables, key, value)
        elif key != "weather.latitude":
            raise InputError(f"--set {key}: this file is read by the keys of [{table}] alone.")
    return validate(kind, tables[table], f"[{table}]", Path.cwd())


def cell_size(own_m: float, active_cells: float, grid_cells: float, days: int) -> float | None:
    """A round size at which a run takes a minute at most, or None if the DEM's own does."""
    most_active = CELL_DAYS_A_SECOND * RUN_SECONDS / days
    excess = max(active_cells / most_active, grid_cells / MOST_GRID_CELLS)
    return size_that_fits(excess, own_m, 1) if excess > 1 else None


def field_grid(cells: tuple[int, ...], cell_size_m: float) -> list[int] | None:
    """Rows and columns of fields, so that each year of a three-year rotation gets a third of them,
    and not in stripes."""
    rows, columns = (
        min(max(round(count * cell_size_m / _FIELD_SIDE_M), 1), _MOST_FIELDS_ACROSS, count)
        for count in cells
    )
    if cells[0] < 3:
        return [1, 3] if cells[1] >= 3 else None
    return [3 * max(rows // 3, 1), columns - (columns % 3 == 0)]


def first_depth(terrain: Terrain, water: GroundwaterSettings) -> float:
    """Hills drain most of their aquifer. One that started full would flood the valleys."""
    usual, thickness = water.initial_depth_m, water.thickness_m
    assert not isinstance(usual, Path)
    if isinstance(thickness, Path) or water.base_m is not None:
        return usual
    hills = 1 - Surroundings(terrain.elevation_m, terrain.cell_size_m).plainness().mean()
    return usual + round(hills * max(_DRAINED_SHARE * thickness - usual, 0))


def map_interval(grid_cells: int, days: int) -> str:
    return "monthly" if grid_cells * math.ceil(days / 30.4) <= MOST_MAP_VALUES else "yearly"


def around_fields(fields: FieldsSettings, terrain: Terrain) -> tuple[str, float] | None:
    """Where the fields are a small part of the terrain: a table of the corners of a box around
    them, and the share of the grid that it takes up.
    """
    from ...inputs.terrain.coordinates import WGS84, convert
    from ...inputs.terrain.files.vectors import on_terrain, read_shapes

    shapes = read_shapes(fields.file, fields.layer, fields.crs, "fields.crs").polygons()
    west, south, east, north = on_terrain(shapes, terrain, f"--fields {fields.file}").bounds
    margin = max(_LEAST_MARGIN_M, (east - west) / 4, (north - south) / 4)
    west, south, east, north = west - margin, south - margin, east + margin, north + margin
    share = (east - west) * (north - south) / (terrain.active.size * terrain.cell_size_m**2)
    if share > 0.25:
        return None
    x, y = convert([west, east, east, west], [north, north, south, south], terrain.crs, WGS84)
    rows = [f"{one:.7f},{other:.7f}" for one, other in np.column_stack([x, y])]
    return "\n".join(["longitude,latitude" if terrain.crs else "x,y", *rows, ""]), share
