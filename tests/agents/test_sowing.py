"""The sowing rules, and the log of what they decide."""

import numpy as np
import pandas as pd
import pytest
from phreatic.runs import InputError, LandscapeModel, open_scenario, run

SLOPE = {"terrain": {"rows": 6, "columns": 2, "slope": 0.004, "boundary": "closed"}}


def crops_by_season(results, farmer=None):
    harvests = results.harvests if farmer is None else results.harvests.query("farmer == @farmer")
    seasons = range(results.accounts.season.min(), results.accounts.season.max() + 1)
    return ["+".join(harvests.crop[harvests.season == season].unique()) for season in seasons]


def logged(results):
    return [(str(row.date)[:10], row.crop) for row in results.decisions.itertuples()]


def test_the_papers_strict_rotation_is_sown_whatever_the_table(idealised, table_at):
    results = run(idealised(table_at(("2001-01-01", 0.0)) | {"time.end": "2005-04-30"}))
    assert crops_by_season(results) == ["maize", "soybean", "wheat+short_soybean", "maize"]
    assert (results.harvests.lost_fraction == 1).all()


@pytest.mark.parametrize(
    ("depth", "expected"),
    [
        (3.0, ["maize", "soybean", "wheat+short_soybean", "maize"]),
        (1.7, ["wheat+short_soybean", "cover+soybean"] * 2),
        (1.0, ["wheat", "cover"] * 2),
        (0.5, [""] * 4),
    ],
)
def test_the_adaptive_farmer_follows_the_papers_tree(scenario, table_at, depth, expected):
    changes = {"time.end": "2005-04-30", "farmers.0.sowing": "adaptive"}
    assert crops_by_season(run(scenario(table_at(("2001-01-01", depth)) | changes))) == expected


def test_a_wet_spring_defers_maize_to_soybean_then_to_short_soybean(scenario, table_at):
    steps = [("2001-01-01", 3), ("2001-09-01", 1.3), ("2002-04-01", 3), ("2002-09-01", 1.0)]
    results = run(scenario(table_at(*steps, ("2002-12-01", 3)) | {"farmers.0.sowing": "adaptive"}))
    assert crops_by_season(results) == ["soybean", "short_soybean", "maize"]
    first = results.decisions.query("season == 2001")
    assert first.crop.tolist() == ["fallow", "fallow", "soybean"]
    assert first.mean_depth_m.tolist() == [3.0, 1.3, 1.3]
    assert "1.4 m: no maize" in first.reason[1]


def test_the_adaptive_rule_works_in_the_north(scenario, table_at):
    changes = {"crops.calendar": "north", "time": {"start": "2001-11-01", "end": "2005-10-31"}}
    results = run(
        scenario(table_at(("2001-01-01", 3)) | changes | {"farmers.0.sowing": "adaptive"})
    )
    assert crops_by_season(results) == ["maize", "soybean", "wheat+short_soybean", "maize"]


@pytest.mark.parametrize(("precision", "choices"), [("farm", 1), ("field", 2), ("cell", 6)])
def test_precision_sets_how_many_readings_there_are(scenario, precision, choices):
    farmer = {
        "land": {"field_grid": [2, 1]},
        "sowing": {"rule": "adaptive", "precision": precision, "well": "lowest", "stagger": False},
    }
    model = LandscapeModel(scenario(SLOPE | {"farmers": [farmer]}))
    model.advance("2001-09-17")
    depth = model.map("water_table_depth")[:, 0]
    model.step()
    rows = model.results().decisions.loc[lambda log: log.date == "2001-09-18"]
    assert rows.area_ha.sum() == 12
    assert set(rows.field) == {"Farm 1", "Farm 2"}
    read = {1: depth[[5]], 2: depth[[2, 5]], 6: depth}[choices]
    assert rows.min_depth_m.min() == pytest.approx(read.min())
    assert rows.max_depth_m.max() == pytest.approx(read.max())
    assert np.average(rows.mean_depth_m, weights=rows.area_ha) == pytest.approx(read.mean())


