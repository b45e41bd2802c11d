"""Salt and sodium, against closed forms and the values worked out from Turner and Kodali (2020)."""

import numpy as np
import pytest
from phreatic.hydrology.columns.contract import POND, ROOTS
from phreatic.hydrology.solutes.solute import Solute
from phreatic.hydrology.stages import Program, each_cell
from phreatic.landscape.budgets import BudgetError
from phreatic.landscape.salt import salinity
from phreatic.landscape.salt.process import Salt
from phreatic.runs import LandscapeModel, run
from scipy.optimize import brentq

COLUMNS = ("zones", "bucket", "richards")
GAPON = 0.01475


def at_equilibrium(litres, salt, sodium, capacity, adsorbed_share=0.0):
    """Sodium's shares of the exchanger and of the solution, from amounts in mmol/m²."""
    litres, salt, sodium, capacity = (
        np.array(v, float, ndmin=1) / 1e3 for v in (litres, salt, sodium, capacity)
    )
    solute = Solute(np.tile(salt, (5, 1)), np.tile(litres, (5, 1)), 0 * salt)
    adsorbed = np.clip(adsorbed_share * capacity, sodium - salt, sodium)
    dissolved, exchanger = sodium - adsorbed, salinity.Exchanger(capacity, GAPON)
    stage = each_cell(salinity.exchange_sodium, exchanger, solute, dissolved, adsorbed)
    Program([stage], salt.size, np.zeros(0)).run(0, 1)
    assert dissolved + adsorbed == pytest.approx(sodium, rel=1e-15)
    return adsorbed / capacity, dissolved / salt


@pytest.mark.parametrize(
    ("mmol_l", "dissolved", "sar", "exchanged"),
    [(20, 0.5, 4.47214, 0.0618820), (100, 0.9, 40.2492, 0.372520), (80, 0.5, 8.94427, 0.116552)],
)
def test_gapons_equation(mmol_l, dissolved, sar, exchanged):
    assert salinity.sodium_share(mmol_l / 10, sar) == pytest.approx(dissolved, rel=2e-6)
    salt = 200.0 * mmol_l
    shares = at_equilibrium(200, salt, salt * dissolved + 2e5 * exchanged, 2e5)
    assert np.ravel(shares) == pytest.approx([exchanged, dissolved], rel=1e-5)


def test_the_papers_soil_shares_out_its_sodium():
    shares = at_equilibrium(193.5, 3870, 6013.35, 203917.5)
    assert np.ravel(shares) == pytest.approx([0.0249489, 0.239236], rel=3e-6)


def test_exchange_is_solved_from_any_start_in_any_soil():
    random = np.random.default_rng(1)
    litres, salt, capacity = 10 ** random.uniform([[-2], [-2], [2]], [[3], [6], [6]], (3, 300))
    sodium = random.random(300) * (salt + capacity)
    exchanged, _ = at_equilibrium(litres, salt, sodium, capacity, random.random(300))

    def exact(litres, salt, sodium, capacity):
        def share(sar):
            return GAPON * sar / (1 + GAPON * sar)

        def excess(log_sar):
            sar = np.exp(log_sar)
            dissolved = 2 / (1 + np.sqrt(1 + 8 * salt / litres / sar**2))
            return salt * dissolved + capacity * share(sar) - sodium

        return share(np.exp(brentq(excess, -40, 40)))

    assert exchanged == pytest.approx([*map(exact, litres, salt, sodium, capacity)], abs=1e-7)


@pytest.mark.parametrize("column", COLUMNS)
def test_steady_irrigation_reaches_the_leaching_fractions_concentration(
    scenario, weather_file, column
):
    """20 mmol/L at a leaching fraction of 0.25 gives 80, and an ESP of 11.66."""
    water = {"salt_ds_m": 2.0, "sar": 4.47214, "efficiency": 1.0, "leaching_fraction": 0.25}
    changes = weather_file(np.zeros(20 * 365), 3.0) | {
        "soil.column": column,
        "groundwater.mode": "free",
        "salt": {"enabled": True, "osmotic_stress": False, "cec_mmol_kg": 30},
        "crops.pasture": {"peak_kcb": 1.0, "root_depth_m": 1.0},
        "farmers.0.pasture_share": 1.0,
        "farmers.0.irrigation": {"rule": "schedule", "amount_mm": 3, "interval_days": 1} | water,
    }
    year = run(scenario(changes)).daily[-365:].mean(numeric_only=True)
    assert year.drainage_mm / year.irrigation_mm == pytest.approx(0.25, rel=1e-3)
    assert year.salt_groundwater_outflow_mmol_m2 / year.drainage_mm == pytest.approx(80, rel=2e-3)
    assert year.sodium_leaching_mmol_m2 / year.salt_leaching_mmol_m2 == pytest.approx(0.5, rel=1e-3)
    # The soil is read at dusk, when it is one day's use drier than the water that left it.
    assert year.salt_root_zone_mmol_m2 / year.root_zone_water_mm == pytest.approx(80, rel=0.015)
    assert year.soil_esp == pytest.approx(11.6552, rel=0.01)


