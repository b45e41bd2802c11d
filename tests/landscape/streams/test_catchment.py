"""Whole catchments: what is conserved, what is written, and going on from a checkpoint."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from phreatic.inputs.errors import InputError
from phreatic.landscape.streams.process import Streams
from phreatic.landscape.transport import Transport
from phreatic.runs import LandscapeModel, check, load_results, run

DRAINED = {"rule": "open", "depth_m": 1.2, "spacing_m": 20, "conductivity_m_day": 1}
BUSY = {
    "time.end": "2002-04-30",
    "weather.rain_scale": 2,
    "terrain": {"shape": "dunes", "rows": 9, "columns": 8, "slope": 0.002, "cell_size_m": 150},
    "surface.routing": "manning",
    "groundwater.initial_depth_m": 1,
    "streams": {"source_area_ha": 30, "depth_m": 0.1, "width_m": 0.5},
    "nitrogen": {"model": "mineral", "groundwater_mg_l": 8},
    "salt": {"enabled": True, "groundwater_ds_m": 2},
    "farmers": [
        {"name": "A", "land": {"columns": [0, 3]}, "drainage": DRAINED},
        {"name": "B", "fertiliser": {"rule": "split", "amount_kg_ha": 200}},
    ],
}


@pytest.mark.parametrize("mode", ["aquifer", "fixed", "free"])
@pytest.mark.parametrize("column", ["zones", "bucket", "richards"])
def test_all_that_leaves_passes_the_outlet(scenario, column, mode):
    model = LandscapeModel(scenario(BUSY | {"soil.column": column, "groundwater.mode": mode}))
    landscape = model._landscape
    while model.running:
        model.advance(np.datetime64(model.date) + 9)
        assert min(np.min(load.carried) for load in landscape[Streams].loads) >= 0
        assert min(landscape.water.pond.min(), landscape.nitrogen.solute.mass.min()) >= 0
    daily, outlet = model.results().daily, model.results().gauges
    assert daily.balance_error_mm.abs().max() < 1e-8
    assert daily.nitrogen_balance_error_kg_ha.abs().max() < 1e-9
    assert daily.salt_balance_error_mmol_m2.abs().max() < 1e-7
    used = ["from_land", "over_banks", "discharge"] + ["from_drains"] * (mode != "free")
    for way in used + ["from_aquifer", "to_aquifer"] * (mode == "aquifer"):
        assert daily[f"stream_{way}_mm"].sum() > 0
        assert daily[f"salt_stream_{way}_mmol_m2"].sum() > 0
    held_back = daily.get("boundary_outflow_mm", 0)
    assert np.allclose(outlet.discharge_mm, daily.outflow_mm - held_back, rtol=0, atol=1e-9)
    ways = ["surface"] + (["groundwater"] if mode == "free" else ["drain"])
    left = sum(daily[f"nitrogen_{way}_outflow_kg_ha"] for way in ways)
    assert np.allclose(outlet.nitrate_kg, left * 72 * 2.25, rtol=0, atol=1e-9)


def test_a_gauge_at_the_only_mouth_reads_the_nitrate_that_the_pools_lose(scenario):
    keys = BUSY | {"nitrogen.model": "pools", "salt": {}, "terrain.boundary": "closed"}
    maps = LandscapeModel(scenario(keys)).map("stream_area")
    row, column = np.unravel_index(np.nanargmax(maps), maps.shape)
    mouth = {"name": "Mouth", "row": int(row), "column": int(column)}
    results = run(scenario(keys | {"gauges": [mouth]}))
    outlet, gauge = (results.gauges.iloc[first::2] for first in (0, 1))
    lost_kg = results.daily.nitrogen_surface_outflow_kg_ha * 72 * 2.25
    assert lost_kg.sum() > 100
    assert np.allclose(gauge.nitrate_kg, lost_kg)
    assert np.allclose(gauge.discharge_m3_s, outlet.discharge_m3_s)
    assert gauge.discharge_m3_s[gauge.nitrate_mg_l.isna()].max() < 1e-9
    assert np.allclose(gauge.nitrate_mg_l.fillna(0) * gauge.discharge_m3_s * 86.4, lost_kg)
    assert results.daily.nitrogen_balance_error_kg_ha.abs().max() < 1e-8


def test_water_that_is_alike_everywhere_stays_so_in_the_streams(scenario, weather_file):
    keys = BUSY | weather_file([0, 80, 0, 0, 150, 20] + [0] * 30, 0) | {"salt": {}}
    del keys["time.end"], keys["weather.rain_scale"]
    keys["nitrogen"] = {"model": "mineral", "groundwater_mg_l": 8, "rain_mg_l": 8}
    keys["nitrogen.mineralisation_kg_ha_year"] = 0
    keys |= {"nitrogen.deposition_kg_ha_year": 0, "farmers.1.fertiliser": "none"}
    model = LandscapeModel(scenario(keys | {"groundwater.initial_depth_m": 0.5}))
    Transport.fill(model._landscape.nitrogen)
    model._simulation.recorder.budgets._last_row = model._landscape.take_stock()
    model.advance(np.datetime64("2100-01-01"))
    assert model.results().daily.stream_over_banks_mm.sum() > 0
    assert model.results().gauges.nitrate_mg_l.to_numpy() == pytest.approx(8, rel=1e-6)


def test_columns_side_by_side_are_one_column_many_times(scenario):
    keys = {"surface.routing": "direct", "groundwater.mode": "free", "nitrogen.model": "mineral"}
    keys |= {"time.end": "2002-04-30", "weather.rain_scale": 2}
    one, many = (
        run(scenario(keys | {"terrain": terrain}))
        for terrain in ({}, {"shape": "bowl", "rows": 4, "columns": 5})
    )
    assert many.daily.ponded_mm.max() == 0
    assert np.allclose(many.gauges.discharge_mm, one.daily.outflow_mm)
    assert np.allclose(many.gauges.nitrate_kg, 20 * one.gauges.nitrate_kg)
    assert many.gauges.nitrate_kg.sum() > 0


def test_a_stopped_run_writes_the_same_gauges(scenario, tmp_path):
    names = ["=Río, alto", "NA"]
    keys = {"gauges": [{"name": name, "row": 8, "column": 3} for name in names]}
    keys |= {"streams.source_area_ha": 1, "output.checkpoint_seconds": 0, "time.end": "2003-04-30"}
    settings = scenario(BUSY | keys)

    def stop(what, done, total):
        if done > 400:
            raise KeyboardInterrupt

    run(settings, tmp_path / "whole", report=False)
    with pytest.raises(KeyboardInterrupt):
        run(settings, tmp_path / "cut", progress=stop, report=False)
    assert (tmp_path / "cut/unfinished-run/checkpoint.npz").exists()
    run(settings, tmp_path / "cut", resume=True)
    for name in ("gauges.csv", "daily.csv"):
        assert (tmp_path / "cut" / name).read_bytes() == (tmp_path / "whole" / name).read_bytes()
    stored = load_results(tmp_path / "cut")
    assert stored.gauges.gauge[:3].tolist() == ["outlet", *names]
    pd.testing.assert_frame_equal(stored.gauges, run(settings).gauges, check_dtype=False)
    with stored.maps as maps:
        assert (maps.stream_bed < maps.elevation).all()
        assert maps.stream_depth.max() > 0

    other = {"time": {"start_from": tmp_path / "cut", "end": "2003-06-30"}, "gauges": []}
    assert run(settings.changed(other | {"streams.source_area_ha": 30})).gauges.shape[0] == 61


def test_keys_without_their_routing_are_reported(scenario):
    keys = {"streams.width_m": 9, "surface.roughness": 0.3, "time.end": "2001-05-09"}
    results = run(scenario(keys | {"gauges": [{"name": "G", "row": 0, "column": 0}]}))
    assert sum('without surface.routing = "manning"' in w for w in results.summary["warnings"]) == 3
    with pytest.raises(InputError, match="This run has no gauges"):
        _ = results.gauges


def test_the_manuals_scenario_runs(tmp_path):
    page = (Path(__file__).parents[3] / "docs/streams.md").read_text("utf-8")
    (tmp_path / "scenario.toml").write_text(page.split("```")[1].removeprefix("toml"), "utf-8")
    results = run(tmp_path, changes={"time.end": "2001-06-30"})
    flows = results.gauges.groupby("gauge").discharge_m3_s.sum()
    assert 0 < flows["Bridge"] < flows["outlet"]
    assert not [text for text in results.summary["warnings"] if "Gauge" in text]
    said = " ".join(check(tmp_path)["notes"])
    assert "km of streams were traced" in said
    assert "Gauge 'Bridge' is on a stream that drains" in said
