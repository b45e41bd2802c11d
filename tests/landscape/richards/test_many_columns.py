"""Richards columns joined by an aquifer."""

import numpy as np
import pandas as pd
import pytest
import rasterio
from numpy.testing import assert_allclose
from phreatic.hydrology import threads
from phreatic.runs import InputError, LandscapeModel, run
from rasterio.transform import from_origin

DUNES = {"shape": "dunes", "rows": 5, "columns": 6, "relief_m": 3, "cell_size_m": 50}


def raster(path, values, cell_size):
    shape = {"height": len(values), "width": len(values[0]), "count": 1, "dtype": "float64"}
    place = {"crs": "EPSG:32720", "transform": from_origin(6e5, 6.02e6, cell_size, cell_size)}
    with rasterio.open(path, "w", driver="GTiff", **shape, **place) as file:
        file.write(np.array(values, float), 1)
    return path


def levels(model):
    """The head of each cell below its ground, on each day."""
    days = []
    while model.running:
        model.step()
        days.append(model.map("water_table_depth") - model.map("ponded_depth"))
    return np.array(days)


@pytest.mark.parametrize(("texture", "air"), [("sandy_loam", 0.13), ("clay_loam", 0.018)])
def test_steady_recharge_raises_the_mound_of_dupuit(column, texture, air):
    """Flow is solved before the day's recharge, which then lifts the table by itself over `air`."""
    changes = {
        "terrain": {"rows": 41, "columns": 9, "cell_size_m": 25, "boundary": "open"},
        "groundwater": {"initial_depth_m": 2.0, "thickness_m": 8.0, "conductivity_m_day": 1.0},
        "soil.texture": texture,
    }
    model = LandscapeModel(column(np.full(1500, 1.0), changes=changes))
    model.advance("2010-01-01")
    across = 25.0 * np.arange(9)
    exact = 8 - np.sqrt(6**2 + 0.001 * across * (200 - across))
    higher = (exact - model.map("water_table_depth")[20])[1:-1]
    assert np.ptp(higher) < 0.01
    assert abs(higher.mean()) < 0.001 / air


@pytest.mark.parametrize("cell_size", [2, 10, 50])
@pytest.mark.parametrize("texture", ["sand", "loam", "clay"])
@pytest.mark.parametrize(("high", "low"), [(0.0, 1.0), (0.02, 0.1), (1.5, 3.0)])
def test_uneven_tables_level_out_without_oscillation(
    column, tmp_path, texture, cell_size, high, low
):
    checkered = np.where(np.indices((4, 4)).sum(axis=0) % 2, high, low)
    changes = {
        "terrain.dem": raster(tmp_path / "dem.tif", np.full((4, 4), 90), cell_size),
        "groundwater.initial_depth_m": raster(tmp_path / "depth.tif", checkered, cell_size),
        "groundwater.conductivity_m_day": 5,
        "soil.texture": texture,
    }
    depths = levels(LandscapeModel(column(np.zeros(40), changes=changes)))
    assert high - 0.003 <= depths.min() <= depths.max() <= low + 0.003
    gap = depths[:, 1, 1] - depths[:, 1, 2]
    assert abs(gap[-1]) < 0.1 * (low - high)
    # A gap that swung to and fro would travel much further than it closes.
    assert np.abs(np.diff(gap, prepend=low - high)).sum() < 1.5 * (low - high)


def test_a_slope_seeps_into_a_lake_that_rises_smoothly(column, tmp_path):
    changes = {
        "terrain.dem": raster(tmp_path / "dem.tif", [90 + 0.8 * np.arange(6)] * 2, 20),
        "terrain.boundary": "closed",
        "groundwater": {"initial_depth_m": 0.5, "conductivity_m_day": 5},
    }
    model = LandscapeModel(column(np.zeros(300), changes=changes))
    depths = levels(model)[:, 0]
    assert depths[-1, 0] < -0.3
    assert np.diff(depths[:, 0]).max() < 1e-3
    assert np.diff(depths[:, -1]).min() > -1e-3
    assert np.ptp(0.8 * np.arange(6) - depths[-1]) < 0.1
    assert np.abs(model.results().daily.storage_change_mm).max() < 1e-9


def test_a_sand_over_clay_on_a_ridge_gives_no_more_than_the_clay_holds(column, tmp_path):
    changes = {
        "terrain.dem": raster(tmp_path / "dem.tif", [[90, 120, 90]] * 2, 1),
        "groundwater": {"initial_depth_m": 0.4, "thickness_m": 3, "conductivity_m_day": 50},
        "soil.layers": [{"bottom_m": 0.5, "texture": "sand"}, {"texture": "silty_clay"}],
    }
    model = LandscapeModel(column(np.zeros(20), changes=changes))
    assert levels(model)[-1, 0, 1] > 2.5
    assert model._landscape.column.state.stored[1].sum() > 0.8 * 2.5 * (0.36 - 0.07)


