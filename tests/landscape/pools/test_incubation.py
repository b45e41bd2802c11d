"""Soil in a jar, in each kind of column, against closed forms. Masses are kg/m² unless named."""

import numpy as np
import pytest
from phreatic.landscape.nitrogen.pools.stores import EXUDATES, HUMUS, MANURE, MICROBES, RESIDUE
from phreatic.runs.results.memory import MemoryStore
from scipy.optimize import brentq

WARMTH, SOIL_KG, CAPACITY = 0.571097, 130.0, 130 * (21.1 + 37.5 * 0.2) / 1000
PACE = WARMTH / (1 + (33 / 600) ** 3) * (1 - 0.6 / (1 + (0.12 / 0.05) ** 4))
CLAYEY = 1 - np.exp(-5.5 * 0.2)
# Each pool's loss in a day, and the share of that which microbes keep.
FRESH = {
    RESIDUE: (0.05, np.sqrt(0.092 + 0.104 * CLAYEY)),
    EXUDATES: (0.10, np.sqrt(0.084 * CLAYEY)),
    MANURE: (0.05, np.sqrt(0.15 + 0.25 * CLAYEY)),
}


def pools_of(model):
    return model._landscape.nitrogen.pools


def add(model, pool, carbon, ratio):
    """Before the first day. The books are told, or they would stop the run."""
    pools_of(model).carbon[0, 0, pool] += carbon
    pools_of(model).nitrogen[0, 0, pool] += carbon / ratio
    model._simulation.record(MemoryStore(model._site))


def to_the_end(model):
    model.advance(model._site.end)
    return model.results().daily


@pytest.mark.parametrize("pool", FRESH)
def test_fresh_matter_decays_geometrically_and_microbes_keep_their_share(jar, column, pool):
    model, (rate, kept) = jar(column=column), FRESH[pool]
    add(model, pool, 0.1, 10)
    daily = to_the_end(model)
    left = 0.1 * (1 - rate * PACE) ** 30
    assert pools_of(model).carbon[0, 0, pool] == pytest.approx(left, rel=1e-4)
    assert pools_of(model).carbon[0, 0, MICROBES] == pytest.approx(kept * (0.1 - left), rel=1e-4)
    respired = 1e-4 * daily.carbon_respiration_kg_ha.sum()
    assert respired == pytest.approx((1 - kept) * (0.1 - left), rel=1e-4)


@pytest.mark.parametrize("ratio", [10, 20, 40, 100])
def test_rich_residue_releases_nitrogen_and_poor_residue_ties_it_up(jar, column, ratio):
    model = jar({"nitrogen.initial_ammonium_mg_kg": 8}, column, days=1)
    add(model, RESIDUE, 0.1, ratio)
    day = to_the_end(model).iloc[0]
    new_ratio = 8.5 + 5.5 * (1 - 1 / (1 + (ratio / 110) ** 3)) * 0.75
    expected = 1000 * 0.05 * PACE * (1 / ratio - FRESH[RESIDUE][1] / new_ratio)
    net = day.nitrogen_mineralisation_kg_ha - day.nitrogen_immobilisation_kg_ha
    assert net == pytest.approx(expected, rel=1e-4) and (net > 0) == (ratio <= 20)


def test_straw_decays_only_as_far_as_the_mineral_nitrogen_goes(jar, column):
    model = jar({"nitrogen.initial_ammonium_mg_kg": 1}, column)
    add(model, RESIDUE, 1.0, 110)
    daily = to_the_end(model)
    assert daily.nitrogen_immobilisation_kg_ha.sum() == pytest.approx(1.3)
    lacking = FRESH[RESIDUE][1] / (8.5 + 5.5 * 0.5) - 1 / 110
    assert 1 - pools_of(model).carbon[0, 0, RESIDUE] == pytest.approx(1.3e-4 / lacking, rel=1e-3)


@pytest.mark.parametrize("saturation", [0.22, 0.5, 0.9])
def test_humus_and_microbes_feed_each_other(jar, column, saturation):
    carbon = saturation * CAPACITY / 0.97
    model = jar({"nitrogen.organic_carbon_percent": 100 * carbon / SOIL_KG}, column, days=1)
    day = to_the_end(model).iloc[0]
    kept = FRESH[RESIDUE][1] * np.sqrt(1 - saturation**6)
    rate = 0.00015 * PACE * (1 - 1 / (1 + (saturation / 0.22) ** 3)) / (1 - kept**2)
    decayed = rate * 0.97 * carbon + rate * (0.97 / 0.03) / kept * 0.03 * carbon
    assert 1e-4 * day.carbon_respiration_kg_ha == pytest.approx((1 - kept) * decayed, rel=1e-4)


