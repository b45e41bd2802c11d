"""A first water table from readings in wells."""

from datetime import date
from pathlib import Path

import numpy as np

from ..cache import read_only
from ..errors import InputError, listed
from ..observations.columns import columns_named_for, levels_m
from ..tables import Column, Table, has_dates, read_dates, read_table
from ..terrain.coordinates import bounds_of, convert
from ..terrain.files.alignment import crs_on_terrain
from ..terrain.files.points import NoCoordinatesError, Points, read_points
from ..terrain.grid import Floats, Terrain
from .interpolation import Readings, by_depth, by_head
from .settings import DEPTH_KEY, DEPTH_LIMITS_M

_HEAD_NAMES = "head, water table elevation, water elevation, cota napa, cota freatica, carga"
_REACH_M = 5000.0


def depths_from_wells(
    path: Path, terrain: Terrain, start: date | None, plainness: Floats | None
) -> tuple[Floats, list[str]]:
    """The depth in each cell, and what was assumed."""
    from scipy.spatial import KDTree

    try:
        points = read_points(path)
    except NoCoordinatesError:
        if not has_dates(read_table(path)):
            raise
        raise InputError(
            f"{DEPTH_KEY}: {path} has dates and depths, but no coordinates. Give the key one "
            'depth in metres, or add columns "longitude" and "latitude". To fit the model to '
            "this record, use phreatic calibrate."
        ) from None
    warnings = list(points.table.notes)
    places = _positions(points, terrain, path)
    centres = terrain.centres()
    distance, cell = map(np.asarray, KDTree(centres).query(places))
    depths = _depths(points, terrain.elevation_m[terrain.active][cell], path, warnings)
    is_head = not _depth_columns(points.table)
    usable = distance <= (1.5 * terrain.cell_size_m if is_head else _REACH_M)
    if (far := int((~usable).sum())) and usable.any():
        warnings.append(f"{path.name}: {far:,} reading(s) far from the terrain are left out.")
    rows = np.flatnonzero(usable & ~np.isnan(depths))
    if not rows.size:
        raise InputError(f"{DEPTH_KEY}: {path} has no reading on or near the terrain.")
    low, high = DEPTH_LIMITS_M
    for row in rows[(depths[rows] < low) | (depths[rows] > high)][:1]:
        raise InputError(
            f"{points.table.where(row)}: this reading puts the water {depths[row]:.4g} m below "
            f"the ground, outside {low:g} to {high:g} m. Check it and its unit."
        )
    rows = _rows_nearest_start(points, rows, start, warnings)
    wells, first, well = np.unique(places[rows], axis=0, return_index=True, return_inverse=True)
    means = np.bincount(well.ravel(), depths[rows]) / np.bincount(well.ravel())
    readings = Readings(wells, cell[rows][first], means)
    result = (
        by_depth(readings, terrain) if plainness is None else by_head(readings, terrain, plainness)
    )
    # A cell with wells in it has their mean, wherever in the cell they stand.
    rows = rows[np.abs(places[rows] - centres[cell[rows]]).max(axis=1) <= terrain.cell_size_m / 2]
    cells, index = np.unique(cell[rows], return_inverse=True)
    result[cells] = np.bincount(index, depths[rows]) / np.bincount(index)
    return read_only(result), warnings


def _positions(points: Points, terrain: Terrain, path: Path) -> Floats:
    cure = "Check the order and signs of its coordinates; x and y are in the DEM's system."
    bounds = bounds_of(points.x, points.y)
    crs = crs_on_terrain(bounds, points.crs, terrain, f"{DEPTH_KEY}: {path}", cure, _REACH_M)
    return np.column_stack(convert(points.x, points.y, crs, terrain.crs)).clip(-1e9, 1e9)


def _depth_columns(table: Table) -> list[Column]:
    """A bare "nivel" may as well be a head."""
    return [c for c in columns_named_for(table, "depth") if c.key not in ("nivel", "nivel_m")]


def _depths(points: Points, ground_m: Floats, path: Path, warnings: list[str]) -> Floats:
    table = points.table
    if not (columns := _depth_columns(table)):
        if head := points.column(_HEAD_NAMES):
            return ground_m - levels_m(table, table.require(head), "head", DEPTH_KEY)
        raise InputError(
            f"{DEPTH_KEY}: {path} has no column of readings. Head it 'depth_m' (below the ground) "
            f"or 'head_m' (on the DEM's datum). Its columns are {listed(table.names, 12)}."
        )
    values = levels_m(table, columns[0], "depth", DEPTH_KEY)
    known = values[~np.isnan(values)]
    if known.size and known.max() <= 0 > known.min():
        warnings.append(f"{path.name}: the depths are negative, and are read as below the ground.")
        return -values
    return values


def _rows_nearest_start(
    points: Points, rows: np.ndarray, start: date | None, warnings: list[str]
) -> np.ndarray:
    """The rows that hold each well's reading nearest to the start."""
    wells, well = np.unique(points.x[rows] + 1j * points.y[rows], return_inverse=True)
    table = points.table.select(rows.tolist())
    if wells.size == rows.size:
        return rows
    if not has_dates(table):
        warnings.append(f"{table.path.name}: several readings at one place are averaged.")
        return rows
    dates = read_dates(table)
    days_off = np.abs((dates - (np.datetime64(start) if start else dates.min())).astype(float))
    least = np.full(wells.size, np.inf)
    np.minimum.at(least, well, days_off)
    used = days_off == least[well]
    warnings.append(
        f"{table.path.name}: each well's reading nearest to the start is used, dated "
        f"{dates[used].min()} to {dates[used].max()}."
    )
    return rows[used]
