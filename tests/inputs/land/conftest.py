import geopandas
import numpy as np
import pytest
import rasterio
from phreatic.inputs.terrain import TerrainSettings, load_terrain
from rasterio.transform import Affine
from shapely import box


class Site:
    """4 x 6 cells of 100 m in the Pampas, and files that lie on them."""

    def __init__(self, folder):
        self.folder = folder
        self.dem = self.raster(100.5 + np.arange(24.0).reshape(4, 6) / 10, "dem.tif")
        self.terrain = load_terrain(TerrainSettings(dem=self.dem))

    def raster(self, values, name):
        place = Affine(100, 0, 600_000, 0, -100, 6_030_000)
        path, values = self.folder / name, np.array(values)
        with rasterio.open(path, "w", "GTiff", 6, 4, 1, 32720, place, values.dtype) as file:
            file.write(values, 1)
        return path

    def block(self, top, bottom, left, right):
        """A rectangle, with its sides counted in cells from the north-west corner."""
        x, y = 600_000, 6_030_000
        return box(x + 100 * left, y - 100 * bottom, x + 100 * right, y - 100 * top)

    def shapes(self, geometries, name="fields.gpkg", crs=32720, layer=None, **columns):
        frame = geopandas.GeoDataFrame(columns, geometry=geometries, crs=32720)
        frame.to_crs(crs).to_file(self.folder / name, layer=layer)
        return self.folder / name

    def text(self, text, name="table.csv"):
        (self.folder / name).write_text(text, encoding="utf-8")
        return self.folder / name


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)
