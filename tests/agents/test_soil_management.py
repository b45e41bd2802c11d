"""Farmers' practices that act on the soil."""

import numpy as np
import pytest
from phreatic.inputs.scenario.sections import soil_processes
from phreatic.inputs.scenario.sections.farmers import FarmerSettings
from phreatic.runs import InputError, LandscapeModel, run

DRAINS = {"rule": "open", "spacing_m": 60}
CONTROLLED, TEST = DRAINS | {"rule": "controlled"}, {"rule": "yearly", "max_ece_ds_m": 2}
OUTLET = [{"date": "06-01", "depth_m": 0.5}]
# By table: its usual value, and for each key the table that it needs, if another, and a new value.
CHANGES = {
    "farmers.0.tillage": (
        {"rule": "at_sowing"},
        {
            "rule": "after_harvest",
            "dates": ({"rule": "dated", "dates": ["09-01"]}, ["09-02"]),
            "intensity": 0.5,
        },
    ),
    "farmers.0.residue": ({"rule": "keep"}, {"rule": "remove", "share": 0.4}),
    "farmers.0.cover_crop": (
        {"rule": "when_bare"},
        {"rule": "none", "crop": "rye", "min_days": 150},
    ),
    "farmers.0.drainage": (
        DRAINS,
        {
            "rule": "controlled",
            "fields": ["Farm 1"],
            "depth_m": {"Farm 1": 1.2, "Farm 2": 1.3},
            "spacing_m": 61,
            "diameter_m": 0.1,
            "capacity_mm_day": 0.5,
            "conductivity_m_day": 2,
            "barrier_depth_m": 3,
            "outlet": "Low",
            "events": (
                DRAINS | {"rule": "dated", "events": OUTLET},
                [OUTLET[0] | {"depth_m": 0.9}],
            ),
            "raised_depth_m": (CONTROLLED, 0.9),
            "open_days": (CONTROLLED, 60),
        },
    ),
    "farmers.0.soil_test": (
        TEST,
        {
            "rule": "none",
            "max_ece_ds_m": 50,
            "max_esp": ({"rule": "yearly", "max_ece_ds_m": 50}, 1),
            "crop": "wheat",
            "return_share": ({"rule": "yearly", "max_ece_ds_m": 2.9}, 0),
        },
    ),
    "salt": (
        {"enabled": True, "initial_ece_ds_m": 3},
        dict.fromkeys(soil_processes.SaltSettings.model_fields, 1.5)
        | {"enabled": False, "bulk_density_kg_m3": 1200, "gapon_coefficient": 0.02}
        | {"osmotic_stress": False},
    ),
    "structure": (
        {},
        dict.fromkeys(soil_processes.StructureSettings.model_fields, 0.3)
        | {"settles_when_wet": False},
    ),
    "residue": ({}, {"fall_days": 90, "decay_days": 30}),
}
BASE = {
    "terrain": {"rows": 1, "columns": 2, "slope": 0.01},
    "groundwater.initial_depth_m": 0.8,
    "wells": [{"name": "Low", "row": 0, "column": 1}],
    "crops.rye": {"like": "cover", "peak_kcb": 0.7},
    "salt": CHANGES["salt"][0],
    "farmers": [{"land": {"field_grid": [1, 2]}, "tillage": "at_sowing", "residue": "keep"}],
    "output.maps": "none",
}


def keys_of(table):
    if table.startswith("farmers"):
        return FarmerSettings.model_fields[table.split(".")[-1]].annotation.model_fields
    return getattr(soil_processes, f"{table.title()}Settings").model_fields


@pytest.mark.parametrize(("table", "key"), [(t, key) for t in CHANGES for key in keys_of(t)])
def test_changing_any_setting_changes_a_result(scenario, table, key):
    usual, change = CHANGES[table][0], CHANGES[table][1][key]
    usual, value = change if isinstance(change, tuple) else (usual, change)
    base = scenario(BASE | {table: usual})
    before, after = run(base).daily, run(base, changes={f"{table}.{key}": value}).daily
    shared = before.columns.intersection(after.columns)
    assert not after[shared].equals(before[shared])


