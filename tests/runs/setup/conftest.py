from types import SimpleNamespace

import geopandas
import numpy as np
import pytest
import rasterio
from rasterio.transform import Affine
from shapely import box


@pytest.fixture
def files(tmp_path):
    """Writers of a user's files, for a site in the Pampas."""
    folder = tmp_path / "mis datos ñ"
    folder.mkdir()

    def dem(side=6, crs="EPSG:32720", name="dem.tif"):
        heights = 80.5 + np.add.outer(np.arange(side), np.arange(side)) / 100
        place = Affine(10, 0, 600_000, 0, -10, 6_030_000)
        with rasterio.open(folder / name, "w", "GTiff", side, side, 1, crs, place, "float32") as f:
            f.write(heights, 1)
        return folder / name

    def weather(end="2003-12-31"):
        days = np.arange("2001-01-01", np.datetime64(end) + 1, dtype="datetime64[D]")
        rows = [f"{day},{12.5 * (n % 5 == 0)},{2.5 + n % 3}" for n, day in enumerate(days)]
        path = folder / "weather.csv"
        path.write_text("\n".join(["date,rain_mm,et0_mm", *rows]), encoding="utf-8")
        return path

    def fields(*owners):
        strips = [
            box(600_000 + 10 * n, 6_029_940, 600_010 + 10 * n, 6_030_000)
            for n in range(len(owners))
        ]
        frame = geopandas.GeoDataFrame({"Propietario": owners}, geometry=strips, crs=32720)
        frame.to_file(folder / "fields.gpkg")
        return folder / "fields.gpkg"

    return SimpleNamespace(folder=folder, dem=dem, weather=weather, fields=fields)
