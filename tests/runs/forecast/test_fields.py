import numpy as np
import pytest
from phreatic.runs import run

CHOICES = {"maize": ["maize"], "double": ["wheat", "short_soybean"], "bare": []}


def offered(result):
    return set(zip(result.options["field"], result.options["option"], strict=True))


def test_a_year_that_is_known_gives_the_yields_and_margins_of_a_run(farm, weather):
    """Over a deep table, with the whole year as its short forecast."""
    weather.query("date > '2009-05-10'").to_csv(known := farm.folder / "known.csv", index=False)
    deep = {"groundwater.initial_depth_m": 12}
    both = {"Farm 1": CHOICES["double"], "Farm 2": CHOICES["double"]}
    chosen = {"time.end": "2010-04-30", "seasons": [{"year": 2009, "crops": both}]}
    truth = run(farm.file, changes=deep | chosen)
    result = farm.ask(wells=None, weather_forecast=known, options=CHOICES, changes=deep, members=20)
    rows = result.options.query("option == 'double'").set_index(["field", "crop"])
    harvests = truth.harvests.query("season == 2009").set_index(["field", "crop"])
    for key, row in rows.iterrows():
        assert row["yield_t_ha_p10"] <= harvests.loc[key, "yield_t_ha"] <= row["yield_t_ha_p90"]
        margin = truth.accounts.query("season == 2009").set_index("field").profit_per_ha[key[0]]
        assert row["profit_per_ha_p10"] <= margin <= row["profit_per_ha_p90"]
    assert len(rows) == 4
    assert not result.options.query("option == 'bare'")["profit_per_ha_mean"].any()


def test_what_stands_limits_the_options(farm):
    """In spring 2009 one field has maize and the other wheat."""
    rotation = {"farmers.0.sowing.sequence": [["wheat", "short_soybean"], ["maize"]]}
    result = farm.ask(today="2009-10-25", options=CHOICES, changes=rotation)
    assert result.standing[["field", "crop"]].to_numpy().tolist() == [
        ["Farm 1", "maize"],
        ["Farm 2", "wheat"],
    ]
    assert (result.standing["yield_t_ha_p90"] > 2).all()
    assert offered(result) == {("Farm 2", "double"), ("Farm 2", "bare")}
    assert result.options["crop"].tolist() == ["short_soybean", "fallow"]


def test_a_crop_a_little_past_its_day_is_still_sown(farm):
    bare = {"farmers.0.sowing.sequence": [["soybean"]]}
    result = farm.ask(today="2009-09-28", options=CHOICES, changes=bare)
    assert {option for _, option in offered(result)} == {"maize", "bare"}
    assert (result.options.query("crop == 'maize'")["yield_t_ha_p50"] > 3).all()


def test_late_in_the_year_the_next_one_is_advised(farm):
    assert len(offered(farm.ask(today="2009-03-01", options=CHOICES))) == 6


def test_a_table_at_the_surface_puts_the_crop_at_risk(farm):
    risks = []
    for depth in (0.05, 3.0):
        farm.read(("2009-06-01", "West", depth), ("2009-06-01", "East", depth))
        result = farm.ask(today="2009-06-01", options={"wheat": ["wheat"]})
        wet = result.maps["wet_chance"].isel(month=0).mean()
        risks.append([result.options["mean_lost_fraction"].mean(), wet])
    assert np.min(risks[0]) > 0.5
    assert risks[1] == pytest.approx([0, 0], abs=0.05)


def test_a_populations_farms_keep_their_types(farm):
    growers = {"farms": 2, "types": [{"name": "all", "sowing": {"sequence": [["maize"]]}}]}
    changes = {"farmers": [], "population": growers}
    result = farm.ask(today="2009-10-25", options=CHOICES, changes=changes)
    assert set(result.standing["crop"]) == {"maize"}
    growers["types"][0]["sowing"] = {"rule": "planner", "choices": [["maize"]]}
    changes |= {"market": {}, "economy.capital_per_ha": 1e6}
    result = farm.ask(today="2009-10-25", options=CHOICES, changes=changes)
    assert set(result.standing["crop"]) == {"maize"}
