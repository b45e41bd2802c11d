"""The joined budgets close, and their terms agree with other files of the run."""

import numpy as np
import pytest
from phreatic.runs import run
from phreatic.runs.results import budgets

FARMER = {"name": "A", "fertiliser": {"rule": "split"}}
FARMER["sowing"] = {"rule": "rotation", "sequence": [["maize"], ["soybean"]]}
# It ends with a crop standing.
COLD = {"weather": {"generator": "pennsylvania"}, "time.end": "2003-07-31", "snow.enabled": True}


def assert_closed(results):
    for name, budget in results.summary["whole_budgets"].items():
        gained, lost, stored = (sum(budget[side].values()) for side in budgets.Budget._fields)
        assert gained > 10 and abs(gained - lost - stored) < 1e-9 * gained, name
        assert min(budget["inputs"].values()) > -1e-9
    sums = budgets.add_up(results.daily)
    for prefix in ("nitrogen_", "salt_"):
        assert abs(budgets.one(prefix, sums).balance_error) < 1e-6


@pytest.mark.parametrize("residue", ["keep", "remove"])
@pytest.mark.parametrize("nitrogen", ["off", "mineral", "pools"])
@pytest.mark.parametrize("crops", ["calendar", "canopy", "thermal"])
def test_every_pair_of_models_closes(scenario, crops, nitrogen, residue):
    farmer = FARMER | {"residue": residue}
    farmer |= {"cover_crop": "when_bare"} if residue == "keep" else {}
    changes = {"crops.model": crops, "nitrogen.model": nitrogen, "farmers": [farmer]}
    results = run(scenario(COLD | changes))
    assert_closed(results)
    whole = results.summary["whole_budgets"]
    assert ("carbon_kg_ha" in whole) == (crops == "thermal" or nitrogen == "pools")
    if nitrogen != "off":
        # Terms found by difference would hide a fault, were they not held to their sign.
        lost = whole["nitrogen_kg_ha"]["outputs"]
        assert lost["harvest" if crops == "thermal" else "kept_by_crops"] > 20
        is_followed = crops == "thermal" or nitrogen == "pools"
        assert (abs(lost["straw_removed"]) > 1e-6) == (is_followed and residue == "remove")
        assert lost["straw_removed"] > -1e-6


def test_a_catchment_closes_and_its_storage_is_that_of_its_stores(catchment):
    assert_closed(catchment)
    whole, last = catchment.summary["whole_budgets"], catchment.daily.iloc[-1]
    water = whole["water_mm"]["storage_change"]
    assert [water["snow"], water["streams"]] == pytest.approx(
        [last.snow_pack_mm, last.stream_storage_mm], abs=1e-6
    )
    for element in ("nitrogen", "carbon"):
        stored = whole[f"{element}_kg_ha"]["storage_change"]["crops"]
        assert stored == pytest.approx(last[f"crop_{element}_kg_ha"], abs=1e-6)


def test_the_harvest_and_the_gases_are_those_of_the_maps(catchment):
    whole, years = catchment.summary["whole_budgets"], len(catchment.daily) / 365.25
    with catchment.maps as maps:
        mean = {name: years * float(maps[name].mean()) for name in maps if maps[name].ndim == 2}
    harvest, lost = whole["carbon_kg_ha"]["outputs"]["harvest"], whole["nitrogen_kg_ha"]["outputs"]
    assert harvest == pytest.approx(430 * mean["mean_yield"], rel=1e-5)
    assert lost["n2o"] == pytest.approx(mean["n2o_emission"], rel=1e-5)
    assert lost["volatilisation"] == pytest.approx(mean["volatilisation"], rel=1e-5)
    assert 0 < mean["denitrification"] - lost["denitrification_n2"] < lost["n2o"]


def test_the_figures_of_each_gauge(catchment):
    table, whole = catchment.gauges, catchment.summary["whole_budgets"]
    outlet, _ = gauges = catchment.summary["gauges"]
    for gauge in gauges:
        own = table[table.gauge == gauge["name"]]
        assert gauge["peak_date"] == str(own.date[own.discharge_m3_s.idxmax()].date())
        assert gauge["discharge_mm"] == pytest.approx(own.discharge_mm.sum())
        weighted = np.average(own.nitrate_mg_l.fillna(0), weights=own.discharge_m3_s)
        assert gauge["nitrate_mg_l"] == pytest.approx(weighted, rel=1e-4)
    for key, budget in (("discharge_mm", "water_mm"), ("nitrate_kg_ha", "nitrogen_kg_ha")):
        ways = (
            whole[budget]["outputs"][x] for x in ("stream_discharge", "runoff", "drain_outflow")
        )
        assert outlet[key] == pytest.approx(sum(ways))


def test_a_growing_season_that_ends_under_snow_starts_with_what_the_last_left(scenario):
    changes = {"soil.column": "richards", "groundwater.mode": "free", "crops.model": "calendar"}
    changes |= {"crops.year_start": "02-01", "time.end": "2004-01-31"}
    grazier = {"name": "A", "sowing": {"rule": "rotation", "sequence": [["pasture"]]}}
    results = run(scenario(COLD | changes | {"farmers": [grazier]}))
    daily = results.daily.set_index("date")
    stored = daily.soil_water_mm + daily.ponded_mm + daily.snow_pack_mm
    seasons = results.summary["growing_seasons"][1:]
    assert max(daily.snow_pack_mm[season["end"]] for season in seasons) > 1
    for season in seasons:
        assert season["first_storage_mm"] == pytest.approx(stored.shift()[season["start"]])
