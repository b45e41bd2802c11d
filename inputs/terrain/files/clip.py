"""The outline that `terrain.clip` cuts a DEM to."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ...errors import InputError
from ..grid import Floats, Frame, Terrain
from .points import read_points
from .resampling import by_cell
from .vectors import Shapes, burn, is_vector, on_terrain, read_shapes

_MOST_SAMPLES = 25_000_000


def read_outline(path: Path, terrain: Terrain, warnings: list[str]) -> Any:
    """terrain.clip as one shape in the terrain's coordinates."""
    if is_vector(path):
        shapes = read_shapes(path)
    else:
        corners = read_points(path)
        warnings += corners.table.notes
        outline = shapely.linearrings(corners.x, corners.y) if corners.x.size > 2 else None
        if outline is None or not shapely.is_simple(outline):
            raise InputError(
                f"terrain.clip: the points of {path} do not go round one area. List three or "
                "more corners in their order along the boundary."
            )
        shapes = Shapes(path, np.array([shapely.Polygon(outline)]), {}, [1], corners.crs)
    shapes = on_terrain(shapes.polygons(), terrain, f"terrain.clip: {path}")
    warnings += shapes.warnings
    area = shapely.union_all(shapely.make_valid(shapes.geometries))
    if not area.area:
        raise InputError(
            f"terrain.clip: {path} covers none of the DEM. Check that it is the right file."
        )
    return area


def share_inside(outline: Any, frame: Frame) -> Floats:
    """The share of each cell that lies inside a shape."""
    samples = int(np.clip(np.sqrt(_MOST_SAMPLES / (frame.rows * frame.columns)), 1, 10))
    size, rows, columns = frame.cell_size_m / samples, frame.rows * samples, frame.columns * samples
    fine = replace(frame, cell_size_m=size, rows=rows, columns=columns)
    return by_cell(burn(np.array([outline]), fine) >= 0, samples).mean(axis=-1)
