"""Tables, GeoDataFrames and arrays from Python give what their files would."""

import shutil
import subprocess
import sys

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from phreatic.runs import InputError, LandscapeModel, Scenario, calibrate, run, study
from shapely import Point, box

DAYS = pd.date_range("2001-05-01", "2002-04-30")
RAIN = np.round(1.125 + np.arange(365) % 7 * (np.arange(365) % 3 == 0), 3)
WEATHER = pd.DataFrame({"rain_mm": RAIN, "et0_mm": 2.5}, DAYS)
HEIGHTS = 80 + np.arange(12.0).reshape(3, 4) / 8
X, Y = 600_050 + 100.0 * np.arange(4), 6_030_250 - 100.0 * np.arange(3)
DEM = xr.DataArray(HEIGHTS, {"y": Y, "x": X}, attrs={"crs": "EPSG:32720"})
FIELDS = gpd.GeoDataFrame(
    {"owner": ["Peña", "Ríos"]},
    pd.Index(["Oeste", "Este"], name="name"),
    geometry=[box(600_000 + x, 6_030_000, 600_200 + x, 6_030_300) for x in (0, 200)],
    crs=32720,
)
SITE = {"weather.file": WEATHER, "terrain.dem": DEM, "fields.file": FIELDS.to_crs(4326)}
SITE |= {"groundwater.initial_depth_m": HEIGHTS - 79, "fields.owner_column": "owner", "time": None}


def in_netcdf_form(table):
    rain = ("time", table.rain_mm.to_numpy(), {"units": "mm"})
    et0 = ("time", table.et0_mm.to_numpy(), {"units": "mm"})
    return xr.Dataset({"rain": rain, "et0": et0}, {"time": DAYS})


@pytest.mark.parametrize(
    "form",
    [
        lambda table: table,
        lambda table: table.reset_index(names="fecha").sample(frac=1, random_state=1),
        lambda table: table.tz_localize("Australia/Sydney"),
        lambda table: table.to_period("D"),
        lambda table: table.set_axis(DAYS.date).convert_dtypes(),
        lambda table: table.rename_axis("time").to_xarray(),
        in_netcdf_form,
    ],
)
def test_weather(form):
    daily = run(Scenario(weather={"file": form(WEATHER), "latitude": -36})).daily
    assert daily.date.tolist() == DAYS.tolist()
    np.testing.assert_allclose(daily.rain_mm, RAIN)


@pytest.mark.parametrize(
    "terrain",
    [
        {"dem": HEIGHTS, "cell_size_m": 100},
        {"dem": DEM},
        {"dem": DEM[::-1].T},
        {"dem": DEM.expand_dims(band=[1]).to_dataset(name="height")},
    ],
)
def test_maps_lie_north_up(scenario, terrain):
    depths = np.ma.masked_array(HEIGHTS - 79)
    model = LandscapeModel(scenario({"terrain": terrain, "groundwater.initial_depth_m": depths}))
    np.testing.assert_allclose(model.map("elevation"), HEIGHTS)
    np.testing.assert_allclose(model.map("water_table_depth"), depths)


def test_a_map_of_results_starts_another_run(scenario):
    last = run(scenario(SITE)).maps.water_table_depth.isel(time=-1)
    model = LandscapeModel(scenario(SITE | {"groundwater.initial_depth_m": last}))
    np.testing.assert_allclose(model.map("water_table_depth"), last, atol=1e-6)


def test_wells_as_points_and_soils_as_polygons(scenario):
    wells = gpd.GeoDataFrame({"depth_m": [1.25]}, geometry=[Point(X[1], Y[1])], crs=32720)
    soils = FIELDS.assign(texture=["sand", "clay"])[["texture", "geometry"]]
    changes = {"groundwater.initial_depth_m": wells, "soil.texture.file": soils}
    model = LandscapeModel(scenario(SITE | changes))
    assert model.map("water_table_depth")[1, 1] == pytest.approx(1.25)