def test_a_farmer_may_read_a_named_well(scenario):
    sowing = {"rule": "adaptive", "precision": "farm", "well": "Top"}
    wells = [{"name": "Top", "row": 0, "column": 0}]
    results = run(scenario(SLOPE | {"farmers.0.sowing": sowing, "wells": wells}))
    well = results.wells.set_index("date").Top
    later = results.decisions[1:]
    assert later.mean_depth_m.tolist() == pytest.approx(
        well[later.date - pd.Timedelta(days=1)].tolist()
    )


def test_reading_errors_have_the_stated_spread_and_follow_the_seed(scenario, table_at):
    changes = table_at(("2001-01-01", 3)) | {"terrain": {"rows": 20, "columns": 20}}
    changes["farmers.0"] = {"land": {"field_grid": [20, 20]}}
    changes["farmers.0.sowing"] = {"rule": "adaptive", "reading_error_m": 0.2}
    one, again, other = (run(scenario(changes | {"seed": s})).decisions for s in (1, 1, 2))
    assert one.mean_depth_m.std() == pytest.approx(0.2, rel=0.05)
    assert one.mean_depth_m.mean() == pytest.approx(3, abs=0.02)
    assert one.equals(again)
    assert not one.equals(other)


def test_dates_keep_their_day_in_leap_years(scenario):
    """Pitfall 1."""
    changes = {"time": {"start": "2003-01-01", "end": "2005-12-31"}, "crops.maize.sowing": "10-15"}
    changes["farmers.0.sowing.sequence"] = [["maize"]]
    event = {"date": "02-29", "amount_mm": 10}
    changes["farmers.0.irrigation"] = {"rule": "schedule", "events": [event]}
    results = run(scenario(changes))
    sown = [day for day, crop in logged(results) if crop == "maize"]
    assert sown == ["2003-10-15", "2004-10-15", "2005-10-15"]
    daily = results.daily
    assert (daily.date.dt.year == 2004).sum() == 366
    watered = daily.date[daily.irrigation_mm > 0].astype(str).tolist()
    assert watered == ["2003-02-28", "2004-02-29", "2005-02-28"]
    assert len(run(scenario(changes | {"time.end": "2004-02-29"})).daily) == 365 + 60


@pytest.mark.parametrize("fit", ["2002-01-04", "2002-01-19"])
def test_a_sowing_window_runs_across_new_year(scenario, table_at, fit):
    """Pitfall 2. A farmer acts in the morning on the night before."""
    changes = table_at(("2001-01-01", 2), ("2001-12-01", 0.9), (fit, 2)) | {
        "time.end": "2002-04-30",
        "crops": {"wheat": {"harvest": "12-10"}, "short_soybean": {"sowing": "12-15"}},
        "farmers.0.sowing": {"sequence": [["wheat", "short_soybean"]], "min_depth_m": 1.2},
        "farmers.0.sowing.wait_days": 31,
    }
    results = run(scenario(changes))
    if fit == "2002-01-04":
        assert logged(results)[-1] == ("2002-01-05", "short_soybean")
        assert crops_by_season(results) == ["wheat+short_soybean"]
        assert results.harvests.relative_yield[1] <= 109 / 130
    else:
        assert logged(results)[-1] == ("2002-01-15", "fallow")
        assert "short_soybean was not sown: the table" in results.decisions.reason.iloc[-1]
        assert crops_by_season(results) == ["wheat"]


def test_a_crop_waits_for_the_one_before_it(scenario):
    results = run(scenario({"farmers.0.sowing.sequence": [["wheat", "soybean"]]}))
    assert logged(results)[:2] == [("2001-05-29", "wheat"), ("2001-12-05", "soybean")]
    assert crops_by_season(results) == ["wheat+soybean"] * 3


def test_a_crop_sown_before_the_crop_year_belongs_to_the_year_of_its_harvest(scenario):
    changes = {"crops": {"calendar": "north", "wheat": {"sowing": "10-05"}}}
    changes |= {"time": {"start": "2001-11-01", "end": "2005-10-31"}}
    results = run(scenario(changes | {"farmers.0.sowing.sequence": [["soybean"], ["wheat"]]}))
    assert crops_by_season(results) == ["soybean", "wheat"] * 2


