"""A planner learns from harvests alone, and acts on what it expects."""

import numpy as np
import pandas as pd
import pytest
from phreatic.agents.planner.forecast import expected_anomaly, rain_by_season
from phreatic.runs import LandscapeModel, run

FLAT = {"terrain": {"rows": 10, "columns": 10, "cell_size_m": 300}, "time.end": "2007-04-30"}
DEEP = {"groundwater.initial_depth_m": 8, "groundwater.thickness_m": 100}
RICH = {"capital_per_ha": 5000}


def planner(**keys):
    return {"farmers.0.sowing": {"rule": "planner"} | keys}


def shares(results, season):
    rows = results.decisions.query(f"season == {season} and farmer == farmer.iloc[0]")
    return rows.groupby("crop").area_ha.sum() / results.summary["farmers"][0]["area_ha"]


@pytest.mark.parametrize("crop", ["maize", "soybean"])
def test_it_follows_last_years_prices(scenario, crop):
    keys = planner(choices=[["maize"], ["soybean"]]) | {
        f"crops.{crop}.price_per_t": {2002: 10, 2003: 900}
    }
    results = run(scenario(FLAT | keys))
    assert shares(results, 2003).get(crop, 0) < 0.15
    assert shares(results, 2004)[crop] > 0.85


def test_it_learns_what_fails_at_the_depth_it_read(scenario, table_at):
    """It is never told that a shallow table drowns crops, so at first it sows them."""
    table = table_at(("2001-01-01", 0.35), ("2006-04-25", 2.0))
    results = run(scenario(FLAT | table | planner(choices=[["maize"]]) | {"crops.firm_depth_m": 0}))
    sown = [shares(results, season).get("maize", 0) for season in range(2001, 2007)]
    assert sown[0] > 0.9
    assert sown[4] < 0.15
    assert sown[5] > 0.9


def test_it_learns_from_a_neighbours_harvest(scenario, table_at):
    def maize_sown(neighbour):
        keys = FLAT | table_at(("2001-01-01", 0.35)) | {"crops.firm_depth_m": 0}
        own = {"name": "A", "sowing": {"rule": "planner", "choices": [["maize"]], "trial_share": 0}}
        keys["farmers"] = [own, {"name": "B", "sowing": {"sequence": [[neighbour]]}}]
        keys["seasons"] = [
            {"year": year, "crops": {"A": ["fallow"]}} for year in (2001, 2002, 2003)
        ]
        return shares(run(scenario(keys)), 2004).get("maize", 0)

    assert (maize_sown("maize"), maize_sown("fallow")) == (0, 1)


def test_one_averse_to_risk_gives_up_the_crop_with_more_at_stake(scenario):
    def maize(aversion):
        keys = planner(choices=[["maize"], ["soybean"]], risk_aversion=aversion, trial_share=0)
        keys |= {"crops.maize.price_per_t": 400, "crops.maize.seed_cost_per_ha": 2200}
        return shares(run(scenario(FLAT | keys | {"time.end": "2002-04-30"})), 2001).get("maize", 0)

    assert (maize(0), maize(10)) == (1, 0)


def test_it_sows_no_more_than_it_can_pay_for(scenario):
    economy = {"capital_per_ha": 100, "credit_per_owned_ha": 0, "interest_rate": 0}
    economy |= {"living_cost_per_year": 0, "overhead_per_year": 0}
    results = run(scenario(FLAT | planner() | {"economy": economy}))
    assert 0.9 * 90_000 < results.accounts.seed_cost[0] <= 90_000
    assert "no money to sow" in set(results.decisions.reason)


@pytest.mark.parametrize(
    ("practice", "column", "policy"),
    [
        ({"fertiliser": "split"}, "fertiliser_kg_ha", {"nitrogen_tax_per_kg": 20}),
        ({"irrigation": "threshold"}, "irrigation_mm", {"pumping_price_per_m3": 2}),
    ],
)
def test_it_spares_an_input_that_is_taxed(scenario, practice, column, policy):
    keys = FLAT | {"farmers": [practice]} | planner(choices=[["maize"]])
    keys |= DEEP | {"weather.rain_scale": 0.7}
    free, taxed = (
        run(scenario(keys | {"policy": own})).accounts[column].mean() for own in ({}, policy)
    )
    assert free > 40
    assert taxed < 0.2 * free