@pytest.mark.parametrize("t_ha", [0.02, 0.2, 2.0])
def test_a_steady_supply_brings_humus_to_rest_below_saturation(jar, t_ha):
    """This much manure every 10 days. The steady state is the root of one equation."""
    daily = 0.42 * 0.1 * t_ha / 10
    kept = FRESH[MANURE][1]

    def gain(saturation):
        decay = 0.00015 * PACE * saturation**3 / (saturation**3 + 0.22**3)
        return kept**2 * (1 - saturation**6) * daily - decay * saturation * CAPACITY

    steady = brentq(gain, 1e-3, 1) * CAPACITY
    days = [f"{month:02}-{day:02}" for month in range(1, 13) for day in (1, 11, 21)]
    events = [{"date": day, "amount_t_ha": t_ha * 36.525 / 36} for day in days]
    changes = {"farmers.0.manure": {"rule": "dated", "events": events}, "output.maps": "none"}
    model = jar(changes | {"time.spin_up": True}, days=3 * 365 + 1)
    humus = pools_of(model).carbon[0, 0, HUMUS]
    assert humus == pytest.approx(steady, rel=0.02) and humus < CAPACITY


def test_ammonium_nitrifies_geometrically(jar, column):
    """Until there is several times as much nitrate."""
    daily = to_the_end(jar({"nitrogen.initial_ammonium_mg_kg": 100}, column, days=8))
    rate = 0.2 * WARMTH * (1 - 1 / (1 + 1.2**3))
    left = 130 * (1 - 1.0025 * rate) ** np.arange(1, 9)
    np.testing.assert_allclose(daily.soil_ammonium_kg_ha, left, rtol=1e-4)
    assert daily.nitrogen_n2o_kg_ha.sum() == pytest.approx((130 - left[-1]) / 401, rel=1e-4)


def test_denitrification_follows_the_days_respiration(jar, column):
    changes = {"nitrogen.grid_m": [0.1, 1]}
    changes["nitrogen.layers"] = [{"bottom_m": 1, "nitrate_mg_kg": 60}]
    model = jar(changes, column, days=1)
    add(model, RESIDUE, 0.1, 10)
    day = to_the_end(model).iloc[0]
    oxygen, fuel = 1 / (1 + (0.88 / 0.92) ** -60), day.carbon_respiration_kg_ha / 65
    expected = 3.2e-5 * 1.3e6 * np.sqrt(oxygen) * fuel * 0.5
    assert day.nitrogen_denitrification_kg_ha == pytest.approx(expected, rel=1e-3)
    assert model.map("denitrification").item() == pytest.approx(expected, rel=1e-3)


def test_soil_below_the_table_has_no_air(jar, column):
    changes = {"groundwater": {"mode": "fixed", "initial_depth_m": 0.0}}
    model = jar(changes | {"nitrogen.initial_ammonium_mg_kg": 10}, column, days=1)
    add(model, RESIDUE, 0.1, 10)
    day = to_the_end(model).iloc[0]
    expected = 1000 * 0.05 * WARMTH * 0.4 * (1 - FRESH[RESIDUE][1])
    assert day.carbon_respiration_kg_ha == pytest.approx(expected, rel=1e-4)
    assert day.nitrogen_nitrification_kg_ha == 0


@pytest.mark.parametrize(("rain_mm", "seepage_mm", "mg_l"), [(0, 5, 40), (5, 0, 0)])
def test_runoff_carries_the_nitrate_of_water_that_seeps_out_and_no_other(
    jar, column, rain_mm, seepage_mm, mg_l
):
    """Once that water has flushed the root zone, which starts with none."""
    changes = {"groundwater": {"initial_depth_m": 0, "seepage_mm_day": -seepage_mm}}
    changes |= {"surface.routing": "direct", "nitrogen.groundwater_mg_l": 40}
    day = to_the_end(jar(changes, column, days=1000, rain_mm=rain_mm)).iloc[-1]
    assert day.surface_outflow_mm == pytest.approx(5, rel=1e-3)
    assert day.nitrogen_surface_outflow_kg_ha == pytest.approx(0.05 * mg_l, abs=1e-3)
