"""Another model drives this one through the Basic Model Interface."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from phreatic.runs import InputError, open_scenario, run
from phreatic.runs.bmi import _STANDARD_NAMES, LandscapeBmi

RAIN = "atmosphere_water_precipitation__leq_volume_flux"
ET0 = "crop_water_evapotranspiration__penman-monteith_reference_volume_flux"
RECHARGE = "groundwater_recharge__volume_flux"
DEPTH = "soil_water_phreatic-zone_top__depth"
# North is at the top, and the north-east cell is outside the landscape.
DEM = """ncols 3
nrows 2
xllcorner 600000
yllcorner 6030000
cellsize 100
NODATA_value -9999
86.5 86.4 -9999
86.2 86.1 86.0
"""


def started(scenario):
    bmi = LandscapeBmi()
    bmi.initialize(scenario)
    return bmi


def value(bmi, name):
    return bmi.get_value(name, np.empty(bmi.get_grid_size(bmi.get_var_grid(name))))


@pytest.fixture
def slope(scenario, tmp_path):
    (tmp_path / "dem.asc").write_text(DEM, encoding="utf-8")
    terrain = {"dem": tmp_path / "dem.asc", "crs": "EPSG:32720"}
    return scenario({"terrain": terrain, "time.end": "2002-06-30"})


def test_bmi_tester_passes(tmp_path):
    (tmp_path / "scenario.toml").write_text(
        'time = { start = 2001-05-01, end = 2001-05-31 }\nweather = { generator = "pehuajo" }\n'
        'terrain = { rows = 2, columns = 3 }\nnitrogen = { model = "mineral" }\n',
        encoding="utf-8",
    )
    command = [sys.executable, "-m", "bmi_tester", "phreatic.runs.bmi:LandscapeBmi"]
    command += ["--root-dir", ".", "--config-file", "scenario.toml"]
    # Its fixtures lie above its stages, where pytest 8 no longer looks of its own accord.
    options = f"--confcutdir={tmp_path.anchor} -p no:cacheprovider -rs"
    ended = subprocess.run(
        command,
        cwd=tmp_path,
        env=os.environ | {"PYTEST_ADDOPTS": options, "PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
    )
    assert ended.returncode == 0, ended.stdout + ended.stderr
    assert len(re.findall(r"=+ \d+ passed", ended.stdout)) == 4
    assert "not a valid standard name" not in ended.stdout
    assert "gimli.units is not installed" not in ended.stdout


def test_the_standard_names_are_registered():
    from standard_names.registry import NamesRegistry

    assert {RAIN, ET0, RECHARGE, *_STANDARD_NAMES.values()} <= NamesRegistry.from_latest().names


def test_stepping_equals_a_run(slope):
    bmi, whole = started(slope), run(slope)
    depth = bmi.get_value_ptr(DEPTH)
    bmi.update_until(40.5)
    assert bmi.get_current_time() == 40
    while bmi.get_current_time() < bmi.get_end_time():
        bmi.update()
    bmi.finalize()
    stepped = bmi.model.results()
    pd.testing.assert_frame_equal(stepped.daily[whole.daily.columns], whole.daily, check_exact=True)
    pd.testing.assert_frame_equal(stepped.accounts, whole.accounts, check_exact=True)
    assert_array_equal(depth.astype("f4").reshape(2, 3)[::-1], whole.maps.water_table_depth[-1])


def test_the_grid_starts_in_the_south_west_and_has_nan_outside(slope):
    bmi = started(slope)
    assert bmi.get_grid_shape(0, np.empty(2, int)).tolist() == [2, 3]
    assert bmi.get_grid_origin(0, np.empty(2)).tolist() == [6_030_050, 600_050]
    assert bmi.get_grid_y(0, np.empty(2)).tolist() == [6_030_050, 6_030_150]
    heights = [86.2, 86.1, 86.0, 86.5, 86.4, np.nan]
    assert_allclose(value(bmi, "land_surface__elevation"), heights, atol=1e-5)
    assert bmi.get_value_at_indices(DEPTH, np.empty(1), [3]).tolist() == [2]
    assert all(np.isnan(value(bmi, name)[5]) for name in bmi.get_output_var_names())


@pytest.mark.parametrize("snow", [False, True])
def test_weather_that_is_set_equals_the_same_in_a_file(scenario, tmp_path, snow):
    days = pd.date_range("2001-09-01", periods=90)
    rain, et0, warmth = np.random.default_rng(1).uniform(0, [[12], [6], [14]], (3, 90)).round(1)

    def with_weather(name, rain, et0):
        columns = {"rain_mm": rain, "et0_mm": et0, "tmin_c": warmth - 9, "tmax_c": warmth + 1}
        pd.DataFrame({"date": days} | columns).to_csv(tmp_path / name, index=False)
        weather = {"file": tmp_path / name, "latitude": -36}
        time = {"start": "2001-09-01", "end": "2001-11-29"}
        return scenario({"weather": weather, "time": time, "snow.enabled": snow})

    other = with_weather("other.csv", rain[::-1], et0[::-1])
    before, bmi = run(other).daily, started(other)
    for day in range(60):
        bmi.set_value(RAIN, rain[day : day + 1])
        bmi.get_value_ptr(ET0)[0] = et0[day]
        bmi.update()
    bmi.set_value(RAIN, np.nan)
    bmi.update_until(90)
    # The last ET0 holds, and the rain is the scenario's again.
    rain[60:], et0[60:] = rain[::-1][60:].copy(), et0[59]
    wanted = run(with_weather("wanted.csv", rain, et0)).daily
    assert not snow or wanted.snowfall_mm.sum() > 20
    pd.testing.assert_frame_equal(bmi.model.results().daily[wanted.columns], wanted, atol=1e-9)
    pd.testing.assert_frame_equal(run(other).daily, before)


def test_recharge_moves_its_own_cell_by_the_specific_yield(slope):
    bmi = started(slope.changed({"groundwater.conductivity_m_day": 0}))
    for name in (RAIN, ET0):
        bmi.set_value(name, 0)
    bmi.set_value_at_indices(RECHARGE, [0, 4, 5], [1.9, -3.8, 1e9])
    bmi.update_until(10)
    assert_allclose(value(bmi, DEPTH), [1.9, 2, 2, 2, 2.2, np.nan])
    daily = bmi.model.results().daily
    assert_allclose(daily[["coupled_outflow_mm", "outflow_mm"]], 1.9 / 5)


@pytest.mark.parametrize("column", ["zones", "bucket", "richards"])
def test_budgets_close_while_an_aquifer_is_pumped_dry_and_flooded(slope, column):
    changes = {"soil.column": column, "groundwater.thickness_m": 4, "nitrogen.model": "mineral"}
    bmi = started(
        slope.changed(changes | {"nitrogen.groundwater_mg_l": 10, "terrain.boundary": "outlet"})
    )
    taken = []
    for rate in [-50] * 30 + [80] * 30:
        bmi.set_value(RECHARGE, rate)
        bmi.update()
        taken.append(np.nanmean(value(bmi, "phreatic__coupled_recharge")))
        assert np.nanmax(value(bmi, DEPTH)) <= 4 + 1e-9
    daily = bmi.model.results().daily
    assert (taken[0], taken[-1]) == pytest.approx((-50, 80))
    assert taken[29] > -10
    assert_allclose(daily.coupled_outflow_mm, -np.array(taken), atol=1e-9)
    assert daily.balance_error_mm.abs().max() < 1e-8
    assert daily.nitrogen_balance_error_kg_ha.abs().max() < 1e-8
    # 80 mm at 10 mg/L
    assert daily.nitrogen_groundwater_outflow_kg_ha.iloc[-1] == pytest.approx(-8)


def test_budgets_close_with_streams_snow_and_pools():
    bmi = started(open_scenario(Path(__file__).with_name("stored") / "0.1.0/cold_catchment"))
    for rate, day in ((-80, 40), (60, 80)):
        bmi.set_value(RECHARGE, rate)
        bmi.update_until(day)
    daily = bmi.model.results().daily
    assert daily.coupled_outflow_mm[[0, 39, 79]].tolist() == pytest.approx([80, 0, -60], abs=1e-6)
    assert daily.filter(like="balance_error").abs().max().max() < 1e-8
    assert daily.stream_discharge_mm.iloc[-1] > 30


def test_the_fluxes_are_those_of_the_budget(slope):
    bmi = started(slope)
    bmi.update_until(185)
    last = bmi.model.results().daily.iloc[-1]
    for flux in ("transpiration", "evaporation"):
        mean = np.nanmean(value(bmi, f"land_surface_water_{flux}__volume_flux"))
        assert 0 < mean == pytest.approx(last[f"{flux}_mm"])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda bmi: bmi.set_value(RAIN, -1), "-1 is out of range"),
        (lambda bmi: bmi.set_value(RECHARGE, np.inf), "inf is out of range"),
        (lambda bmi: bmi.set_value(RECHARGE, np.ones(5)), "5 values were given. Give 6"),
        (lambda bmi: bmi.set_value("land_surface__elevation", 1), "cannot be set"),
        (lambda bmi: bmi.set_value(DEPTH, -1), "-1 is out of range"),
        (lambda bmi: bmi.get_var_units("land_surface__elevations"), "Did you mean"),
        (lambda bmi: bmi.update_until(1000), "ends at day 426"),
        (lambda bmi: bmi.update_until(-1), "is at day 0"),
    ],
)
def test_bad_input_is_refused_and_changes_nothing(slope, call, message):
    bmi = started(slope)
    with pytest.raises(InputError, match=message):
        call(bmi)
    bmi.update()
    assert bmi.model.results().daily.coupled_outflow_mm.tolist() == [0]


def test_only_an_aquifer_takes_recharge(scenario):
    names = started(scenario({"groundwater.mode": "free"})).get_input_var_names()
    assert names == (RAIN, ET0, "land_surface_water__depth")


def test_a_state_is_set_at_its_node_and_booked(slope):
    bmi = started(slope)
    seen = bmi.get_value_ptr(DEPTH)
    node, before = np.flatnonzero(np.isfinite(seen))[0], seen.copy()
    bmi.set_value_at_indices(DEPTH, np.array([node]), before[[node]] + 0.5)
    assert np.nan_to_num(seen - before) == pytest.approx(0.5 * (np.arange(seen.size) == node))
    bmi.update()
    assert bmi.model.results().daily.imposed_mm.sum() < 0


def test_the_whole_runs_budgets_count_what_was_set(slope):
    bmi = started(slope.changed({"nitrogen.model": "mineral"}))
    for rate, until in ((5.0, 30), (-2.5, 50), (0.0, 425)):
        bmi.set_value(RECHARGE, rate)
        bmi.update_until(until)
    whole = bmi.model.results().summary["whole_budgets"]
    assert whole["water_mm"]["outputs"]["coupled_outflow"] == pytest.approx(-100)
    assert [budget["balance_error"] for budget in whole.values()] == pytest.approx([0, 0], abs=1e-6)
