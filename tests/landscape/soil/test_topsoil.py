"""Tillage, compaction, residue and cover crops."""

import numpy as np
import pytest
from phreatic.landscape.columns import pores
from phreatic.runs import LandscapeModel, run, study
from scipy.integrate import solve_ivp

COLUMNS = ("zones", "bucket", "richards")
MAIZE = {"farmers.0.sowing.sequence": [["maize"]]}
TILLED = {"rule": "dated", "dates": ["2001-05-10"]}


def test_the_pore_model_gives_the_values_worked_out_from_the_paper():
    def conductivity(porosity, radius, b):
        """Eq. 11, in m/day."""
        shape = (1 - b) ** 2 / ((3 - b) * (2 - b))
        return 86400 * 9810 / 8 / 8.9e-4 * porosity**2 * radius**2 * shape

    loosened = pores.loosened_pores.py_func
    assert conductivity(0.43, 32.90e-6, 0.81) == pytest.approx(0.33, abs=1e-4)
    porosity, ratio, b = loosened(1.0, 0.81, 0.81, 1.0)
    assert (0.43 * porosity, 0.33 * ratio, b) == pytest.approx((0.478, 0.509, 0.9), abs=5e-4)
    assert 0.33 * ratio == pytest.approx(conductivity(0.43 / 0.9, 65.80e-6, 0.9), rel=1e-3)
    assert loosened(0.5, 0.81, 0.81, 0.0) == pytest.approx((0.5, 0.25, 0.81))
    assert loosened(1.0, 0.72, 0.81, 0.0)[1] == pytest.approx(
        conductivity(0.43, 32.9e-6, 0.72) / 0.33, 1e-3
    )


@pytest.fixture
def still(scenario, weather_file):
    """Bare soil with no weather."""
    keys = weather_file(np.zeros(200), 0.0) | {"farmers.0.sowing.sequence": [[]]}
    return lambda changes: scenario(keys | changes)


def test_a_tilled_bucket_takes_the_papers_numbers_and_settles_at_its_rate(still):
    changes = {"soil": {"column": "bucket", "drainage_exponent": 2.38 / 0.19}}
    changes |= {"structure": {"depth_m": 1, "settling_per_day": 0.001, "settles_when_wet": False}}
    model = LandscapeModel(still(changes | {"farmers.0.tillage": TILLED}))
    model.advance("2001-05-11")
    soil = model._landscape.column.soil
    numbers = (soil.porosity * soil.thickness, soil.conductivity, soil.exponent)
    assert np.ravel(numbers) == pytest.approx([0.478, 0.509, 22], abs=5e-4)
    model.advance("2001-10-08")
    assert model.results().daily.topsoil_loosened.iloc[-1] == pytest.approx(np.exp(-0.150))


def test_when_porosity_changes_water_is_kept_and_what_does_not_fit_spills(still):
    changes = {
        "soil": {"column": "bucket", "conductivity_m_day": 0, "initial_saturation": 0.8},
        "groundwater.mode": "free",
        "structure": {"depth_m": 1, "settling_per_day": 0.2},
        "farmers.0.tillage": TILLED,
    }
    saturation = run(still(changes)).daily.root_saturation
    assert saturation[[9, 10, 199]].tolist() == pytest.approx([0.8, 0.72, 0.8])

    model = LandscapeModel(still(changes | {"terrain.boundary": "closed"}))
    model.advance("2001-05-11")
    landscape = model._landscape
    landscape.column.state.deficit[:] = -0.41 * 0.43 / 0.9
    model._simulation.record(model._simulation.recorder.store)
    model.advance("2002-01-01")
    assert landscape.water.pond[0] == pytest.approx(0.43 / 0.9 - 0.43)