def test_farmers_whose_tables_look_alike_in_print_keep_their_own(scenario):
    def farmer(name, crop):
        crops = ["maize"] * 40 + [crop] + ["maize"] * 40
        history = pd.DataFrame({"field": name, "season": range(1961, 2042), "crop": crops})
        return {"name": name, "sowing": {"rule": "history", "file": history.assign(field="A")}}

    first, second = scenario({"farmers": [farmer("A", "wheat"), farmer("B", "cover")]}).farmers
    assert first.sowing.file != second.sowing.file


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"terrain.dem": np.zeros(5)}, r"terrain.dem: an array stands for a map.*\(5,\)"),
        ({"terrain.dem": DEM.assign_coords(x=[0, 1, 5, 6])}, "not evenly spaced"),
        ({"soil.large_pores": np.full((2, 2), 0.1)}, "soil.large_pores"),
        ({"weather.file": WEATHER.assign(rain_mm="dry")}, "DataFrame"),
        ({"weather.file": WEATHER.iloc[:0]}, "DataFrame"),
        ({"weather.file.name": "x"}, "has no keys to set"),
    ],
)
def test_what_cannot_be_used_is_named(scenario, changes, message):
    with pytest.raises(InputError, match=message):
        run(scenario(SITE | changes))


def test_results_keep_copies_from_which_another_program_repeats_them(scenario, tmp_path):
    def stop(what, done, total):
        if done > 100:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(scenario(SITE), tmp_path / "first", progress=stop)
    first = run(scenario(SITE), tmp_path / "first", resume=True, report=False)
    assert first.accounts.farmer.tolist() == ["Peña", "Ríos"]
    assert first.accounts.field.tolist() == ["Oeste", "Este"]
    moved = shutil.move(tmp_path / "first", tmp_path / "moved")
    command = [sys.executable, "-m", "phreatic.runs", "run", moved, "--no-report"]
    subprocess.run(command, check=True, capture_output=True)
    assert (moved / "results/daily.csv").read_bytes() == (moved / "daily.csv").read_bytes()
    run(scenario(), moved, overwrite=True, report=False)
    assert not (moved / "inputs").exists()


def test_a_study_on_workers(tmp_path):
    (tmp_path / "study.toml").write_text('scenario = { weather.generator = "pehuajo" }')
    changes = SITE | {"factors.groundwater.initial_depth_m": [HEIGHTS - 79, HEIGHTS - 77]}
    del changes["groundwater.initial_depth_m"]
    runs = study(tmp_path, tmp_path / "out", changes=changes, workers=2, report=False).runs
    assert runs.rain_mm_year.tolist() == pytest.approx([RAIN.sum()] * 2)
    assert runs.mean_depth_m[1] > runs.mean_depth_m[0] + 1
    assert len(list((tmp_path / "out/repeat/inputs").iterdir())) == 5
    assert "phreatic-" not in (tmp_path / "out/repeat/study.toml").read_text(encoding="utf-8")
    assert study(tmp_path / "out/repeat").runs.equals(runs)


def test_a_calibration(scenario, tmp_path):
    (tmp_path / "scenario.toml").write_text('weather.generator = "pehuajo"')
    (tmp_path / "fit.toml").write_text(
        'scenario = "."\nsearch.method = "local"\nparameters.groundwater.initial_depth_m = [1, 4]'
    )
    site = {"weather.file": WEATHER, "weather.latitude": -36}
    truth = run(scenario(site | {"time": None, "groundwater.initial_depth_m": 3.125})).daily
    readings = truth.set_index("date").water_table_depth_m[::30].round(3).rename("depth_m")
    changes = site | {"observations": [{"file": readings, "kind": "depth"}]}
    fit = calibrate(tmp_path / "fit.toml", tmp_path / "out", changes=changes, report=False)
    assert fit.values["groundwater.initial_depth_m"] == pytest.approx(3.125, abs=0.01)
    assert fit.best.scenario.weather.file.is_relative_to(tmp_path / "out/best")
