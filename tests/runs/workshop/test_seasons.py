"""The [[seasons]] keys, through which a game becomes a scenario."""

import numpy as np
import pytest
from phreatic.inputs.scenario.schema import build_scenario
from phreatic.runs import InputError, run


def scenario(tmp_path, seasons, farmer=None, **more):
    tables = {
        "time": {"start": "2001-05-01", "end": "2004-04-30"},
        "weather": {"generator": "pehuajo"},
        "terrain": {"rows": 2, "columns": 4, "shape": "dunes", "relief_m": 0.2},
        "groundwater": {"initial_depth_m": 5.0},
        "farmers": [
            {"name": "A", "land": {"field_grid": [1, 2]}} | (farmer or {}),
            {"name": "B"},
        ],
        "seasons": seasons,
    }
    return build_scenario(tables | more, {}, "test", tmp_path)


def grown(results, field, season):
    return list(results.harvests.query("field == @field and season == @season").crop)


@pytest.mark.parametrize("precision", ["farm", "field", "cell"])
def test_set_crops_replace_the_rule_on_their_field_and_season_only(tmp_path, precision):
    seasons = [
        {"year": 2001, "crops": {"A 2": []}},
        {"year": 2002, "crops": {"A 1": ["cover", "maize"]}},
    ]
    results = run(
        scenario(tmp_path, seasons, {"sowing": {"precision": precision, "stagger": False}})
    )
    assert [grown(results, "A 1", year) for year in (2001, 2002, 2003)] == [
        ["maize"],
        ["cover", "maize"],
        ["wheat", "short_soybean"],
    ]
    assert [grown(results, "A 2", year) for year in (2001, 2002)] == [[], ["soybean"]]


def test_imposed_rain_sets_one_total_and_keeps_the_days(tmp_path):
    plain = run(scenario(tmp_path, [])).daily
    wet = run(scenario(tmp_path, [{"year": 2002, "rain_mm": 1500}])).daily
    inside = np.asarray((wet.date >= "2002-05-01") & (wet.date < "2003-05-01"))
    assert wet.rain_mm[inside].sum() == pytest.approx(1500)
    assert list(wet.rain_mm[~inside]) == list(plain.rain_mm[~inside])
    assert list(wet.rain_mm > 0) == list(plain.rain_mm > 0)


def test_limits_on_practices_and_a_subsidy_hold_for_one_season(tmp_path):
    farmer = {
        "sowing": {"sequence": [["maize"]]},
        "irrigation": {"rule": "schedule", "amount_mm": 10, "source": "external"},
        "fertiliser": {"rule": "split", "amount_kg_ha": 100},
    }
    season = {
        "year": 2002,
        "irrigated": ["A 1"],
        "irrigation_cap_mm": 45,
        "fertiliser_share": {"A 2": 0.5},
        "subsidy_per_ha": {"maize": 30},
    }
    results = run(scenario(tmp_path, [season], farmer, nitrogen={"model": "mineral"}))
    rows = results.accounts.query("farmer == 'A'")
    then, otherwise = rows[rows.season == 2002], rows[rows.season != 2002]
    assert list(then.irrigation_mm) == pytest.approx([45, 0])
    assert list(then.fertiliser_kg_ha) == pytest.approx([100, 50])
    assert list(then.subsidy / then.area_ha) == pytest.approx([30, 30])
    costs = then.filter(like="_cost").sum(axis=1)
    assert list(then.profit) == pytest.approx(list(then.revenue + then.subsidy - costs))
    assert otherwise.irrigation_mm.min() > 200
    assert list(otherwise.fertiliser_kg_ha) == pytest.approx([100] * 4)
    assert not otherwise.subsidy.any()


@pytest.mark.parametrize(
    ("seasons", "message"),
    [
        ([{"year": 2001, "crops": {"A 3": "maize"}}], "no field 'A 3'"),
        ([{"year": 2001, "irrigated": ["C"]}], "no field 'C'"),
        ([{"year": 2001, "crops": {"B": "maze"}}], "Did you mean 'maize'"),
        ([{"year": 2001, "crops": {"B": ["soybean", "wheat"]}}], "cannot follow"),
        ([{"year": 2001, "subsidy_per_ha": {"covers": 1}}], "Did you mean 'cover'"),
        ([{"year": 2001}, {"year": 2001}], "2001 is given twice"),
    ],
)
def test_mistakes_are_named(tmp_path, seasons, message):
    with pytest.raises(InputError, match=message):
        run(scenario(tmp_path, seasons))