@pytest.mark.parametrize("mode", ["aquifer", "free"])
@pytest.mark.parametrize("column", COLUMNS)
def test_tillage_takes_no_water_or_salt_from_any_column(still, column, mode):
    changes = {"soil.column": column, "groundwater.mode": mode, "terrain.boundary": "closed"}
    changes |= {"salt.enabled": True, "structure.settling_per_day": 0.2}
    if mode == "aquifer":
        changes["groundwater.initial_depth_m"] = 0.05
    daily = run(still(changes | {"farmers.0.tillage": TILLED})).daily
    assert daily.topsoil_relative_porosity.max() == pytest.approx(1 / 0.9)
    assert np.abs(daily.storage_change_mm + daily.get("drainage_mm", 0)).max() < 1e-9
    left = daily.salt_groundwater_outflow_mmol_m2
    assert np.abs(left).max() < 1e-7 if mode == "aquifer" else left.min() > -1e-7


@pytest.mark.parametrize("column", COLUMNS)
def test_compaction_sheds_rain_and_leaves_roots_less_while_organic_matter_opens_soil(
    scenario, column
):
    base = {"soil.column": column, "groundwater.mode": "free", "structure.depth_m": 1.0}
    models = [
        LandscapeModel(scenario(base | more))
        for more in ({}, {"structure.compaction": 0.3}, {"structure.organic_matter_kg_m3": 50})
    ]
    usual, compacted, _ = (model._landscape.water.capacity[0] for model in models)
    # A Richards soil that conducts less reaches field capacity at a lower suction.
    assert (
        compacted / usual < 0.8 if column == "richards" else compacted == pytest.approx(0.7 * usual)
    )
    for model in models:
        model.advance("2003-01-01")
    usual, compacted, enriched = (model.results().daily.runoff_mm.sum() for model in models)
    assert compacted > 1.2 * usual > 1.3 * enriched


def test_residue_falls_decays_and_gives_back_its_nitrogen(scenario):
    changes = MAIZE | {"time.end": "2002-09-17", "nitrogen.model": "mineral"}
    results = run(scenario(changes | {"farmers.0.residue": "keep"}))
    daily = results.daily.set_index("date")
    after = daily["2002-04-10":]
    days = np.arange(len(after))
    exact = solve_ivp(
        lambda _, y: [-y[0] / 30, y[0] / 30 - y[1] / 90],
        days[[0, -1]],
        [0.5, 0],
        t_eval=days,
        rtol=1e-9,
        atol=1e-12,
    ).y
    assert (
        pytest.approx(exact, abs=1e-7)
        == after[["standing_residue_cover", "litter_cover"]].to_numpy().T
    )
    left = 0.5 * daily.nitrogen_uptake_kg_ha.sum()
    released = after.nitrogen_from_residue_kg_ha.cumsum().to_numpy()
    assert released == pytest.approx(-left * np.expm1(-days / 90))
    assert results.accounts.residue_cost.tolist() == pytest.approx([20, 0])


def test_tillage_buries_its_share_of_residue_but_none_of_its_nitrogen(scenario):
    changes = MAIZE | {"nitrogen.model": "mineral", "farmers.0.residue": "keep"}
    tillage = {"farmers.0.tillage": {"rule": "after_harvest", "intensity": 0.75}}
    kept, tilled = (run(scenario(changes | more)) for more in ({}, tillage))
    assert tilled.daily.litter_cover[360] == pytest.approx(0.25 * kept.daily.litter_cover[360])
    assert tilled.daily.residue_nitrogen_kg_ha[360] == kept.daily.residue_nitrogen_kg_ha[360] > 0
    assert tilled.accounts.tillage_cost.tolist() == pytest.approx([45] * 3)


@pytest.mark.parametrize("column", COLUMNS)
@pytest.mark.parametrize(("litter", "runoff"), [(0.0, 20.96), (1.0, 9.29)])
def test_litter_stops_evaporation_and_lowers_the_curve_number(
    scenario, weather_file, column, litter, runoff
):
    changes = weather_file([50, 0, 0], 3.0) | {"soil.column": column, "residue.decay_days": 1e4}
    model = LandscapeModel(scenario(changes | {"farmers.0.residue": "keep"}))
    model._landscape.state()["residue.litter"][:] = litter
    model.advance("2001-05-03")
    daily = model.results().daily
    assert daily.runoff_mm[0] == pytest.approx(runoff, abs=0.01)
    assert daily.evaporation_mm[2] < 0.01 if litter else daily.evaporation_mm[2] > 1


