"""What a player is told of a choice before making it, and of a harvest afterwards."""

import pytest
from phreatic.runs import open_scenario
from phreatic.runs.workshop.game.diagnosis import GOOD_FOR_THE_WEATHER

DEEP = {"groundwater.initial_depth_m": 9}


def effects(table, farm=0):
    answer = table.ask(table.code, "effects").json()
    return answer["groups"][answer["farms"][farm]]


def test_a_dose_has_the_size_and_price_that_the_accounts_then_show(set_table, small):
    own = {"rule": "split", "amount_kg_ha": {"soybean": 30}}
    table = set_table(small.changed(DEEP | {"farmers.2.fertiliser": own}))
    assert effects(table)["maize"]["doses"] == []
    table.lead("rules", fertiliser=True)
    told = effects(table)
    assert [option for option in told if told[option]["doses"]] == ["maize", "wheat+short_soybean"]
    assert effects(table, 2)["soybean"]["doses"][3]["kg"] == pytest.approx(45)
    assert effects(table, 2)["maize"]["doses"] == []
    none, half, usual, _ = told["maize"]["doses"]
    assert 0 == none["sales"] < half["sales"] <= usual["sales"]
    table.choose(table.secret, 0, "maize", "maize", fertiliser=0.5)
    table.lead("advance")
    accounts = table.workshop.now.years[0].accounts
    assert accounts["fertiliser_kg_ha"][0] == pytest.approx(half["kg"])
    assert accounts["fertiliser_cost"][0] / 1.5 == pytest.approx(half["cost"])


def test_the_usual_dose_is_paid_for_once_and_is_tried_on_soil_that_has_been_cropped(table):
    def maize_costs():
        prices = table.view(table.secret)["prices"]
        listed = next(row["cost"] for row in prices if names[row["crop"]] == "maize")
        return listed, effects(table)["maize"]["costs"]

    names, maize = table.workshop.board.site.crops.names, table.workshop.board.site.crops["maize"]
    listed, told = maize_costs()
    assert told == pytest.approx(listed)
    table.lead("rules", fertiliser=True)
    dose = effects(table)["maize"]["doses"][2]
    assert dose["kg"] == pytest.approx(maize.usual_nitrogen_kg_ha)
    assert maize_costs() == pytest.approx((listed - dose["cost"], told))
    wheat = effects(table)["wheat+short_soybean"]["doses"][2]
    assert wheat["sales"] > wheat["cost"]


def test_no_crop_is_credited_with_the_land_that_it_was_tried_on(set_table):
    twin = {"time.end": "2003-04-30", "crops.twin": {"like": "maize"}}
    table = set_table(open_scenario("workshop", twin), crops=["maize", "twin"])
    table.lead("rules", rules={"irrigation": True})
    maize, twin = (effects(table)[name]["water"][1] for name in ("maize", "twin"))
    assert [twin["mm"], twin["sales"]] == pytest.approx([maize["mm"], maize["sales"]], rel=0.02)


def test_water_is_told_for_a_usual_and_a_dry_year_and_within_the_cap(set_table, small):
    table = set_table(small.changed(DEEP))
    assert effects(table)["maize"]["water"] == []
    table.lead("rules", rules={"irrigation": True})
    usual, dry = effects(table)["maize"]["water"]
    assert all(0 <= usual[name] < dry[name] for name in ("mm", "cost", "sales"))
    assert effects(table)["fallow"]["water"] == []
    table.lead("rules", rules={"pumping_cap_mm": 50})
    assert effects(table)["maize"]["water"][1]["mm"] == pytest.approx(50)


def test_a_crop_is_told_at_the_years_prices_and_with_its_subsidy(set_table, small):
    table = set_table(small.changed({"crops.maize.price_per_t": {2001: 100, 2002: 150}}))
    first = effects(table)
    table.lead("advance")
    table.lead("rules", rules={"subsidy_per_ha": 70})
    second = effects(table)
    assert second["maize"]["sales"] == pytest.approx(1.5 * first["maize"]["sales"])
    assert second["soybean"] == first["soybean"]
    assert [name for name in second if second[name]["subsidy"] == 70] == [
        "cover+soybean",
        "pasture",
    ]


def test_every_loss_has_a_cause_and_a_fields_money_adds_up(set_table, small):
    wet = {"groundwater.initial_depth_m": 0.7, "terrain.boundary": "closed"}
    table = set_table(small.changed(wet | {"crops.firm_depth_m": 0}))
    table.lead("rules", rules={"subsidy_per_ha": 40})
    harvests = []
    for option in ("cover+soybean", "wheat+short_soybean", "maize", "soybean"):
        for farm in range(3):
            table.choose(table.secret, farm, option, option)
        table.lead("advance")
        for view in table.ask(table.secret, "farms").json():
            for field in view["story"]["fields"]:
                assert field["subsidy"] == (40 if option == "cover+soybean" else 0)
                sums = field["revenue"] + field["subsidy"] - field["costs"]
                assert sums == field["profit"]
                harvests += field["harvests"]
    poor = [harvest for harvest in harvests if harvest["relative"] < GOOD_FOR_THE_WEATHER]
    assert any(harvest["lost"] for harvest in poor)
    assert all(harvest["death"] or harvest["setback"] for harvest in poor)
    assert all(bool(harvest["death"]) == bool(harvest["lost"]) for harvest in harvests)