def test_each_cell_of_a_map_of_soils_and_bases_behaves_as_it_would_alone(column, tmp_path):
    textures, bases = ["sand", "loam", "clay"], [2.5, 40.0, 7.3]
    rain = np.where(np.arange(120) % 9 == 0, 30.0, 0.0)
    apart = {"groundwater.conductivity_m_day": 0, "surface.routing": "none"}
    classes = {"1": "sand", "2": "loam", "3": "clay"}
    mapped = {
        "terrain.dem": raster(tmp_path / "dem.tif", [[90] * 3] * 2, 50),
        "soil.texture": {
            "file": raster(tmp_path / "s.tif", [[1, 2, 3]] * 2, 50),
            "classes": classes,
        },
        "groundwater.thickness_m": raster(tmp_path / "base.tif", [bases] * 2, 50),
    }
    together = levels(LandscapeModel(column(rain, 1.0, 3.0, 1.0, apart | mapped)))
    for cell, (texture, base) in enumerate(zip(textures, bases, strict=True)):
        own = apart | {"soil.texture": texture, "groundwater.thickness_m": base}
        alone = levels(LandscapeModel(column(rain, 1.0, 3.0, 1.0, own)))
        assert_allclose(together[:, 0, cell], alone[:, 0, 0], atol=0.02)


def test_results_do_not_depend_on_threads(scenario, monkeypatch):
    changes = {"soil.column": "richards", "terrain": DUNES | {"rows": 30, "columns": 31}}
    changes |= {"time.start": "2001-11-01", "time.end": "2001-12-31", "nitrogen.model": "mineral"}
    models = [LandscapeModel(scenario(changes)) for _ in range(3)]
    for model, count in zip(models, ("1", "2", "3"), strict=True):
        monkeypatch.setenv("PHREATIC_THREADS", count)
        assert threads.thread_count(930) == int(count)
        model.advance("2001-12-31")
    for model in models[1:]:
        for table in ("daily", "profile"):
            one, other = (getattr(m.results(), table) for m in (models[0], model))
            pd.testing.assert_frame_equal(one, other, check_exact=True)
        for name, array in models[0]._landscape.state().items():
            assert np.array_equal(array, model._landscape.state()[name]), name


def test_threads_stay_off_on_small_grids_and_in_workers(monkeypatch):
    monkeypatch.setenv("PHREATIC_THREADS", "8")
    assert (threads.thread_count(500), threads.thread_count(10**6)) == (1, 8)
    monkeypatch.delenv("PHREATIC_THREADS")
    monkeypatch.setattr(threads.multiprocessing, "parent_process", object)
    assert threads.thread_count(10**6) == 1


@pytest.fixture
def farmed(scenario):
    return scenario(
        {
            "time.end": "2003-04-30",
            "terrain": DUNES,
            "soil": {"column": "richards", "texture": "loam", "detention_mm": 3},
            "soil.sensors": [{"depth_m": 0.5, "well": "W"}],
            "wells": [{"name": "W", "row": 2, "column": 3}],
            "crops.model": "leaf_area",
            "nitrogen.model": "mineral",
            "farmers.0.irrigation": {"rule": "threshold", "trigger": 0.8, "source": "well"},
            "output.checkpoint_seconds": 0,
        }
    )


def test_a_resumed_run_is_the_same_to_the_last_byte(farmed, tmp_path):
    def stop(_, done, total):
        if total and done > 400:
            raise KeyboardInterrupt

    run(farmed, tmp_path / "whole", report=False)
    with pytest.raises(KeyboardInterrupt):
        run(farmed, tmp_path / "cut", report=False, progress=stop)
    run(farmed, tmp_path / "cut", report=False, resume=True)
    for name in ("daily.csv", "profile.csv", "sensors.csv", "wells.csv", "harvests.csv"):
        assert (tmp_path / "cut" / name).read_bytes() == (tmp_path / "whole" / name).read_bytes()
    whole, cut = (np.load(tmp_path / name / "state.npz") for name in ("whole", "cut"))
    assert all(np.array_equal(whole[name], cut[name]) for name in whole if "soil." in name)

    later = {"time": {"start_from": tmp_path / "whole", "end": "2003-06-30"}}
    assert run(farmed, changes=later).summary["start"] == "2003-05-01"
    with pytest.raises(InputError, match=r"another soil\.grid"):
        run(farmed, changes=later | {"soil.grid": "fine"})


def test_the_profile_adds_up_to_the_daily_table(farmed):
    results = run(farmed, changes={"soil.detention_mm": 0})
    daily, profile = results.daily, results.profile
    assert_allclose(profile.filter(like="uptake").sum(axis=1), daily.transpiration_mm, atol=1e-9)
    water = profile.filter(like="water_content")
    edges = [0, *(10 * int(name[:-2].rpartition("-")[2]) for name in water)]
    assert_allclose(water @ np.diff(edges), daily.soil_water_mm)
    stored = daily.soil_water_mm + daily.ponded_mm
    assert_allclose(np.diff(stored), daily.storage_change_mm[1:], atol=1e-9)
    assert daily.irrigation_mm.sum() > 0
    assert list(results.sensors) == ["date", "water_content_W 50cm", "suction_W 50cm_m"]
