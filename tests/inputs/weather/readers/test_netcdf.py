import gzip
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from phreatic.inputs.errors import InputError
from phreatic.inputs.weather import looks_like_weather

DAYS = pd.date_range("2001-01-01", periods=40)
RAIN_MM = np.array([[1.0, 2, 3], [4, 5, np.nan]])


@pytest.fixture
def grid():
    """Steady rain on 2 x 3 points, north first, with longitudes from 0 to 360 and one at sea."""

    def field(values, **attributes):
        return ("time", "lat", "lon"), np.broadcast_to(values, (len(DAYS), 2, 3)), attributes

    temperature = {"units": "K", "standard_name": "air_temperature"}
    variables = {
        "pr": field(RAIN_MM / 86400, units="kg m-2 s-1"),
        "prsn": field(1.0, units="kg m-2 s-1", standard_name="snowfall_flux"),
        "cold": field(283.15 + 0 * RAIN_MM, cell_methods="time: minimum", **temperature),
        "warm": field(298.15 + 0 * RAIN_MM, cell_methods="time: maximum", **temperature),
    }
    return xr.Dataset(variables, {"time": DAYS, "lat": [-35, -35.5], "lon": [299, 299.5, 300]})


@pytest.fixture
def save(tmp_path):
    def save(dataset, name="weather.nc", **options):
        dataset.to_netcdf(tmp_path / name, **options)
        return tmp_path / name

    return save


def cells(latitude=None, longitude=None, x=(0,), y=(0,)):
    places = SimpleNamespace(x_m=np.array(x, float), y_m=np.array(y, float), crs=None)
    places.latitude_deg, places.longitude_deg = (v and np.array(v) for v in (latitude, longitude))
    return lambda: places


def rain_of_cells(weather):
    return 1000 * weather.rain_m[-1, weather.station_of_cell]


CORNERS = cells([-35.1, -35.4, -35.1, -35.3], [-60.9, -60.6, -60.1, -60.0])


@pytest.mark.parametrize("order", [("time", "lat", "lon"), ("lon", "time", "lat")])
@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_each_cell_takes_the_nearest_point_with_data(grid, save, series, order, kind):
    file = save(grid.transpose(*order), format=kind)
    weather = series(file, places=CORNERS)
    assert rain_of_cells(weather) == pytest.approx([1, 5, 3, 3])
    np.testing.assert_allclose([weather.tmin_c, weather.tmax_c - 15], 10)
    assert weather.et0_method == "hargreaves" and looks_like_weather(file)


def test_a_file_for_each_variable_and_period_on_different_grids(grid, save, series, tmp_path):
    save(grid[["pr"]].isel(time=slice(20)), "pr1.nc")
    save(grid[["pr"]].isel(time=slice(20, None)), "pr2.nc")
    coarse = grid[["cold", "warm"]].isel(lon=[0, 2], lat=[0])
    save(coarse + xr.DataArray([0, 5], dims="lon").assign_attrs(units="K"), "t.nc")
    weather = series(tmp_path, places=CORNERS, columns={"tmin": "cold", "tmax": "warm"})
    assert len(weather.rain_m) == 40 and rain_of_cells(weather) == pytest.approx([1, 5, 3, 3])
    assert weather.tmin_c[0, weather.station_of_cell[[0, 2]]] == pytest.approx([10, 15])


def test_a_misplaced_grid_with_a_smaller_mask_gives_its_nearest_data(grid, save, series, tmp_path):
    save(grid[["pr"]], "pr.nc")
    masked = grid[["cold", "warm"]].where(grid.lon > 299)
    save(masked.assign_coords(lat=[10, 9.5]), "t.nc")
    weather = series(tmp_path, places=CORNERS)
    np.testing.assert_allclose(weather.tmin_c, 10)


def test_latitudes_that_contradict_y_are_reported(grid, save, series):
    for north, doubted in (([50e3, 0], False), ([0, 50e3], True)):
        x, y = ("lon", [0, 45e3, 90e3], {"units": "m"}), ("lat", north, {"units": "m"})
        weather = series(save(grid.assign_coords(x=x, y=y)), places=CORNERS)
        assert any("upside down" in warning for warning in weather.warnings) == doubted


