"""The ground: a grid of square cells in true metres, made up or read from a DEM."""

from .grid import Terrain
from .settings import TerrainSettings
from .source import cell_values, load_terrain

__all__ = ["Terrain", "TerrainSettings", "cell_values", "load_terrain"]