@pytest.mark.parametrize("precision", ["cell", "farm"])
def test_land_that_fails_the_soil_test_is_given_over_until_it_is_well_below_the_limit(
    scenario, weather_file, precision
):
    changes = weather_file(np.zeros(4 * 365), 0.0) | {
        "terrain": {"rows": 1, "columns": 2},
        "soil": {"column": "bucket", "conductivity_m_day": 0},
        "groundwater.mode": "free",
        "salt": {"enabled": True, "initial_ece_ds_m": 1},
        "farmers.0.sowing": {"sequence": [["maize"]], "precision": precision},
        "farmers.0.soil_test": "yearly",
    }
    model = LandscapeModel(scenario(changes))
    state = model._landscape.state()
    for year, ece in zip((2002, 2003, 2004), (9, 3.5, 2), strict=True):
        model.advance(f"{year}-04-29")
        state["salt.mass"][1, 0] = 10 * 0.43 * ece
        model._simulation.record(model._simulation.recorder.store)
    model.advance("2005-04-30")
    chosen = model.results().decisions.query("crop == 'tall_wheatgrass'")
    expected = {"cell": [(2002, 1), (2003, 1)], "farm": [(2002, 2)]}[precision]
    assert list(zip(chosen.season, chosen.area_ha, strict=True)) == expected
    assert model.results().harvests.groupby("season").area_ha.sum()[:3].tolist() == [2] * 3


def test_tall_wheatgrass_outyields_pasture_on_wet_and_salty_land(scenario):
    changes = {"groundwater.initial_depth_m": 0.3, "weather.rain_scale": 1.3}
    changes |= {"terrain.boundary": "closed"}

    def relative_yield(crop, salt):
        more = {"farmers.0.sowing.sequence": [[crop]], "salt": salt}
        return run(scenario(changes | more)).harvests.relative_yield.mean()

    assert relative_yield("tall_wheatgrass", {}) > relative_yield("pasture", {})
    changes = {}
    salt = {"enabled": True, "initial_ece_ds_m": 8, "groundwater_ds_m": 12}
    assert relative_yield("tall_wheatgrass", salt) > 1.3 * relative_yield("pasture", salt)


def test_the_leaching_rule_holds_salt_near_its_threshold_with_less_water_than_always_leaching():
    def outcome(**rule):
        changes = {f"farmers.0.irrigation.{key}": value for key, value in rule.items()}
        daily = run("turner", changes=changes).daily
        return daily.soil_ece_ds_m[-730:].mean(), daily.irrigation_mm.sum()

    never, always = outcome(), outcome(leaching_fraction=0.5)
    when_salty = outcome(leaching_fraction=0.5, leach_above_ds_m=6)
    assert always[0] < when_salty[0] < 7 < 15 < never[0]
    assert never[1] < when_salty[1] < always[1]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cover_crop": {"rule": "when_bare", "crop": "wheat"}}, "not an annual cover crop"),
        ({"soil_test": {"rule": "yearly", "crop": "wheatgrass"}}, "tall_wheatgrass"),
        ({"tillage": "dated"}, "needs 'dates'"),
    ],
)
def test_a_practice_that_cannot_be_followed_is_explained(scenario, changes, message):
    with pytest.raises(InputError, match=message):
        run(scenario({"farmers": [changes]}))


def test_settings_that_need_salt_say_so(scenario):
    farmer = {"soil_test": "yearly", "irrigation": {"rule": "micro", "salt_ds_m": 3}}
    results = run(scenario({"farmers": [farmer], "salt.initial_esp": 9}))
    warnings = " ".join(results.summary["warnings"])
    assert "salt.initial_esp has no effect with enabled = false" in warnings
    assert "soil_test has no effect" in warnings
    assert "salt_ds_m needs salt.enabled" in warnings
    assert not [name for name in results.daily if name.startswith(("salt", "soil", "drain"))]
