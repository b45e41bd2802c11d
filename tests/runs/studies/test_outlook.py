import numpy as np
import pytest
from phreatic.landscape.site import read_site
from phreatic.runs import InputError, run, study
from phreatic.runs.studies.study_file import open_study

OUTLOOK = """
[outlook]
date = 2030-05-01
readings_m = { West = 0.3, East = 2.5 }
options = { maize = ["maize"], double = ["wheat", "short_soybean"], bare = [] }
[scenario]
weather = { generator = "pehuajo" }
terrain = { rows = 1, columns = 2, boundary = "closed" }
groundwater = { conductivity_m_day = 0 }
surface = { routing = "none" }
farmers = [{ name = "Plot", land = { field_grid = [1, 2] } }]
wells = [{ name = "West", row = 0, column = 0 }, { name = "East", row = 0, column = 1 }]
"""
RAINS = (1.0, 1.5, 2.0, 3.5, 9.0)


def test_every_year_is_run_from_the_readings(write, record, scenario, tmp_path):
    weather = record(*RAINS)
    results = study(write(OUTLOOK), tmp_path / "out", changes=weather)
    assert len(results.runs) == 15
    table = results.tables["outlook"].set_index(["field", "option", "crop"])
    for field, depth in (("Plot 1", 0.3), ("Plot 2", 2.5)):
        alone = [
            run(
                scenario(
                    weather
                    | {"time": {"start": "2030-05-01", "end": "2031-04-30"}}
                    | {"weather.repeat_years": [year], "groundwater.initial_depth_m": depth}
                    | {"terrain.boundary": "closed", "farmers.0.sowing.sequence": [["maize"]]}
                )
            )
            for year in range(1990, 1995)
        ]
        row = table.loc[field, "maize", "maize"]
        lost = [1.0 if one.harvests.empty else one.harvests.lost_fraction.item() for one in alone]
        profit = [one.accounts["profit_per_ha"].item() for one in alone]
        last = [one.daily["water_table_depth_m"].iloc[-1] for one in alone]
        assert 0 < row["chance_of_crop_loss"] == np.mean(lost)
        assert row["profit_per_ha_p10"] == pytest.approx(np.percentile(profit, 10))
        assert row["chance_of_money_loss"] == np.mean(np.array(profit) < 0)
        assert row["last_depth_m_p50"] == pytest.approx(np.median(last))
    assert table.loc["Plot 1", "bare", "fallow"]["profit_per_ha_mean"] == 0
    assert "of the field on average, and on half or more in" in results.summary["findings"][1]


def test_fields_that_share_no_water_fare_the_same_when_tried_alone(write):
    path, changes = write(OUTLOOK), {"outlook.years": 2}
    together = study(path, changes=changes).tables["outlook"]
    alone = study(path, changes=changes | {"outlook.other_fields": "bare"})
    assert alone.tables["outlook"].equals(together)
    assert alone.runs["area_fraction.maize"].max() == 0.5


def test_a_late_outlook_leaves_out_what_cannot_be_sown(write):
    results = study(write(OUTLOOK), changes={"outlook.date": "2030-09-25", "outlook.years": 2})
    assert set(results.runs["option"]) == {"maize", "bare"}
    assert results.runs["yield_t_ha.maize"].max() > 1
    assert "too late for 'double'" in results.summary["warnings"][0]


def test_a_log_of_readings_is_read_at_the_outlooks_date(write, record, tmp_path):
    log = "date,x,y,depth (m)\n2029-05-01,50,50,4.0\n2030-04-28,50,50,1.5\n"
    (tmp_path / "wells.csv").write_text(log, encoding="utf-8")
    changes = record(0, 0, et0=0) | {"outlook.readings_file": "wells.csv"}
    table = study(write(OUTLOOK), changes=changes).tables["outlook"]
    assert table["last_depth_m_p50"].tolist() == pytest.approx([1.5] * 8)


def test_a_harvest_after_the_years_end_is_not_called_too_late_to_sow(write):
    with pytest.raises(InputError, match="year_start to a later day"):
        study(write(OUTLOOK), changes={"crops.maize.harvest": "05-20"})


def test_the_examples_readings_are_of_one_nearly_level_water_table():
    opened = open_study("outlook")
    site, readings = read_site(opened.scenario), opened.settings.outlook.readings_m
    depths = [readings[well.name] for well in site.scenario.wells]
    assert np.ptp(site.elevation_m[site.well_cells] - depths) < 0.3


def test_wells_at_the_surface_in_spring_are_a_warning(write):
    spring = {"outlook.date": "2030-09-01", "outlook.options": {"maize": ["maize"]}}
    wet, safe = (
        study(write(OUTLOOK), changes=spring | {"outlook.readings_m": {"West": m, "East": m}})
        for m in (0.2, 2.5)
    )
    risks = [results.tables["outlook"].chance_of_crop_loss.mean() for results in (wet, safe)]
    assert risks[0] > 0.15 > 0.05 > risks[1]
    assert wet.summary["findings"][0].startswith("Beware")
    assert not safe.summary["findings"][0].startswith("Beware")


def test_a_record_that_reaches_the_day_gives_the_soil_and_the_standing_crop(
    write, record, tmp_path
):
    """The first field has wheat that spring, and the second is bare."""
    sown = {"Plot 1": {1993: ["wheat"]}, "Plot 2": {1992: ["maize"]}}
    changes = record(2.5, 2.5, 2.5, 2.5) | {"outlook.date": "1993-09-25"}
    changes |= {"farmers.0.sowing": {"rule": "history", "seasons": sown}}
    changes |= {"outlook.readings_m": {"West": 2.0, "East": 2.5}}
    results = study(write(OUTLOOK), tmp_path / "out", changes=changes)
    table = results.tables["outlook"].set_index(["field", "option", "crop"])
    assert table.index.tolist() == [
        ("Plot 1", "double", "short_soybean"),
        ("Plot 1", "bare", "fallow"),
        ("Plot 2", "maize", "maize"),
        ("Plot 2", "bare", "fallow"),
    ]
    assert table.loc["Plot 1", "bare", "fallow"]["profit_per_ha_mean"] != 0  # the wheat's
    assert table.loc["Plot 2", "maize", "maize"]["yield_t_ha_mean"] > 1