@pytest.mark.parametrize(
    ("salt", "expected"),
    [
        ({"initial_ece_ds_m": 1.6}, 1.0),
        ({"initial_ece_ds_m": 5.7}, 1 - 0.12 * 4),
        ({"initial_ece_ds_m": 5.7, "osmotic_stress": False, "initial_esp": 30}, 1.0),
        ({"initial_ece_ds_m": 5.7, "initial_esp": 65}, (1 - 0.12 * 4) * 0.75),
        ({"initial_ece_ds_m": 11}, 0.0),
    ],
)
def test_yield_follows_maas_and_hoffman_and_the_papers_sodium(
    idealised, weather_file, salt, expected
):
    """With almost no demand, the soil stays as it starts."""
    changes = weather_file(np.zeros(365), 0.001) | {
        "soil": {"column": "bucket", "conductivity_m_day": 0},
        "groundwater.mode": "free",
        "salt": {"enabled": True} | salt,
    }
    harvest = run(idealised(changes)).harvests.iloc[0]
    assert (harvest.crop, harvest.relative_yield) == ("maize", pytest.approx(expected, abs=1e-3))


@pytest.mark.parametrize("column", COLUMNS)
def test_a_pond_that_evaporates_and_a_soil_that_dries_out_keep_their_salt(
    scenario, weather_file, column
):
    rain, et0 = np.zeros(900), np.full(900, 12.0)
    rain[:4], et0[:4], rain[-1] = 100, 0, 50
    changes = weather_file(rain, et0) | {
        "terrain.boundary": "closed",
        "soil.column": column,
        "groundwater": {"initial_depth_m": 0.1, "thickness_m": 1.0},
        "salt": {"enabled": True, "rain_ds_m": 3, "rain_sar": 10},
        "farmers.0.sowing.sequence": [[]],
    }
    if column == "bucket":
        changes["soil"] = {"column": column, "hygroscopic_saturation": 0}
    model = LandscapeModel(scenario(changes))
    salt = model._landscape.find(Salt)

    def stored():
        return np.array(
            [
                salt.charge.solute.mass.sum(),
                salt.sodium.solute.mass.sum() + salt.salinity.adsorbed[0],
            ]
        )

    first = stored()
    model.advance(np.datetime64(model.date) + 899)
    assert model.map("ponded_depth") == 0
    assert salt.charge.solute.mass[POND] > 1, "a crust"
    in_soil = salt.charge.solute.mass[ROOTS, 0]
    model.step()
    assert salt.charge.solute.mass[ROOTS, 0] > in_soil + 1
    gained = 0.45 * 30 * np.array([1, salinity.sodium_share(3, 10)])
    assert stored() - first == pytest.approx(gained, rel=1e-10)
    daily = model.results().daily
    assert daily.ponded_mm.max() > 300
    assert np.isfinite(daily.filter(regex="^(soil|salt|sodium)_").to_numpy()).all()


@pytest.mark.parametrize("name", ["salt", "sodium"])
def test_lost_salt_stops_the_run(scenario, name):
    model = LandscapeModel(scenario({"salt.enabled": True}))
    model.advance("2001-06-30")
    model._landscape.state()[f"{name}.mass"][ROOTS] *= 1 - 1e-5
    with pytest.raises(BudgetError, match=f"{name} budget of 2001-07-01"):
        model.advance("2002-05-01")


def test_salt_rides_on_the_flows_that_nitrate_does(idealised, weather_file):
    """With held edges, which both solutes must hear of, and with neither changing the other."""
    storms = np.random.default_rng(1).exponential(30, 200).round(1) * (np.arange(200) % 6 == 0)
    changes = weather_file(storms, 2.0) | {
        "terrain": {"shape": "dunes", "rows": 5, "columns": 6, "boundary": "open"},
        "groundwater": {"conductivity_m_day": 20, "ditch_depth_m": 1.5, "initial_depth_m": 0.3},
        "nitrogen": {"model": "mineral", "rain_mg_l": 1, "groundwater_mg_l": 50},
        "nitrogen.initial_kg_ha": 0,
        "nitrogen.deposition_kg_ha_year": 0,
        "farmers": [{"sowing": {"sequence": [[]]}, "drainage": "open"}],
    }
    salt = {"enabled": True, "rain_ds_m": 0.1, "groundwater_ds_m": 5, "initial_ece_ds_m": 0}
    alone, both = (run(idealised(changes | more)).daily for more in ({}, {"salt": salt}))
    assert both[alone.columns].equals(alone)
    for way in ("surface_outflow", "groundwater_outflow", "drain_outflow", "capillary_return"):
        nitrate = 100 * both[f"nitrogen_{way}_kg_ha"].to_numpy()
        assert np.abs(nitrate).sum() > 0
        assert both[f"salt_{way}_mmol_m2"].to_numpy() == pytest.approx(nitrate, abs=1e-6)


def test_in_the_salinity_scenario_salt_gathers_where_the_table_is_shallow():
    results = run("salinity")
    assert not results.summary["warnings"]
    undrained = results.maps.isel(time=slice(-60, None)).where(results.maps.farm != 1)
    depth, ece = (undrained[name].mean("time") for name in ("water_table_depth", "soil_salinity"))
    assert ece.where(depth < 2).mean() > 4 > ece.where(depth > 3).mean()
    assert ece.where(depth < 2).mean() > 2 * ece.where(depth > 3).mean()
    assert "tall_wheatgrass" in set(results.harvests.query("farmer == 'Covered'").crop)
    assert (results.exchange.groundwater_salt_mol > 0).any()