@pytest.mark.parametrize("placement", ["random", "lowest", "highest"])
def test_pasture_takes_its_share(scenario, placement):
    farmer = {"pasture_share": 1 / 3, "pasture_placement": placement}
    model = LandscapeModel(scenario(SLOPE | {"farmers": [farmer]}))
    model.step()
    rows = np.nonzero(model.map("cover") == 6)[0].tolist()
    assert len(rows) == 4
    assert (rows == [4, 4, 5, 5], rows == [0, 0, 1, 1]) == (
        placement == "lowest",
        placement == "highest",
    )
    model.advance("2004-04-30")
    assert model.results().harvests.query("crop == 'pasture'").area_ha.tolist() == [4, 4, 4]


def test_land_with_no_farmer_is_pasture_and_has_no_accounts(scenario):
    model = LandscapeModel(scenario(SLOPE | {"farmers": [{"land": {"rows": [0, 3]}}]}))
    model.advance("2003-01-10")
    assert model.map("cover")[:, 0].tolist() == [4, 4, 4, 4, 6, 6]
    assert model.results().accounts.area_ha.tolist() == [8]


def test_an_imitator_grows_what_the_richest_neighbour_grew(scenario, table_at):
    def farmer(name, row, crops, rule="rotation"):
        return {
            "name": name,
            "land": {"rows": [row, row]},
            "sowing": {"rule": rule, "sequence": [crops]},
        }

    farmers = [
        farmer("Poor", 0, ["cover"]),
        farmer("Copier", 1, ["wheat"], "imitate"),
        farmer("Rich", 2, ["cover", "soybean"]),
        farmer("Richest, but far", 3, ["maize"]),
    ]
    changes = {"terrain.rows": 4, "farmers": farmers, "crops.maize.price_per_t": 900}
    results = run(scenario(table_at(("2001-01-01", 2)) | changes))
    assert crops_by_season(results, "Copier")[:2] == ["wheat", "cover+soybean"]
    assert "as Rich, who earned most" in set(results.decisions.reason)


@pytest.mark.parametrize(("compliance", "expected"), [(0.0, 0), (0.5, 2), (1.0, 4)])
def test_a_share_of_the_group_sows_thirsty_covers_over_a_high_table(
    scenario, table_at, compliance, expected
):
    sowing = {"rule": "coordinated", "sequence": [["maize"]], "compliance": compliance}
    farmers = [{"name": f"F{n}", "land": {"rows": [n, n]}, "sowing": sowing} for n in range(4)]
    steps = [("2001-01-01", 2), ("2002-04-01", 1.2), ("2003-04-01", 2)]
    harvests = run(scenario(table_at(*steps) | {"terrain.rows": 4, "farmers": farmers})).harvests
    assert harvests.query("crop == 'cover'").season.tolist() == [2002] * expected
    assert len(harvests.query("crop == 'maize'")) == 12 - expected


def test_a_crop_history_drives_sowing(scenario, tmp_path):
    rows = "lote;campaña;cultivo\nFarm 1;2001/02;Maíz\n"
    rows += "Farm 2;2001/02;trigo/soja 2da\nFarm 1;2002/03;Soja\n"
    (tmp_path / "history.csv").write_text(rows, encoding="cp1252")
    farmer = {"land": {"field_grid": [2, 1]}, "sowing": {"rule": "history", "file": "history.csv"}}
    results = run(scenario(SLOPE | {"farmers": [farmer]}, tmp_path))
    assert results.harvests[["season", "field", "crop"]].to_numpy().tolist() == [
        [2001, "Farm 1", "maize"],
        [2001, "Farm 2", "wheat"],
        [2001, "Farm 2", "short_soybean"],
        [2002, "Farm 1", "soybean"],
    ]
    assert any("no crop for 3" in warning for warning in results.summary["warnings"])


