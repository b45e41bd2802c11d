"""The ground: a grid of square cells in true metres, made up or read from a DEM."""

from .grid import Terrain
from .loading import cell_values, load_terrain
from .settings import TerrainSettings

__all__ = ["Terrain", "TerrainSettings", "cell_values", "load_terrain"]