@pytest.mark.parametrize("crops", ["calendar", "canopy"])
def test_a_cover_crop_gives_way_feeds_the_soil_and_is_never_counted_as_grain(idealised, crops):
    changes = MAIZE | {"crops.model": crops, "nitrogen.model": "mineral"}
    changes |= {"crops.cover.price_per_t": 100, "farmers.0.cover_crop": "when_bare"}
    results = run(idealised(changes))
    assert results.harvests.crop.tolist() == ["maize"] * 3
    assert results.accounts.revenue.to_numpy() == pytest.approx(
        120 * results.harvests.yield_t_ha.to_numpy()
    )
    assert results.accounts.seed_cost.tolist() == pytest.approx([550] * 3)
    sown = results.decisions.date.astype(str).str[5:] + " " + results.decisions.crop
    assert sown.tolist() == ["05-01 cover", "09-18 maize"] * 3
    daily = results.daily.set_index("date")
    taken = daily.nitrogen_uptake_kg_ha[:"2001-09-17"].sum()
    assert daily.residue_nitrogen_returned_kg_ha["2001-09-18"] == pytest.approx(taken)
    assert taken > 5


def test_a_farmer_sows_no_cover_in_a_gap_that_the_rotation_makes_too_short(scenario):
    decisions = run(scenario({"farmers.0.cover_crop": "when_bare"})).decisions
    assert decisions.query("crop == 'cover'").season.tolist() == [2001, 2002]


def test_turner_and_kodalis_management_tests_by_sign():
    runs = study("turner-management", changes={"replicates": 8}).runs
    by_case = {name: own.set_index("replicate") for name, own in runs.groupby("variant")}

    def ratio(name, metric):
        return (by_case[name][metric] / by_case["base"][metric]).to_numpy()

    for metric in ("transpiration_mm_year", "yield_t_ha.maize"):
        assert (
            ratio("half the fertiliser", metric).max()
            < 1
            < ratio("half as much again", metric).min()
        )
    evaporation = "evaporation_mm_year"
    assert ratio("half as much again", evaporation).mean() < 1
    assert ratio("compacted", "root_zone_water_mm") == pytest.approx(0.5, abs=0.1)
    assert ratio("residue kept", "root_zone_water_mm").mean() > 1
    assert (
        ratio("cover crop", evaporation).mean()
        < 1
        < ratio("cover crop", "transpiration_mm_year").mean()
    )


@pytest.mark.parametrize("seed", range(4))
def test_fertiliser_lowers_the_growing_seasons_evaporation(seed):
    def evaporation(kg_ha):
        changes = {"seed": seed, "time.end": "2002-09-27"}
        daily = run("turner", changes=changes | {"farmers.0.fertiliser.amount_kg_ha": kg_ha}).daily
        return daily.set_index("date").evaporation_mm["2002-04-30":].sum()

    assert evaporation(55) > evaporation(110) > evaporation(165)


def test_turner_and_kodalis_screening_by_sign():
    indices = study("turner-screening", changes={"sensitivity.samples": 100}).tables["indices"]
    r = indices.assign(key=indices.key.str.split(".").str[-1]).set_index(["key", "metric"]).r
    for key in ("trigger", "target"):
        assert min(r[key, "irrigation_mm_year"], r[key, "root_saturation"]) > 0.2
    assert r["target", "profit_per_ha_year"] < -0.2
    assert r[:, "last_ece_ds_m"].abs().idxmax() == "salt_ds_m"
    assert r["salt_ds_m", "last_ece_ds_m"] > 0.5
    assert r["min_interval_days"].abs().max() < 0.3
