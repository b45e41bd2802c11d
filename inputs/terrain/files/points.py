"""Points with attributes, from a table of coordinates or a vector file."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from ...degrees import read_degrees
from ...errors import InputError, listed
from ...labels import find_column, named_column, plain
from ...tables import Table, read_table
from ...tables.table import make_columns
from ..coordinates import WGS84, bounds_of, could_be_degrees, parsed
from ..grid import Floats
from ..settings import METRES_PER_UNIT, length_unit
from .heights import HEIGHT_NAMES, stated_unit
from .vectors import is_vector, read_shapes

_EAST = "easting, east, este, leste, utm e, utm x, x utm, x, point x, coord x, x coord, xcoord, e"
_NORTH = "northing, north, norte, utm n, utm y, y utm, y, point y, coord y, y coord, ycoord, n"
_LONGITUDE, _LATITUDE = "longitude, longitud, lon, long, lng", "latitude, latitud, lat"


class NoCoordinatesError(InputError):
    """The table is sound, but does not say where its rows lie."""


@dataclass
class Points:
    x: Floats
    y: Floats
    crs: str | None
    table: Table
    """A row for each point."""
    metres_per_unit: float = 1.0
    """Of x and y, by their headings."""

    def column(self, usual_names: str) -> str | None:
        return find_column(self.table.names, usual_names)

    def unit(self, column: str) -> str | None:
        """The unit of length in a column's heading, as 'depth (cm)' or 'depth_cm'."""
        stated = stated_unit(self.table.require(column).unit, f"{self.table.path}: '{column}'")
        return stated or length_unit(plain(column).rpartition(" ")[2])


def read_points(path: Path) -> Points:
    """Rows without coordinates are left out."""
    if is_vector(path):
        return _from_shapes(path)
    table = read_table(path)
    if not table.has_header and len(table.columns) in (2, 3):
        table.columns = make_columns(["x", "y", "z"][: len(table.columns)])
    return points_in(table)


def points_in(table: Table) -> Points:
    path = table.path
    for names in ((_LONGITUDE, _LATITUDE), (_EAST, _NORTH)):
        east, north = (find_column(table.names, usual) for usual in names)
        if east and north:
            break
    else:
        raise NoCoordinatesError(
            f"{path} has no columns of coordinates. Head them 'x' and 'y', or 'longitude' and "
            f"'latitude'. Its columns are {listed(table.names, 12)}."
        )
    x, y = _coordinates(table, east, "longitude"), _coordinates(table, north, "latitude")
    # A GPS without a fix writes 0, 0.
    known = np.isfinite(x + y) & ~((x == 0) & (y == 0) & (names[0] == _LONGITUDE))
    if not known.any():
        raise InputError(f"{path} has no row with both '{east}' and '{north}'.")
    if not known.all():
        table.notes.append(f"{path.name}: {(~known).sum():,} row(s) with no position are left out.")
    x, y = x[known], y[known]
    if (far := np.maximum(np.abs(x), np.abs(y)) > 1e8).any():
        row = int(np.flatnonzero(known)[far.argmax()])
        raise InputError(
            f"{table.where(row)}: its coordinates are no place on Earth. Correct them."
        )
    degrees = names[0] == _LONGITUDE and could_be_degrees(bounds_of(x, y))
    crs = parsed(WGS84).to_wkt() if degrees else None
    points = Points(x, y, crs, table.select(np.flatnonzero(known).tolist()))
    points.metres_per_unit = METRES_PER_UNIT[points.unit(east) or "m"]
    return points


def _coordinates(table: Table, column: str, axis: str) -> Floats:
    """Numbers, or degrees written as 35°52'10"S."""
    angles = {cell.lower(): read_degrees(cell, axis) for cell in set(table.text(column))}
    words = {
        cell: angle for cell, angle in angles.items() if angle is not None and abs(angle) <= 360
    }
    return table.numbers(column, missing_codes=(), words=words)


def _from_shapes(path: Path) -> Points:
    shapes = read_shapes(path)
    if shapely.get_dimensions(shapes.geometries).max() == 2:
        raise InputError(f"{path} holds polygons, where points or a raster are needed.")
    places, owner = shapely.get_coordinates(shapes.geometries, include_z=True, return_index=True)
    columns = {key: [values[n] for n in owner] for key, values in shapes.attributes.items()}
    if np.nan_to_num(places[:, 2]).any():
        columns["geometry z"] = [repr(z) for z in places[:, 2].tolist()]
    rows = [[values[n] for values in columns.values()] for n in range(owner.size)]
    table = Table(path, make_columns(list(columns)), rows, [shapes.numbers[n] for n in owner])
    return Points(places[:, 0], places[:, 1], shapes.crs, table)


def has_heights(path: Path) -> bool:
    """A weather table also gives a position and a height, but the same on every row."""
    points = read_points(path)
    moves = np.unique(points.x).size > 1 and np.unique(points.y).size > 1
    distinct = np.unique(points.x + 1j * points.y).size > points.x.size / 4
    return moves and distinct and points.column(HEIGHT_NAMES) is not None


def read_heights(
    path: Path, column: str | None, notes: list[str]
) -> tuple[Points, Floats, str | None]:
    """The points, their heights as stored, and the unit that the heading states."""
    points = read_points(path)
    names = points.table.names
    if column:
        column = named_column(column, names, path, "terrain.height_column")
    elif not (column := points.column(HEIGHT_NAMES)):
        raise InputError(
            f"{path} has no column that is named like a height. Set terrain.height_column to one "
            f"of {listed(names, 12)}."
        )
    notes += points.table.notes
    notes.append(
        f"Heights are read from column '{column}' of {points.x.size:,} points."
        if points.table.has_header
        else "The table has no headings, so its columns are read as x (east), y (north) and "
        "height. If the latitude or northing comes first, give the columns headings."
    )
    return points, points.table.numbers(column, missing_codes=()), points.unit(column)
