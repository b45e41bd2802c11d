"""Farms are ranked only on like land, and a shortage of irrigation is a headline."""

import numpy as np
import pytest
import rasterio
from phreatic.runs import run
from phreatic.runs.report.handout import handout_html
from phreatic.runs.report.subject import Subject
from phreatic.runs.terminal import show_summary
from scipy import stats

TWO = {
    "time.end": "2013-04-30",
    "terrain": {"rows": 2, "columns": 2},
    "farmers": [
        {"name": "Grazier", "land": {"rows": [0, 0]}, "pasture_share": 1},
        {"name": "Grower", "land": {"rows": [1, 1]}},
    ],
}


def everywhere(results, report, capsys):
    """The findings, the handout and the terminal's summary."""
    show_summary(results)
    texts = (report(results).text("findings"), handout_html(Subject(results)))
    return [text.replace("\u00a0", " ") for text in (*texts, capsys.readouterr().out)]


def test_on_like_land_the_best_farm_is_named_with_its_lead(scenario, tmp_path, report, capsys):
    results = run(scenario(TWO), tmp_path / "out", report=False)
    margins = results.accounts.pivot(index="season", columns="farmer", values="profit_per_ha")
    best, second = margins.mean().sort_values(ascending=False).index
    leads = (margins[best] - margins[second]).to_numpy()
    low, high = stats.ttest_1samp(leads.reshape(3, 4).mean(axis=1), 0).confidence_interval()
    ranking = results.summary["ranking"]
    assert (ranking["best"], ranking["seasons_ahead"]) == (best, np.sum(leads > 0))
    assert (ranking["low"], ranking["high"]) == pytest.approx((low, high))
    for text in everywhere(results, report, capsys):
        assert f"“{best}” {'earned most' if low > 0 else 'and'}" in text
        assert "The comparison is fair" in text and "95 % interval" in text


def test_on_unlike_land_no_farm_is_ranked(scenario, tmp_path, report, capsys):
    results = run(scenario(TWO | {"terrain.slope": 0.005}), tmp_path / "out", report=False)
    assert (results.summary["unlike_land"], results.summary["ranking"]) == (["height"], None)
    for text in everywhere(results, report, capsys):
        assert "do not show which way of farming is better" in text
        assert "earned most" not in text and "for “Gr" not in text


@pytest.mark.parametrize(
    ("key", "values", "unlike"),
    [
        ("groundwater.initial_depth_m", [[1, 1], [2, 2]], ["depth"]),
        ("groundwater.initial_depth_m", [[1, 3], [2, 2]], ["depth"]),
        ("groundwater.initial_depth_m", [[1, 3], [3, 1]], []),
        ("groundwater.conductivity_m_day", [[1, 1], [5, 5]], ["soil"]),
        ("soil.medium_pores", [[0.1, 0.1], [0.2, 0.2]], ["soil"]),
    ],
)
def test_land_is_unlike_in_its_first_water_table_or_its_soil(
    scenario, tmp_path, key, values, unlike
):
    place = rasterio.Affine(100, 0, 0, 0, -100, 200)
    with rasterio.open(tmp_path / "map.tif", "w", "GTiff", 2, 2, 1, None, place, "float64") as file:
        file.write(np.array(values, float), 1)
    changes = TWO | {key: tmp_path / "map.tif", "time.end": "2001-05-03"}
    assert run(scenario(changes)).summary["unlike_land"] == unlike


def test_crops_set_by_season_are_not_credited_to_the_farms_rule(scenario, report):
    farmers = [
        {"name": n, "land": {"rows": [r, r]}, "sowing": "adaptive"} for r, n in enumerate("ABC")
    ]
    seasons = [
        {"year": 2001, "crops": {"A": ["maize"], "B": []}},
        {"year": 2002, "crops": {"A": []}},
    ]
    changes = {"terrain.rows": 3, "farmers": farmers, "seasons": seasons, "time.end": "2003-04-30"}
    assert [row[1] for row in report(run(scenario(changes))).rows["farmers"][1:4]] == [
        *("Chosen year by year", "Partly chosen, else by the water table", "By the water table")
    ]


def test_a_peak_that_lasts_has_no_worst_day(scenario, weather_file, report):
    terrain = {"terrain": {"rows": 1, "columns": 3, "slope": 0.02, "boundary": "closed"}}
    results = run(scenario(weather_file(np.full(90, 15.0), 1) | terrain))
    flooded = results.daily["flooded_fraction"]
    assert (days := np.sum(flooded == flooded.max())) > 1
    findings = report(results).text("findings")
    assert f"which it reached on {days} days between" in findings and "worst" not in findings


@pytest.mark.parametrize(("capacity", "is_short"), [(20, True), (1e6, False)])
def test_unmet_irrigation_is_a_headline_when_it_matters(
    scenario, tmp_path, report, capsys, capacity, is_short
):
    rule = {"rule": "schedule", "amount_mm": 20, "source": "external", "capacity_m3_day": capacity}
    results = run(
        scenario({"farmers": [{"name": "A", "irrigation": rule}]}), tmp_path / "out", report=False
    )
    given, unmet = results.accounts[["irrigation_mm", "irrigation_unmet_mm"]].sum()
    headline = f"could not give {100 * unmet / (given + unmet):.0f} % of what “A” asked for"
    for text in everywhere(results, report, capsys):
        assert (headline in text) == ("fell short" in text) == is_short
    assert ("Share of the demand not met" in report(results).text("irrigation")) == is_short


def test_farms_that_do_the_same_have_no_lead(scenario, tmp_path, report, capsys):
    changes = TWO | {"farmers.0.pasture_share": 0, "time.end": "2003-04-30"}
    results = run(scenario(changes), tmp_path / "out", report=False)
    findings, *others = everywhere(results, report, capsys)
    assert "earned most" not in findings
    assert all("No farm stands out" in text and "The lead" not in text for text in others)


@pytest.mark.parametrize(
    ("boundary", "columns", "unlike"),
    [("closed", 3, []), ("outlet", 3, ["edge"]), ("closed", 4, ["edge"])],
)
def test_land_is_unlike_along_an_edge_that_water_crosses_or_beside_unfarmed_land(
    scenario, weather_file, boundary, columns, unlike
):
    farmers = [{"name": name, "land": {"columns": [n, n]}} for n, name in enumerate("ABC")]
    changes = {"terrain": {"rows": 3, "columns": columns, "boundary": boundary}, "farmers": farmers}
    results = run(scenario(weather_file(np.full(60, 25.0), 1) | changes))
    assert results.summary["unlike_land"] == unlike


def test_a_map_that_the_run_never_read_is_no_part_of_its_land(scenario, tmp_path):
    changes = {"groundwater.ditch_days": tmp_path / "gone.tif", "time.end": "2001-05-03"}
    assert run(scenario(TWO | changes)).summary["unlike_land"] == []
