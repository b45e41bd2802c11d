import numpy as np
import pytest
import rasterio
from rasterio.transform import Affine

UTM_GRID = Affine(10, 0, 600_000, 0, -10, 6_030_000)


@pytest.fixture
def geotiff(tmp_path):
    """Saves values as a GeoTIFF, by default with 10 m cells in the Pampas."""

    def save(values, name="dem.tif", transform=UTM_GRID, crs="EPSG:32720", **profile):
        bands = np.array(values, ndmin=3)
        count, height, width = bands.shape
        with rasterio.open(
            tmp_path / name,
            "w",
            "GTiff",
            width,
            height,
            count,
            crs,
            transform,
            bands.dtype,
            **profile,
        ) as file:
            file.write(bands)
        return tmp_path / name

    return save
