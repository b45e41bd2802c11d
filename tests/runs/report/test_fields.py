import numpy as np
import pytest
from phreatic.runs import run
from phreatic.runs.report.subject import Subject

# Three strips on land that falls to the east, where the water stays.
STRIPS = {
    "terrain": {"rows": 1, "columns": 6, "slope": 0.01, "boundary": "closed"},
    "farmers": [{"name": "A", "land": {"field_grid": [1, 3]}, "sowing": {"sequence": ["maize"]}}],
    "time.end": "2003-04-30",
    "defaults": "idealised",
}


def share(text):
    return float(text.strip("<> %").replace(",", ".")) / 100


@pytest.mark.parametrize("language", ["en", "es"])
def test_fields_are_ranked_by_their_floods(scenario, report, language):
    results = run(scenario(STRIPS | {"output.language": language}))
    page = report(results)
    _, *rows = page.rows["fields"]
    assert rows[0][:2] == ["1. A 3", "2"]
    flooded = np.mean([share(row[2]) for row in rows])
    assert flooded == pytest.approx(results.daily["flooded_fraction"].mean(), abs=0.005)
    lowest = results.harvests.query("field == 'A 3'")
    assert share(rows[0][4]) == pytest.approx(lowest["lost_fraction"].mean(), abs=0.005)
    assert share(rows[0][4]) > 0
    books = results.accounts.query("field == 'A 3'")
    assert share(rows[0][6]) == pytest.approx(books["unsown_ha"].mean() / 2, abs=0.005)
    margin = float(rows[0][7].replace("−", "-").replace(",", "." if language == "es" else ""))
    assert margin == pytest.approx(books["profit_per_ha"].mean(), abs=1)
    assert "≥ 90 %" in page.text("fields")
    assert ("«A 3»" if language == "es" else "“A 3”") in page.text("findings")


def test_many_fields_are_folded_and_one_field_a_farm_needs_no_table(scenario, report):
    terrain = {"terrain": {"rows": 5, "columns": 6, "slope": 0.01}, "time.end": "2001-06-30"}
    page = report(run(scenario(terrain | {"farmers": [{"land": {"field_grid": [5, 6]}}]})))
    assert len(page.rows["fields"]) == 30 + 2 and "The other fields" in page.text("fields")
    assert "fields" not in report(run(scenario(terrain))).texts


def test_unfarmed_land_is_said_to_count(scenario, report):
    part = STRIPS | {"farmers": [{"land": {"columns": [0, 2]}}], "time.end": "2001-06-30"}
    assert "50 % of the land has no farmer (Pasture)" in report(run(scenario(part))).text(
        "findings"
    )


def test_the_wetter_time_is_a_flood_and_not_the_first_water_table(scenario, weather_file):
    days = np.arange(90)
    keys = weather_file(100 * (days == 60), 4 * (days != 60)) | {"output.maps": "daily"}
    keys |= {"terrain": STRIPS["terrain"], "farmers": [{"pasture_share": 1}]}
    keys |= {"groundwater.initial_depth_m": 1.5, "surface.runoff": "fraction"}
    keys |= {"surface.runoff_fraction": 1}
    results = run(scenario(keys))
    depth = results.daily["water_table_depth_m"]
    assert depth[:30].min() < depth[60:].min()
    results.daily["transpiration_mm"] = 3.0  # so that every day has roots to show
    assert Subject(results).grids.profiles[0].date >= np.datetime64("2001-06-30")
