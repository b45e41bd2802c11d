"""maps.nc as other programs read it."""

import errno
from contextlib import nullcontext
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import rasterio
import xarray as xr
from phreatic.runs import InputError, run
from phreatic.runs.results import maps_file
from pyproj import Transformer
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


@pytest.mark.parametrize(
    ("code", "west", "north", "name"),
    [
        (32720, 6e5, 6.02e6, "transverse_mercator"),
        (28992, 155_000, 463_000, "latitude_longitude"),  # CF has no oblique stereographic
        (5514, -740_000, -1_050_000, "latitude_longitude"),
        (27572, 600_000, 2_200_000, "latitude_longitude"),  # nor a scale for its cone
    ],
)
def test_what_cf_says_of_the_grid_is_true(scenario, tmp_path, code, west, north, name):
    place = {"x": west + 30.0 * np.arange(3), "y": north - 30.0 * np.arange(2)}
    dem = xr.DataArray(np.full((2, 3), 9.0), place, ("y", "x"), attrs={"crs": f"EPSG:{code}"})
    settings = scenario({"terrain.dem": dem, "time.end": "2001-05-31"})
    for maps in (run(settings, tmp_path, report=False).maps, run(settings).maps):
        assert maps.crs.grid_mapping_name == name
        if name == "latitude_longitude":
            degrees = maps.elevation.longitude[1, 2].item(), maps.elevation.latitude[1, 2].item()
            found = Transformer.from_crs(4326, code, always_xy=True).transform(*degrees)
            assert found == pytest.approx((west + 60, north - 30), abs=0.1)
    with rasterio.open(f'netcdf:"{tmp_path / "maps.nc"}":elevation') as found:
        assert found.crs.to_epsg() == code


@pytest.fixture
def as_on_windows(monkeypatch):
    """The NetCDF library takes no accents in a path, and a file that it has open stays put."""
    dataset, opened = netCDF4.Dataset, []

    def open_dataset(path, *mode, **options):
        if "memory" not in options and not str(path).isascii():
            raise PermissionError(errno.EACCES, "Permission denied", str(path))
        opened.append((Path(path), dataset(path, *mode, **options)))
        return opened[-1][1]

    def unless_open(call):
        def guarded(*paths, **options):
            if any(path in paths and file.isopen() for path, file in opened):
                raise PermissionError(errno.EACCES, "It is in use", str(paths[-1]))
            return call(*paths, **options)

        return guarded

    monkeypatch.setattr(netCDF4, "Dataset", open_dataset)
    for name in ("replace", "unlink"):
        monkeypatch.setattr(Path, name, unless_open(getattr(Path, name)))


@pytest.mark.parametrize("folder", ["plain", "Campaña"])
@pytest.mark.parametrize("is_large", [False, True])
def test_maps_on_windows(scenario, tmp_path, as_on_windows, monkeypatch, folder, is_large):
    monkeypatch.setattr(maps_file, "MOST_BYTES_KEPT", 0 if is_large else 1e6)
    first = run(scenario(), tmp_path / folder, report=False)
    depths, last = first.maps.water_table_depth, first.daily.water_table_depth_m.iloc[-1]
    assert depths[[0, -1]][1].item() == pytest.approx(last)
    second = run(scenario({"seed": 2}), tmp_path / folder, overwrite=True, report=False)
    assert second.maps.water_table_depth[-1].item() != pytest.approx(last)
    with pytest.raises(InputError, match="replaced") if is_large else nullcontext():
        assert depths[-1].item() == pytest.approx(last)
    with pytest.raises(InputError, match="replaced or removed"):
        first.harvests.head()
