"""Irrigation, fertiliser, accounts, and what farmers do to their neighbours."""

import numpy as np
import pytest
from phreatic.inputs.scenario.sections.practices import FertiliserSettings, IrrigationSettings
from phreatic.runs import InputError, LandscapeModel, run

MAIZE = {"farmers.0.sowing.sequence": [["maize"]], "soil.column": "bucket"}
THRESHOLD = {"rule": "threshold", "trigger": 0.6}


@pytest.fixture
def dry_year(idealised, weather_file):
    keys = weather_file(np.zeros(365), 5.0) | MAIZE
    keys |= {
        "groundwater": {"initial_depth_m": 6, "thickness_m": 50},
        "soil.initial_saturation": 0.59,
    }
    return lambda irrigation, **more: idealised(keys | {"farmers.0.irrigation": irrigation} | more)


def test_threshold_refills_from_the_trigger_to_the_target(dry_year):
    rule = {"rule": "threshold", "trigger": 0.5, "target": 0.9, "efficiency": 0.8}
    daily = run(dry_year(rule)).daily
    before = ((daily.root_saturation - 0.35) / 0.24).shift()
    growing = daily.date.between("2001-09-18", "2002-04-10")
    watered = daily.irrigation_mm > 0
    assert watered.equals(growing & (before < 0.5))
    needed = (0.9 - before[watered]) * 0.24 * 430
    assert daily.irrigation_mm[watered].to_numpy() == pytest.approx(needed.to_numpy() / 0.8)


def test_amounts_and_caps_are_gross_and_the_cap_holds_across_new_year(dry_year):
    rule = THRESHOLD | {"max_mm": 30, "min_interval_days": 10, "season_cap_mm": 400}
    daily = run(dry_year(rule)).daily
    given = daily[daily.irrigation_mm > 0]
    assert given.irrigation_mm.tolist() == pytest.approx([30] * 13 + [10])
    assert given.date.diff().dt.days.min() == 10
    assert given.date.iloc[0].year < given.date.iloc[-1].year


@pytest.mark.parametrize(
    ("method", "evaporated", "seeped"),
    [("drip", 0.05, 0.05), ("sprinkler", 0.25, 0.0), ("flood", 0.08, 0.32)],
)
def test_each_methods_loss_has_its_place(dry_year, method, evaporated, seeped):
    total = run(dry_year(THRESHOLD | {"method": method})).summary["water_budget_mm"]
    assert total["irrigation_evaporation"] == pytest.approx(evaporated * total["irrigation"])
    assert total["irrigation_seepage"] == pytest.approx(seeped * total["irrigation"])
    assert total["well_pumping"] == pytest.approx(total["irrigation"])


def test_micro_irrigation_holds_the_stress_point(dry_year):
    results = run(dry_year({"rule": "micro"}))
    summer = results.daily.set_index("date").root_saturation["2001-10-01":"2002-04-01"]
    assert summer.between(0.46, 0.47).all()
    assert results.harvests.relative_yield[0] > 0.995


def test_a_well_stops_at_its_greatest_lift_and_its_capacity(dry_year):
    daily = run(dry_year(THRESHOLD | {"max_lift_m": 7, "capacity_m3_day": 40})).daily
    assert daily.irrigation_mm.max() == pytest.approx(4)
    last = daily.index[daily.irrigation_mm > 0][-1]
    assert daily.water_table_depth_m[last] == pytest.approx(7, abs=0.01)


def test_external_water_leaves_the_table_alone_and_a_pond_gives_what_it_holds(dry_year, scenario):
    total = run(dry_year(THRESHOLD | {"source": "external"})).summary["water_budget_mm"]
    assert (total["irrigation"] > 500, total["outflow"]) == (True, 0)
    assert run(dry_year(THRESHOLD | {"source": "pond"})).daily.irrigation_mm.sum() == 0
    bowl = {
        "terrain": {"shape": "bowl", "rows": 5, "columns": 5, "relief_m": 6, "boundary": "closed"}
    }
    daily = run(scenario(bowl | {"farmers.0.irrigation": THRESHOLD | {"source": "pond"}})).daily
    assert daily.irrigation_mm.sum() > 20
    assert daily.pond_pumping_mm.to_numpy() == pytest.approx(daily.irrigation_mm.to_numpy())
    assert (daily.irrigation_mm[1:] <= daily.ponded_mm.shift()[1:] + 1e-9).all()