OWN_RULE = """
import numpy as np
from phreatic.agents import Order, SowingRule

class Careful(SowingRule):
    dates = ["09-01"]

    def __init__(self, limit):
        self.limit = limit

    def decide(self, observation):
        self.memory["years"] = self.memory.get("years", 0) + 1
        deep = observation.depth_m > self.limit
        yield Order("maize", deep, f"year {self.memory['years']}")
        yield Order("soybean", ~deep)

class Faulty(SowingRule):
    dates = ["09-01"]

    def decide(self, observation):
        return 1 / 0

class Confused(Faulty):
    def decide(self, observation):
        return Order("maize", np.array([1, 2, 3]))

class Telling(SowingRule):
    dates = ["09-01"]

    def decide(self, observation):
        seen = f"{observation.wells_m['Mill']:.9f} {observation.available_water[0]:.9f}"
        yield Order("maize", reason=seen)
"""


def own(tmp_path, sowing):
    (tmp_path / "agents.py").write_text(OWN_RULE, encoding="utf-8")
    text = "[time]\nend = 2003-04-30\nstart = 2001-05-01\n"
    text += f'[weather]\ngenerator = "pehuajo"\n[[farmers]]\nsowing = {sowing}\n'
    (tmp_path / "scenario.toml").write_text(text, encoding="utf-8")
    return open_scenario(tmp_path / "scenario.toml")


def test_a_rule_reads_last_nights_wells_and_soil_water(tmp_path):
    soil = {"column": "bucket", "wilting_saturation": 0.2, "field_saturation": 0.7}
    changes = {"wells": [{"name": "Mill", "row": 0, "column": 0}], "soil": soil}
    results = run(own(tmp_path, '{ rule = "agents:Telling" }'), changes=changes)
    well, available = map(float, results.decisions.reason[0].split())
    night = results.daily.set_index("date").loc["2001-08-31"]
    assert well == pytest.approx(night.water_table_depth_m)
    assert available == pytest.approx((night.root_saturation - 0.2) / (0.7 - 0.2))


def test_a_users_own_rule_runs_and_so_does_its_resolved_scenario(tmp_path):
    settings = own(tmp_path, '{ rule = "agents:Careful", options = { limit = 0.1 } }')
    results = run(settings, tmp_path / "out", report=False)
    assert results.decisions.reason.tolist() == ["year 1", "year 2"]
    assert crops_by_season(results) == ["maize", "maize"]
    assert crops_by_season(run(tmp_path / "out")) == ["maize", "maize"]
    assert (
        crops_by_season(run(settings, changes={"farmers.0.sowing.options.limit": 9}))
        == ["soybean"] * 2
    )


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("agents:Faulty", r"agents.py, line 21: ZeroDivisionError"),
        ("agents:Confused", "Give True, or 1 flags"),
        ("agents:Carful", "Did you mean 'Careful'"),
        ("agents:Careful", "missing 1 required positional argument: 'limit'"),
        ("nowhere:Careful", "there is no file .*nowhere.py"),
    ],
)
def test_faults_in_a_users_rule_are_named(tmp_path, rule, message):
    with pytest.raises(InputError, match=message):
        run(own(tmp_path, f'"{rule}"'))


@pytest.mark.parametrize(
    ("farmer", "message"),
    [
        (
            {"sowing": {"sequence": [["soyben"]]}},
            "farmers.0.sowing.sequence.*Did you mean 'soybean'",
        ),
        ({"sowing": {"sequence": [["maize", "wheat"]]}}, "wheat .* cannot follow maize"),
        ({"sowing": {"precision": "farm", "well": "lowets"}}, "Did you mean 'lowest'"),
        ({"sowing": {"rule": "adaptive", "maize_date": "11-30"}}, "must follow one another"),
        ({"pasture_cells": [[0, 1]]}, r"\[0, 1\] is not a row and column of this farm"),
    ],
)
def test_impossible_rules_are_refused_before_the_first_day(scenario, farmer, message):
    with pytest.raises(InputError, match=message):
        LandscapeModel(scenario({"farmers": [farmer]}))


