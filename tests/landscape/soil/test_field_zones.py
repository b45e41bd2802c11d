"""Bypass flow, slow recharge, microrelief and the season's demand, against closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from phreatic.runs import LandscapeModel, run

PLOT = {
    "soil.large_pores": 0.1,
    "surface": {"runoff": "fraction", "runoff_fraction": 0},
    "wells": [{"name": "W", "row": 0, "column": 0}],
    "farmers": [{"pasture_share": 1}],
}
ALL_ON = {"soil.bypass_share": 0.4, "soil.percolation_days_m": 5, "soil.microrelief_m": 0.6}
ALL_ON |= {"soil.deep_uptake_share": 0.2}


def test_recharge_arrives_after_its_mean_delay(idealised, weather_file):
    storm = weather_file([1] + [0] * 299, 0)
    changes = {"groundwater.initial_depth_m": 5, "soil.percolation_days_m": 4}
    rise = -np.diff(run(idealised(PLOT | storm | changes)).wells["W"], prepend=5)
    assert rise.sum() == pytest.approx(0.001 / 0.1, rel=1e-5)
    assert np.average(np.arange(300), weights=rise) == pytest.approx(4 * 5, rel=0.005)


def test_bypass_flow_reaches_the_table_through_dry_soil(idealised, weather_file):
    # The top 0.3 m lacks all its water, which is a quarter of what lies above the fringe.
    dry = {"groundwater.initial_depth_m": 2, "soil.initial_saturation": 0.12 / 0.34}
    dry |= {"soil.small_pores": 0.12, "soil.medium_pores": 0.12} | weather_file([10, 0], 0)
    assert run(idealised(PLOT | dry)).wells["W"][0] == pytest.approx(2)
    depth = run(idealised(PLOT | dry | {"soil.bypass_share": 0.4})).wells["W"][0]
    assert depth == pytest.approx(2 - 0.01 * 0.4 * 0.75 / 0.1)


def test_uneven_ground_stores_what_its_columns_would(idealised, weather_file):
    changes = {"groundwater.initial_depth_m": 0.6, "soil.microrelief_m": 0.4}
    depths = run(idealised(PLOT | changes | weather_file([10] * 20, 0))).wells["W"].to_numpy()
    # A thousand columns, whose ground lies from 0 to 0.4 m below the well's.
    open_water = np.maximum(np.linspace(0, 0.4, 1001) - depths[:, None], 0).mean(axis=1)
    stored = 0.1 * (0.6 - depths) + 0.9 * open_water
    assert depths.min() > 0
    assert_allclose(stored, 0.01 * np.arange(1, 21), rtol=2e-3)


def test_deep_roots_draw_the_table_down_once_the_soil_is_dry(idealised, weather_file):
    changes = {"groundwater.initial_depth_m": 6, "crops.pasture.root_depth_m": 0.5}
    changes |= weather_file([0] * 300, 4)
    assert run(idealised(PLOT | changes)).wells["W"].iloc[-1] == pytest.approx(6)
    depths = run(idealised(PLOT | changes | {"soil.deep_uptake_share": 0.1})).wells["W"]
    assert np.diff(depths)[-1] == pytest.approx(0.1 * 0.85 * 0.004 / 0.1, rel=1e-3)


@pytest.mark.parametrize(("calendar", "autumn"), [("north", "2001-09-21"), ("south", "2002-03-22")])
def test_demand_peaks_in_autumn_and_keeps_its_yearly_total(
    idealised, weather_file, calendar, autumn
):
    changes = {"groundwater.mode": "fixed", "groundwater.initial_depth_m": 0.5}
    changes |= {"crops.calendar": calendar, "crops.demand_scale": 0.8}
    changes |= {"crops.autumn_demand_share": 0.25} | weather_file([0] * 365, 2)
    daily = run(idealised(PLOT | changes)).daily.set_index("date")
    used = daily.evaporation_mm + daily.transpiration_mm
    assert used[autumn] == pytest.approx(2 * 0.8 * 1.25, rel=1e-3)
    assert used.mean() == pytest.approx(2 * 0.8, rel=1e-3)
    assert_allclose(daily.et0_mm, 2)


@pytest.mark.parametrize("boundary", ["outlet", "open"])
def test_water_and_solutes_are_conserved_and_a_set_table_stays(scenario, boundary):
    land = {"shape": "dunes", "rows": 5, "columns": 5, "boundary": boundary}
    changes = {"terrain": land, "groundwater.initial_depth_m": 0.4, "nitrogen.model": "mineral"}
    model = LandscapeModel(scenario(ALL_ON | changes | {"salt.enabled": True}))
    model.advance(np.datetime64("2002-04-01"))
    model.set_map("ponded_depth", 0)
    model.set_map("water_table_depth", 0.3)
    state = model._landscape.state()
    assert_allclose(state["soil.low_spots"], 0.81 * 0.3**2 / 1.2)
    model.advance(np.datetime64("2004-04-30"))
    assert model.results().daily.balance_error_mm.abs().max() < 1e-8
    assert min(state["soil.percolating"].min(), model._landscape.nitrogen.solute.mass.min()) >= 0


def test_a_run_goes_on_from_one_without_these_stores(scenario, tmp_path):
    run(scenario({"time.end": "2002-04-30"}), tmp_path, report=False)
    later = scenario(ALL_ON | {"time.start": "2002-05-01", "time.start_from": tmp_path})
    assert run(later).daily.balance_error_mm.abs().max() < 1e-8


def test_a_deficit_that_rounds_below_zero_sends_no_more_water_down(scenario):
    """Over a table within the fringe, the soil has no capacity to divide it by."""
    changes = {"soil.bypass_share": 0.2, "groundwater.initial_depth_m": 0.3}
    model = LandscapeModel(scenario(PLOT | changes))
    for day in range(2, 30):
        model._simulation.landscape.column.state.upper_deficit[:] = -1e-20
        model._simulation.landscape.column.state.root_deficit[:] *= 0
        model.set_map("ponded_depth", 0.001)
        model.advance(f"2001-05-{day:02}")
        assert 0 <= model.map("water_table_depth").item() < 1