def test_no_well_without_an_aquifer(scenario):
    rule = THRESHOLD | {"source": "well"}
    with pytest.raises(InputError, match="no aquifer to pump"):
        LandscapeModel(scenario({"groundwater.mode": "free", "farmers.0.irrigation": rule}))


def fertilised(scenario, rule, **more):
    changes = MAIZE | {"nitrogen.model": "mineral", "time.end": "2002-04-30"} | more
    daily = run(scenario(changes | {"farmers.0.fertiliser": rule})).daily.set_index("date")
    given = daily.nitrogen_fertiliser_kg_ha[lambda amount: amount > 0]
    return {str(day)[:10]: pytest.approx(amount) for day, amount in given.items()}, daily


def test_each_fertiliser_rule_gives_its_doses(scenario):
    doses, _ = fertilised(scenario, {"rule": "split", "amount_kg_ha": 200, "delay_days": 30})
    assert doses == {"2001-09-18": 60, "2001-10-18": 140}
    doses, _ = fertilised(scenario, {"rule": "constant", "amount_kg_ha": 205})
    assert list(doses.values()) == [1.0] * 205
    events = [{"date": "07-01", "amount_kg_ha": 5}, {"date": "2002-01-03", "amount_kg_ha": 7}]
    assert fertilised(scenario, {"rule": "dated", "events": events})[0] == {
        "2001-07-01": 5,
        "2002-01-03": 7,
    }
    doses, daily = fertilised(scenario, {"rule": "top_up", "target_kg_ha": 300, "delay_days": 10})
    assert doses == {"2001-09-28": 300 - daily.nitrogen_root_zone_kg_ha["2001-09-27"]}


def test_fertiliser_is_withheld_over_a_shallow_table_or_put_off(scenario, table_at):
    table = table_at(("2001-01-01", 0.8), ("2001-09-25", 2.0))
    rule = {"rule": "split", "amount_kg_ha": 100, "min_depth_m": 1.0}
    doses, daily = fertilised(scenario, rule, **table)
    assert doses == {"2001-10-28": 70}
    assert daily.nitrogen_withheld_kg_ha.sum() == pytest.approx(30)
    assert fertilised(scenario, rule | {"wait_days": 14}, **table)[0] == {
        "2001-09-26": 30,
        "2001-10-28": 70,
    }


def test_an_event_outside_the_run_is_warned_of(scenario):
    """Pitfall 14."""
    rule = {"rule": "schedule", "events": [{"date": "1999-01-01", "amount_mm": 5}]}
    warnings = run(scenario({"farmers.0.irrigation": rule})).summary["warnings"]
    assert any("farmers.0.irrigation.events: 1999-01-01 is outside" in text for text in warnings)


SCHEDULE = {"rule": "schedule", "amount_mm": 10}
SPLIT = {"rule": "split", "min_depth_m": 1.9}
CHANGES = {
    "irrigation": {
        "rule": (THRESHOLD, "micro"),
        "events": (SCHEDULE, [{"date": "01-10", "amount_mm": 9}]),
        "amount_mm": (SCHEDULE, 11),
        "interval_days": (SCHEDULE, 8),
        "trigger": (THRESHOLD, 0.7),
        "target": (THRESHOLD | {"dose_mm": 200}, 0.9),
        "dose_mm": (THRESHOLD, 20),
        "from_cover": (THRESHOLD | {"trigger": 0.9}, 0.1),
        "stop_days": (THRESHOLD, 80),
        "min_interval_days": (THRESHOLD, 20),
        "max_mm": (THRESHOLD, 20),
        "season_cap_mm": (THRESHOLD, 30),
        "crops": (THRESHOLD, ["wheat"]),
        "min_depth_m": (THRESHOLD, 2.5),
        "method": (THRESHOLD, "flood"),
        "efficiency": (THRESHOLD, 0.7),
        "source": (THRESHOLD, "external"),
        "capacity_m3_day": (THRESHOLD, 50),
        "max_lift_m": (THRESHOLD, 2.2),
        "nitrogen_mg_l": (THRESHOLD | {"source": "external"}, 9),
        "salt_ds_m": (THRESHOLD | {"source": "external"}, 3),
        "sar": (THRESHOLD | {"source": "external"}, 9),
        "leaching_fraction": (THRESHOLD, 0.2),
        "leach_above_ds_m": (THRESHOLD | {"leaching_fraction": 0.2}, 9),
    },
    "fertiliser": {
        "rule": (SPLIT, "constant"),
        "amount_kg_ha": ({"rule": "split"}, {"maize": 150}),
        "share": ({"rule": "split"}, 0.5),
        "delay_days": ({"rule": "split"}, 41),
        "events": (
            {"rule": "dated", "events": [{"date": "10-01", "amount_kg_ha": 9}]},
            [{"date": "10-02", "amount_kg_ha": 9}],
        ),
        "target_kg_ha": ({"rule": "top_up"}, 200),
        "crops": ({"rule": "split"}, ["maize"]),
        "min_depth_m": ({"rule": "split"}, 3),
        "max_available_water": ({"rule": "split"}, 0.3),
        "wait_days": ({"rule": "split", "max_available_water": 0.3}, 150),
        "form": ({"rule": "split", "form": "nitrate"}, "urea"),
        "depth_m": ({"rule": "split", "form": "urea"}, 0.1),
    },
}
OF_OWN_CODE = ("options", "folder")  # see test_own_farmers.py
WITH_POOLS = [("fertiliser", "form"), ("fertiliser", "depth_m")]


