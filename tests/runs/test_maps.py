"""maps.nc as other programs read it."""

import netCDF4
import numpy as np
import pytest
import rasterio
from phreatic.runs import run
from rasterio.transform import Affine


@pytest.mark.parametrize("shape", [(3, 5), (1, 4)])
@pytest.mark.parametrize("south_up", [False, True])
def test_gdal_opens_the_maps_in_place_and_the_right_way_up(scenario, tmp_path, south_up, shape):
    """Pitfall 8."""
    height = 90 + 0.37 * np.arange(shape[0] * shape[1], dtype="float32").reshape(shape)
    height[0, 1] = np.nan
    north_up = Affine(30, 0, 6e5, 0, -30, 6.02e6)
    flipped = Affine(30, 0, 6e5, 0, 30, 6.02e6 - 30 * shape[0])
    profile = {"crs": "EPSG:32720", "dtype": "float32", "count": 1, "nodata": np.nan}
    profile |= {
        "height": shape[0],
        "width": shape[1],
        "transform": flipped if south_up else north_up,
    }
    with rasterio.open(tmp_path / "dem.tif", "w", driver="GTiff", **profile) as file:
        file.write(height[::-1] if south_up else height, 1)
    changes = {"terrain.dem": tmp_path / "dem.tif", "nitrogen.model": "mineral"}
    results = run(scenario(changes), tmp_path / "out", report=False)

    with rasterio.open(f'netcdf:"{tmp_path / "out/maps.nc"}":elevation') as found:
        assert found.crs.to_epsg() == 32720
        assert found.transform.almost_equals(north_up)
        np.testing.assert_array_equal(found.read(1), height)
    with rasterio.open(f'netcdf:"{tmp_path / "out/maps.nc"}":water_table_depth') as found:
        assert found.count == 36
        assert np.nanmean(found.read(36)) == pytest.approx(
            results.daily.water_table_depth_m.iloc[-1]
        )
    with netCDF4.Dataset(tmp_path / "out/maps.nc") as file:
        assert file["cover"].flag_meanings.split() == results.summary["covers"]
        assert file["water_table_depth"].dimensions == ("time", "y", "x")
        assert file["cover"][:].mask[:, 0, 1].all()
