"""The ground: a grid of square cells in true metres, made up or read from a DEM."""

from .grid import Places, Terrain
from .loading import cell_values, describe_terrain, load_terrain, looks_like_terrain
from .settings import TerrainSettings

__all__ = [
    "Places",
    "Terrain",
    "TerrainSettings",
    "cell_values",
    "describe_terrain",
    "load_terrain",
    "looks_like_terrain",
]