@pytest.mark.parametrize(
    ("table", "key"),
    [("irrigation", key) for key in IrrigationSettings.model_fields if key not in OF_OWN_CODE]
    + [("fertiliser", key) for key in FertiliserSettings.model_fields if key not in OF_OWN_CODE],
)
def test_changing_any_setting_changes_a_result(scenario, table, key):
    rule, value = CHANGES[table][key]
    nitrogen = "pools" if (table, key) in WITH_POOLS else "mineral"
    base = scenario(
        {"soil.column": "bucket", "nitrogen.model": nitrogen, f"farmers.0.{table}": rule}
        | {"salt.enabled": True}
    )
    changed = run(base, changes={f"farmers.0.{table}.{key}": value})
    assert not changed.daily.equals(run(base).daily)


def test_accounts_add_up_at_each_seasons_prices(scenario):
    changes = MAIZE | {
        "terrain": {"rows": 2, "columns": 2, "cell_size_m": 200},
        "groundwater": {"mode": "fixed", "initial_depth_m": 5},
        "nitrogen.model": "mineral",
        "crops.maize": {"price_per_t": {"2001": 100, "2003": 200}, "seed_cost_per_ha": 400},
        "prices": {"fertiliser_per_kg": 0.5, "water_per_m3": 0.02, "pumping_per_m3_m": 0.001},
        "farmers.0.irrigation": THRESHOLD,
        "farmers.0.fertiliser": {"rule": "split", "amount_kg_ha": 200},
    }
    results = run(scenario(changes))
    accounts, daily = results.accounts, results.daily
    season = (
        daily.drop(columns="date").groupby(daily.date.dt.year - (daily.date.dt.month < 5)).sum()
    )
    water_m3 = season.irrigation_mm.to_numpy() * 160
    expected = {
        "revenue": results.harvests.yield_t_ha.to_numpy() * 16 * [100, 100, 200],
        "seed_cost": np.full(3, 6400),
        "fertiliser_cost": np.full(3, 1600),
        "water_cost": 0.02 * water_m3,
        "pumping_cost": 0.001 * 5 * water_m3,
        "nitrogen_use_efficiency": season.nitrogen_uptake_kg_ha.to_numpy() / 200,
        "irrigation_efficiency": (season.transpiration_mm / season.irrigation_mm).to_numpy(),
    }
    for name, values in expected.items():
        assert accounts[name].to_numpy() == pytest.approx(values), name
    costs = accounts.filter(like="_cost").sum(axis=1)
    assert accounts.profit.to_numpy() == pytest.approx((accounts.revenue - costs).to_numpy())


def neighbours(scenario, irrigation, **more):
    return run(
        scenario(
            {
                "time.end": "2011-04-30",
                "terrain": {"rows": 1, "columns": 4, "boundary": "closed"},
                "groundwater": {"conductivity_m_day": 10, "thickness_m": 30, "initial_depth_m": 1},
                "farmers": [
                    {"name": "Pump", "land": {"columns": [0, 2]}, "irrigation": irrigation},
                    {"name": "Dry"},
                ],
                "wells": [{"name": "Dry", "row": 0, "column": 3}],
            }
            | more
        )
    )