def test_terrain_without_a_crs(grid, save, series):
    file = save(grid)
    with pytest.raises(InputError, match=r"weather\.latitude and weather\.longitude"):
        series(file, places=cells())
    assert series(file, places=cells(), latitude=-35.5, longitude=-61).rain_m[0] == pytest.approx(
        0.004
    )
    mapped = grid.rename(lat="y", lon="x").assign_coords(y=[6001e3, 6000e3], x=[0, 1e3, 2e3])
    places = cells(x=(1900, 100), y=(6000_900, 6000_100))
    assert rain_of_cells(
        series(save(mapped, "xy.nc"), places=places, latitude=-35)
    ) == pytest.approx([3, 4])


def test_a_grid_of_somewhere_else_is_refused(grid, save, series):
    with pytest.raises(InputError, match="km from the terrain"):
        series(save(grid), places=cells([35.0], [-60.0]))


def test_a_grid_is_described_by_its_mean(describe, grid, save):
    assert describe(save(grid)).facts["rain_mm"] == pytest.approx(40 * 3)


def test_named_stations(describe, grid, save, series):
    stations = grid.isel(lat=xr.DataArray([0, 1], dims="at"), lon=xr.DataArray([0, 1], dims="at"))
    file = save(stations.assign_coords(at=["Junín", "Azul"]))
    with pytest.raises(InputError, match=r"Azul \(latitude -35.50\)"):
        describe(file)
    assert describe(file, -35.48).facts["rain_mm"] == pytest.approx(40 * 5)
    assert series(file, station="Junín").rain_m[0] == pytest.approx(0.001)


def test_packed_hourly_reanalysis_at_one_point(save, series):
    hours = pd.date_range("2001-01-01", periods=72, freq="h")
    variables = {
        "tp": ("valid_time", np.full(72, 0.0005), {"units": "m", "standard_name": "unknown"}),
        "t2m": ("valid_time", 280.15 + hours.hour.to_numpy(), {"units": "K"}),
        "pev": ("valid_time", np.full(72, -1e-6), {"units": "m"}),
    }
    point = xr.Dataset(variables, {"valid_time": hours, "latitude": -35.0, "longitude": -60.0})
    file = save(point, encoding={"tp": {"dtype": "int16", "scale_factor": 1e-6, "_FillValue": -1}})
    file.write_bytes(gzip.compress(file.read_bytes()))
    weather = series(file)
    np.testing.assert_allclose([1000 * weather.rain_m, weather.tmin_c + 5, weather.tmax_c - 18], 12)
    assert weather.et0_method == "hargreaves"


@pytest.mark.parametrize(("calendar", "days"), [("noleap", 365), ("360_day", 360)])
def test_a_model_calendar_keeps_its_years_rain(save, series, calendar, days):
    time = ("time", np.arange(days) + 0.5, {"units": "days since 2004-01-01", "calendar": calendar})
    variables = {name: ("time", np.full(days, 2.0), {"units": "mm/day"}) for name in ("pr", "pet")}
    weather = series(save(xr.Dataset(variables, {"time": time})), "2004-01-01", "2004-12-30")
    assert 1000 * weather.rain_m.sum() == pytest.approx(2 * days, abs=2.01)
    assert max(fill.days for fill in weather.fills) == 1


def test_a_day_stamped_at_its_end_goes_by_its_bounds(describe, save):
    time = ("time", [1, 2], {"units": "days since 2001-01-01", "bounds": "edges"})
    variables = {
        "pr": ("time", [1.0, 2], {"units": "mm"}),
        "edges": (("time", "side"), [[0, 1], [1, 2]]),
    }
    assert describe(save(xr.Dataset(variables, {"time": time}))).facts["start"] == "2001-01-01"


def test_faults_are_named(describe, grid, save):
    with pytest.raises(InputError, match="2 values along 'member'"):
        describe(save(grid.expand_dims(member=2), "members.nc"))
    with pytest.raises(InputError, match=r"weather\.columns"):
        describe(save(grid[["prsn"]], "snow.nc"))
    file = save(grid)
    file.write_bytes(file.read_bytes()[:900])
    with pytest.raises(InputError, match="cannot read it as NetCDF"):
        describe(file)