def test_a_harvest_just_after_the_years_end_leaves_the_rotation_as_it_was(scenario):
    keys = {"time.end": "2005-04-30"}
    late = {"crops.soybean.harvest": "05-20", "crops.short_soybean.harvest": "05-20"}
    results = run(scenario(keys | late))
    assert logged(results) == logged(run(scenario(keys)))
    assert 'crops.year_start = "05-21"' in results.summary["warnings"][0]


def test_a_crop_that_the_year_before_leaves_little_time_is_warned_of(scenario):
    keys = {"crops.maize.harvest": "08-31", "crops.maize.sowing": "12-01"}
    keys |= {"farmers.0.sowing.sequence": [["short_soybean"], ["maize"]]}
    (warning,) = run(scenario(keys)).summary["warnings"]
    assert "short_soybean stands until 30 Apr, which leaves the maize" in warning


def test_wheat_sown_before_the_year_starts_keeps_its_season(scenario, table_at):
    keys = {"crops": {"calendar": "north", "wheat": {"sowing": "10-20"}}}
    keys |= {"time": {"start": "2001-10-01", "end": "2002-10-31"}} | table_at(("2001-01-01", 1.7))
    adaptive = run(scenario(keys | {"farmers.0.sowing": "adaptive"}))
    assert logged(adaptive)[0] == ("2001-10-20", "wheat")
    keys |= {"farmers.0.sowing.sequence": [[]]}
    keys |= {"seasons": [{"year": 2001, "crops": {adaptive.accounts.field[0]: ["wheat"]}}]}
    assert crops_by_season(run(scenario(keys))) == ["", "wheat"]


def test_conditions_that_cannot_both_hold_are_refused(scenario):
    with pytest.raises(InputError, match="nothing would be sown"):
        scenario({"farmers.0.sowing": {"min_available_water": 0.9, "max_available_water": 0.5}})


@pytest.mark.parametrize(
    ("key", "value"), [("farmers.0.pasture_share", 0.14), ("soil.initial_saturation", 0.9)]
)
def test_a_setting_that_one_cell_of_zones_cannot_follow_is_warned_of(scenario, key, value):
    (warning,) = run(scenario({key: value})).summary["warnings"]
    assert warning.startswith(key)


@pytest.mark.parametrize("rule", ["rotation", "adaptive"])
def test_a_random_start_deals_the_rotation_among_the_fields(scenario, table_at, rule):
    changes = table_at(("2001-01-01", 3.0)) | {
        "terrain": {"rows": 4, "columns": 6},
        "farmers.0": {"land": {"field_grid": [2, 3]}, "cover_crop": "none"},
        "farmers.0.sowing": {"rule": rule, "random_start": True},
    }

    def crops(seed):
        harvests = run(scenario(changes | {"seed": seed})).harvests
        return harvests.groupby(["field", "season"]).crop.agg("+".join).unstack()

    grown = crops(1)
    in_turn = ["maize", "soybean", "wheat+short_soybean"]
    assert all(sorted(grown[season]) == sorted(in_turn * 2) for season in grown)
    assert all(" ".join(field) in " ".join(in_turn * 2) for field in grown.to_numpy())
    assert grown.equals(crops(1)) and not grown.equals(crops(2))


def test_with_a_random_start_each_field_has_the_cover_crops_of_its_own_year(scenario, table_at):
    changes = table_at(("2001-01-01", 3.0)) | {"farmers.0.cover_crop": "when_bare"}

    def grown(keys):
        decisions = run(scenario(changes | keys)).decisions
        return sorted(decisions.groupby("field").crop.agg("+".join))

    alone = [grown({"farmers.0.sowing.first_year": year})[0] for year in (1, 2, 3)]
    fields = {"terrain": {"rows": 1, "columns": 3}, "farmers.0.land": {"field_grid": [1, 3]}}
    assert grown(fields | {"farmers.0.sowing.random_start": True}) == sorted(alone)
    assert "cover" in alone[0]