def test_pumping_lowers_a_neighbours_table_and_on_flooded_land_raises_their_yield(scenario):
    wet = {"weather.rain_scale": 1.15}
    pumping = {"rule": "schedule", "amount_mm": 25, "interval_days": 5}
    alone, beside = neighbours(scenario, "none", **wet), neighbours(scenario, pumping, **wet)
    assert beside.wells.Dry.mean() > alone.wells.Dry.mean() + 0.3
    yields = [r.summary["farmers"][1]["mean_relative_yield"] for r in (alone, beside)]
    assert yields[1] > yields[0] + 0.1
    sent = beside.exchange.groupby("from_farmer").groundwater_m3.sum()
    assert sent["Dry"] > 2 * sent["Pump"]


def test_what_a_farm_sends_is_what_its_neighbour_gains(scenario, weather_file):
    changes = weather_file(np.zeros(365), 0.0) | {
        "terrain.slope": 0.001,
        "nitrogen.model": "mineral",
    }
    changes |= {"nitrogen.groundwater_mg_l": 10, "groundwater.initial_depth_m": 0.6}
    changes |= {"nitrogen.initial_kg_ha": 7.2, "nitrogen.deposition_kg_ha_year": 0}
    results = neighbours(scenario, "none", **changes)
    risen = 0.6 - results.wells.Dry.iloc[-1]
    row = results.exchange.iloc[0]
    assert (row.from_farmer, row.to_farmer) == ("Pump", "Dry")
    assert results.exchange.groundwater_m3[1:].sum() < 1e-3
    assert row.groundwater_m3 == pytest.approx(risen * 0.19 * 1e4)
    assert row.groundwater_nitrogen_kg == pytest.approx(0.01 * row.groundwater_m3)


@pytest.mark.parametrize("wait_days", [0, 1, 10])
def test_each_days_constant_dose_waits_for_its_own_time(scenario, table_at, wait_days):
    rule = {"rule": "constant", "amount_kg_ha": 205, "min_depth_m": 2, "wait_days": wait_days}
    keys = {"nitrogen.model": "mineral", "farmers.0.fertiliser": rule, "time.end": "2002-04-30"}
    daily = run(scenario(keys | table_at(("2001-01-01", 1.5), ("2002-01-01", 2.5)))).daily
    # Maize stands for 205 days, so a day's dose is 1 kg/ha.
    assert daily.nitrogen_fertiliser_kg_ha.max() == pytest.approx(1 + wait_days)
    due = daily.nitrogen_fertiliser_kg_ha + daily.nitrogen_withheld_kg_ha
    assert due.sum() == pytest.approx(205)


def test_a_dose_that_is_due_after_the_harvest_is_warned_of(scenario):
    rule = {"rule": "split", "amount_kg_ha": 50, "delay_days": 150}
    results = run(scenario({"nitrogen.model": "mineral", "farmers.0.fertiliser": rule}))
    (warning,) = results.summary["warnings"]
    assert "after the harvest of short_soybean, where" in warning


def test_a_dated_dose_before_its_crop_is_sown_needs_fallow_among_the_crops(scenario):
    rule = {"rule": "dated", "events": [{"date": "09-10", "amount_kg_ha": 80}], "crops": ["maize"]}
    settings = scenario({"nitrogen.model": "mineral", "farmers.0.fertiliser": rule})
    assert "nothing is given" in run(settings).summary["warnings"][0]
    mended = run(settings, changes={"farmers.0.fertiliser.crops": ["maize", "fallow"]})
    assert mended.accounts.fertiliser_kg_ha[0] == pytest.approx(80)
    assert not mended.summary["warnings"]


@pytest.mark.parametrize(
    ("changes", "has_ponds"),
    [
        ({"terrain": {"rows": 3, "columns": 3, "slope": 0.05}}, False),
        ({"terrain": {"rows": 3, "columns": 3, "slope": 0.01, "boundary": "closed"}}, True),
        ({"terrain": {"shape": "dunes", "rows": 12, "columns": 12}}, True),
        ({"terrain.shape": "dunes", "terrain.rows": 12, "surface.routing": "direct"}, False),
        ({"terrain": {"rows": 1, "columns": 1}}, False),
        ({"surface.routing": "none"}, True),
    ],
)
def test_irrigating_from_ponds_that_cannot_form_is_warned_of(scenario, changes, has_ponds):
    watering = {"rule": "schedule", "amount_mm": 5, "interval_days": 1, "source": "pond"}
    base = {"time.end": "2002-04-30", "groundwater.mode": "free", "farmers.0.irrigation": watering}
    results = run(scenario(base | changes))
    assert (results.daily.irrigation_mm.sum() > 0) == has_ponds
    warnings = results.summary["warnings"]
    assert any("no standing water" in warning for warning in warnings) != has_ponds
