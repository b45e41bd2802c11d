"""Polygons, lines and points with their attributes, from the files that a GIS saves."""

from .placing import burn, on_terrain, read_outline, share_inside
from .reading import SeveralLayersError, Shapes, has_polygons, is_vector, read_shapes

__all__ = [
    "SeveralLayersError",
    "Shapes",
    "burn",
    "has_polygons",
    "is_vector",
    "on_terrain",
    "read_outline",
    "read_shapes",
    "share_inside",
]