def test_a_well_is_bought_only_where_it_pays_in_time_and_there_is_money(scenario):
    dry = FLAT | DEEP | {"weather.rain_scale": 0.5}
    dry |= planner(choices=[["maize"]], horizon_years=20) | {"crops.maize.price_per_t": 300}
    dry |= {"economy": RICH | {"investments": ["well"]}}
    bought = run(scenario(dry))
    assert bought.farms.investment.sum() == 900 * 1800
    year = bought.farms.investment.idxmax()
    assert not bought.accounts.irrigation_mm[:year].any()
    assert bought.accounts.irrigation_mm[year:].min() > 100
    for hindrance in (
        {"groundwater.thickness_m": 10},
        {"economy.well_cost_per_ha": 1e5, "economy.capital_per_ha": 1e6},
        {"economy.well_cost_per_ha": 4000, "market": {"rented_share": 1}},
        {
            "economy.capital_per_ha": 700,
            "economy.credit_per_owned_ha": 0,
            "economy.living_cost_per_year": 4e5,
        },
    ):
        assert not run(scenario(dry | hindrance)).farms.investment.any()


def test_drains_are_bought_for_wet_land_and_then_drain_it(scenario):
    wet = FLAT | planner(horizon_years=25) | {"time.end": "2011-04-30"}
    wet |= {"economy": RICH | {"investments": ["drains"]}}
    seeping = {"groundwater.initial_depth_m": 0.3, "groundwater.seepage_mm_day": -1.0}
    bought = run(scenario(wet | seeping))
    assert bought.farms.investment.sum() == 900 * 1000
    drained = bought.daily.set_index("date").drain_outflow_mm
    first = f"{bought.farms.season[bought.farms.investment.idxmax()]}-04-30"
    assert drained[:first].sum() == 0
    assert drained[first:].sum() > 500
    assert not run(scenario(wet | {"groundwater.initial_depth_m": 8})).farms.investment.any()


def test_pasture_is_established_once_where_it_pays(scenario):
    keys = FLAT | planner(trial_share=0) | {"economy": RICH | {"investments": ["pasture"]}}
    assert not run(scenario(keys | {"farmers.0.sowing.trial_share": 0.2})).farms.investment[0]
    paid = run(scenario(keys | {"economy": RICH, "policy.subsidy_per_ha": {"pasture": 1500}}))
    assert paid.farms.investment.tolist() == [900 * 250, 0, 0, 0, 0, 0]
    assert set(paid.harvests.crop) == {"pasture"}


def test_a_forecast_has_its_stated_skill(scenario):
    view = LandscapeModel(scenario({"time.end": "2401-04-30"}))._simulation.community.view
    rain, skills = rain_by_season(view), np.array([0.0, 0.5, 1.0])
    told = np.array([expected_anomaly(view, season, skills) for season in rain])
    assert not told[:, 0].any()
    found = [np.corrcoef(list(rain.values()), told[:, n])[0, 1] for n in (1, 2)]
    assert found == pytest.approx([0.5, 1.0], abs=0.1)


def test_without_a_forecast_the_future_cannot_touch_a_choice(scenario):
    def decisions(skill, rain_mm):
        keys = FLAT | planner(forecast_skill=skill) | {"terrain.shape": "dunes"}
        keys |= {"groundwater.initial_depth_m": 4, "seasons": [{"year": 2006, "rain_mm": rain_mm}]}
        model = LandscapeModel(scenario(keys))
        model.advance("2006-05-01")
        return pd.Series(model._simulation.community.planners.choice)

    assert decisions(0, 300).equals(decisions(0, 1800))
    assert not decisions(1, 300).equals(decisions(1, 1800))


def test_a_well_that_is_never_bought_changes_nothing(scenario):
    keys = FLAT | planner(trial_share=0) | {"market.rented_share": 1, "time.end": "2003-04-30"}
    plain, offered = (run(scenario(keys | {"economy.investments": own})) for own in ([], ["well"]))
    pd.testing.assert_frame_equal(plain.farms, offered.farms, rtol=1e-5)


def test_what_was_learned_is_kept_when_a_later_run_has_more_choices(scenario, table_at, tmp_path):
    keys = FLAT | table_at(("2001-01-01", 0.35)) | {"crops.firm_depth_m": 0}
    run(scenario(keys | planner(choices=[["maize"]])), tmp_path / "first", report=False)
    keys |= planner(choices=[["cover"], ["maize"]]) | {"time.start": "2007-05-01"}
    keys |= {"time.end": "2007-12-31", "time.start_from": tmp_path / "first"}
    assert shares(run(scenario(keys)), 2007).get("maize", 0) < 0.15


def test_a_farm_too_small_to_live_on_still_sows(scenario):
    assert run(scenario(planner() | {"economy": {}})).accounts.seed_cost[0] > 0


def test_crops_that_are_set_in_mid_year_replace_its_choice(scenario, tmp_path):
    keys = FLAT | planner(choices=[["maize"]]) | {"time.end": "2001-07-31"}
    run(scenario(keys), tmp_path, report=False)
    keys |= {"time": {"start": "2001-08-01", "end": "2002-04-30", "start_from": tmp_path}}
    later = scenario(keys | {"seasons": [{"year": 2001, "crops": {"Farm": ["soybean"]}}]})
    assert run(later).harvests.crop.tolist() == ["soybean"]
